"""A log's rows in the order of time, their own step, and their gaps."""

from typing import NamedTuple

import numpy as np

from ..tables.signals.alignment import Aligned, Flaw
from ..tables.signals.series import (
    SHORTEST_GAP_S,
    check_direction,
    check_order,
    find_gaps,
    first_rows,
    runs,
    usual_step,
)
from .mapping import RoleMapping, option

_JITTER = 0.25  # of a step
_EVEN_SHARE = 0.8
_MOST_REPEATED = 0.25  # of the rows
_SILENT_STEPS = 100  # even signals that are logged on change are not all silent for so many of the table's steps


class Clock(NamedTuple):
    """The rows that have a time of their own."""

    positions: np.ndarray
    """Where each stands in the aligned signals."""
    seconds: np.ndarray
    """Rising."""
    put_back: np.ndarray
    """For each step between them, whether the clock was put back there."""
    notes: list[str]


def read_clock(aligned: Aligned, mapping: RoleMapping) -> Clock:
    """Periods that follow each other in another order are sorted. Of times that occur twice, the first are kept."""
    readings = aligned.readings
    check_order(readings.label, readings.times.seconds, readings.time_texts, readings.rows)
    timed = np.isfinite(aligned.times.seconds) & (aligned.flaws != Flaw.STRAY_TIME)
    positions = np.flatnonzero(timed)
    seconds = aligned.times.seconds[positions]
    check_direction(readings.label, seconds, mapping, option)
    notes = []
    if not timed.all():
        rows = first_rows(aligned.rows[runs(~timed)])
        notes.append(f"Rows without a usable time were passed over: {rows} ({aligned.cause(int(timed.argmin()))}).")
    falls = np.diff(seconds) < 0
    if falls.any():
        pieces = np.split(positions, np.flatnonzero(falls | find_gaps(seconds, None)) + 1)
        positions = np.concatenate(sorted(pieces, key=lambda piece: aligned.times.seconds[piece[0]]))
        if (np.diff(positions) < 0).any():
            notes.append("The log's periods are not in the order of time, and were sorted.")
        seconds = aligned.times.seconds[positions]
    latest = np.append(-np.inf, np.maximum.accumulate(seconds)[:-1])
    new = seconds > latest
    if not new.all():
        repeated = f"{first_rows(aligned.rows[positions[runs(~new)]])} repeat earlier times"
        if (~new).mean() > _MOST_REPEATED:
            raise ValueError(
                f"{readings.label}: {repeated}, {(~new).sum():,} rows in all. Give each row a time of its own, "
                f"with its date and seconds, or check {option('time_column')}."
            )
        remedy = f" If summer time ends there, set {option('time_zone')}." if falls.any() else ""
        notes.append(f"{repeated.capitalize()}, and were passed over.{remedy}")
    return Clock(positions[new], seconds[new], np.diff(np.cumsum(seconds < latest)[new]) > 0, notes)


def signal_steps(aligned: Aligned, clock: Clock) -> np.ndarray:
    """The usual time between each signal's readings."""
    steps = np.array([usual_step(clock.seconds[logged]) for logged in aligned.logged[clock.positions].T])
    return np.where(steps > 0, steps, usual_step(clock.seconds))


def own_step(aligned: Aligned, clock: Clock) -> float:
    """That of its quickest signal. One that is logged on change is no guide to it, unless all are."""
    steps = signal_steps(aligned, clock)
    step = float(steps.min() if aligned.held.all() else steps[~aligned.held].min())
    return float(round(step)) if abs(step - round(step)) < 0.02 * step else round(step, 3)


def is_even(seconds: np.ndarray) -> bool:
    """Whether most steps are the usual one."""
    step = usual_step(seconds)
    even = np.abs(np.diff(seconds) - step) <= _JITTER * step
    return bool(even.sum() >= _EVEN_SHARE * len(even))


def shortest_gap_s(seconds: np.ndarray) -> float:
    """Among even times a few lost rows are a gap, however quick the step. Among uneven ones they cannot be told."""
    return 0.0 if is_even(seconds) else SHORTEST_GAP_S


def gaps(aligned: Aligned, clock: Clock, step_s: float, max_gap_s: float | None) -> np.ndarray:
    """For each step between rows, whether it is a gap that rows `step_s` apart cannot span."""
    steps = np.diff(clock.seconds)
    if max_gap_s is not None:
        return aligned.gaps(clock.positions, max_gap_s) & (steps > max_gap_s)
    found = aligned.gaps(clock.positions, None, shortest_gap_s(clock.seconds))
    if aligned.held.all():
        found |= steps > _SILENT_STEPS * np.quantile(steps, 0.9)
    return found & (steps > 1.5 * max(step_s, own_step(aligned, clock)))
