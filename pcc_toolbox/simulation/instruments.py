"""What a controller is told of the plant, and how that differs from the truth."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..plant.parameters import Plant
from ..plant.signals import ANALYSED
from ..plant.states import measured_names
from .faults import NO_FAULTS, Faults, FaultySensors
from .lags import Sample, SampleLine, Thermowells

STREAMS = 4
"""Of random numbers: for the sensors' noise, the analyser's, the forecast's, and the spikes."""
FORECAST_STEPS = 128
"""What a controller sees ahead, unless it plans further."""
_FORECAST_ERROR_STEPS = 16


class Noise(NamedTuple):
    """Standard deviations."""

    temperature_k: float = 0.0
    analyser_percent: float = 0.0
    """As a share of its reading."""
    forecast_percent: float = 0.0
    """In points of load, 16 steps ahead."""


PERFECT = Noise()


def analysed(plant: Plant, in_funnel: float, inflow: float, elsewhere: float) -> dict[str, float]:
    """The signals of `ANALYSED`, from the kg/s of CO2 in the funnel. The other two flows are known from the fuel."""
    released = in_funnel + elsewhere
    return {
        "co2_released": released,
        "co2_excess": max(released - plant.economics.release_threshold_kg_per_s, 0),
        "capture_rate": 100 * (1 - in_funnel / inflow) if inflow > 0 else 0.0,
    }


class Instruments:
    """As late as the plant's `[instruments]` say. A rig starts and advances them.

    Each kind draws its noise from a stream of its own, so every controller meets the same.
    """

    def __init__(
        self,
        plant: Plant,
        noise: Noise = PERFECT,
        streams: Sequence[np.random.Generator] = (),
        faults: Faults = NO_FAULTS,
    ) -> None:
        self._plant = plant
        self._noise = noise
        self._faults = faults
        self._sensors, self._analyser, self._forecaster, spikes = streams or map(np.random.default_rng, (1, 0, 2, 3))
        (self._further,) = self._forecaster.spawn(1)
        self._faulty = None if faults == NO_FAULTS else FaultySensors(faults, measured_names(plant), spikes)
        self._time_s = 0.0

    def start(self, temperatures: np.ndarray, signals: Mapping[str, float]) -> None:
        """As if these true values had held for ever. The faults' clock goes on."""
        lags = self._plant.instruments
        self._thermowells = Thermowells(lags.temperature_lag_s, temperatures)
        self._line = SampleLine(lags.analyser_delay_s, self._sample(signals))

    def advance(self, temperatures: np.ndarray, signals: Mapping[str, float], seconds: float) -> None:
        """Follow a step that ended at these true values."""
        self._time_s += seconds
        self._thermowells.advance(temperatures, seconds)
        self._line.add(self._sample(signals))
        if self._faulty is not None:
            self._faulty.advance(seconds)

    def _sample(self, true: Mapping[str, float]) -> Sample:
        elsewhere = true["co2_from_generators"] + true["co2_untreated"]
        in_funnel = true["co2_released"] - elsewhere
        return Sample(self._time_s, in_funnel, true["co2_inflow"], elsewhere, bool(true["standby"]))

    def temperatures(self) -> np.ndarray:
        in_wells = self._thermowells.temperatures
        readings = in_wells + self._noise.temperature_k * self._sensors.standard_normal(len(in_wells))
        return readings if self._faulty is None else self._faulty.spoiled(readings, self._time_s)

    def analyser(self) -> dict[str, float]:
        """It reads the funnel. Gas that was drawn in standby says nothing of a running plant, and reads NaN."""
        error = self._noise.analyser_percent / 100 * self._analyser.standard_normal()
        arriving = self._line.arriving()
        is_stale = any(sample.in_standby for _, sample in arriving) and not self._line.newest.in_standby
        if is_stale or self._faults.analyser_is_out(self._time_s):
            return dict.fromkeys(ANALYSED, np.nan)
        reading = dict.fromkeys(ANALYSED, 0.0)
        for weight, sample in arriving:
            found = analysed(self._plant, sample.in_funnel * (1 + error), sample.inflow, sample.elsewhere)
            for name, value in found.items():
                reading[name] += weight * value
        return reading

    def metered(self) -> dict[str, float]:
        """The flows of CO2 that are known from the fuel, as they were when the analyser's gas was drawn."""
        arriving = self._line.arriving()
        return {
            "co2_inflow": sum(weight * sample.inflow for weight, sample in arriving),
            "co2_elsewhere": sum(weight * sample.elsewhere for weight, sample in arriving),
        }

    def forecast(self, loads: np.ndarray) -> np.ndarray:
        """The load now is known; the error of what follows grows as a random walk."""
        forecast = np.array(loads, float)
        if spread := self._noise.forecast_percent:
            usual = min(len(forecast), FORECAST_STEPS)  # so that a longer forecast begins as any other does
            strides = np.append(
                self._forecaster.normal(size=usual - 1), self._further.normal(size=len(forecast) - usual)
            )
            forecast[1:] += np.cumsum(spread / np.sqrt(_FORECAST_ERROR_STEPS) * strides)
        return forecast.clip(*self._plant.load_range_percent)
