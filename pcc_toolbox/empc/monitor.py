"""How a model's one-step predictions have fared lately: corrections, back-offs, and whether to trust it at all."""

from dataclasses import dataclass

import numpy as np

from ..koopman.model import KoopmanModel
from .lateness import Lateness
from .settings import MpcSettings

_WORST_SPREADS = 2.0  # of the correction, by which its mean over a window errs now and then


@dataclass
class MonitorMemory:
    """The statistics of the one-step errors so far. Each array has a value for each target, along its last axis."""

    correction: np.ndarray
    long_correction: np.ndarray
    last_residual: np.ndarray
    """The last error, less the correction that it met."""
    power: np.ndarray
    """The mean square of the residuals."""
    lasting: np.ndarray
    """The mean product of successive residuals, from which noise drops out."""
    recent_error: np.ndarray
    estimates: np.ndarray
    """The targets of the last steps, as well as they are known."""
    predictions: np.ndarray
    """Those of the last steps, as the model made them."""
    compared: np.ndarray
    """The number of readings so far."""
    outlying: np.ndarray
    """Whether the last reading was far from its prediction."""
    unbroken: bool = True
    """Whether the predictions go back to the run's start, before which the process is taken to have rested."""
    doubted: int | None = None
    """The place of the target whose predictions have failed."""
    good_steps: int = 0

    @classmethod
    def at_start(cls, usual: np.ndarray) -> "MonitorMemory":
        """With no correction, and errors of the `usual` spread."""
        return cls(
            correction=np.zeros_like(usual),
            long_correction=np.zeros_like(usual),
            last_residual=np.zeros_like(usual),
            power=usual**2,
            lasting=usual**2,
            recent_error=np.zeros_like(usual),
            estimates=np.zeros((0, len(usual))),
            predictions=np.zeros((0, len(usual))),
            compared=np.zeros_like(usual),
            outlying=np.zeros(len(usual), bool),
        )


class Monitor:
    """Each array has a value for each target. One that is not measured keeps what the held-out data showed."""

    def __init__(self, model: KoopmanModel, settings: MpcSettings) -> None:
        self._settings = settings
        self._tuning = settings.tuning
        self._names = model.signals.targets
        self._tolerances = np.array([settings.tolerances.get(name, np.inf) for name in self._names])
        self._offsets = np.array([settings.offsets.get(name, 0.0) for name in self._names])
        self._floors = np.array([settings.floors.get(name, np.inf) for name in self._names])
        self._noise_shortfalls = np.array([settings.noise_shortfalls.get(name, np.inf) for name in self._names])
        self._lateness = Lateness(settings, self._names)
        self._wild = self._tuning.most_error_spreads * model.scaling.target_scale
        held_out = model.card.get("back_off", {}).get("floor", {})
        self.usual = np.array([held_out.get(name, 0.0) for name in self._names]) / self._tuning.held_out_spreads
        """The spread of one-step errors on held-out data, in calm running."""
        self.memory = MonitorMemory.at_start(self.usual)

    @property
    def correction(self) -> np.ndarray:
        """What is added to the next step's prediction."""
        return self.memory.correction

    @property
    def doubted(self) -> str:
        """The target whose predictions have failed; empty while the model is trusted."""
        return "" if self.memory.doubted is None else self._names[self.memory.doubted]

    def forget_estimates(self) -> None:
        """The steps before a break do not count towards the means after it."""
        self.memory.estimates = self.memory.predictions = self.memory.estimates[:0]
        self.memory.unbroken = False

    def compare(self, predicted: np.ndarray, readings: np.ndarray) -> np.ndarray:
        """Take note of one step, and give the readings that were expected. A reading is NaN where there is none."""
        memory = self.memory
        memory.predictions = np.concatenate([memory.predictions, [predicted]])[-self._lateness.rows :]
        uncorrected = self._lateness.expected(memory.predictions, memory.unbroken)
        expected = uncorrected + memory.correction
        error = readings - uncorrected
        measured = np.isfinite(error) & ~self._spikes(error - memory.correction)
        wild = self._wild + self._offsets
        error = np.where(measured, error, memory.correction).clip(-wild, wild)
        memory.compared += measured
        # Where sensors have offsets, the corrections start as plain means, and the first error is no surprise.
        mean_share = 1 / np.maximum(memory.compared, 1) if self._settings.offsets else np.zeros_like(error)
        surprise = (error - memory.correction) * (mean_share < 1)
        share = measured * np.maximum(1 / self._tuning.error_memory_steps, mean_share / 2)
        memory.power += share * (surprise**2 - memory.power)
        memory.lasting += share * (surprise * memory.last_residual - memory.lasting)
        memory.last_residual = surprise
        memory.correction = memory.correction + np.maximum(self._gain(), mean_share) * (error - memory.correction)
        long_share = np.maximum(1 / self._tuning.long_correction_steps, mean_share)
        memory.long_correction += long_share * (memory.correction - memory.long_correction)
        estimates = np.concatenate([memory.estimates, [predicted + memory.correction]])
        memory.estimates = estimates[1:] if len(estimates) > self._settings.window_steps else estimates
        spare = np.maximum(uncorrected - self._floors, 0)  # well above a floor, to do better than foreseen is harmless
        self._judge(np.where(measured, error - error.clip(0, spare), 0))
        return expected

    def _spikes(self, residual: np.ndarray) -> np.ndarray:
        """Readings that are far off for the first time. If the next is too, it counts."""
        memory = self.memory
        if self._settings.spike_size == np.inf:
            return memory.outlying
        far = np.abs(residual) > self._tuning.outlier_spreads * np.maximum(np.sqrt(memory.power), self.usual)
        spikes = far & ~memory.outlying & (memory.compared > 0)
        memory.outlying = far
        return spikes

    def corrections(self, leads: np.ndarray) -> np.ndarray:
        """For this many steps ahead. The latest error may be of a passing state, so it fades with the lead."""
        fresh = np.exp(-leads / self._tuning.correction_fade_steps)[:, None]
        return fresh * self.correction + (1 - fresh) * self.memory.long_correction

    def _gain(self) -> np.ndarray:
        """As a Kalman filter's, it falls as a sensor's noise rises."""
        drift = self._tuning.bias_drift * np.maximum(self.usual, np.sqrt(np.maximum(self.memory.lasting, 0)))
        gain = np.maximum(drift / self.noise, self._tuning.least_correction_gain)
        return np.minimum(gain, self._settings.correction_gain)

    def _judge(self, error: np.ndarray) -> None:
        memory = self.memory
        memory.recent_error += (error - memory.recent_error) / self._tuning.handover_filter_steps
        shares = (np.abs(memory.recent_error) - self._offsets) / self._tolerances
        memory.good_steps = memory.good_steps + 1 if shares.max() < self._tuning.recovery_share else 0
        if shares.max() > 1 and memory.doubted is None:
            memory.doubted = int(shares.argmax())
        elif memory.good_steps >= self._tuning.recovery_steps:
            memory.doubted = None

    def _spread(self) -> np.ndarray:
        """Of the errors that a sensor's noise does not explain."""
        if not self._settings.back_off:
            return np.zeros_like(self.memory.lasting)
        chance = self._tuning.chance_error_share
        beyond_chance = (np.abs(self.memory.lasting) - chance * self.memory.power) / (1 - chance)
        least = self._tuning.least_error_share * np.minimum(self.usual**2, self.memory.power)
        return np.sqrt(np.maximum(beyond_chance, least))

    @property
    def noise(self) -> np.ndarray:
        """The spread of the errors that do not last."""
        return np.sqrt(np.maximum(self.memory.power - np.abs(self.memory.lasting), 1e-30))

    @property
    def limit_margins(self) -> np.ndarray:
        return self._tuning.limit_back_off_spreads * self._spread()

    @property
    def floor_margins(self) -> np.ndarray:
        """For the model's errors, and for the noise that the correction lets through."""
        gain = self._gain()
        by_noise = _WORST_SPREADS * self.noise * np.sqrt(gain / (2 - gain)) * self._settings.back_off
        return self._tuning.floor_back_off_spreads * self._spread() + np.maximum(by_noise - self._noise_shortfalls, 0)
