"""How a plant in service differs from its file."""

from typing import NamedTuple

from ..numerics.smooth import Expr
from .parameters import Plant


class Wear(NamedTuple):
    """Factors on the wetted area of both columns and on the lean-rich exchanger's UA; the true seawater and boiler."""

    wetted_area_factor: Expr
    exchanger_factor: Expr
    seawater_temperature_k: Expr
    boiler_lag_s: Expr

    @classmethod
    def none(cls, plant: Plant) -> "Wear":
        """The plant as its file has it."""
        return cls(1.0, 1.0, plant.cooler.seawater_temperature_k, plant.actuators.boiler_lag_s)

    def changes(self, plant: Plant) -> dict[str, dict[str, Expr]]:
        """The tables of the worn plant, where they differ."""
        return {
            "absorber": {"wetted_area_factor": plant.absorber.wetted_area_factor * self.wetted_area_factor},
            "desorber": {"wetted_area_factor": plant.desorber.wetted_area_factor * self.wetted_area_factor},
            "exchanger": {"ua_kw_per_k": plant.exchanger.ua_kw_per_k * self.exchanger_factor},
            "cooler": {"seawater_temperature_k": self.seawater_temperature_k},
            # A boiler with no lag has no state to which one could be given.
            "actuators": {"boiler_lag_s": self.boiler_lag_s if plant.actuators.boiler_lag_s else 0.0},
        }
