"""Sizes as a plant's parameters."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ...common.settings import field_range
from ...numerics.smooth import Expr
from ...plant.parameters import Plant
from ...plant.ship import auxiliaries
from ...plant.ship.electricity import seawater_for
from ...plant.ship.supply import Switches, ship_supply
from ..settings import SIZES, Equipment
from .cooling import kw_per_m2
from .inventory import holdups

SIZE_KEYS = {
    "absorber_diameter_m": "absorber.diameter_m",
    "absorber_height_m": "absorber.height_m",
    "desorber_diameter_m": "desorber.diameter_m",
    "desorber_height_m": "desorber.height_m",
    "exchanger_area_m2": "exchanger.ua_kw_per_k",
    "reboiler_area_m2": "reboiler.ua_kw_per_k",
    "solvent_pump_l_per_s": "bounds.solvent_flow_l_per_s",
    "boiler_fuel_kg_per_h": "bounds.fuel_flow_kg_per_h",
    "lean_cooler_area_m2": "bounds.seawater_flow_l_per_s",
    "tank_volume_m3": "tank.volume_m3",
}
"""The key of the plant that states each size."""
IN_PLANT_FILE = tuple(name for name in SIZE_KEYS if name != "tank_volume_m3")
"""The sizes that controllers keep to: the last three are the inputs' upper bounds."""
IN_EQUATIONS = tuple(name for name in IN_PLANT_FILE if not SIZE_KEYS[name].startswith("bounds."))
BY_DUTY = tuple(name for name in SIZES if name not in SIZE_KEYS)
"""The sizes that follow from the largest duty."""
_MACHINES = ("blower_kw", "compressor_kw", "refrigeration_kw")
_COOLERS = ("quench_cooler", "wash_cooler", "condenser")

LEAST_SOLVENT_SHARE = 0.1
"""Of the pump's flow."""
_NO_BOILER_KG_PER_H = 0.01  # an input needs a range


def parameters(sizes: Mapping[str, Expr], rules: Equipment) -> dict[str, Expr]:
    """The plant's keys for the sizes that its equations hold."""
    per_unit = {"exchanger_area_m2": rules.plate_kw_per_m2_k, "reboiler_area_m2": rules.reboiler_kw_per_m2_k}
    return {SIZE_KEYS[name]: sizes[name] * per_unit.get(name, 1) for name in IN_EQUATIONS}


def most_inputs(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> dict[str, Any]:
    """The upper bound of each input."""
    cooling = sizes["lean_cooler_area_m2"] * kw_per_m2(plant, rules)["lean_cooler"]
    return {
        "solvent_flow": sizes["solvent_pump_l_per_s"],
        "fuel_flow": sizes["boiler_fuel_kg_per_h"],
        "seawater_flow": 1000 * seawater_for(plant, cooling),
    }


def sizes_of(plant: Plant, rules: Equipment) -> dict[str, float]:
    """The sizes that a plant's own parameters state."""
    one = dict.fromkeys(SIZES, 1.0)
    _, most = plant.bounds.box()
    tables = plant.model_dump()
    stated = [tables[table][name] for table, name in (key.split(".") for key in parameters(one, rules))]
    units = [*parameters(one, rules).values(), *most_inputs(plant, one, rules).values()]
    sizes = dict(zip(IN_PLANT_FILE, np.divide([*stated, *most], units).tolist(), strict=True))
    return sizes | {"tank_volume_m3": plant.tank.volume_m3}


def _within_range(plant: Plant, key: str, value: float) -> float:
    table, name = key.split(".")
    low, high = field_range(type(getattr(plant, table)).model_fields[name])
    return min(max(value, low), high)


def sized_plant(plant: Plant, sizes: Mapping[str, float], rules: Equipment) -> Plant:
    """The plant with these sizes, and the bounds, sumps, buffer and pipes that go with them."""
    solvent, fuel, seawater = most_inputs(plant, sizes, rules).values()
    changes = {
        **parameters(sizes, rules),
        **{key: _within_range(plant, key, volume) for key, volume in holdups(sizes, rules).items()},
        "tank.volume_m3": sizes["tank_volume_m3"],
        "bounds.solvent_flow_l_per_s": (LEAST_SOLVENT_SHARE * solvent, solvent),
        "bounds.fuel_flow_kg_per_h": (0, max(fuel, _NO_BOILER_KG_PER_H)),
        "bounds.seawater_flow_l_per_s": (0, seawater),
    }
    return plant.updated({key: _rounded(value) for key, value in changes.items()})


def built_plant(plant: Plant, sizes: Mapping[str, float], rules: Equipment) -> Plant:
    """As `sized_plant`, and with the capacities that follow from its duties."""
    fluxes = kw_per_m2(plant, rules)
    capacities = {name: sizes[name] for name in _MACHINES}
    capacities |= {f"{name}_kw": sizes[f"{name}_area_m2"] * fluxes[name] for name in _COOLERS}
    if not plant.washes.water_height_m:
        capacities["wash_cooler_kw"] = 0
    seawater = sizes["least_seawater_l_per_s"], most_inputs(plant, sizes, rules)["seawater_flow"]
    changes = {f"capacities.{name}": kw for name, kw in capacities.items()} | {"bounds.seawater_flow_l_per_s": seawater}
    return sized_plant(plant, sizes, rules).updated({key: _rounded(value) for key, value in changes.items()})


def _rounded(value: Any) -> Any:
    return tuple(map(_rounded, value)) if isinstance(value, tuple) else float(f"{value:.6g}")


@lru_cache(maxsize=8)
def waste_heats(plant: Plant) -> np.ndarray:
    """kW on offer to the reboiler, across the loads at which the plant runs."""
    loads = np.linspace(*plant.running_range_percent, 33)
    return np.array([float(ship_supply(plant, load, 0, 0.01, Switches()).heat) for load in loads.tolist()])


def fired_heat(plant: Plant, fuel_kg_per_h: Any) -> Any:
    """kW, from the fuel in the unit of the boiler's size."""
    return auxiliaries.fired_heat(plant, fuel_kg_per_h / 3600)
