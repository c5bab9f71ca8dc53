"""The stretch of a log between a start and an end."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..tables.times.columns import UNIT_WORDS
from ..tables.times.moments import ELAPSED, on_clock
from ..tables.times.seconds import Times
from .options import LogOptions, option


@dataclass(frozen=True)
class Timeline:
    """The usable rows, in file order."""

    times: Times
    positions: np.ndarray
    """Where each usable row stands in `times`."""
    rows: np.ndarray
    axis_s: np.ndarray
    """Time since the first row, which never falls even where the log's clock does."""

    @property
    def clock_s(self) -> np.ndarray:
        """The time that each usable row bears."""
        return self.times.seconds[self.positions]

    def span(self) -> str:
        """The first and last time, for messages."""
        return self.times.at(self.positions).span()


def caught_up(clock: np.ndarray) -> np.ndarray:
    """For each row, whether its time is past any from which the clock was put back."""
    latest = np.maximum.accumulate(clock)
    return clock > np.maximum.accumulate(np.where(clock < latest, latest, -np.inf))


def find_window(label: str, line: Timeline, options: LogOptions) -> tuple[float, float, list[str]]:
    """The window's start and end on the timeline's axis, with notes. It is one unbroken run of rows."""
    notes: list[str] = []
    total = float(line.axis_s[-1])
    starts = [0.0] if options.start is None else _passes(line, "start", options.start, options)
    ends = [total] if options.end is None else _passes(line, "end", options.end, options)
    if options.occurrence == "first":
        start = starts[0]
        end = next((end for end in ends if end > start), -np.inf)
    else:
        end = ends[-1]
        start = next((start for start in reversed(starts) if start < end), np.inf)
    if max(start, 0.0) >= min(end, total):
        cause = "ends before it starts" if 0 < ends[-1] <= starts[0] < total else "holds none of the log"
        raise ValueError(
            f"{label}: the window {cause}. The log runs from {line.span()}; "
            f"check {option('start')} and {option('end')}."
        )
    for key, chosen, passes in (("start", start, starts), ("end", end, ends)):
        if len(passes) > 1:
            rows = [int(line.rows[min(int(np.searchsorted(line.axis_s, p)), len(line.rows) - 1)]) for p in passes]
            notes.append(
                f"The clock passes the window's {key} {len(passes)} times, at rows "
                f"{', '.join(map(str, rows[:10]))}. Row {rows[passes.index(chosen)]} was taken; "
                f"{option('occurrence')} chooses first or last."
            )
    if start < 0 or end > total:
        notes.append(f"The window reaches beyond the log and was cut to it; the log runs from {line.span()}.")
    return max(start, 0.0), min(end, total), notes


def moment_in_window(line: Timeline, moment: Any, start: float, end: float, options: LogOptions) -> float:
    """Seconds from the window's start to an offload: a time in the log, or a number of hours."""
    passes = points_of(line, "offload_at", moment, start, options)
    inside = [point - start for point in passes if start <= point <= end]
    if not inside:
        raise ValueError(
            f"offload_at {moment} is outside the voyage, which lasts {(end - start) / 3600:.4g} h. "
            f"The log runs from {line.span()}."
        )
    return inside[0] if options.occurrence == "first" else inside[-1]


def points_of(line: Timeline, key: str, moment: Any, start: float, options: LogOptions) -> list[float]:
    """Where on the axis a moment lies: a time in the log, or the time elapsed since `start`."""
    hours = elapsed_hours(moment)
    return _passes(line, key, moment, options) if hours is None else [start + 3600 * hours]


def elapsed_hours(moment: Any) -> float | None:
    """A number of hours, or a text such as '90 min', in hours; None for a time on a clock."""
    elapsed = ELAPSED.fullmatch(str(moment).strip().lower())
    if not elapsed or (elapsed[2] and elapsed[2] not in UNIT_WORDS):
        return None
    return float(elapsed[1]) * UNIT_WORDS.get(elapsed[2], 3600) / 3600


def _passes(line: Timeline, key: str, value: Any, options: LogOptions) -> list[float]:
    """Each point of the axis at which the log's clock passes the `value` of an option."""
    clock, moment = on_clock(line.times.at(line.positions), line.axis_s, key, value, options, option)
    before, after = clock[:-1], clock[1:]
    inside = (before <= moment) & (moment <= after) & (before < after)
    points = np.minimum(line.axis_s[:-1][inside] + (moment - before[inside]), line.axis_s[1:][inside]).tolist()
    if not points:  # before the log or after it
        edge = 0 if moment < clock[0] else -1
        points = [float(line.axis_s[edge] + moment - clock[edge])]
    return sorted({round(point, 3) for point in points})
