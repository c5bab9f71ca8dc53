"""The ship's own generators and boiler, which burn fuel with or without capture."""

from typing import NamedTuple

from ...numerics.smooth import Expr, positive
from ..parameters import Plant
from ..properties import Species
from .electricity import generator_fuel
from .fuels import FUELS, burnt

_ROUNDING_KW = 1e-6


class Demands(NamedTuple):
    """What the ship itself needs, in kW."""

    auxiliary_kw: Expr
    steam_kw: Expr


class OwnFuel(NamedTuple):
    """kg/s."""

    generators: Expr = 0.0
    boiler: Expr = 0.0


def at_sea(plant: Plant) -> Demands:
    return Demands(plant.auxiliaries.sea_kw, plant.steam.ship_demand_kw)


def in_port(plant: Plant) -> Demands:
    return Demands(plant.auxiliaries.port_kw, plant.steam.port_demand_kw)


def under_demands(plant: Plant, demands: Demands) -> Plant:
    """The plant of a ship that has these demands at every load."""
    auxiliary_kw, steam_kw = map(float, demands)
    generators = {"sea_kw": auxiliary_kw, "port_kw": auxiliary_kw}
    return plant.updated({"auxiliaries": generators, "steam": {"ship_demand_kw": steam_kw, "port_demand_kw": steam_kw}})


def fired_heat(plant: Plant, boiler_fuel: Expr) -> Expr:
    """kW from `boiler_fuel` kg/s."""
    return boiler_fuel * FUELS[plant.engine.fuel].heating_value_kj * plant.steam.boiler_efficiency


def own_fuel(plant: Plant, demands: Demands, waste_heat: Expr) -> OwnFuel:
    """The boiler fires for the steam that `waste_heat` kW cannot raise."""
    lacking = positive(demands.steam_kw - waste_heat, _ROUNDING_KW)
    return OwnFuel(generator_fuel(plant, demands.auxiliary_kw), lacking / fired_heat(plant, 1))


def generators_exhaust(plant: Plant, demands: Demands) -> Species:
    """kmol/s."""
    flow = demands.auxiliary_kw * plant.auxiliaries.exhaust_kg_per_kwh / 3600
    return burnt(FUELS[plant.engine.fuel], generator_fuel(plant, demands.auxiliary_kw), flow)
