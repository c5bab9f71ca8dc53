"""A table at even steps, cut into its unbroken usable stretches, with a list of what was left out."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..tables.signals.series import runs
from .trips import Period

LONGEST_HOLE = 3
"""Missing values in a row that are bridged."""
SHORTEST_STRETCH = 10
BRIDGED = "bridged"
GAP = "a gap"
"""How the causes start of the two kinds of entry that leave out no row."""
RESERVED_NAMES = ("episode", "step", "row")

_MOST_PADDED_VALUES = 20_000_000
_MOST_PADDING = 4  # times the data, once past that size


def bridge_holes(table: pd.DataFrame, held: Sequence[str], breaks: np.ndarray) -> tuple[pd.DataFrame, list[Period]]:
    """Fill very short holes, and list them. The `held` signals keep their last value, and the others follow a line."""
    pieces = np.cumsum(breaks)
    filled = {}
    names_by_hole: dict[tuple[int, int], list[str]] = {}
    for name in table:
        values = filled[name] = table[name].to_numpy(copy=True)
        holes = runs(np.isnan(values))
        holes = holes[(holes[:, 0] > 0) & (holes[:, 1] < len(values) - 1) & (holes[:, 1] - holes[:, 0] < LONGEST_HOLE)]
        for first, last in holes[pieces[holes[:, 0] - 1] == pieces[holes[:, 1] + 1]].tolist():
            before = values[first - 1]
            after = before if name in held else values[last + 1]
            values[first : last + 1] = np.linspace(before, after, last - first + 3)[1:-1]
            names_by_hole.setdefault((first, last), []).append(name)
    bridged = [Period(f"{BRIDGED}: no value of {', '.join(names)}", *hole) for hole, names in names_by_hole.items()]
    return pd.DataFrame(filled, index=table.index), bridged


def missing_periods(missing: pd.DataFrame, what: str = "missing") -> list[Period]:
    """From whether each signal lacks a value in each row."""
    return [Period(f"{name} is {what}", *run) for name in missing for run in runs(missing[name].to_numpy()).tolist()]


def cut_into_episodes(
    table: pd.DataFrame, breaks: np.ndarray, unfit: Sequence[Period], remarks: Sequence[Period], label: str
) -> xr.Dataset:
    """An episode for each stretch that is left, in the table's order.

    Args:
        table: The signals. Its index gives the list's times, if it holds any.
        breaks: For each row, whether it starts anew.
        unfit: What to leave out. Where periods overlap, the first is the cause.
        remarks: Further entries for the list, which leave out nothing.
        label: What to call the table in an error.
    """
    causes = {cause: code for code, cause in enumerate(dict.fromkeys(period.cause for period in unfit))}
    codes = np.full(len(table), -1)
    for cause, first, last in reversed(unfit):
        codes[first : last + 1] = causes[cause]
    firsts = np.flatnonzero(breaks | (np.diff(codes, prepend=-2) != 0)).tolist()
    texts = list(causes)
    stretches = []
    left_out = []
    for first, stop in zip(firsts, [*firsts[1:], len(table)], strict=True):
        if codes[first] >= 0:
            left_out.append(Period(texts[codes[first]], first, stop - 1))
        elif stop - first < SHORTEST_STRETCH:
            left_out.append(Period(f"a stretch of fewer than {SHORTEST_STRETCH} rows", first, stop - 1))
        else:
            stretches.append(np.arange(first, stop))
    if not stretches:
        raise ValueError(
            f"Too little data: there are no {SHORTEST_STRETCH} usable rows on end in {label}. "
            f"Of {len(table):,} rows, left out are: {_commonest(left_out)}."
        )
    listed = _entries(sorted([*left_out, *remarks], key=lambda period: period[1:]), table.index)
    return _padded(table, _within_memory(stretches, table.shape[1])).assign_attrs(left_out=json.dumps(listed))


def _commonest(periods: Iterable[Period]) -> str:
    counts: Counter[str] = Counter()
    for cause, first, last in periods:
        counts[cause] += last - first + 1
    return "; ".join(f"{count:,} for {cause!r}" for cause, count in counts.most_common(3))


def _entries(periods: Iterable[Period], index: pd.Index) -> list[dict[str, Any]]:
    def time(row: int) -> str | None:
        return index[row].isoformat() if index.dtype.kind in "Mm" else None

    return [{**period._asdict(), "start": time(period.first_row), "end": time(period.last_row)} for period in periods]


def _within_memory(stretches: list[np.ndarray], signals: int) -> list[np.ndarray]:
    """Whole, unless padding many short ones to the longest would fill the memory. Then that goes on in the next."""
    lengths = np.array([len(stretch) for stretch in stretches])
    most_rows = max(_MOST_PADDED_VALUES // signals, _MOST_PADDING * lengths.sum())
    longest = lengths.max()
    while np.ceil(lengths / longest).sum() * longest > most_rows:
        longest = (longest + 1) // 2
    return [part for stretch in stretches for part in np.array_split(stretch, -(-len(stretch) // longest))]


def _padded(table: pd.DataFrame, stretches: list[np.ndarray]) -> xr.Dataset:
    if taken := [name for name in table if name in RESERVED_NAMES]:
        raise ValueError(f"A signal cannot be called {taken[0]!r}, which numbers the data. Give it another name.")
    rows = np.full((len(stretches), max(map(len, stretches))), -1)
    for episode, stretch in zip(rows, stretches, strict=True):
        episode[: len(stretch)] = stretch
    dims = ("episode", "step")
    variables = {name: (dims, np.append(table[name].to_numpy(), np.nan)[rows]) for name in table}
    return xr.Dataset(variables, coords={"row": (dims, rows)})
