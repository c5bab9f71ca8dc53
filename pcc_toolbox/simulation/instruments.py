"""What a controller is told of the plant, and how that differs from the truth."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..plant.parameters import Plant

_FORECAST_ERROR_STEPS = 16


class Noise(NamedTuple):
    """Standard deviations."""

    temperature_k: float = 0.0
    analyser_percent: float = 0.0
    """As a share of its reading."""
    forecast_percent: float = 0.0
    """In points of load, 16 steps ahead."""


PERFECT = Noise()


def analysed(plant: Plant, in_funnel: float, inflow: float, from_generators: float) -> dict[str, float]:
    """The signals of `ANALYSED`, from the kg/s of CO2 in the funnel. The other two flows are known from the fuel."""
    released = in_funnel + from_generators
    return {
        "co2_released": released,
        "co2_excess": max(released - plant.economics.release_threshold_kg_per_s, 0),
        "capture_rate": 100 * (1 - in_funnel / inflow) if inflow > 0 else 0.0,
    }


class Instruments:
    """Each kind draws its noise from a stream of its own, so every controller meets the same."""

    def __init__(self, plant: Plant, noise: Noise = PERFECT, streams: Sequence[np.random.Generator] = ()) -> None:
        self._plant = plant
        self._noise = noise
        self._sensors, self._analyser, self._forecaster = streams or map(np.random.default_rng, (1, 0, 2))

    def temperatures(self, true: np.ndarray) -> np.ndarray:
        return true + self._noise.temperature_k * self._sensors.standard_normal(len(true))

    def analyser(self, true: Mapping[str, float]) -> dict[str, float]:
        """It reads the funnel."""
        error = self._noise.analyser_percent / 100 * self._analyser.standard_normal()
        in_funnel = (true["co2_released"] - true["co2_from_generators"]) * (1 + error)
        return analysed(self._plant, in_funnel, true["co2_inflow"], true["co2_from_generators"])

    def forecast(self, loads: np.ndarray) -> np.ndarray:
        """The load now is known; the error of what follows grows as a random walk."""
        forecast = np.array(loads, float)
        if spread := self._noise.forecast_percent:
            strides = self._forecaster.normal(0, spread / np.sqrt(_FORECAST_ERROR_STEPS), len(forecast) - 1)
            forecast[1:] += np.cumsum(strides)
        return forecast.clip(*self._plant.load_range_percent)
