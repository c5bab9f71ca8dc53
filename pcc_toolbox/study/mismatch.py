"""How the simulated plant and its instruments differ from what the controllers believe."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ..common.settings import Settings, merged, quantity, suggest
from ..plant.dynamics import MOST_LAG_S
from ..plant.parameters import Plant
from ..plant.signals import MEASURED_AS
from ..plant.states import measured_names
from ..plant.wear import Wear
from ..simulation.faults import Faults
from ..simulation.instruments import Noise

Hour = Annotated[float, Field(ge=0, strict=True)]
Offset = Annotated[float, Field(ge=-100, le=100, strict=True)]
_SENSORS_STREAM = 2  # beside the study's seed


class Mismatch(Settings):
    """The controllers are not told."""

    wetted_area_factor: float = quantity(1.0, 0.3, 1.5, "Multiplies the wetted area of both columns")
    exchanger_fouling_factor: float = quantity(1.0, 0.05, 1, "Share of the lean-rich exchanger's UA that is left")
    seawater_temperature_k: float | None = Field(default=None, ge=271, le=320, description="The true seawater inlet")
    temperature_noise_k: float = quantity(0.0, 0, 10, "Standard deviation of each temperature sensor")
    analyser_noise_percent: float = quantity(0.0, 0, 50, "The same for the CO2 analyser, as a share of its reading")
    load_forecast_error_percent: float = quantity(0.0, 0, 50, "The same for the load forecast, 16 steps ahead")
    temperature_offset_k: float = quantity(0.0, 0, 10, "Standard deviation of each sensor's own fixed offset")
    sensor_offsets_k: dict[str, Offset] = Field(default={}, description="Added to the readings of these sensors")
    temperature_drift_k_per_h: float = quantity(0.0, 0, 10, "Standard deviation of each sensor's own slope")
    temperature_spike_k: float | None = quantity(None, 0, 100, "Size of a spike, which lasts one step")
    temperature_spikes_per_h: float | None = quantity(None, 0, 90, "Mean rate of spikes, on all sensors together")
    stuck_sensors_h: dict[str, Hour] = Field(default={}, description="The hour from which each repeats its reading")
    analyser_outages_h: tuple[tuple[Hour, Hour], ...] = Field(
        default=(), description="Each [from, to], with no reading"
    )
    temperature_lag_s: float | None = quantity(None, 0, MOST_LAG_S, "The thermowells' true time constant")
    analyser_delay_s: float | None = quantity(None, 0, MOST_LAG_S, "The analyser's true dead time")
    boiler_lag_s: float | None = quantity(None, 0, MOST_LAG_S, "The boiler's true time constant")
    load_offset_percent: float = quantity(0.0, -50, 50, "Added to each load at sea; a plan knows only the scenario's")

    @field_validator("analyser_outages_h", mode="before")
    @classmethod
    def _pairs(cls, outages: Any) -> Any:
        lists = list | tuple
        if not (isinstance(outages, lists) and all(isinstance(each, lists) and len(each) == 2 for each in outages)):
            raise ValueError("expected a list of [from, to] in hours, such as [[1, 1.5]]")
        return outages

    @field_validator("analyser_outages_h")
    @classmethod
    def _rising(cls, outages: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        if any(first >= last for first, last in outages):
            raise ValueError("each outage must end after it begins")
        return outages

    @model_validator(mode="after")
    def _whole_spikes(self) -> Self:
        if (self.temperature_spike_k is None) != (self.temperature_spikes_per_h is None):
            raise ValueError("give both temperature_spike_k and temperature_spikes_per_h, or neither")
        return self

    @property
    def noise(self) -> Noise:
        return Noise(self.temperature_noise_k, self.analyser_noise_percent, self.load_forecast_error_percent)

    @property
    def is_random(self) -> bool:
        """Whether the seed decides any of it."""
        drawn = self.temperature_offset_k, self.temperature_drift_k_per_h, self.temperature_spikes_per_h
        return any((*self.noise, *drawn))

    @property
    def changes_with_time(self) -> bool:
        """Whether readings or forecasts can differ from one step to the next, while the plant stays the same."""
        timed = self.temperature_drift_k_per_h, self.temperature_spikes_per_h, self.stuck_sensors_h
        return any((*self.noise, *timed, self.analyser_outages_h))

    def check_sensors(self, plant: Plant) -> None:
        """Refuse a sensor that this plant lacks, or one that is given under both of its names."""
        known = [*measured_names(plant), *MEASURED_AS]
        for key in ("sensor_offsets_k", "stuck_sensors_h"):
            table = getattr(self, key)
            for name in table:
                if name not in known:
                    raise ValueError(f"mismatch.{key}.{name} is no sensor. {suggest(name, known)[:-1]}")
                if MEASURED_AS.get(name) in table:
                    raise ValueError(f"mismatch.{key}: {name} and {MEASURED_AS[name]} are one sensor. Give one")

    def faults(self, plant: Plant, seed: int) -> Faults:
        """Each sensor's offset and slope follow from the study's seed alone, so all its scenarios share them."""
        sensors = measured_names(plant)
        offsets, slopes = np.random.default_rng([seed, _SENSORS_STREAM]).standard_normal((2, len(sensors)))
        named = _by_sensor(self.sensor_offsets_k)
        offsets = self.temperature_offset_k * offsets + [named.get(sensor, 0.0) for sensor in sensors]
        return Faults(
            offsets_k=_not_zero(sensors, offsets),
            drifts_k_per_h=_not_zero(sensors, self.temperature_drift_k_per_h * slopes),
            spike_k=self.temperature_spike_k or 0.0,
            spikes_per_h=self.temperature_spikes_per_h or 0.0,
            stuck_from_h=tuple(_by_sensor(self.stuck_sensors_h).items()),
            analyser_outages_h=self.analyser_outages_h,
        )

    def changes_the_states(self, plant: Plant) -> bool:
        """Whether only one of the true boiler and the file's has a lag, which is a state."""
        return self.boiler_lag_s is not None and bool(self.boiler_lag_s) != bool(plant.actuators.boiler_lag_s)

    def true_plant(self, plant: Plant) -> Plant:
        """The plant that is simulated."""
        seawater = self.seawater_temperature_k or plant.cooler.seawater_temperature_k
        wear = Wear(self.wetted_area_factor, self.exchanger_fouling_factor, seawater, plant.actuators.boiler_lag_s)
        lags = {
            "instruments.temperature_lag_s": self.temperature_lag_s,
            "instruments.analyser_delay_s": self.analyser_delay_s,
            "actuators.boiler_lag_s": self.boiler_lag_s,
        }
        changes = wear.changes(plant) | {key: lag for key, lag in lags.items() if lag is not None}
        return Plant.checked(merged(plant.model_dump(), changes))  # the other coolers hold their set-points


def _by_sensor(table: Mapping[str, float]) -> dict[str, float]:
    return {MEASURED_AS.get(name, name): value for name, value in table.items()}


def _not_zero(sensors: list[str], values: np.ndarray) -> tuple[tuple[str, float], ...]:
    return tuple((sensor, value) for sensor, value in zip(sensors, values.tolist(), strict=True) if value)
