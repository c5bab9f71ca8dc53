"""How far a run is from its capture floor."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .parameters import CAPTURE_WINDOW_STEPS


def capture_shortfall(floors: ArrayLike, captures: np.ndarray) -> np.ndarray:
    """Points by which the mean of the window that ends at each step misses the floor, which may change by step.

    NaN stands for standby. Windows pass over those steps, so that short stretches between stops count too.
    """
    (running,) = np.nonzero(np.isfinite(captures))
    shortfall = np.zeros(len(captures))
    if window := min(CAPTURE_WINDOW_STEPS, len(running)):
        means = sliding_window_view(np.subtract(floors, captures)[running], window).mean(axis=1)
        shortfall[running[window - 1 :]] = np.maximum(means, 0)
    return shortfall
