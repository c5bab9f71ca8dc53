"""How a model's one-step predictions have fared lately: corrections, back-offs, and whether to trust it at all."""

from collections import deque

import numpy as np

from ..koopman.model import KoopmanModel
from .settings import MpcSettings

_MEMORY_STEPS = 25
_LONG_MEMORY_STEPS = 150
_FADING_STEPS = 20
_LIMIT_SPREADS = 3  # a limit must hold at every step
_FLOOR_SPREADS = 0.5  # a floor is on a mean, in which rare errors drown
_HELD_OUT_SPREADS = 4  # in the card's 95th percentile, which the roughest of the data decide
_DRIFT = 0.4  # how far a bias moves in one step, in held-out spreads
_CHANCE_SHARE = 0.3  # of its power: pure noise seldom seems to last by more, over so short a memory
_LEAST_SHARE = 0.1  # of the held-out power, or of a smaller recent one, that counts as lasting in any case
_LEAST_GAIN = 0.03
_WILD_SPREADS = 3  # a larger error, against the target's spread in training, corrects no more than this
_STEPS_TO_TRUST_AGAIN = 15


class Monitor:
    """Each array has a value for each target. One that is not measured keeps what the held-out data showed."""

    def __init__(self, model: KoopmanModel, settings: MpcSettings) -> None:
        self._settings = settings
        self._names = np.array(model.signals.targets)
        self._tolerances = np.array([settings.tolerances.get(name, np.inf) for name in self._names])
        self._wild = _WILD_SPREADS * model.scaling.target_scale
        held_out = model.card.get("back_off", {}).get("floor", {})
        self.usual = np.array([held_out.get(name, 0.0) for name in self._names]) / _HELD_OUT_SPREADS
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
        share = measured / _MEMORY_STEPS
        self._power += share * (residual**2 - self._power)
        self._lasting += share * (residual * self._last_residual - self._lasting)
        self._last_residual = residual
        self.correction = self.correction + self._gain() * residual
        self._long_correction += (self.correction - self._long_correction) / _LONG_MEMORY_STEPS
        self.estimates.append(predicted + self.correction)
        self._judge(np.where(measured, error, 0))

    def corrections(self, leads: np.ndarray) -> np.ndarray:
        """For this many steps ahead. The latest error may be of a passing state, so it fades with the lead."""
        fresh = np.exp(-leads / _FADING_STEPS)[:, None]
        return fresh * self.correction + (1 - fresh) * self._long_correction

    def _gain(self) -> np.ndarray:
        """As a Kalman filter's, it falls as a sensor's noise rises."""
        drift = _DRIFT * np.maximum(self.usual, np.sqrt(self._lasting.clip(0)))
        return np.minimum(np.maximum(drift / self.noise, _LEAST_GAIN), self._settings.correction_gain)

    def _judge(self, error: np.ndarray) -> None:
        self._recent_error += (error - self._recent_error) * 4 / _MEMORY_STEPS
        shares = np.abs(self._recent_error) / self._tolerances
        self._good_steps = self._good_steps + 1 if shares.max() < 0.5 else 0
        if shares.max() > 1:
            self.doubted = self.doubted or self._names[shares.argmax()]
        elif self._good_steps >= _STEPS_TO_TRUST_AGAIN:
            self.doubted = ""

    def _spread(self) -> np.ndarray:
        """Of the errors that a sensor's noise does not explain."""
        if not self._settings.back_off:
            return np.zeros_like(self._lasting)
        beyond_chance = (np.abs(self._lasting) - _CHANCE_SHARE * self._power) / (1 - _CHANCE_SHARE)
        return np.sqrt(np.maximum(beyond_chance, _LEAST_SHARE * np.minimum(self.usual**2, self._power)))

    @property
    def noise(self) -> np.ndarray:
        """The spread of the errors that do not last."""
        return np.sqrt(np.maximum(self._power - np.abs(self._lasting), 1e-30))

    @property
    def limit_margins(self) -> np.ndarray:
        return _LIMIT_SPREADS * self._spread()

    @property
    def floor_margins(self) -> np.ndarray:
        return _FLOOR_SPREADS * self._spread()
