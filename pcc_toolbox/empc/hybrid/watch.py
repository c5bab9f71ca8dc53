"""Say when a plan rests on more than the training data have shown."""

from collections.abc import Iterator

import numpy as np

from ...koopman.model import KoopmanModel
from ...koopman.region import Region
from ..base import MISPREDICTED, OUTSIDE_THE_DATA
from ..monitor import Monitor
from ..settings import MpcSettings

_MISPREDICTED_ERRORS = 8.0  # in held-out one-step errors
_LEAST_ERROR = 1e-3  # of a target's spread
_MISPREDICTED_STEPS = 10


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
        priced = {*settings.output_prices, signals.cost if settings.cost_price else None}
        allowed = _MISPREDICTED_ERRORS * np.maximum(monitor.usual, _LEAST_ERROR * scaling.target_scale)
        self._allowed = np.where([name in priced for name in signals.targets], allowed, np.inf)

    def outside(self, planned: dict[str, np.ndarray]) -> Iterator[str]:
        """A sentence, if any of these signals goes beyond its range in the data."""
        known = {name: values for name, values in planned.items() if name in self._ranges}
        if names := [
            n for n, values in known.items() if values.min() < self._ranges[n][0] or values.max() > self._ranges[n][1]
        ]:
            yield f"{OUTSIDE_THE_DATA}: {', '.join(names)}"

    def count(self, wrong_steps: np.ndarray) -> np.ndarray:
        """For each target, the steps in a row for which its lasting error has been too large."""
        return (wrong_steps + 1) * (np.abs(self._monitor.memory.recent_error) > self._allowed)

    def mispredicted(self, wrong_steps: np.ndarray) -> Iterator[str]:
        if names := [
            name for name, steps in zip(self._targets, wrong_steps, strict=True) if steps >= _MISPREDICTED_STEPS
        ]:
            yield f"{MISPREDICTED}: {', '.join(names)}"


def _widened(ends: np.ndarray, share: float) -> np.ndarray:
    return ends + share * np.ptp(ends) * np.array([-1, 1])
