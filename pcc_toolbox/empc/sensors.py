"""Screening of measurements and disturbances against the data that a model was trained on."""

import numpy as np

from ..koopman.model import KoopmanModel
from .settings import MpcSettings


class Screen:
    """Replaces what a model cannot be trusted with, and says what it did. One that `extrapolates` has no range."""

    def __init__(self, model: KoopmanModel, settings: MpcSettings, extrapolates: bool = False) -> None:
        self._extrapolates = extrapolates
        self._tuning = settings.tuning
        self._scaling = model.scaling
        self._signals = model.signals
        low, high = model.scaling.measurement_range
        margin = self._tuning.sensor_margin_share * (high - low) + model.scaling.disagreement
        self._familiar = low - margin, high + margin
        self.trust(settings)

    def trust(self, settings: MpcSettings) -> None:
        """From now on, no statistics overrule the sensors of these settings' limited outputs."""
        sensors = [settings.measured_as.get(name, name) for name in settings.output_limits]
        self._trusted = np.isin(self._signals.measurements, sensors) | self._extrapolates
        self._low, self._high = np.where(self._trusted, np.array(settings.believable)[:, None], self._familiar)

    def measurements(self, readings: np.ndarray, faults: list[str]) -> np.ndarray | None:
        """Readings with each faulty one estimated from the others; None if too many are faulty."""
        scaling = self._scaling
        precision = self._scaling.precision
        bad = ~(np.isfinite(readings) & (readings >= self._low) & (readings <= self._high))
        offset = np.where(bad, 0, readings - scaling.measurement_mean)
        while bad.sum() < self._tuning.faulty_sensors_share * len(bad):
            if bad.any():
                offset[bad] = -np.linalg.solve(precision[np.ix_(bad, bad)], precision[np.ix_(bad, ~bad)] @ offset[~bad])
            pull = np.where(self._trusted | bad, 0, np.abs(precision @ offset))
            if (pull <= scaling.disagreement * precision.diagonal()).all():
                if bad.any():
                    faults.append(f"sensor fault: {', '.join(np.array(self._signals.measurements)[bad])}")
                return offset + scaling.measurement_mean
            bad[np.argmax(pull / np.sqrt(precision.diagonal()))] = True
        faults.append("sensor fault: too few sound sensors")
        return None

    def forecast(self, forecast: np.ndarray, last: np.ndarray | None, faults: list[str]) -> np.ndarray:
        """Within the training range. A missing value repeats the one before it, which for the first is `last`."""
        values = forecast.copy()
        if not np.isfinite(values).all():
            faults.append("disturbance missing")
            before = self._scaling.disturbance_mean if last is None else last
            for row in values:
                np.copyto(row, before, where=~np.isfinite(row))
                before = row
        if self._extrapolates:
            return values
        low, high = self._scaling.disturbance_range
        margin = self._tuning.disturbance_margin_share * (high - low)
        clipped = values.clip(low - margin, high + margin)
        if (outside := clipped[0] != values[0]).any():
            faults.append(f"{self._signals.disturbances[outside.argmax()]} outside the training range")
        return clipped
