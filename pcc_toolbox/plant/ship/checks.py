"""Refuse a ship's plant that cannot work, with the cause, before any solver is asked."""

import numpy as np

from ..parameters import Plant
from ..properties import Species, weighted
from ..solvents.choice import solvent_of
from ..streams import Phase, Stream
from ..units.bed import Bed
from ..units.flooding import flooding
from .supply import Supply, Switches, ship_supply

_LEAST_APPROACH_K = 5.0  # of a very good lean-rich exchanger
_LEAST_KJ_PER_KG_CO2 = 3000.0  # less than any plain MEA plant needs
_STEAM_KJ_PER_KMOL = 40_000.0
_BOILING_K = 390.0


def _supply(plant: Plant, load_percent: float, fuel_kg_per_h: float) -> Supply:
    return ship_supply(plant, load_percent, fuel_kg_per_h / 3600, _least_solvent(plant), Switches())


def _least_solvent(plant: Plant) -> float:
    return min(plant.bounds.solvent_flow_l_per_s) / 1000


def _hottest_boiling_k(plant: Plant) -> float:
    return min(*plant.limits.reboiler_temperature_k[1:], plant.reboiler.steam_temperature_k)


def check_heat(plant: Plant) -> None:
    """Refuse a ship on which not even the least solvent flow would boil."""
    most_fuel = max(plant.bounds.fuel_flow_kg_per_h)
    most = max(float(_supply(plant, load, most_fuel).heat) for load in np.linspace(*plant.running_range_percent, 9))
    solvent = solvent_of(plant)
    needed = _least_solvent(plant) * weighted(solvent.fresh(), solvent.liquid_heat_capacity) * _LEAST_APPROACH_K
    if most < needed:
        raise ValueError(
            f"The reboiler gets no heat to speak of, even with the fired boiler: at most {most:.0f} kW, where the "
            f"least solvent flow needs {needed:.0f} kW to boil. Raise bounds.fuel_flow_kg_per_h, or lower "
            "steam.ship_demand_kw or reboiler.steam_temperature_k."
        )


def check_desorber(plant: Plant) -> None:
    """Refuse a desorber that floods even at the least load."""
    load = plant.interlocks.standby_load_percent
    supply = _supply(plant, load, min(plant.bounds.fuel_flow_kg_per_h))
    for_the_floor = float(supply.engine_co2) * plant.limits.capture_floor_percent / 100 * _LEAST_KJ_PER_KG_CO2
    most_passed = plant.reboiler.ua_kw_per_k * (plant.reboiler.steam_temperature_k - _hottest_boiling_k(plant))
    heat = max(min(float(supply.heat), most_passed), for_the_floor)
    steam = Stream(Species(0.0, 0.0, 0.0, heat / _STEAM_KJ_PER_KMOL), _BOILING_K)
    bed = Bed.of(plant, plant.desorber)
    liquid = Phase(bed.solvent.fresh(), _BOILING_K)
    percent = float(flooding(bed, steam, liquid, _least_solvent(plant)))
    if not percent <= 100:
        raise ValueError(
            f"The desorber floods even at the least load of {load:g} %: its steam would rise at {percent:.3g} % of the "
            f"flooding velocity. Widen desorber.diameter_m, now {plant.desorber.diameter_m:g}."
        )
