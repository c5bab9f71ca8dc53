"""A log's signals at even steps. The steps start anew after each gap."""

from dataclasses import dataclass
from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from ..koopman.stretches import GAP
from ..koopman.trips import Period
from ..tables.signals.alignment import Aligned, Flaw
from ..tables.signals.series import MAX_SAMPLES, duration_text, find_gaps
from ..tables.times.seconds import Times
from ..tables.times.zones import find_zone
from .clock import Clock, gaps, own_step, shortest_gap_s, signal_steps
from .mapping import RoleMapping, option

_ROUNDING_S = 1e-4


@dataclass(frozen=True)
class Grid:
    """A row holds the inputs and disturbances over the step that ends at its time, and the rest at that time."""

    table: pd.DataFrame
    flagged: pd.DataFrame
    """Where a value is missing because its reading is flagged as bad."""
    times: Times
    breaks: np.ndarray
    """For each row, whether it starts anew."""
    gaps: list[Period]


def on_grid(aligned: Aligned, clock: Clock, mapping: RoleMapping, step_s: float) -> Grid:
    """Inputs and disturbances that are logged faster are averaged over each step. The rest are interpolated."""
    ends = np.flatnonzero(gaps(aligned, clock, step_s, mapping.max_gap_s) | clock.put_back)
    starts_s = clock.seconds[np.append(0, ends + 1)]
    ends_s = clock.seconds[np.append(ends, -1)]
    counts = ((ends_s - starts_s) / step_s + 0.1).astype(np.int64) + 1  # the last row may be logged a little early
    if counts.sum() > MAX_SAMPLES:
        raise ValueError(
            f"{aligned.readings.label} spans {counts.sum():,} steps of {duration_text(step_s)}, and the limit is "
            f"{MAX_SAMPLES:,}. Set a longer {option('step_s')}, or split the log."
        )
    firsts = np.cumsum(counts) - counts
    within = np.arange(counts.sum()) - np.repeat(firsts, counts)
    seconds = np.repeat(starts_s, counts) + within * step_s
    limits_s = np.repeat(starts_s, counts), np.repeat(ends_s, counts)

    values = {}
    flagged = {}
    steps_s = np.where(aligned.held, own_step(aligned, clock), signal_steps(aligned, clock))
    for number, name in enumerate(mapping.sources):
        signal = _Readings(aligned, clock, number, mapping.max_gap_s)
        parts = max(1, round(step_s / steps_s[number])) if name in mapping.drives else 1
        moments = (seconds - np.arange(parts)[:, None] * step_s / parts).clip(*limits_s)
        values[name] = _mean(signal.at(moments))
        flagged[name] = np.isnan(values[name]) & signal.is_flagged(moments).any(axis=0)

    times = aligned.times.at(clock.positions[np.searchsorted(clock.seconds, seconds + _ROUNDING_S, "right") - 1])
    times = Times(seconds, times.dated, times.offset_s, times.unit_s)
    index = _index(times, mapping.time_zone)
    causes = [
        f"{GAP} where the clock was put back" if clock.put_back[end] else f"{GAP} of {duration_text(length)}"
        for end, length in zip(ends, starts_s[1:] - ends_s[:-1], strict=True)
    ]
    found = [Period(cause, first - 1, first) for cause, first in zip(causes, firsts[1:].tolist(), strict=True)]
    return Grid(pd.DataFrame(values, index), pd.DataFrame(flagged, index), times, within == 0, found)


class _Readings:
    """One signal between its readings."""

    def __init__(self, aligned: Aligned, clock: Clock, number: int, max_gap_s: float | None) -> None:
        damaged = np.isin(aligned.flaws[clock.positions], (Flaw.OVERLONG, Flaw.CUT))
        values = np.where(damaged, np.nan, aligned.values[clock.positions, number])
        self._held = aligned.held[number]
        logged = aligned.logged[clock.positions, number]
        own = logged | np.isnan(values) | self._held
        own[[0, -1]] = True
        self._seconds = clock.seconds[own]
        self._values = values[own]
        self._flagged = aligned.readings.signals[number].marks[aligned.positions[clock.positions[own]]] != ""
        self._silent = np.zeros(len(self._seconds), bool)
        if not self._held:
            self._silent[:-1] = find_gaps(self._seconds, max_gap_s, shortest_gap_s(self._seconds))

    def _around(self, moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The readings that each moment rests on. They are the same one if it is at a reading."""
        before = np.searchsorted(self._seconds, moments + _ROUNDING_S, "right") - 1
        return before, before if self._held else np.searchsorted(self._seconds, moments - _ROUNDING_S)

    def at(self, moments: np.ndarray) -> np.ndarray:
        before, after = self._around(moments)
        between = after > before
        share = (moments - self._seconds[before]) / np.where(
            between, self._seconds[after] - self._seconds[before], np.inf
        )
        values = self._values[before] + share * (self._values[after] - self._values[before])
        return np.where(between & self._silent[before], np.nan, values)

    def is_flagged(self, moments: np.ndarray) -> np.ndarray:
        before, after = self._around(moments)
        return self._flagged[before] | self._flagged[after]


def _mean(parts: np.ndarray) -> np.ndarray:
    """Over the first axis, where at least half are known. That of equal values is exactly their value."""
    known = np.isfinite(parts).sum(axis=0)
    least = np.fmin.reduce(parts)
    return np.where(2 * known >= len(parts), least + np.nansum(parts - least, axis=0) / np.maximum(known, 1), np.nan)


def _index(times: Times, zone: str | None) -> pd.Index:
    """In the mapping's zone, or else at the first row's offset from UTC if the file gives one."""
    elapsed = pd.to_timedelta(np.round(times.seconds * 1000).astype(np.int64), unit="ms").rename("time")
    if not times.dated:
        return elapsed
    index = pd.Timestamp("1970-01-01") + elapsed
    if times.offset_s is None:
        return index
    return index.tz_localize("UTC").tz_convert(
        find_zone(zone) if zone else timezone(timedelta(seconds=times.offset_s[0]))
    )
