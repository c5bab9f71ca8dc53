"""Step responses of any shape, added to the last readings. This is the model for a noisy plant that drifts.

    y[j] = y[-1] + (what the inputs' past and future moves do between now and j) + P[j] f

f holds how the part of y that the inputs do not explain has lately changed, so P filters noise and follows drift. No
level enters, so a plant at rest is predicted to stay there, wherever that is.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import fft

from ..samples import Past

_MOST_KNOTS = 15
_FFT_BLOCK = 32  # a length with small factors is quick
_AGES = (1, 2, 4, 8, 16, 32, 64)  # edges of the blocks of past rows whose means f holds


def knots(length: int) -> np.ndarray:
    """The steps at which a response may bend: every one at first, and then ever fewer."""
    return np.unique(np.round([0, *np.geomspace(1, length, _MOST_KNOTS)]).astype(int))


def ramps(length: int, steps: np.ndarray) -> np.ndarray:
    """The shapes that a response is made of, by the steps since the move and by knot. Each rises from 0 to 1."""
    edges = knots(length)
    return ((steps[..., None] + 1 - edges[:-1]) / np.diff(edges)).clip(0, 1)


def block_means(rows: int) -> np.ndarray:
    """From so many past rows to f: the mean of each block, less the last row."""
    edges = np.unique(np.minimum(_AGES, rows))
    means = np.zeros((len(edges) - 1, rows))
    for block, (newest, oldest) in zip(means, zip(edges, edges[1:], strict=False), strict=True):
        block[rows - oldest : rows - newest] = 1 / (oldest - newest)
    means[:, -1] = -1
    return means


class StepResponses(NamedTuple):
    """Of every measurement."""

    steps: np.ndarray
    """By the steps since a unit move, measurement and drive. The last row is settled."""
    filters: np.ndarray
    """P, by step ahead, measurement and block. The last row is held."""

    def run(self, past: Past, driven: np.ndarray) -> np.ndarray:
        """The measurements at the end of each future step."""
        rows = past.measured.shape[-2]
        forced = self._forced(np.concatenate([past.driven, driven], -2))
        unexplained = past.measured - forced[..., :rows, :]
        filters = self.filters.take(range(driven.shape[-2]), axis=0, mode="clip")
        drift = np.einsum("jmb,...bm->...jm", filters, block_means(rows) @ unexplained)
        return forced[..., rows:, :] + unexplained[..., -1:, :] + drift

    def _forced(self, driven: np.ndarray) -> np.ndarray:
        """From rest at the first row."""
        count = driven.shape[-2]
        size = _FFT_BLOCK * math.ceil((count + len(self.steps)) / _FFT_BLOCK)
        impulses = fft.rfft(np.diff(self.steps, axis=0, prepend=0), size, axis=0)
        moves = fft.rfft(driven - driven[..., :1, :], size, axis=-2)
        return fft.irfft(np.einsum("fmd,...fd->...fm", impulses, moves), size, axis=-2)[..., :count, :]


def interpolated(leads: Sequence[int] | np.ndarray, filters: np.ndarray) -> np.ndarray:
    """From filters at some rising steps ahead, those at every step up to the last."""
    every = np.arange(leads[-1] + 1)
    return np.column_stack([np.interp(every, leads, column) for column in filters.T])
