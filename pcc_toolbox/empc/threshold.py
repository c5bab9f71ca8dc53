"""A price that is due only above a threshold, with the kink rounded off."""

from typing import NamedTuple

import numpy as np


class Excess(NamedTuple):
    """The rounded max(x, 0), and the parabola that touches it at x and lies above it elsewhere.

    In the kink's place the parabola keeps a problem a QP, and plans converge from one step to the next.
    """

    value: np.ndarray
    slope: np.ndarray
    curvature: np.ndarray


def rounded_excess(over: np.ndarray, rounding: float) -> Excess:
    """For a signal that is `over` its threshold. `rounding` is the kink's half-width, in the signal's unit."""
    root = np.hypot(over, rounding)
    return Excess((over + root) / 2, (1 + over / root) / 2, 1 / (2 * root))
