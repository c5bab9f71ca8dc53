"""Interpolation in tables."""

import numpy as np
from numpy.typing import ArrayLike


def interpolate(levels: np.ndarray, table: np.ndarray, at: ArrayLike) -> np.ndarray:
    """Each column of `table`, which has a row for each of `levels`, at the levels `at`; held beyond the ends."""
    at = np.asarray(at)
    rows = np.empty((*at.shape, table.shape[1]))
    for place, column in enumerate(table.T):
        rows[..., place] = np.interp(at, levels, column)
    return rows


def bracket(levels: np.ndarray, low: float, high: float) -> slice:
    """The fewest of the rising `levels` that it takes to interpolate anywhere from `low` to `high`."""
    first = np.searchsorted(levels, low, "right") - 1
    last = np.searchsorted(levels, high, "left")
    return slice(max(int(first), 0), int(last) + 1)


def shares_around(levels: np.ndarray, at: float) -> list[tuple[int, float]]:
    """The places of the one or two rising `levels` between which `at` lies, each with its share."""
    below, share = divmod(float(np.interp(at, levels, np.arange(len(levels)))), 1)
    return [(int(below), 1 - share), (int(below) + 1, share)] if share else [(int(below), 1.0)]
