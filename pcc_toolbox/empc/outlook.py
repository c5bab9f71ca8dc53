"""What to expect of the disturbances beyond a forecast's end."""

import numpy as np

from .tuning import MpcTuning


class Outlook:
    """It goes on from the mean of a forecast's tail, since the very last value may be a passing peak.

    With `returns`, it goes back from there to the mean of all that it has seen: a store that is spent in a lull will
    be missed afterwards.
    """

    def __init__(self, disturbances: int, tuning: MpcTuning, returns: bool) -> None:
        self._tuning = tuning
        self._returns = returns
        self._past_mean = np.zeros(disturbances)
        self._remembered = 0

    def remember(self, present: np.ndarray) -> None:
        self._remembered = min(self._remembered + 1, self._tuning.disturbance_memory_steps)
        self._past_mean += (present - self._past_mean) / self._remembered

    def extended(self, forecast: np.ndarray, steps: int) -> np.ndarray:
        """The forecast, cut or continued to `steps` rows."""
        forecast = np.where(np.isfinite(forecast), forecast, np.nan)
        last = forecast[int((1 - self._tuning.forecast_tail_share) * len(forecast)) :].mean(axis=0)
        usual = last
        if self._returns:
            usual = (self._remembered * self._past_mean + forecast.sum(axis=0)) / (self._remembered + len(forecast))
        left = np.exp(-np.arange(steps - len(forecast)) / self._tuning.forecast_return_steps)[:, None]
        return np.vstack([forecast[:steps], usual + left * (last - usual)])
