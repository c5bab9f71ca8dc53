"""A log's periods, placed on the samples of its window."""

import math
from itertools import pairwise

from ..plant.parameters import SAMPLE_TIME_S
from .options import LogOptions, Period, option
from .window import Timeline, points_of


def place_periods(
    line: Timeline, start: float, end: float, samples: int, options: LogOptions
) -> tuple[list[tuple[slice, Period]], list[str]]:
    """Each period with its samples, and notes. `start` and `end` are the window's, on the timeline's axis."""
    length = round(end - start, 3)
    placed = []
    spans = []
    notes = []
    for number, period in enumerate(options.periods, start=1):
        starts = _since_start(line, f"periods[{number}].start", period.start, start, length, options) or [0.0]
        ends = _since_start(line, f"periods[{number}].end", period.end, start, length, options) or [length]
        first, last = _chosen_pass(starts, ends, options)
        runs = f"from {first / 3600:.6g} to {last / 3600:.6g} h of a voyage that lasts {length / 3600:.6g} h"
        if last <= first and period.start is not None and period.end is not None:
            raise ValueError(f"Period {number}: its end, {period.end}, is not after its start, {period.start}.")
        if first >= length or last <= 0:
            side = f"starts at {first / 3600:.6g} h" if first >= length else f"ends at {last / 3600:.6g} h"
            raise ValueError(
                f"Period {number} is outside the voyage: it {side}, and the voyage runs from 0 to "
                f"{length / 3600:.6g} h. The log runs from {line.span()}."
            )
        covered = slice(_next_sample(max(first, 0.0)), samples if last >= length else _next_sample(last))
        if covered.start >= covered.stop:
            raise ValueError(
                f"Period {number} is too short to cover a sample: it runs {runs}, "
                f"and samples are {SAMPLE_TIME_S:g} s apart."
            )
        if first < 0 or last > length:
            notes.append(f"Period {number} runs {runs}, and was cut to it.")
        if len(starts) > 1 or len(ends) > 1:
            notes.append(
                f"The clock passes the start or end of period {number} more than once. It was taken to run {runs}; "
                f"{option('occurrence')} chooses first or last."
            )
        placed.append((covered, period))
        spans.append((max(first, 0.0), min(last, length), number))
    _refuse_overlaps(spans)
    return placed, notes


def _since_start(
    line: Timeline, key: str, moment: object, start: float, length: float, options: LogOptions
) -> list[float]:
    """Seconds from the window's start to each pass of a moment. Passes within the window go before all others."""
    if moment is None:
        return []
    passes = [round(point - start, 3) for point in points_of(line, key, moment, start, options)]
    return [seconds for seconds in passes if 0 <= seconds <= length] or passes


def _chosen_pass(starts: list[float], ends: list[float], options: LogOptions) -> tuple[float, float]:
    if options.occurrence == "first":
        return starts[0], next((end for end in ends if end > starts[0]), ends[-1])
    return next((start for start in reversed(starts) if start < ends[-1]), starts[0]), ends[-1]


def _next_sample(seconds: float) -> int:
    return math.ceil(seconds / SAMPLE_TIME_S)


def _refuse_overlaps(spans: list[tuple[float, float, int]]) -> None:
    for (_, end, earlier), (start, later_end, later) in pairwise(sorted(spans)):
        if start < end:
            raise ValueError(
                f"Period {later} overlaps period {earlier}, from {start / 3600:.6g} to "
                f"{min(end, later_end) / 3600:.6g} h of the voyage. One may start where the other ends."
            )
