"""Offset-free control: what the model has lately got wrong so many steps ahead is added to its predictions."""

from dataclasses import dataclass

import numpy as np

from ...koopman.forms.hybrid import HybridPredictor
from ...koopman.samples import Past
from ..blocks import Blocks

_MOST_LEADS = 32
_SLOW_SHARE = 0.15  # of the gain


@dataclass
class OffsetMemory:
    """The scaled rows of the run, and by lead and measurement the errors' running mean and variance."""

    measured: np.ndarray
    driven: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    slow: np.ndarray
    """The mean over a longer time."""


class Offsets:
    """Predicts the present from a few earlier moments, under the inputs that really acted.

    At rest the corrected predictions are exact at each of those leads. An error's slow mean counts in full. The rest
    counts as far as it stands out from the scatter, so that noise is not fed back.
    """

    def __init__(self, predictor: HybridPredictor, history: int, blocks: Blocks, gain: float) -> None:
        self._predictor = predictor
        self._rows = history + 1
        every = np.arange(1, blocks.horizon + 1)
        sparse = np.unique(np.geomspace(1, blocks.horizon, _MOST_LEADS).round().astype(int))
        self._leads = every if len(every) <= _MOST_LEADS else sparse
        self._gains = gain / np.sqrt(self._leads)[:, None]
        self._to_blocks = blocks.means(
            np.column_stack([np.interp(every, self._leads, unit) for unit in np.eye(len(self._leads))])
        )

    def at_start(self, measurements: int, drives: int) -> OffsetMemory:
        errors = np.zeros((len(self._leads), measurements))
        return OffsetMemory(np.zeros((0, measurements)), np.zeros((0, drives)), errors, errors.copy(), errors.copy())

    def note(self, memory: OffsetMemory, latest: Past) -> None:
        """Take note of a row that follows those in the memory."""
        kept = self._rows + self._leads[-1]
        memory.measured = np.vstack([memory.measured, latest.measured])[-kept:]
        memory.driven = np.vstack([memory.driven, latest.driven])[-kept:]
        count = len(memory.measured)
        leads = self._leads[self._leads < count]
        if not len(leads) or not self._gains.any():
            return
        before = (count - leads[:, None] + np.arange(-self._rows, 0)).clip(0)
        after = (count - leads[:, None] + np.arange(leads[-1])).clip(max=count - 1)
        encoded = self._predictor.encoded(Past(memory.measured[before], memory.driven[before]))
        predicted = self._predictor.run(encoded, memory.driven[after])[np.arange(len(leads)), leads - 1]
        some = slice(len(leads))
        surprise = memory.measured[-1] - predicted[:, : memory.measured.shape[1]] - memory.mean[some]
        memory.mean[some] += self._gains[some] * surprise
        memory.variance[some] += self._gains[some] * (surprise**2 - memory.variance[some])
        memory.slow[some] += _SLOW_SHARE * self._gains[some] * (memory.mean[some] - memory.slow[some])

    def corrections(self, memory: OffsetMemory) -> np.ndarray:
        """By block and channel."""
        fresh = memory.mean - memory.slow
        lasting = memory.slow + fresh**3 / (fresh**2 + memory.variance + 1e-30)
        unmeasured = len(self._predictor.channels) - lasting.shape[1]
        return np.pad(self._to_blocks @ lasting, ((0, 0), (0, unmeasured)))
