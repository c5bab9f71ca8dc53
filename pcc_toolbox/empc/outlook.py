"""What to expect of the disturbances beyond a forecast's end."""

from dataclasses import dataclass

import numpy as np

from .tuning import MpcTuning


@dataclass
class OutlookMemory:
    """The mean of the disturbances so far, and the number of steps that it stands for."""

    mean: np.ndarray
    steps: int = 0


class Outlook:
    """It goes on from the mean of a forecast's tail, since the very last value may be a passing peak.

    With `returns`, it goes back from there to the mean of all that it has seen: a store that is spent in a lull will
    be missed afterwards.
    """

    def __init__(self, disturbances: int, tuning: MpcTuning, returns: bool) -> None:
        self._tuning = tuning
        self._returns = returns
        self.memory = OutlookMemory(np.zeros(disturbances))

    def remember(self, present: np.ndarray) -> None:
        memory = self.memory
        memory.steps = min(memory.steps + 1, self._tuning.disturbance_memory_steps)
        memory.mean += (present - memory.mean) / memory.steps

    def extended(self, forecast: np.ndarray, steps: int) -> np.ndarray:
        """The forecast, cut or continued to `steps` rows."""
        forecast = np.where(np.isfinite(forecast), forecast, np.nan)
        tail = forecast[int((1 - self._tuning.forecast_tail_share) * len(forecast)) :]
        last = tail.sum(axis=0) / len(tail)
        usual = last
        if self._returns:
            usual = (self.memory.steps * self.memory.mean + forecast.sum(axis=0)) / (self.memory.steps + len(forecast))
        left = np.exp(-np.arange(steps - len(forecast)) / self._tuning.forecast_return_steps)[:, None]
        return np.concatenate([forecast[:steps], usual + left * (last - usual)])
