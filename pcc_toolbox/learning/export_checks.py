"""What makes an export unfit to learn from: frozen stretches, dead tags and coarse rows."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..plant.parameters import SAMPLE_TIME_S
from ..plant.signals import DRIVES
from ..tables.names import listed
from ..tables.signals.alignment import Aligned
from ..tables.signals.series import duration_text, first_rows, frozen_runs, usual_step

COARSE_S = 120.0
TOO_COARSE_S = 600.0
"""The plant's fast responses are over by then."""


def _title(aligned: Aligned, number: int) -> str:
    return aligned.readings.signals[number].channel.title


def coarse_warnings(aligned: Aligned) -> list[str]:
    """Refuse an export whose signals are mostly too coarse, and name those that are slow."""
    seconds = aligned.times.seconds
    periodic = np.flatnonzero(~aligned.held).tolist()
    steps = {number: usual_step(seconds[aligned.logged[:, number] & np.isfinite(seconds)]) for number in periodic}
    usual = float(np.median(list(steps.values()))) if steps else usual_step(seconds[np.isfinite(seconds)])
    if usual >= TOO_COARSE_S:
        raise ValueError(
            f"{aligned.readings.label}: the rows are {duration_text(usual)} apart, too coarse for {SAMPLE_TIME_S:g} s "
            f"steps. Export them at least every {duration_text(COARSE_S)}."
        )
    slow = [number for number, step in steps.items() if step > COARSE_S]
    if not slow:
        return []
    names = "every signal" if len(slow) == len(aligned.held) else listed(_title(aligned, number) for number in slow)
    longest = duration_text(max(steps[number] for number in slow))
    return [f"Readings up to {longest} apart are coarse for {SAMPLE_TIME_S:g} s steps, and were interpolated: {names}."]


def all_frozen(aligned: Aligned, kept: np.ndarray) -> np.ndarray:
    """The first and last place in `kept` of each stretch in which nothing moves, as when a historian loses its link."""
    return frozen_runs(~np.diff(aligned.values[kept], axis=0).any(axis=1), aligned.times.seconds[kept])


def sensor_warnings(aligned: Aligned, kept: np.ndarray, names: Sequence[str]) -> Iterator[str]:
    """Sensors that never move, or freeze while the plant does move. An input may well rest."""
    for number, name in enumerate(names):
        own = kept[aligned.logged[kept, number]]
        if name in DRIVES or not len(own):
            continue
        values = aligned.values[own, number]
        title = _title(aligned, number)
        if not np.ptp(values):
            yield f"{title!r} never moves: the tag seems dead, and nothing can be learned of {name}."
        elif len(frozen := frozen_runs(np.diff(values) == 0, aligned.times.seconds[own])):
            rows = aligned.readings.signals[number].rows[aligned.positions[own[frozen]]]
            yield f"{title!r} is frozen in {first_rows(rows)}; kept as logged."
