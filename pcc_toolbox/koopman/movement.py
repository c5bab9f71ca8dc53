"""What the inputs of a log did, as far as that limits what can be learned from it."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_SMOOTHING_STEPS = 9
_NOISE_SHARE = 0.6  # noise keeps less of its spread than this when it is smoothed
_LEAST_SHARE = 0.005  # of its mean
_USUAL_MOVE = 0.05  # of its mean
_TOGETHER = 0.97  # of an input's variance
_PARTNER = 0.25  # of its spread


def _smoothed(values: np.ndarray) -> np.ndarray:
    half = _SMOOTHING_STEPS // 2
    mirrored = np.pad(values, [(half, half)] + [(0, 0)] * (values.ndim - 1), mode="symmetric")
    return sliding_window_view(mirrored, _SMOOTHING_STEPS, axis=0).mean(axis=-1)


def hardly_moved(values: np.ndarray) -> np.ndarray:
    """For each column: whether it is constant, or only flickers a little around one value."""
    spread = values.std(axis=0)
    size = np.abs(values.mean(axis=0))
    flickers = (spread < _LEAST_SHARE * size) & (_smoothed(values).std(axis=0) < _NOISE_SHARE * spread)
    return flickers | (spread <= 1e-9 * size)


def move_sizes(values: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """The spreads, but a usual move where a column hardly moved, lest the first real one be taken for a vast one."""
    sizes = _USUAL_MOVE * np.abs(values.mean(axis=0))
    return np.where(hardly_moved(values) & (sizes > 0), sizes, spreads)


def moved_together(columns: Mapping[str, np.ndarray]) -> dict[str, list[str]]:
    """The signals whose slow moves others all but explain, each with those others."""
    names = list(columns)
    if len(names) < 2:
        return {}
    slow = _smoothed(np.column_stack(list(columns.values())))
    slow = (slow - slow.mean(axis=0)) / np.maximum(slow.std(axis=0), 1e-300)
    found = {}
    for place, name in enumerate(names):
        others = np.delete(slow, place, axis=1)
        weights = np.linalg.lstsq(others, slow[:, place], rcond=1e-6)[0]
        if np.mean((others @ weights - slow[:, place]) ** 2) < 1 - _TOGETHER:
            rest = [other for other in names if other != name]
            found[name] = [
                other
                for other, weight in zip(rest, np.abs(weights), strict=True)
                if weight >= _PARTNER * np.abs(weights).max()
            ]
    return found
