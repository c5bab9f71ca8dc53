"""The stretch of a log between a start and an end."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..tables.times.columns import UNIT_WORDS
from ..tables.times.seconds import Times
from ..tables.times.stamps import DAY_S, day_number, elapsed_days, split_stamps
from ..tables.times.zones import find_zone, offsets_at
from .options import LogOptions, option

_ELAPSED = re.compile(r"([-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?) ?([a-z]*)")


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
        return f"{self.times.describe(self.positions[0])} to {self.times.describe(self.positions[-1])}"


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
    hours = elapsed_hours(moment)
    passes = _passes(line, "offload_at", moment, options) if hours is None else [start + 3600 * hours]
    inside = [point - start for point in passes if start <= point <= end]
    if not inside:
        raise ValueError(
            f"offload_at {moment} is outside the voyage, which lasts {(end - start) / 3600:.4g} h. "
            f"The log runs from {line.span()}."
        )
    return inside[0] if options.occurrence == "first" else inside[-1]


def elapsed_hours(moment: Any) -> float | None:
    """A number of hours, or a text such as '90 min', in hours; None for a time on a clock."""
    elapsed = _ELAPSED.fullmatch(str(moment).strip().lower())
    if not elapsed or (elapsed[2] and elapsed[2] not in UNIT_WORDS):
        return None
    return float(elapsed[1]) * UNIT_WORDS.get(elapsed[2], 3600) / 3600


def _passes(line: Timeline, key: str, value: Any, options: LogOptions) -> list[float]:
    """Each point of the axis at which the log's clock passes the `value` of an option."""
    clock, moment = _on_clock(line, key, value, options)
    before, after = clock[:-1], clock[1:]
    inside = (before <= moment) & (moment <= after) & (before < after)
    points = np.minimum(line.axis_s[:-1][inside] + (moment - before[inside]), line.axis_s[1:][inside]).tolist()
    if not points:  # before the log or after it
        edge = 0 if moment < clock[0] else -1
        points = [float(line.axis_s[edge] + moment - clock[edge])]
    return sorted({round(point, 3) for point in points})


def _on_clock(line: Timeline, key: str, value: Any, options: LogOptions) -> tuple[np.ndarray, float]:
    """A moment in seconds, with the rows' times on the same clock."""
    text = str(value).strip()
    times = line.times
    elapsed = _ELAPSED.fullmatch(text.lower())
    if elapsed and (elapsed[2] in UNIT_WORDS or not elapsed[2]) and np.isfinite(float(elapsed[1])):
        seconds = float(elapsed[1]) * UNIT_WORDS.get(elapsed[2], times.unit_s)
        return line.axis_s if times.dated else line.clock_s, seconds
    stamp = split_stamps([text])
    if not times.dated:
        seconds = elapsed_days(stamp.dates[0]) * DAY_S + stamp.clock_s[0]
        if np.isnan(seconds):
            raise ValueError(
                f"{option(key)} is {text!r}, but the log has no dates; give an elapsed time such as '90 min'. "
                f"The log runs from {line.span()}."
            )
        return line.clock_s, seconds
    local = _day(stamp.dates[0], line, options) * DAY_S + stamp.clock_s[0]
    if np.isnan(local):
        raise ValueError(
            f"{option(key)} is {text!r}; write it as '{times.describe(line.positions[0])}', "
            "or as the time since the first row, such as '90 min'."
        )
    if np.isfinite(stamp.offset_s[0]):
        if times.offset_s is None:
            raise ValueError(
                f"{option(key)} has a time zone but the log has none; "
                f"leave the zone out, or give the log's with {option('time_zone')}."
            )
        return line.clock_s, local - stamp.offset_s[0]
    if times.offset_s is None:
        return line.clock_s, local
    if options.time_zone is not None:
        wall = line.clock_s + offsets_at(line.clock_s, find_zone(options.time_zone))
    else:
        wall = line.clock_s + times.offset_s[line.positions]
    return wall, local


def _day(text: str, line: Timeline, options: LogOptions) -> float:
    """A date in the given order, or else in the one order that puts it within the log."""
    orders = [options.date_order] if options.date_order else ["dmy", "mdy"]
    days = [day for order in orders if np.isfinite(day := day_number(text, order))]
    first, last = line.clock_s.min() / DAY_S - 1, line.clock_s.max() / DAY_S + 1
    inside = {day for day in days if first <= day <= last} or set(days)
    if len(inside) > 1:
        raise ValueError(
            f"The window's date {text!r} could be day first or month first; "
            f"write it as year-month-day, or set {option('date_order')}."
        )
    return inside.pop() if inside else np.nan
