"""A log's signals as the text of their cells, and as numbers with their unit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.table import Table
from ..names import listed, split_cell
from ..numbers import Numbers, is_number
from ..options import OptionName, SeriesOptions
from ..times.seconds import Times
from ..units import Unit, parse_unit
from .series import rows_text


class Channel(NamedTuple):
    """A signal that a log offers: a column, or the rows of one tag in a column."""

    title: str
    aliases: tuple[str, ...]
    description: str
    sample: list[str]
    column: int
    quantity: str
    """The title without the name of its ship, which says nothing of what is measured."""
    tag: int | None = None


class Signal(NamedTuple):
    """With an entry for each row of its `Readings`."""

    channel: Channel
    texts: np.ndarray
    rows: np.ndarray
    """The file's row that each cell is from."""
    marks: np.ndarray
    """The flag that condemns a cell and its column, or empty text."""
    units: np.ndarray | None
    """From a column of units."""


@dataclass(frozen=True)
class Readings:
    """Chosen signals, with a row for each time. A cell is empty where a signal has no reading."""

    label: str
    rows: np.ndarray
    times: Times
    time_texts: np.ndarray
    overlong: np.ndarray
    cut: np.ndarray
    stray: np.ndarray
    signals: list[Signal]
    all_seconds: np.ndarray
    """The times at which the table has any row, rising."""
    tagged: bool
    has_others: bool
    """Whether the table holds more than one signal."""
    notes: list[str]


def merged_by_time(
    seconds: np.ndarray, own: list[np.ndarray], rows: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray], list[str]]:
    """Lay the tags' positions, `own`, side by side. Returns a position for each time, each tag's or -1, and notes.

    The table's latest row comes last, so that a value that is logged on change can hold until then.
    """
    filled = np.zeros(len(seconds))
    for positions in own:
        filled[positions] = pd.Series(seconds[positions]).ffill().bfill().fillna(0)
    chosen = np.unique(np.concatenate(own))
    falls = [int((np.diff(filled[positions]) < 0).sum()) for positions in own]
    notes = []
    if (np.diff(filled[chosen]) < 0).sum() > max(falls):  # the tags do not share one order
        repeats = np.concatenate([at[filled[at] < np.maximum.accumulate(filled[at])] for at in own])
        if len(repeats):
            first = rows_text(rows[repeats.min()], rows[repeats.min()]).lower()
            notes.append(
                f"Time runs backwards within a tag at {first}; {len(repeats)} rows that repeat a time were left out."
            )
        chosen = np.setdiff1d(chosen, repeats)
        chosen = chosen[np.argsort(filled[chosen], kind="stable")]
    latest = int(np.nanargmax(seconds))
    if seconds[latest] > filled[chosen].max() and not max(falls):
        chosen = np.append(chosen, latest)

    starts = np.ones(len(chosen), bool)
    if len(own) > 1:
        starts[1:] = np.diff(seconds[chosen]) != 0
    numbers = np.cumsum(starts) - 1
    places = []
    for positions in own:
        mine = np.isin(chosen, positions)
        place = np.full(numbers[-1] + 1, -1)
        place[numbers[mine]] = chosen[mine]
        places.append(place)
    return chosen[starts], places, notes


class Values(NamedTuple):
    """A signal's numbers, NaN where there is none or it is flagged."""

    numbers: np.ndarray
    unit: Unit | None
    """That of its cells, if they give one."""
    notes: list[str]


def read_values(
    table: Table,
    signal: Signal,
    options: SeriesOptions,
    option: OptionName,
    fits: Callable[[np.ndarray, Unit | None], bool],
) -> Values:
    """`fits` says whether numbers suit the signal. It settles what 4,639 means."""
    where = f"{table.label}, {'column' if signal.channel.tag is None else 'tag'} {signal.channel.title!r}"
    texts, units = _without_units(signal)
    numbers = Numbers(texts)
    missing = np.isnan(numbers.values("."))
    if missing.all():
        filled = np.flatnonzero(signal.texts != "")
        shown = f"row {signal.rows[filled[0]]} has {signal.texts[filled[0]][:60]!r}" if len(filled) else "it is empty"
        raise ValueError(f"{where} holds no numbers ({shown}): the sensor or its tag is dead, or it is the wrong one.")
    if missing[signal.marks == ""].all():
        first = np.flatnonzero(signal.marks != "")[0]
        raise ValueError(
            f"{where}: every reading is marked, as row {signal.rows[first]} is {signal.marks[first]}. "
            f"If that flag means good, set {option('good_quality')}."
        )

    def read(mark: str) -> tuple[np.ndarray, Unit | None]:
        return _in_one_unit(where, np.where(signal.marks == "", numbers.values(mark), np.nan), units)

    mark = numbers.settled_mark(options.decimal, table.decimal)
    doubt = numbers.first_ambiguous()
    if mark or doubt is None:
        return Values(*read(mark or "."), [])
    # The two readings differ a thousandfold, so with a known unit only one is likely.
    fitting = [mark for mark in ".," if fits(*read(mark))]
    if "." in texts[doubt] and table.separator != ";" and fitting != [","]:
        return Values(*read("."), [])
    if len(fitting) != 1:
        raise ValueError(
            f"{where}, row {signal.rows[doubt]}: {texts[doubt]!r} could have a decimal mark or a thousands separator; "
            f"set {option('decimal')} to point or comma."
        )
    meant = numbers.values(fitting[0])[doubt]
    return Values(
        *read(fitting[0]), [f"Numbers such as {texts[doubt]} were read as {meant:g}; {option('decimal')} sets this."]
    )


def _without_units(signal: Signal) -> tuple[np.ndarray, np.ndarray | None]:
    """The numbers' text, and the unit of each if the cells or a column beside them give any."""
    texts = signal.texts
    worded = np.flatnonzero(
        ~np.strings.isdigit(np.strings.replace(np.strings.replace(texts, ".", ""), ",", "")) & (texts != "")
    )
    parts = [split_cell(text) for text in texts[worded].tolist()]
    if not any(unit and is_number(number) for number, unit in parts):
        return texts, signal.units
    texts = texts.copy()
    units = np.full_like(texts, "") if signal.units is None else signal.units.copy()
    texts[worded] = [number for number, _ in parts]
    units[worded] = [unit for _, unit in parts]
    return texts, units


def _in_one_unit(where: str, numbers: np.ndarray, units: np.ndarray | None) -> tuple[np.ndarray, Unit | None]:
    written = (
        []
        if units is None
        else [text for text in dict.fromkeys(units[np.isfinite(numbers)].tolist()) if text.strip("-")]
    )
    parsed = [unit for unit in map(parse_unit, written) if unit]
    if not written:
        return numbers, None
    if len(parsed) < len(written):
        raise ValueError(
            f"{where}: the unit {listed(t for t in written if not parse_unit(t))} is not known; correct it."
        )
    if not all(unit.measures(parsed[0].known) for unit in parsed):
        raise ValueError(f"{where} mixes the units {listed(written)}; give each quantity a column or a tag of its own.")
    for text, unit in zip(written[1:], parsed[1:], strict=True):
        numbers = np.where(units == text, unit.convert(numbers, parsed[0].known), numbers)
    return numbers, parsed[0]
