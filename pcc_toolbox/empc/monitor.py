"""How a model's one-step predictions have fared lately: corrections, back-offs, and whether to trust it at all."""

from collections import deque

import numpy as np

from ..koopman.model import KoopmanModel
from .settings import MpcSettings


class Monitor:
    """Each array has a value for each target. One that is not measured keeps what the held-out data showed."""

    def __init__(self, model: KoopmanModel, settings: MpcSettings) -> None:
        self._settings = settings
        self._tuning = settings.tuning
        self._names = np.array(model.signals.targets)
        self._tolerances = np.array([settings.tolerances.get(name, np.inf) for name in self._names])
        self._wild = self._tuning.most_error_spreads * model.scaling.target_scale
        held_out = model.card.get("back_off", {}).get("floor", {})
        self.usual = np.array([held_out.get(name, 0.0) for name in self._names]) / self._tuning.held_out_spreads
        """The spread of one-step errors on held-out data, in calm running."""
        self.correction = np.zeros(len(self._names))
        self._long_correction = np.zeros_like(self.correction)
        self.estimates: deque[np.ndarray] = deque(maxlen=settings.window_steps)
        """The targets of the last steps, as well as they are known."""
        self.doubted = ""
        """The target whose predictions have failed; empty while the model is trusted."""
        self._last_residual = np.zeros_like(self.correction)
        self._recent_error = np.zeros_like(self.correction)
        self._power = self.usual**2
        self._lasting = self.usual**2  # the mean product of successive residuals, from which noise drops out
        self._good_steps = 0

    def compare(self, predicted: np.ndarray, readings: np.ndarray) -> None:
        """Take note of one step. A reading is NaN where there is none."""
        measured = np.isfinite(readings)
        error = np.where(measured, readings - predicted, self.correction).clip(-self._wild, self._wild)
        residual = error - self.correction
        share = measured / self._tuning.error_memory_steps
        self._power += share * (residual**2 - self._power)
        self._lasting += share * (residual * self._last_residual - self._lasting)
        self._last_residual = residual
        self.correction = self.correction + self._gain() * residual
        self._long_correction += (self.correction - self._long_correction) / self._tuning.long_correction_steps
        self.estimates.append(predicted + self.correction)
        self._judge(np.where(measured, error, 0))

    def corrections(self, leads: np.ndarray) -> np.ndarray:
        """For this many steps ahead. The latest error may be of a passing state, so it fades with the lead."""
        fresh = np.exp(-leads / self._tuning.correction_fade_steps)[:, None]
        return fresh * self.correction + (1 - fresh) * self._long_correction

    def _gain(self) -> np.ndarray:
        """As a Kalman filter's, it falls as a sensor's noise rises."""
        drift = self._tuning.bias_drift * np.maximum(self.usual, np.sqrt(self._lasting.clip(0)))
        gain = np.maximum(drift / self.noise, self._tuning.least_correction_gain)
        return np.minimum(gain, self._settings.correction_gain)

    def _judge(self, error: np.ndarray) -> None:
        self._recent_error += (error - self._recent_error) / self._tuning.handover_filter_steps
        shares = np.abs(self._recent_error) / self._tolerances
        self._good_steps = self._good_steps + 1 if shares.max() < self._tuning.recovery_share else 0
        if shares.max() > 1:
            self.doubted = self.doubted or self._names[shares.argmax()]
        elif self._good_steps >= self._tuning.recovery_steps:
            self.doubted = ""

    def _spread(self) -> np.ndarray:
        """Of the errors that a sensor's noise does not explain."""
        if not self._settings.back_off:
            return np.zeros_like(self._lasting)
        chance = self._tuning.chance_error_share
        beyond_chance = (np.abs(self._lasting) - chance * self._power) / (1 - chance)
        least = self._tuning.least_error_share * np.minimum(self.usual**2, self._power)
        return np.sqrt(np.maximum(beyond_chance, least))

    @property
    def noise(self) -> np.ndarray:
        """The spread of the errors that do not last."""
        return np.sqrt(np.maximum(self._power - np.abs(self._lasting), 1e-30))

    @property
    def limit_margins(self) -> np.ndarray:
        return self._tuning.limit_back_off_spreads * self._spread()

    @property
    def floor_margins(self) -> np.ndarray:
        return self._tuning.floor_back_off_spreads * self._spread()
