"""Scaled rows as the hybrid form learns from them, and the blocks of time that it holds out."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

FOLDS = 4
_BLOCKS = (2 * FOLDS, 8 * FOLDS)  # the fewest and the most
_BLOCK_HORIZONS = 4


class Past(NamedTuple):
    """Rows up to the present, along the last axis but one."""

    measured: np.ndarray
    driven: np.ndarray
    """The inputs, and then the disturbances."""

    def last(self, rows: int) -> "Past":
        """So many rows. Before the first, the process is taken to have been at rest."""
        kept = np.arange(-rows, 0).clip(min=-self.measured.shape[-2])
        return Past(self.measured[..., kept, :], self.driven[..., kept, :])


@dataclass(frozen=True)
class Samples:
    """A window for each of `starts`, the row that it predicts first, of which `reach` steps may be used."""

    measured: np.ndarray
    driven: np.ndarray
    channels: np.ndarray
    """What is predicted: the measurements, and then the targets that are not among them."""
    firsts: np.ndarray
    """For each row, the first of its unbroken stretch."""
    starts: np.ndarray
    reach: np.ndarray
    history: int
    horizon: int

    def __len__(self) -> int:
        return len(self.starts)

    def only(self, kept: np.ndarray | slice) -> "Samples":
        """Some of the windows."""
        return replace(self, starts=self.starts[kept], reach=self.reach[kept])

    def thinned(self, most: int) -> "Samples":
        """At most so many windows, evenly spread."""
        return self.only(slice(None, None, -(-len(self) // most) or 1))

    def past(self, rows: int | None = None) -> Past:
        """Before a stretch, its first row is repeated."""
        before = self.starts[:, None] + np.arange(-(rows or self.history + 1), 0)
        before = np.maximum(before, self.firsts[self.starts, None])
        return Past(self.measured[before], self.driven[before])

    def ahead(self, table: np.ndarray) -> np.ndarray:
        """A table's rows over the horizon. Beyond a window's reach, its last row is repeated."""
        return table[self.starts[:, None] + np.minimum(np.arange(self.horizon), self.reach[:, None] - 1)]

    def known(self) -> np.ndarray:
        """By window and step, whether it is within reach."""
        return np.arange(self.horizon) < self.reach[:, None]

    def blocks(self) -> np.ndarray:
        """For each window, the number of its block of time."""
        count = np.clip(len(self) // (_BLOCK_HORIZONS * self.horizon), *_BLOCKS)
        return np.arange(len(self)) * count // len(self)

    def folds(self) -> np.ndarray:
        """Blocks take turns, so that each fold has some of every day and of every longer test."""
        return self.blocks() % FOLDS

    def without(self, fold: int) -> "Samples":
        """The windows, cut short so that none predicts a row that a window of this fold predicts."""
        held_out = self.only(self.folds() == fold)
        edges = np.zeros(len(self.measured) + 1, int)
        np.add.at(edges, held_out.starts, 1)
        np.add.at(edges, held_out.starts + held_out.reach, -1)
        taken = np.append(np.flatnonzero(edges.cumsum()), len(edges))
        reach = np.minimum(self.reach, taken[np.searchsorted(taken, self.starts)] - self.starts)
        return replace(self, reach=reach).only(reach > 0)
