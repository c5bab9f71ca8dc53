"""From a log's rows to the samples of the plant's grid."""

import numpy as np

from ..plant.parameters import SAMPLE_TIME_S


def resample(axis: np.ndarray, readings: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Interpolate linearly, but average where several rows fall to one sample, so that noise is not aliased."""
    moments, group = np.unique(axis, return_inverse=True)
    values = np.bincount(group, readings) / np.bincount(group)
    logged = np.interp(grid, moments, values)
    half = np.minimum(SAMPLE_TIME_S / 2, np.minimum(grid - moments[0], moments[-1] - grid))
    first, stop = (
        np.searchsorted(moments, grid - half, "left"),
        np.searchsorted(moments, grid + half, "right"),
    )
    dense = stop - first >= 4
    total = np.concatenate([[0.0], np.cumsum(values)])
    logged[dense] = (total[stop[dense]] - total[first[dense]]) / (stop - first)[dense]
    return logged.round(6)  # so that a load of exactly 20 % or 100 % stays in range


def resample_held(axis: np.ndarray, readings: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Each sample is the mean over its step of a value that holds until the next."""
    integral = np.concatenate([[0.0], np.cumsum(readings[:-1] * np.diff(axis))])
    beyond = np.append(axis, axis[-1] + SAMPLE_TIME_S), np.append(integral, integral[-1] + readings[-1] * SAMPLE_TIME_S)
    return (np.diff(np.interp(np.append(grid, grid[-1] + SAMPLE_TIME_S), *beyond)) / SAMPLE_TIME_S).round(6)
