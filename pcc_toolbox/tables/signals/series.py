"""What load logs and historian exports share: finding runs of rows, gaps and stray times."""

import numpy as np
import pandas as pd

from ..options import OptionName, SeriesOptions

MAX_SAMPLES = 5_000_000
"""Samples on the grid: more than six years at 40 s."""

FROZEN_ROWS = 20
FROZEN_S = 1200.0
MOST_LISTED = 3
"""Faults of one kind that are named one by one."""

SHORTEST_GAP_S = 300.0

_GAP_STEPS = 5
_SHUFFLED_SPANS = 3


def runs(mask: np.ndarray) -> np.ndarray:
    """The first and last position of each run of True, one pair a row."""
    edges = np.flatnonzero(np.diff(mask.astype(np.int8), prepend=0, append=0))
    return edges.reshape(-1, 2) - [0, 1]


def usual_step(seconds: np.ndarray) -> float:
    """The median step between rows where time advances; 0 if it never does."""
    steps = np.diff(seconds)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def shortest_gap(usual_step_s: float, least_s: float = SHORTEST_GAP_S) -> float:
    """A step longer than this is a gap."""
    return max(_GAP_STEPS * usual_step_s, least_s)


def find_gaps(seconds: np.ndarray, max_gap_s: float | None, least_s: float = SHORTEST_GAP_S) -> np.ndarray:
    """For each step between rows, whether it is a gap. A stretch of slower sampling is none."""
    steps = np.diff(seconds)
    if max_gap_s is not None:
        return steps > max_gap_s
    gaps = steps > shortest_gap(usual_step(seconds), least_s)
    if gaps.any():
        nearby = pd.Series(steps).rolling(9, center=True, min_periods=5).median().fillna(0).to_numpy()
        gaps &= steps > _GAP_STEPS * nearby
    return gaps


def stray_times(seconds: np.ndarray) -> np.ndarray:
    """Rows whose time alone jumps far away from two neighbours that follow each other."""
    valid = np.flatnonzero(np.isfinite(seconds))
    time = seconds[valid]
    far = shortest_gap(usual_step(time))
    across = time[2:] - time[:-2]
    stray = np.zeros(len(seconds), dtype=bool)
    stray[valid[1:-1]] = (across >= 0) & (across <= far) & (np.abs(time[1:-1] - time[:-2]) > 2 * far)
    return stray


def check_direction(label: str, seconds: np.ndarray, options: SeriesOptions, option: OptionName) -> None:
    """Refuse times that never advance or mostly fall."""
    steps = np.diff(seconds)
    if not steps.any():
        raise ValueError(
            f"{label} needs at least two readable rows with different times; "
            f"check the file and {option('time_column')}."
        )
    if (steps < 0).sum() > (steps > 0).sum():
        remedy = "leave out" if options.newest_first else "if the newest row comes first, set"
        raise ValueError(f"{label}: time runs backwards in most rows; {remedy} {option('newest_first')}.")


def check_order(label: str, seconds: np.ndarray, texts: np.ndarray, rows: np.ndarray) -> None:
    """Refuse rows that were sorted by something other than their time. A clock that is put back is another matter."""
    timed = np.isfinite(seconds)
    seconds, texts, rows = seconds[timed], texts[timed], rows[timed]
    steps = np.diff(seconds)
    falls = np.flatnonzero(steps < 0)
    if not len(falls):
        return
    as_text = (texts[1:] >= texts[:-1]).all()
    # Shuffled rows cross the same period again and again, and yet each has a time of its own.
    steps = np.diff(seconds[~stray_times(seconds)])
    crossings = min(steps[steps > 0].sum(), -steps[steps < 0].sum()) / np.ptp(seconds)
    often = (steps < 0).sum() > len(steps) / 10
    if as_text or (often and crossings > _SHUFFLED_SPANS and len(np.unique(seconds)) > 0.9 * len(seconds)):
        fall = falls[0]
        raise ValueError(
            f"{label}: the rows are not in the order of time{', but seem sorted as text' if as_text else ''}: "
            f"{texts[fall + 1]!r} in row {rows[fall + 1]} follows {texts[fall]!r}. Sort them by time."
        )


def duration_text(seconds: float) -> str:
    """A length of time in the largest unit that suits it."""
    for unit, size, least in (("days", 86400, 2), ("h", 3600, 0.97), ("min", 60, 2)):
        if seconds >= least * size:
            return f"{round(seconds / size, 1):g} {unit}"
    return f"{seconds:.3g} s"


def rows_text(first: int, last: int) -> str:
    """`Row 7` or `Rows 7-9`."""
    return f"Row {first}" if first == last else f"Rows {min(first, last)}-{max(first, last)}"


def first_rows(pairs: np.ndarray) -> str:
    """`rows 7-9, row 12, row 20 and 4 more`, from each stretch's first and last row."""
    named = ", ".join(rows_text(*pair).lower() for pair in pairs[:MOST_LISTED])
    return named + (f" and {len(pairs) - MOST_LISTED:,} more" if len(pairs) > MOST_LISTED else "")


def frozen_runs(unchanged: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """The first and last position of each long stretch, from whether each row is as the one before."""
    same = runs(unchanged) + [0, 1]
    return same[(np.diff(same)[:, 0] + 1 >= FROZEN_ROWS) & (np.diff(seconds[same])[:, 0] >= FROZEN_S)]
