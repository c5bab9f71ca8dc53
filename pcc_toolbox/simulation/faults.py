"""What goes wrong with instruments in the field, beside their noise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .lags import SAME_TIME_S


class Faults(NamedTuple):
    """Hours count from the start of a run."""

    offsets_k: tuple[tuple[str, float], ...] = ()
    """Sensors, each with what is added to its readings."""
    drifts_k_per_h: tuple[tuple[str, float], ...] = ()
    """Sensors, each with the slope of its error."""
    spike_k: float = 0.0
    spikes_per_h: float = 0.0
    """On all sensors together."""
    stuck_from_h: tuple[tuple[str, float], ...] = ()
    """Sensors, each with the hour from which it repeats its reading."""
    analyser_outages_h: tuple[tuple[float, float], ...] = ()

    def before_the_run(self) -> "Faults":
        """Without those that begin at some hour of it."""
        return self._replace(drifts_k_per_h=(), stuck_from_h=(), analyser_outages_h=())

    def analyser_is_out(self, time_s: float) -> bool:
        return any(first <= _hours(time_s) < last for first, last in self.analyser_outages_h)


NO_FAULTS = Faults()


def _hours(time_s: float) -> float:
    """A hair late, so that rounding never puts off a fault by a step."""
    return (time_s + SAME_TIME_S) / 3600


class FaultySensors:
    """The faults of the temperature sensors as they unfold."""

    def __init__(self, faults: Faults, sensors: Sequence[str], random: np.random.Generator) -> None:
        def for_each(pairs: tuple[tuple[str, float], ...], usual: float) -> np.ndarray:
            return np.array([dict(pairs).get(sensor, usual) for sensor in sensors])

        self._faults = faults
        self._random = random
        self._offsets_k = for_each(faults.offsets_k, 0.0)
        self._drifts_k_per_s = for_each(faults.drifts_k_per_h, 0.0) / 3600
        self._stuck_from_h = for_each(faults.stuck_from_h, np.inf)
        self._stuck_at = np.full(len(sensors), np.nan)
        self._spikes_k = np.zeros(len(sensors))

    def advance(self, seconds: float) -> None:
        """End the last step's spike, and perhaps begin another."""
        if self._faults.spikes_per_h:
            self._spikes_k[:] = 0
            if self._random.random() < self._faults.spikes_per_h * seconds / 3600:
                sensor = self._random.integers(len(self._spikes_k))
                self._spikes_k[sensor] = self._faults.spike_k * self._random.choice((-1, 1))

    def spoiled(self, readings: np.ndarray, time_s: float) -> np.ndarray:
        """What they show in place of these sound readings."""
        shown = readings + self._offsets_k + self._drifts_k_per_s * time_s + self._spikes_k
        is_stuck = self._stuck_from_h <= _hours(time_s)
        np.copyto(self._stuck_at, shown, where=is_stuck & np.isnan(self._stuck_at))
        return np.where(is_stuck, self._stuck_at, shown)
