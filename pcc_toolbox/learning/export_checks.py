"""Whether an export is fine enough for the plant's step."""

import numpy as np

from ..historian.checks import slow_warnings
from ..plant.parameters import SAMPLE_TIME_S
from ..tables.signals.alignment import Aligned
from ..tables.signals.series import duration_text, usual_step

COARSE_S = 120.0
TOO_COARSE_S = 600.0
"""The plant's fast responses are over by then."""


def coarse_warnings(aligned: Aligned) -> list[str]:
    """Refuse an export whose signals are mostly too coarse, and name those that are slow."""
    seconds = aligned.times.seconds
    timed = np.isfinite(seconds)
    steps = np.array([usual_step(seconds[logged & timed]) for logged in aligned.logged.T])
    usual = usual_step(seconds[timed]) if aligned.held.all() else float(np.median(steps[~aligned.held]))
    if usual >= TOO_COARSE_S:
        raise ValueError(
            f"{aligned.readings.label}: the rows are {duration_text(usual)} apart, too coarse for {SAMPLE_TIME_S:g} s "
            f"steps. Export them at least every {duration_text(COARSE_S)}."
        )
    return slow_warnings(aligned, steps, COARSE_S, SAMPLE_TIME_S)
