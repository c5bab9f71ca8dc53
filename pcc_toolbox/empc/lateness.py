"""What sensors with a lag and a dead time should read, if the predictions are right."""

import math

import numpy as np

from .settings import MpcSettings


class Lateness:
    """Both together weigh the last predictions, so the only memory is of those."""

    def __init__(self, settings: MpcSettings, targets: tuple[str, ...]) -> None:
        lags = np.array([settings.reading_lags.get(name, 0.0) for name in targets])
        delays = np.array([settings.reading_delays.get(name, 0.0) for name in targets])
        self.rows = 1 + math.ceil((delays + 5 * lags).max())
        """How many predictions it weighs."""
        # For a signal that runs straight between steps, the weights are second differences of the answer to a ramp.
        since = (np.arange(-1, self.rows + 1)[:, None] - delays).clip(0)
        weights = np.diff(since + lags * np.expm1(-since / np.maximum(lags, 1e-9)), 2, axis=0)
        self._weights = (weights / weights.sum(axis=0))[::-1]
        self._least_rows = 1 + np.ceil(delays)

    def expected(self, predictions: np.ndarray, at_rest: bool) -> np.ndarray:
        """From the last predictions, the latest last. NaN where the sample is older than they, unless `at_rest`."""
        count = len(predictions)
        if count >= self.rows:
            return (self._weights * predictions[-self.rows :]).sum(axis=0)
        expected = (self._weights * predictions[np.arange(count - self.rows, count).clip(0)]).sum(axis=0)
        return expected if at_rest else np.where(count >= self._least_rows, expected, np.nan)
