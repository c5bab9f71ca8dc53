"""The plant's equations with its sizes left open, and what its operation needs of the other sizes."""

import math
from collections.abc import Mapping, Sequence

import casadi as ca

from ...numerics.dae import Dae
from ...numerics.smooth import Expr, capped, positive
from ...plant.flowsheet import Flowsheet
from ...plant.parameters import Plant
from ...plant.ship.auxiliaries import Demands
from ...plant.ship.capacities import blower_demand
from ...plant.ship.electricity import other_cooling, seawater_for
from ...plant.ship.engine import engine_output
from ...plant.ship.supply import Switches
from ...plant.signals import DRIVES, OUTPUTS
from ...plant.units.column import gas_volume_flow
from ...plant.units.flooding import absorber_flooding
from ...simulation.system import Assembly
from ..settings import Equipment
from .cooling import coldest_lean_k, kw_per_m2, lean_limit_k
from .sizes import BY_DUTY, IN_EQUATIONS, fired_heat, parameters, sizes_of, waste_heats

_CHECKS = ("flooding_at_most_heat", "unbypassed_flooding", "hot_end_approach", "cold_end_approach", "steam_approach")
RESULTS = (*OUTPUTS, *BY_DUTY, *_CHECKS, "other_seawater")
ARGUMENTS = (*DRIVES, *Demands._fields, *IN_EQUATIONS, "boiler_fuel_kg_per_h", "solvent_pump_l_per_s")
_LEAST_KW_PER_K = 1e-6  # of the exhaust, where the engine is stopped
_STEAM_OVERHEAD_SHARE = 0.2  # of the reboiler's duty: so much more reaches the condenser in a start or a rise in load


def sizing_dae(plant: Plant, rules: Equipment, open_keys: Sequence[str] = ()) -> Dae:
    """`ARGUMENTS` and then the plant's `open_keys` are its drives, and `RESULTS` its outputs.

    The plant's own sizes only set the scales.
    """
    given = {name: ca.SX.sym(name) for name in (*ARGUMENTS, *open_keys)}
    open_plant = plant.with_symbols(parameters(given, rules) | {key: given[key] for key in open_keys})
    switches = Switches(1.0, 1.0, 1.0, *(given[name] for name in Demands._fields))
    assembly = Assembly(open_plant, [*(given[name] for name in DRIVES), *switches])
    sheet = assembly.sheet
    results = sheet.outputs | _needs(open_plant, sheet, given, rules)
    results |= _checks(open_plant, sheet, given, float(waste_heats(plant).max()))
    results["other_seawater"] = 1000 * seawater_for(plant, other_cooling(sheet.duties))

    symbols = ca.vertcat(*(given[name] for name in IN_EQUATIONS))
    usual = sizes_of(plant, rules)
    typical_flows = ca.Function("sizes", [symbols], [ca.vertcat(*assembly.flows.sizes)])
    assembly.flows.sizes = typical_flows([usual[name] for name in IN_EQUATIONS]).nonzeros()
    return assembly.dae(ca.vertcat(*given.values()), [results[name] for name in RESULTS])


def _needs(plant: Plant, sheet: Flowsheet, given: Mapping[str, Expr], rules: Equipment) -> dict[str, Expr]:
    """The least of each size in `BY_DUTY` that this operation needs."""
    duties = sheet.duties
    gas = sheet.streams["flue_gas"]
    fluxes = kw_per_m2(plant, rules)
    condensing = duties["condenser"] + _STEAM_OVERHEAD_SHARE * duties["reboiler"]
    with_a_reserve = {
        "quench_cooler_area_m2": duties["quench"] / fluxes["quench_cooler"],
        "wash_cooler_area_m2": duties["wash"] / fluxes["wash_cooler"],
        "condenser_area_m2": condensing / fluxes["condenser"],
        "seawater_pump_l_per_s": given["seawater_flow"] + 1000 * seawater_for(plant, other_cooling(duties)),
        "least_seawater_l_per_s": _seawater_for_the_limit(plant, sheet, given["solvent_flow"], rules),
        "blower_kw": blower_demand(plant, gas, given["solvent_flow"] / 1000),
        "compressor_kw": duties["compression"],
        "refrigeration_kw": sheet.outputs["refrigeration_duty"],
    }
    quench_section = gas_volume_flow(plant.absorber, gas) / rules.quench_velocity_m_per_s
    return {
        **{name: need * (1 + rules.reserve_percent / 100) for name, need in with_a_reserve.items()},
        "quench_diameter_m": (4 / math.pi * quench_section) ** 0.5,
        "economiser_area_m2": _economiser_ua(plant, duties, given["engine_load"]) / rules.economiser_kw_per_m2_k,
    }


def _seawater_for_the_limit(plant: Plant, sheet: Flowsheet, solvent_l_per_s: Expr, rules: Equipment) -> Expr:
    """L/s that bring the lean solvent down to its limit, by `cooled_temperature` turned round."""
    cooler = plant.cooler
    uncooled = sheet.streams["mixed"].temperature
    room = positive(uncooled - coldest_lean_k(plant), 0.25)
    drop = uncooled - lean_limit_k(plant, rules)
    uncapped = drop / (1 - (positive(drop, 0.01) / room) ** 8) ** (1 / 8)
    rise = cooler.seawater_outlet_temperature_k - cooler.seawater_temperature_k
    ratio = cooler.seawater_heat_capacity_kj_per_kg_k / cooler.solvent_heat_capacity_kj_per_kg_k
    return solvent_l_per_s * uncapped / (ratio * rise)


def _economiser_ua(plant: Plant, duties: Mapping[str, Expr], load_percent: Expr) -> Expr:
    """kW/K for the waste heat that the reboiler takes, from exhaust that has served the ship's own demand."""
    engine = engine_output(plant.engine, load_percent)
    capacity = _LEAST_KW_PER_K + engine.exhaust * plant.flue_gas.heat_capacity_kj_per_kg_k
    spare = duties["waste_heat"] - duties["waste_heat_for_the_ship"]
    above_steam = spare / capacity + max(plant.steam.pinch_k, 1)
    taken = duties["reboiler"] - duties["fired_heat"]
    return -capacity * ca.log(1 - taken / capacity / above_steam)


def _checks(plant: Plant, sheet: Flowsheet, given: Mapping[str, Expr], most_waste_heat: float) -> dict[str, Expr]:
    """What the rules for a plant that can be built look at."""
    streams = sheet.streams
    all_gas = streams["flue_gas"].times(100 / (100 - sheet.outputs["bypass_percent"]))
    return {
        "flooding_at_most_heat": _flooding_at_most_heat(plant, sheet, most_waste_heat, given["boiler_fuel_kg_per_h"]),
        "unbypassed_flooding": absorber_flooding(plant, all_gas, given["solvent_pump_l_per_s"] / 1000),
        "hot_end_approach": streams["boiled"].temperature - streams["heated"].temperature,
        "cold_end_approach": streams["stripped"].temperature - streams["rich"].temperature,
        "steam_approach": plant.reboiler.steam_temperature_k - sheet.outputs["reboiler_temperature"],
    }


def _flooding_at_most_heat(plant: Plant, sheet: Flowsheet, most_waste_heat: float, boiler_kg_per_h: Expr) -> Expr:
    """Of the desorber, if its steam rose in step with the most heat that any load and controller could give."""
    difference = positive(plant.reboiler.steam_temperature_k - sheet.outputs["reboiler_temperature"], 0.1)
    most = capped(most_waste_heat + fired_heat(plant, boiler_kg_per_h), plant.reboiler.ua_kw_per_k * difference)
    return sheet.outputs["desorber_flooding_percent"] * most / sheet.outputs["reboiler_duty"]
