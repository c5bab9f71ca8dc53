"""Sizes as a plant's parameters, and the plant's equations with its sizes left open."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from ...common.settings import field_range
from ...numerics.dae import Dae
from ...numerics.smooth import Expr, capped, positive
from ...plant.flowsheet import Flowsheet
from ...plant.parameters import Plant
from ...plant.ship import auxiliaries
from ...plant.ship.auxiliaries import Demands
from ...plant.ship.electricity import each_kg_liquefied, other_cooling, seawater_for
from ...plant.ship.engine import engine_output
from ...plant.ship.supply import Switches, ship_supply
from ...plant.signals import DRIVES, OUTPUTS
from ...plant.units.column import gas_volume_flow
from ...simulation.system import Assembly
from ..settings import SIZES, Equipment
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
NEEDS = (*BY_DUTY, "lean_cooler_area_m2")
RESULTS = (*OUTPUTS, *NEEDS, "flooding_at_most_heat")
ARGUMENTS = (*DRIVES, *Demands._fields, *IN_EQUATIONS, "boiler_fuel_kg_per_h")

LEAST_SOLVENT_SHARE = 0.1
"""Of the pump's flow."""
_LEAST_KW_PER_K = 1e-6  # of the exhaust, where the engine is stopped
_NO_BOILER_KG_PER_H = 0.01  # an input needs a range


def parameters(sizes: Mapping[str, Expr], rules: Equipment) -> dict[str, Expr]:
    """The plant's keys for the sizes that its equations hold."""
    per_unit = {"exchanger_area_m2": rules.plate_kw_per_m2_k, "reboiler_area_m2": rules.reboiler_kw_per_m2_k}
    return {SIZE_KEYS[name]: sizes[name] * per_unit.get(name, 1) for name in IN_EQUATIONS}


def most_inputs(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> dict[str, Any]:
    """The upper bound of each input."""
    cooling = sizes["lean_cooler_area_m2"] * rules.plate_kw_per_m2_k * rules.cooler_difference_k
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


def _rounded(value: Any) -> Any:
    return tuple(map(_rounded, value)) if isinstance(value, tuple) else float(f"{value:.6g}")


def sizing_dae(plant: Plant, rules: Equipment) -> Dae:
    """The plant's equations with `ARGUMENTS` as drives and `RESULTS` as outputs. Its own sizes only set the scales."""
    given = {name: ca.SX.sym(name) for name in ARGUMENTS}
    open_plant = plant.with_symbols(parameters(given, rules))
    switches = Switches(1.0, 1.0, 1.0, *(given[name] for name in Demands._fields))
    assembly = Assembly(open_plant, [*(given[name] for name in DRIVES), *switches])
    sheet = assembly.sheet
    results = sheet.outputs | _needs(plant, sheet, given, rules)
    results["flooding_at_most_heat"] = _flooding_at_most_heat(
        open_plant, sheet, float(waste_heats(plant).max()), given["boiler_fuel_kg_per_h"]
    )

    symbols = ca.vertcat(*(given[name] for name in IN_EQUATIONS))
    usual = sizes_of(plant, rules)
    typical_flows = ca.Function("sizes", [symbols], [ca.vertcat(*assembly.flows.sizes)])
    assembly.flows.sizes = typical_flows([usual[name] for name in IN_EQUATIONS]).nonzeros()
    return assembly.dae(ca.vertcat(*given.values()), [results[name] for name in RESULTS])


def _needs(plant: Plant, sheet: Flowsheet, given: Mapping[str, Expr], rules: Equipment) -> dict[str, Expr]:
    """The least of each size in `NEEDS` that this operation needs."""
    duties = sheet.duties
    product = sheet.outputs["co2_product"]
    cooling = other_cooling(plant, duties, product)
    quench_section = gas_volume_flow(plant.absorber, sheet.streams["flue_gas"]) / rules.quench_velocity_m_per_s
    too_warm = sheet.streams["mixed"].temperature - rules.lean_temperature_k
    lean_cooling = given["solvent_flow"] * plant.cooler.solvent_heat_capacity_kj_per_kg_k * too_warm
    return {
        "lean_cooler_area_m2": lean_cooling / (rules.plate_kw_per_m2_k * rules.cooler_difference_k),
        "quench_diameter_m": (4 / math.pi * quench_section) ** 0.5,
        "quench_cooler_area_m2": duties["quench"] / (rules.plate_kw_per_m2_k * rules.cooler_difference_k),
        "condenser_area_m2": duties["condenser"] / (rules.condenser_kw_per_m2_k * rules.condenser_difference_k),
        "economiser_area_m2": _economiser_ua(plant, duties, given["engine_load"]) / rules.economiser_kw_per_m2_k,
        "seawater_pump_l_per_s": given["seawater_flow"] + 1000 * seawater_for(plant, cooling),
        "blower_kw": duties["blower"],
        "compressor_kw": duties["compression"],
        "refrigeration_kw": product * each_kg_liquefied(plant).evaporator_kj,
    }


def _economiser_ua(plant: Plant, duties: Mapping[str, Expr], load_percent: Expr) -> Expr:
    """kW/K for the waste heat that the reboiler takes, from exhaust that has served the ship's own demand."""
    engine = engine_output(plant.engine, load_percent)
    capacity = _LEAST_KW_PER_K + engine.exhaust * plant.flue_gas.heat_capacity_kj_per_kg_k
    spare = duties["waste_heat"] - duties["waste_heat_for_the_ship"]
    above_steam = spare / capacity + max(plant.steam.pinch_k, 1)
    taken = duties["reboiler"] - duties["fired_heat"]
    return -capacity * ca.log(1 - taken / capacity / above_steam)


@lru_cache(maxsize=8)
def waste_heats(plant: Plant) -> np.ndarray:
    """kW on offer to the reboiler, across the loads at which the plant runs."""
    loads = np.linspace(*plant.running_range_percent, 33)
    return np.array([float(ship_supply(plant, load, 0, 0.01, Switches()).heat) for load in loads.tolist()])


def fired_heat(plant: Plant, fuel_kg_per_h: Any) -> Any:
    """kW, from the fuel in the unit of the boiler's size."""
    return auxiliaries.fired_heat(plant, fuel_kg_per_h / 3600)


def _flooding_at_most_heat(plant: Plant, sheet: Flowsheet, most_waste_heat: float, boiler_kg_per_h: Expr) -> Expr:
    """Of the desorber, if its steam rose in step with the most heat that any load and controller could give."""
    difference = positive(plant.reboiler.steam_temperature_k - sheet.outputs["reboiler_temperature"], 0.1)
    most = capped(most_waste_heat + fired_heat(plant, boiler_kg_per_h), plant.reboiler.ua_kw_per_k * difference)
    return sheet.outputs["desorber_flooding_percent"] * most / sheet.outputs["reboiler_duty"]
