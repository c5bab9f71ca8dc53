"""What makes a log's signals doubtful: frozen stretches, dead tags and coarse readings."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ..tables.names import listed
from ..tables.signals.alignment import Aligned
from ..tables.signals.series import duration_text, first_rows, frozen_runs


def _title(aligned: Aligned, number: int) -> str:
    return aligned.readings.signals[number].channel.title


def slow_warnings(aligned: Aligned, steps_s: np.ndarray, coarse_s: float, step_s: float) -> list[str]:
    """Name the periodic signals whose own steps, `steps_s`, are longer than `coarse_s`."""
    slow = np.flatnonzero(~aligned.held & (steps_s > coarse_s)).tolist()
    if not slow:
        return []
    names = "every signal" if len(slow) == len(aligned.held) else listed(_title(aligned, number) for number in slow)
    longest = duration_text(steps_s[slow].max())
    return [f"Readings up to {longest} apart are coarse for {step_s:g} s steps, and were interpolated: {names}."]


def all_frozen(aligned: Aligned, kept: np.ndarray) -> np.ndarray:
    """The first and last place in `kept` of each stretch in which nothing moves, as when a historian loses its link."""
    return frozen_runs(~np.diff(aligned.values[kept], axis=0).any(axis=1), aligned.times.seconds[kept])


def sensor_warnings(aligned: Aligned, kept: np.ndarray, names: Sequence[str], drives: Collection[str]) -> Iterator[str]:
    """Sensors that never move, or freeze while the plant does move. An input or a disturbance may well rest."""
    for number, name in enumerate(names):
        own = kept[aligned.logged[kept, number]]
        if name in drives or not len(own):
            continue
        values = aligned.values[own, number]
        title = _title(aligned, number)
        if not np.ptp(values):
            yield f"{title!r} never moves: the tag seems dead, and nothing can be learned of {name}."
        elif len(frozen := frozen_runs(np.diff(values) == 0, aligned.times.seconds[own])):
            rows = aligned.readings.signals[number].rows[aligned.positions[own[frozen]]]
            yield f"{title!r} is frozen in {first_rows(rows)}; kept as logged."
