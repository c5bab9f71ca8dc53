"""What to expect of the disturbances beyond a forecast's end."""

import numpy as np

_MEMORY_STEPS = 500
_RETURN_STEPS = 40


class Outlook:
    """It goes on from the mean of a forecast's last quarter, since the very last value may be a passing peak.

    With `returns`, it goes back from there to the mean of all that it has seen: a store that is spent in a lull will
    be missed afterwards.
    """

    def __init__(self, disturbances: int, returns: bool) -> None:
        self._returns = returns
        self._past_mean = np.zeros(disturbances)
        self._remembered = 0

    def remember(self, present: np.ndarray) -> None:
        self._remembered = min(self._remembered + 1, _MEMORY_STEPS)
        self._past_mean += (present - self._past_mean) / self._remembered

    def extended(self, forecast: np.ndarray, steps: int) -> np.ndarray:
        """The forecast, cut or continued to `steps` rows."""
        forecast = np.where(np.isfinite(forecast), forecast, np.nan)
        last = forecast[3 * len(forecast) // 4 :].mean(axis=0)
        usual = last
        if self._returns:
            usual = (self._remembered * self._past_mean + forecast.sum(axis=0)) / (self._remembered + len(forecast))
        left = np.exp(-np.arange(steps - len(forecast)) / _RETURN_STEPS)[:, None]
        return np.vstack([forecast[:steps], usual + left * (last - usual)])
