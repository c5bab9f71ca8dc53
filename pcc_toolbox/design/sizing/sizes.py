"""Sizes as a plant's parameters, and the plant's equations with its sizes left open."""

import math
from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from ...numerics.dae import Dae, Lifter
from ...numerics.smooth import Expr, capped, positive
from ...plant.flowsheet import Flowsheet, flowsheet
from ...plant.parameters import Plant
from ...plant.ship.electricity import gas_volume_flow, seawater_for
from ...plant.ship.engine import engine_output
from ...plant.ship.fuels import FUELS
from ...plant.ship.liquefaction import liquefaction
from ...plant.ship.supply import Switches, ship_supply
from ...plant.signals import DRIVES, OUTPUTS, state_names
from ...plant.units.stripper import algebraic_names
from ...simulation.system import typical_size
from ..settings import SIZES, Equipment

IN_EQUATIONS = (
    "absorber_diameter_m",
    "absorber_height_m",
    "desorber_diameter_m",
    "desorber_height_m",
    "exchanger_area_m2",
    "reboiler_area_m2",
)
IN_PLANT_FILE = (*IN_EQUATIONS, "solvent_pump_l_per_s", "boiler_fuel_kg_per_h", "lean_cooler_area_m2")
"""The sizes that controllers keep to: the last three are the inputs' upper bounds."""
BY_DUTY = tuple(name for name in SIZES if name not in (*IN_PLANT_FILE, "tank_volume_m3"))
"""The sizes that follow from the largest duty."""
NEEDS = (*BY_DUTY, "lean_cooler_area_m2")
RESULTS = (*OUTPUTS, *NEEDS, "flooding_at_most_heat")
ARGUMENTS = (*DRIVES, *IN_EQUATIONS, "boiler_fuel_kg_per_h")

# Seconds of the solvent pump's flow that each vessel holds.
_RESIDENCE_S = {
    "absorber.sump_m3": 200,
    "desorber.sump_m3": 100,
    "exchanger.tube_volume_m3": 30,
    "exchanger.shell_volume_m3": 30,
    "reboiler.volume_m3": 60,
}
_HOLDUP_RANGE_M3 = (0.01, 50)
LEAST_SOLVENT_SHARE = 0.1
"""Of the pump's flow."""
_NO_BOILER_KG_PER_H = 0.01  # an input needs a range


def parameters(sizes: Mapping[str, Expr], rules: Equipment) -> dict[str, Expr]:
    """The plant's keys for the sizes that its equations hold."""
    return {
        "absorber.diameter_m": sizes["absorber_diameter_m"],
        "absorber.height_m": sizes["absorber_height_m"],
        "desorber.diameter_m": sizes["desorber_diameter_m"],
        "desorber.height_m": sizes["desorber_height_m"],
        "exchanger.ua_kw_per_k": sizes["exchanger_area_m2"] * rules.plate_kw_per_m2_k,
        "reboiler.ua_kw_per_k": sizes["reboiler_area_m2"] * rules.reboiler_kw_per_m2_k,
    }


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


def holdups(sizes: Mapping[str, float]) -> dict[str, float]:
    """The plant's keys for its sumps and other liquid volumes."""
    flow = sizes["solvent_pump_l_per_s"] / 1000
    return {key: float(np.clip(seconds * flow, *_HOLDUP_RANGE_M3)) for key, seconds in _RESIDENCE_S.items()}


def sized_plant(plant: Plant, sizes: Mapping[str, float], rules: Equipment) -> Plant:
    """The plant with these sizes, and the bounds and sumps that go with them."""
    solvent, fuel, seawater = most_inputs(plant, sizes, rules).values()
    changes = {
        **parameters(sizes, rules),
        **holdups(sizes),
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
    names = [*state_names(plant), *algebraic_names(plant.desorber)]
    states = ca.SX.sym("state", len(names))
    split = -len(algebraic_names(plant.desorber))
    each = ca.vertsplit(states)
    flows = Lifter()
    sheet = flowsheet(open_plant, each[:split], each[split:], [given[name] for name in DRIVES], flows)
    results = sheet.outputs | _needs(plant, sheet, given, rules)
    results["flooding_at_most_heat"] = _flooding_at_most_heat(open_plant, sheet, given["boiler_fuel_kg_per_h"])

    symbols = ca.vertcat(*(given[name] for name in IN_EQUATIONS))
    usual = sizes_of(plant, rules)
    flows.sizes = ca.Function("sizes", [symbols], [ca.vertcat(*flows.sizes)])(
        [usual[n] for n in IN_EQUATIONS]
    ).nonzeros()
    outputs = [results[name] for name in RESULTS]
    sizes = list(map(typical_size, names))
    return Dae.build(sizes, states, ca.vertcat(*given.values()), sheet.rates, sheet.residuals, outputs, flows)


def _needs(plant: Plant, sheet: Flowsheet, given: Mapping[str, Expr], rules: Equipment) -> dict[str, Expr]:
    """The least of each size in `NEEDS` that this operation needs."""
    duties = sheet.duties
    desorber = plant.desorber
    each_kg = liquefaction(desorber.pressure_kpa, desorber.condenser_temperature_k, plant.tank, plant.machinery)
    product = sheet.outputs["co2_product"]
    cooling = duties["quench"] + duties["condenser"] + product * each_kg.rejected_kj
    quench_section = gas_volume_flow(plant, sheet.streams["flue_gas"]) / rules.quench_velocity_m_per_s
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
        "refrigeration_kw": product * each_kg.evaporator_kj,
    }


def _economiser_ua(plant: Plant, duties: Mapping[str, Expr], load_percent: Expr) -> Expr:
    """kW/K for the waste heat that the reboiler takes, from exhaust that has served the ship's own demand."""
    engine = engine_output(plant.engine, load_percent)
    capacity = engine.exhaust * plant.flue_gas.heat_capacity_kj_per_kg_k
    spare = duties["waste_heat"] - duties["waste_heat_for_the_ship"]
    above_steam = spare / capacity + max(plant.steam.pinch_k, 1)
    taken = duties["reboiler"] - duties["fired_heat"]
    return -capacity * ca.log(1 - taken / capacity / above_steam)


def waste_heats(plant: Plant) -> np.ndarray:
    """kW on offer to the reboiler, across the loads at which the plant runs."""
    loads = np.linspace(*plant.running_range_percent, 33)
    return np.array([float(ship_supply(plant, load, 0, 0.01, Switches()).heat) for load in loads.tolist()])


def fired_heat(plant: Plant, fuel_kg_per_h: Any) -> Any:
    """kW."""
    return fuel_kg_per_h / 3600 * FUELS[plant.engine.fuel].heating_value_kj * plant.steam.boiler_efficiency


def _flooding_at_most_heat(plant: Plant, sheet: Flowsheet, boiler_kg_per_h: Expr) -> Expr:
    """Of the desorber, if its steam rose in step with the most heat that any load and controller could give."""
    difference = positive(plant.reboiler.steam_temperature_k - sheet.outputs["reboiler_temperature"], 0.1)
    numeric = plant.with_symbols({"absorber.diameter_m": 1.0})  # the heat does not depend on it
    most = capped(
        float(waste_heats(numeric).max()) + fired_heat(plant, boiler_kg_per_h),
        plant.reboiler.ua_kw_per_k * difference,
    )
    return sheet.outputs["desorber_flooding_percent"] * most / sheet.outputs["reboiler_duty"]
