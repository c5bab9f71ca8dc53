"""Say when a plan rests on more than the training data have shown."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...koopman.model import KoopmanModel
from ...koopman.recipe import COST
from ...koopman.region import Region
from ..base import MISPREDICTED, OUTSIDE_THE_DATA, UNFORESEEN
from ..monitor import Monitor
from ..settings import MpcSettings

_MISPREDICTED_ERRORS = 8.0  # in held-out one-step errors
_LEAST_ERROR = 1e-3  # of a target's spread
_MISPREDICTED_STEPS = 10
_UNFORESEEN_SHARE = 0.2  # of what a run has cost
_DIED_DOWN = 0.3  # of the run's mean error, which noise does not fall below
_ONE_SIDED = 0.75  # of the recent errors' size, which noise does not reach
_RECENT_STEPS = 12


@dataclass
class WatchMemory:
    """How the predictions of what is priced have fared."""

    wrong_steps: np.ndarray
    """For each target, the steps in a row for which its lasting error has been too large."""
    steps: int = 0
    paid: float = 0.0
    unforeseen: float = 0.0
    """The sum of the cost signal's one-step errors, without their signs."""
    lately: float = 0.0
    """Their recent mean."""
    lean: float = 0.0
    """The same, with their signs."""


class Watch:
    """Over the region that a plan goes through, and over the predictions of what is priced."""

    def __init__(self, model: KoopmanModel, settings: MpcSettings, monitor: Monitor) -> None:
        signals = model.signals
        scaling = model.scaling
        tuning = settings.tuning
        inputs = Region.from_card(model.card).box
        ranges = {
            name: _widened(ends, tuning.sensor_margin_share)
            for name, ends in zip(signals.measurements, scaling.measurement_range.T, strict=True)
        }
        for name, ends in zip(
            (*signals.inputs, *signals.disturbances), (*inputs.T, *scaling.disturbance_range.T), strict=True
        ):
            ranges[name] = _widened(ends, tuning.disturbance_margin_share)
        self._ranges = ranges
        self._monitor = monitor
        self._targets = signals.targets
        self._cost = signals.cost if settings.cost_price else None
        priced = {*settings.output_prices, self._cost}
        allowed = _MISPREDICTED_ERRORS * np.maximum(monitor.usual, _LEAST_ERROR * scaling.target_scale)
        self._allowed = np.where([name in priced for name in signals.targets], allowed, np.inf)

    def outside(self, planned: dict[str, np.ndarray]) -> Iterator[str]:
        """A sentence, if any of these signals goes beyond its range in the data."""
        known = {name: values for name, values in planned.items() if name in self._ranges}
        if names := [
            n for n, values in known.items() if values.min() < self._ranges[n][0] or values.max() > self._ranges[n][1]
        ]:
            yield f"{OUTSIDE_THE_DATA}: {', '.join(names)}"

    def note(self, memory: WatchMemory) -> None:
        """Take note of the step that the monitor has just compared."""
        seen = self._monitor.memory
        memory.wrong_steps = (memory.wrong_steps + 1) * (np.abs(seen.recent_error) > self._allowed)
        if self._cost is not None and len(seen.estimates):
            error = float(seen.last_residual[COST])
            memory.steps += 1
            memory.paid += abs(float(seen.estimates[-1, COST]))
            memory.unforeseen += abs(error)
            memory.lately += (abs(error) - memory.lately) / min(memory.steps, _RECENT_STEPS)
            memory.lean += (error - memory.lean) / min(memory.steps, _RECENT_STEPS)

    def mispredicted(self, memory: WatchMemory) -> Iterator[str]:
        """A sentence for an error that lasts. One too, once, for errors that were no noise and much of the cost."""
        if names := [
            name for name, steps in zip(self._targets, memory.wrong_steps, strict=True) if steps >= _MISPREDICTED_STEPS
        ]:
            yield f"{MISPREDICTED}: {', '.join(names)}"
        has_passed = memory.lately * memory.steps < _DIED_DOWN * memory.unforeseen
        leans = memory.steps > _RECENT_STEPS and abs(memory.lean) > _ONE_SIDED * memory.lately
        if (has_passed or leans) and memory.unforeseen > _UNFORESEEN_SHARE * memory.paid:
            memory.unforeseen = 0.0
            yield f"{UNFORESEEN}: {self._cost}"


def _widened(ends: np.ndarray, share: float) -> np.ndarray:
    return ends + share * np.ptp(ends) * np.array([-1, 1])
