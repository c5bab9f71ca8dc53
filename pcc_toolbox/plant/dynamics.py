"""The parameters that shape only the plant's dynamics: instruments, actuators, and the solvent between the units."""

from typing import Any

import numpy as np
from pydantic import Field, SerializationInfo, field_validator, model_serializer

from ..common.settings import Settings, quantity

MOST_LAG_S = 3600
NO_LIMIT = "none"
"""How a file, which has no None, says that an input has no rate limit."""


class Instruments(Settings):
    """How late the readings are."""

    temperature_lag_s: float = quantity(0.0, 0, MOST_LAG_S, "Time constant of each thermowell")
    analyser_delay_s: float = quantity(0.0, 0, MOST_LAG_S, "Dead time of the CO2 analyser and its sample line")


def _rate_limit(description: str) -> Any:
    return Field(default=None, ge=0.1, le=10_000, description=f'{description}, or "{NO_LIMIT}"')


class RateLimits(Settings):
    """The fastest that each input moves, in % of its range a minute. By default there is no limit."""

    solvent_flow: float | None = _rate_limit("Of the lean solvent")
    fuel_flow: float | None = _rate_limit("Of the fuel for heat")
    seawater_flow: float | None = _rate_limit("Of the seawater")

    @field_validator("*", mode="before")
    @classmethod
    def _switched_off(cls, value: Any) -> Any:
        if value in (0, np.inf):
            raise ValueError(f'for no limit, write "{NO_LIMIT}"')
        return None if value == NO_LIMIT else value

    @model_serializer(mode="wrap")
    def _never_left_out(self, dump: Any, info: SerializationInfo) -> dict[str, Any]:
        """In a file, a key that is left out would take the preset's limit again."""
        return dict.fromkeys(type(self).model_fields, NO_LIMIT) | dump(self) if info.exclude_none else dump(self)

    def shares_per_s(self) -> np.ndarray:
        """Of each input's range; infinite where there is no limit."""
        return np.array([percent or np.inf for percent in self.model_dump().values()]) / 100 / 60


class Actuators(Settings):
    """How quickly the inputs take effect."""

    boiler_lag_s: float = quantity(0.0, 0, MOST_LAG_S, "Time constant from the fuel that is burnt to its steam")
    rate_limit_percent_per_min: RateLimits = RateLimits()


class Inventory(Settings):
    """Solvent between the units. It slows the plant down, and changes no steady state."""

    lean_buffer_m3: float = quantity(0.0, 0, 2000, "Liquid in the well-mixed tank before the lean cooler")
    lean_pipe_m3: float = quantity(0.0, 0, 200, "From the cooler to the absorber's top")
    rich_pipe_m3: float = quantity(0.0, 0, 200, "From the absorber's sump to the exchanger")
