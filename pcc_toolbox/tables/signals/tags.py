"""Tables of tag, time and value: which columns tell their signals apart."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..formats.table import Table
from ..names import is_value, name_key, name_words
from ..numbers import Numbers
from ..times.columns import is_time_name
from ..times.seconds import Times

_TAG_NAME = re.compile(
    r"(tag|point|item|signal|sensor|channel|variable|var|parameter|param|metric|node|series|measurement|field)"
    r"(name|id|path|no|index|key)?|name|id|key|path|kpi|messstelle|datapoint"
)
_MACHINE_NAME = re.compile(r"(engine|vessel|ship|device|asset|equipment)(name|id|no|number)?|imo|mmsi")
_VALUE_NAME = re.compile(
    r"(tag|var|raw|num|numeric|int|float|double|real|avg|measured)?(value|val)|v|reading|result|(mess)?wert|valeur|valor"
)
_UNIT_NAME = re.compile(r"(eng|engineering)?units?|uom|eu|unitofmeasure|einheit")
_SHIP_WORDS = {"vessel", "ship", "imo", "mmsi"}
_MOST_CANDIDATES = 6
_TRIED_ROWS = 2000
MOST_TAGS = 20_000


def is_value_name(name: str) -> bool:
    """Whether a name says no more than that its column holds values."""
    return bool(_VALUE_NAME.fullmatch("".join(name_words(re.sub(r"[(\[].*", "", name)))))


def is_unit_name(name: str) -> bool:
    return bool(_UNIT_NAME.fullmatch(name_key(name)))


def is_tag_name(name: str) -> bool:
    return bool(_TAG_NAME.fullmatch(name_key(name)))


def is_about_the_ship(name: str) -> bool:
    """Whether a column tells which ship a row is of, or of what kind."""
    return bool(_SHIP_WORDS & set(name_words(name)))


def repeats_the_time(name: str, cells: np.ndarray, times: Times, codes: np.ndarray) -> bool:
    """Whether a column of numbers is the time in another form: for every tag alike, it lies on one line with it."""
    tried = slice(None, None, len(cells) // _TRIED_ROWS + 1)
    named = is_time_name(name)
    if not (named or np.ptp(codes[tried])):
        return False
    numbers = Numbers(cells[tried])
    seconds = times.seconds[tried]
    for values in map(numbers.values, ".,"):
        known = np.isfinite(values) & np.isfinite(seconds)
        if known.mean() > 0.9 and np.ptp(values[known]) and np.ptp(seconds[known]):
            # A local time may jump by an hour against the other.
            return bool(np.corrcoef(values[known], seconds[known])[0, 1] > (0.99 if named else 0.999999))
    return False


def _names_a_series(name: str) -> bool:
    return is_tag_name(name) or bool(_MACHINE_NAME.fullmatch(name_key(name)))


def tag_candidates(table: Table, columns: Sequence[int]) -> list[int]:
    """Columns of words, or of numbers that recur under a name such as TagID. The likeliest come first."""
    found = []
    for column in columns:
        sample = table.sample(column)
        words = sum(not is_value(cell) for cell in sample) > len(sample) / 2 and not is_value_name(table.names[column])
        recurring = len(set(sample)) < len(sample) or is_tag_name(table.names[column])
        numbered = (
            _names_a_series(table.names[column]) and all(map(str.isdigit, sample)) and len(set(sample)) < len(sample)
        )
        if 2 * len(sample) > len(table.opening) and ((words and recurring) or numbered):
            found.append(column)
    ranked = sorted(
        found, key=lambda column: (not _names_a_series(table.names[column]), table.sample(column)[0].isdigit())
    )
    return ranked[:_MOST_CANDIDATES]


def _disorder(seconds: np.ndarray, groups: np.ndarray) -> int:
    """The rows whose time does not follow that of the last one in their group."""
    order = np.argsort(groups, kind="stable")
    steps = np.diff(seconds[order])[np.diff(groups[order]) == 0]
    return int(min((steps <= 0).sum(), (steps >= 0).sum()))


def codes_of(cells: Sequence[np.ndarray]) -> np.ndarray:
    """A number for each distinct combination of these columns, in the order of first appearance."""
    known: dict[tuple[str, ...], int] = {}
    return np.fromiter((known.setdefault(key, len(known)) for key in zip(*cells, strict=True)), np.int64, len(cells[0]))


def _separates(times: Times, codes: np.ndarray, before: int) -> bool:
    """Whether the rows are several series over the same time, interleaved or one after the other."""
    seconds = times.seconds
    if not before or codes.max() + 1 > len(codes) / 2 or _disorder(seconds, codes) > before / 2:
        return False
    spans = pd.Series(seconds).groupby(codes).agg(["min", "max"])
    overlapping = (spans["max"] - spans["min"]).sum() > 1.5 * (np.nanmax(seconds) - np.nanmin(seconds))
    changes = np.count_nonzero(np.diff(codes))
    return overlapping and (before > len(codes) / 5 or (times.dated and changes == codes.max()))


def _one_tag_for_each(table: Table, tag: int, values: Sequence[int]) -> bool:
    """As in a sparse table, whose rows name the kind of report that they are of."""
    rows = [cells for _, cells in table.opening if len(cells) > tag]
    tags = [{cells[tag] for cells in rows if column < len(cells) and cells[column]} for column in values]
    return len(set().union(*tags)) > 1 and any(len(each) == 1 for each in tags)


def tag_columns(
    table: Table, cells: Mapping[int, np.ndarray], times: Times, values: Sequence[int], asked: Sequence[str]
) -> list[int]:
    """Of the candidates in `cells`, those that together name each row's signal. None do in a wide table."""
    plain_values = any(is_value_name(table.names[column]) for column in values)
    wanted = {name_key(name) for name in asked if not table.matches(name)}
    chosen: list[int] = []
    disorder = _disorder(times.seconds, np.zeros(len(times.seconds), int))
    for column, texts in cells.items():
        codes = codes_of([cells[each] for each in (*chosen, column)])
        if codes.max() >= MOST_TAGS:
            continue
        name = table.names[column]
        alternates = np.count_nonzero(np.diff(codes)) > len(codes) / 3 and codes.max() < len(codes) / 3
        by_name = not chosen and (
            (plain_values and (is_tag_name(name) or alternates))
            or (_names_a_series(name) and alternates)
            or bool(wanted & set(map(name_key, set(texts.tolist()))))
        )
        if (by_name or _separates(times, codes, disorder)) and (
            plain_values or not _one_tag_for_each(table, column, values)
        ):
            chosen.append(column)
            disorder = _disorder(times.seconds, codes)
    return chosen
