"""Readings that a sensor's own past gives away: a single spike, and a sensor that is stuck."""

from dataclasses import dataclass

import numpy as np

from ..koopman.model import KoopmanModel
from .settings import MpcSettings


@dataclass
class GlitchMemory:
    """Each array has a value for each measurement."""

    last: np.ndarray
    """The readings of the last step, but for a spike; NaN where there was none."""
    missed: np.ndarray
    """How far the others say that it has moved since its reading last did."""
    stuck: np.ndarray
    spiked: int | None = None
    """The one that was passed over in the last step."""


class Glitches:
    """Judges by changes alone, so that no sensor's offset matters."""

    def __init__(self, model: KoopmanModel, settings: MpcSettings) -> None:
        self._names = np.array(model.signals.measurements)
        self._size = settings.spike_size
        self._believable = settings.believable
        self._tuning = settings.tuning
        precision = model.scaling.precision
        self._from_others = np.eye(len(precision)) - precision / precision.diagonal()[:, None]
        count = len(self._names)
        self.memory = GlitchMemory(np.full(count, np.nan), np.zeros(count), np.zeros(count, bool))

    def mended(self, readings: np.ndarray, faults: list[str]) -> np.ndarray:
        """A spike is replaced by the reading before it, and a stuck sensor goes on as the others imply."""
        if self._size == np.inf:
            return readings
        memory = self.memory
        readings = np.where((readings > self._believable[0]) & (readings < self._believable[1]), readings, np.nan)
        changes = readings - memory.last
        still = changes == 0
        changes[np.isnan(changes)] = 0
        memory.spiked = self._spike(np.abs(changes))
        if memory.spiked is not None:
            faults.append(f"spike passed over: {self._names[memory.spiked]}")
            readings[memory.spiked] = memory.last[memory.spiked]
            changes[memory.spiked] = 0
        memory.last = readings
        most_moved = 2 * still.sum() < len(still)  # else the process is at rest, and what moved is at fault
        memory.missed = still * (memory.missed + most_moved * self._from_others @ changes)
        memory.stuck = still & (memory.stuck | (np.abs(memory.missed) > self._tuning.stuck_share * self._size))
        if memory.stuck.any():
            faults.append(f"sensor stuck: {', '.join(self._names[memory.stuck])}")
        return readings + memory.stuck * memory.missed

    def _spike(self, jumps: np.ndarray) -> int | None:
        """A jump that lasts is none."""
        largest = int(jumps.argmax())
        if jumps[largest] <= self._size or largest == self.memory.spiked:
            return None
        return largest if jumps[largest] > self._tuning.spike_ratio * np.delete(jumps, largest).max(initial=0) else None
