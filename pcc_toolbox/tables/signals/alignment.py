"""Signals that were logged at different times, filled in on one axis, and the rows that cannot be used."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..names import listed
from ..options import OptionName, SeriesOptions
from ..times.seconds import Times
from .readings import Readings
from .series import SHORTEST_GAP_S, duration_text, find_gaps, runs, shortest_gap, usual_step

_SPARSE_SHARE = 0.2  # a column with so many runs of empty cells for each filled one is of a slower sensor
_UNEVEN = 1.5  # a step so many times longer or shorter than usual is uneven
_UNEVEN_SHARE = 0.2
_LEAST_SILENCES = 3
_MOST_REPEATS = 0.3  # of a signal that is logged on change, with a heartbeat


class Flaw(IntEnum):
    """Why a row cannot be used. The first that applies counts."""

    NONE = 0
    OVERLONG = 1
    CUT = 2
    NO_TIME = 3
    STRAY_TIME = 4
    FLAGGED = 5
    NO_NUMBER = 6
    IMPOSSIBLE = 7


class _Column(NamedTuple):
    """One signal over all rows of its readings."""

    values: np.ndarray
    flaws: np.ndarray
    logged: np.ndarray
    held: bool


@dataclass(frozen=True)
class Aligned:
    """A row for each time at which a chosen signal was read, and a column for each signal."""

    readings: Readings
    positions: np.ndarray
    """Where each row stands in `readings`."""
    values: np.ndarray
    logged: np.ndarray
    """False where a value was filled in."""
    held: np.ndarray
    """For each signal, whether it is logged on change."""
    flaws: np.ndarray
    culprits: np.ndarray
    """The signal that has the row's flaw."""
    rows: np.ndarray
    times: Times
    notes: list[str]

    def cause(self, row: int) -> str:
        """A row's flaw in words."""
        position = self.positions[row]
        signal = self.readings.signals[self.culprits[row]]
        time = self.readings.time_texts[position][:40]
        text = signal.texts[position][:40]
        title = signal.channel.title
        return {
            Flaw.OVERLONG: "more cells than the header",
            Flaw.CUT: "the row is cut short",
            Flaw.NO_TIME: f"{time!r} is not a time" if time.strip() else "the time is empty",
            Flaw.STRAY_TIME: f"the time {time!r} is far from the rows around it",
            Flaw.FLAGGED: f"marked {signal.marks[position][:80]}",
            Flaw.NO_NUMBER: f"{text!r} is not a number" if text else f"{title!r} is empty",
            Flaw.IMPOSSIBLE: f"{text!r} is not possible for {title!r}",
        }[self.flaws[row]]

    def gaps(self, kept: np.ndarray, max_gap_s: float | None, least_s: float = SHORTEST_GAP_S) -> np.ndarray:
        """For each step between these rows, whether it is a gap. Each signal is judged by its own rhythm."""
        clock = self.times.seconds[kept]
        gaps = np.zeros(max(len(kept) - 1, 0), bool)
        for logged in self.logged[kept].T[~self.held]:
            own = np.flatnonzero(logged)
            if len(own) > 1:
                gaps[own[0] : own[-1]] |= np.repeat(find_gaps(clock[own], max_gap_s, least_s), np.diff(own))
        if self.held.all():
            gaps |= _table_is_silent(clock, self.readings.all_seconds, max_gap_s)
        return gaps


def _table_is_silent(clock: np.ndarray, all_seconds: np.ndarray, max_gap_s: float | None) -> np.ndarray:
    """A value that holds has a gap only where some busier sensor falls silent too."""
    steps = np.diff(all_seconds)
    if max_gap_s is None and len(all_seconds) < 2 * len(clock):
        return np.zeros(len(clock) - 1, bool)
    longest = max_gap_s or shortest_gap(float(np.quantile(steps, 0.9)))
    return np.diff(np.searchsorted(all_seconds[:-1][steps > longest], clock)) > 0


def _is_on_change(seconds: np.ndarray, values: np.ndarray, table_steps: np.ndarray) -> bool:
    """Its steps are uneven, and it seldom repeats a value. A silence that is among `table_steps` is not its own."""
    steps = np.diff(seconds)
    steps = steps[steps > 0]
    if len(steps) < 2:
        return True
    ratios = steps / np.median(steps)
    uneven = ((ratios > _UNEVEN) | (ratios < 1 / _UNEVEN)).mean() >= _UNEVEN_SHARE
    silences = (ratios > 2 * _UNEVEN).sum() - (table_steps / np.median(steps) > 2 * _UNEVEN).sum()
    return (uneven or silences >= _LEAST_SILENCES) and (np.diff(values) == 0).mean() <= _MOST_REPEATS


def _filled(
    readings: Readings,
    number: int,
    values: np.ndarray,
    possible: np.ndarray,
    options: SeriesOptions,
    table_steps: np.ndarray,
) -> _Column:
    """An empty cell is a flaw only in a column that is otherwise full, where it makes a step longer than usual."""
    signal = readings.signals[number]
    seconds = np.where(readings.stray, np.nan, readings.times.seconds)
    written = (signal.texts != "") | (signal.marks != "")
    tests = [signal.marks != "", written & np.isnan(values), written & ~possible]
    flaws = np.select(tests, [Flaw.FLAGGED, Flaw.NO_NUMBER, Flaw.IMPOSSIBLE], Flaw.NONE)
    values = np.where(flaws == Flaw.NONE, values, np.nan)
    own = np.flatnonzero(written & np.isfinite(seconds))
    sparse = readings.tagged or (readings.has_others and len(runs(~written)) >= _SPARSE_SHARE * len(own))
    held = options.sampling == "on_change" or (
        options.sampling is None and sparse and _is_on_change(seconds[own], values[own], table_steps)
    )
    empty = np.flatnonzero(~written)
    if not (len(own) and len(empty)):
        return _Column(values, flaws, written, held)

    following = np.searchsorted(own, empty)
    before, after = own[(following - 1).clip(0)], own[following.clip(max=len(own) - 1)]
    inside = (following > 0) & (following < len(own))
    across = seconds[after] - seconds[before]
    if held:
        values[empty] = np.where(following > 0, values[before], np.nan)
        return _Column(values, flaws, written, held)
    if sparse:
        gaps = np.append(find_gaps(seconds[own], options.max_gap_s), False)
        bridged = inside & (across >= 0) & ~gaps[following - 1]
    else:
        bridged = inside & (across >= 0) & (across <= _UNEVEN * usual_step(seconds[own]))
        flaws[empty[~bridged]] = Flaw.NO_NUMBER
    share = (seconds[empty] - seconds[before]) / np.where(across > 0, across, np.inf)
    values[empty] = np.where(bridged, values[before] + share * (values[after] - values[before]), np.nan)
    return _Column(values, flaws, written, held)


def align(
    readings: Readings,
    values: list[np.ndarray],
    possible: list[np.ndarray],
    options: SeriesOptions,
    option: OptionName,
    *,
    shared_silences_are_gaps: bool = False,
) -> Aligned:
    """From each signal's numbers, and whether they are possible. Rows that have nothing to say are dropped.

    With `shared_silences_are_gaps`, a time in which the whole table is silent is no sign of logging on change.
    """
    table_steps = np.diff(readings.all_seconds) if shared_silences_are_gaps else np.empty(0)
    columns = [
        _filled(readings, k, *pair, options, table_steps) for k, pair in enumerate(zip(values, possible, strict=True))
    ]
    table, by_signal, logged = (np.column_stack(parts) for parts in list(zip(*columns, strict=True))[:3])
    held = np.array([column.held for column in columns])
    culprits = (by_signal > 0).argmax(axis=1)
    everywhere = np.arange(len(table))
    tests = [readings.overlong, readings.cut, np.isnan(readings.times.seconds), readings.stray]
    flaws = np.select(tests, [Flaw.OVERLONG, Flaw.CUT, Flaw.NO_TIME, Flaw.STRAY_TIME], by_signal[everywhere, culprits])

    speaks = logged.sum(axis=1) > 0
    speaks[-1] |= held.all()
    complete = np.isfinite(table).all(axis=1)
    damaged = (readings.overlong | readings.cut) & (not readings.tagged)
    positions = np.flatnonzero((by_signal > 0).any(axis=1) | damaged | (speaks & (complete | (flaws > 0))))
    rows = np.column_stack([signal.rows for signal in readings.signals])[everywhere, culprits]
    rows = np.where(by_signal.any(axis=1), rows, readings.rows)

    notes = [*readings.notes, *_late_or_early(readings, columns)]
    if held.any() and options.sampling is None:
        names = listed(signal.channel.title for signal, holds in zip(readings.signals, held, strict=True) if holds)
        notes.append(
            f"{names} seems logged on change, so each value holds until the next; {option('sampling')} sets this."
        )
    return Aligned(
        readings=readings,
        positions=positions,
        values=table[positions],
        logged=logged[positions],
        held=held,
        flaws=flaws[positions],
        culprits=culprits[positions],
        rows=rows[positions],
        times=readings.times.at(positions),
        notes=notes,
    )


def _late_or_early(readings: Readings, columns: list[_Column]) -> list[str]:
    """Name each sparse signal that covers much less time than its table."""
    notes = []
    first, last = readings.all_seconds[[0, -1]]
    for signal, column in zip(readings.signals, columns, strict=True):
        seconds = pd.Series(readings.times.seconds[column.logged | (column.flaws > 0)]).dropna().to_numpy()
        if not len(seconds):
            continue
        silences = {"starts": seconds.min() - first, "ends": 0 if column.held else last - seconds.max()}
        for (verb, silence), side in zip(silences.items(), ("after", "before"), strict=True):
            if silence > shortest_gap(usual_step(seconds)):
                notes.append(
                    f"{signal.channel.title!r} {verb} {duration_text(silence)} {side} the table does, and limits it."
                )
    return notes
