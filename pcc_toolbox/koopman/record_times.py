"""The times of a pandas table's rows: their step, and where they have gaps."""

import numpy as np
import pandas as pd

from ..tables.signals.series import duration_text

_JITTER = 0.25  # of a step
_GAP_STEPS = 1.5
_MOST_GAPS = 0.2  # of the steps; with more, the times are uneven


def times_of(table: pd.DataFrame) -> pd.Index | None:
    """The index if it holds times, else the only column that does."""
    if isinstance(table.index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return table.index
    if isinstance(table.index, pd.PeriodIndex):
        return table.index.to_timestamp()
    columns = [column for _, column in table.items() if column.dtype.kind in "Mm"]
    return pd.Index(columns[0]) if len(columns) == 1 else None


def step_and_gaps(times: pd.Index, label: str) -> tuple[float, np.ndarray]:
    """The step in seconds, and for each row after the first whether a gap lies before it. Needs two rows."""
    if times.hasnans:
        raise ValueError(f"In {label}, row {times.isna().argmax()} has no time. Drop such rows.")
    steps = (times[1:] - times[:-1]).total_seconds().to_numpy()
    if (steps <= 0).any():
        row = int((steps <= 0).argmax()) + 1
        if steps[row - 1] == 0:
            raise ValueError(f"In {label}, row {row} repeats the time {times[row]}. Keep one row for each time.")
        raise ValueError(
            f"In {label}, the rows are not in the order of time: row {row} is at {times[row]}, after "
            f"{times[row - 1]}. Sort them; if the clock was put back, give the times their zone."
        )
    step = float(np.quantile(steps, 0.5, method="lower"))
    gaps = steps > _GAP_STEPS * step
    uneven = ~gaps & (np.abs(steps - step) > _JITTER * step)
    if gaps.sum() > max(1, _MOST_GAPS * len(steps)):
        uneven |= gaps
    if uneven.any():
        row = int(uneven.argmax()) + 1
        raise ValueError(
            f"In {label}, the times are uneven: rows are usually {duration_text(step)} apart, but row {row} comes "
            f"{duration_text(steps[row - 1])} after the one before. Resample the table to one step."
        )
    return step, gaps
