"""The units joined into one plant. These are the only plant equations; every solver is built from them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..numerics.smooth import Expr, positive
from .accounts import accounts
from .loop import SolventLoop
from .parameters import Plant
from .properties import CO2
from .ship.capacities import Liquefied
from .ship.electricity import generator_fuel
from .ship.supply import Supply, Switches
from .ship.water import make_up_water, water_wash
from .states import split_held
from .streams import Link, Stream, direct
from .units.column import gas_load_factor
from .units.flooding import absorber_flooding, desorber_flooding, pressure_drop

_LEAST_FLOW = 1e-9  # kg/s; keeps ratios finite when the engine stops


class Flowsheet(NamedTuple):
    """Rates of the differential states, residuals of the algebraic ones, outputs, streams, and duties in kW."""

    rates: list[Expr]
    residuals: list[Expr]
    outputs: dict[str, Expr]
    streams: dict[str, Stream]
    duties: dict[str, Expr]


def flowsheet(
    plant: Plant,
    states: Sequence[Expr],
    algebraic: Sequence[Expr],
    drives: Sequence[Expr],
    link: Link = direct,
) -> Flowsheet:
    """The plant's equations, for `drives` of solvent (L/s), fuel (kg/h), seawater (L/s) and load (%).

    A ship's `Switches` may follow those four. Without them, the plant is running.
    """
    solvent_l_per_s, fuel_kg_per_h, seawater_l_per_s, load_percent, *positions = drives
    host = plant.host
    switches = Switches(*positions)
    solvent_flow = solvent_l_per_s / 1000
    seawater_flow = seawater_l_per_s / 1000
    supply = host.supply(load_percent, fuel_kg_per_h / 3600, solvent_flow, switches)
    steam = split_held(plant, states)[1]["boiler"]
    raising = [(supply.duties["fired_heat"] - held) / plant.actuators.boiler_lag_s for held in steam]
    if steam:  # the fuel burns at once, and its steam follows
        supply = supply._replace(heat=supply.heat - supply.duties["fired_heat"] + switches.heating * steam[0])
    loop = SolventLoop(plant, states, algebraic, solvent_flow, seawater_flow, supply, link)
    washed = water_wash(plant, loop.absorber.gas_out)
    duties = supply.duties | loop.duties()
    offered = switches.storing * _co2(loop.stripper.product)
    liquid = host.liquefy(supply, offered, duties["condenser"])
    duties |= {"condenser": liquid.share * duties["condenser"], "wash": washed.duty}
    duties |= {"liquefaction_cooling": liquid.rejected}
    outputs = _process_outputs(plant, supply, loop, solvent_flow)
    outputs["co2_product"] = liquid.share * offered
    outputs["co2_vented"] = (1 - liquid.share) * offered
    leaving = loop.absorber.gas_out.flow.h2o - washed.water + loop.stripper.product.flow.h2o
    outputs["make_up_water"] = make_up_water(supply, leaving)

    powers = host.powers(supply, liquid, outputs, duties, solvent_flow, seawater_flow)
    outputs |= _machine_outputs(liquid, duties, powers)
    outputs |= _accounts(plant, supply, loop, outputs, fuel_kg_per_h, switches)
    streams = {
        "exhaust": supply.exhaust,
        "flue_gas": supply.gas,
        "treated_gas": loop.absorber.gas_out,
        "rich": loop.rich,
        "heated": loop.heated,
        "overhead": loop.stripper.overhead,
        "reflux": loop.stripper.flows.reflux,
        "product": loop.stripper.product,
        "boiled": loop.boiled,
        "stripped": loop.stripped,
        "mixed": loop.mixed,
        "lean": loop.lean,
    }
    return Flowsheet([*loop.rates, *raising], loop.stripper.residuals, outputs, streams, duties | powers)


def _co2(stream: Stream) -> Expr:
    """kg/s."""
    return stream.flow.co2 * CO2.molar_mass


def _process_outputs(plant: Plant, supply: Supply, loop: SolventLoop, solvent_flow: Expr) -> dict[str, Expr]:
    duty = loop.stripper.boiling.duty
    in_absorber = absorber_flooding(plant, supply.gas, solvent_flow)
    in_desorber = desorber_flooding(loop.stripper.flows)
    return {
        "reboiler_temperature": loop.reboiler_temperature,
        "absorber_top_temperature": loop.absorber.layers[0].liquid.temperature,
        "desorber_top_temperature": loop.stripper.flows.layers[0].liquid.temperature,
        "lean_temperature": loop.lean.temperature,
        "co2_inventory": loop.co2_held(),
        "lean_loading": loop.lean.flow.co2 / loop.lean.flow.amine,
        "rich_loading": loop.rich.flow.co2 / loop.rich.flow.amine,
        "reboiler_duty": duty,
        "dumped_heat": supply.heat - duty,
        "specific_duty": duty / (1000 * positive(_co2(loop.stripper.product), 1e-6)),
        "gas_load_factor": gas_load_factor(loop.absorber.bed, supply.gas),
        "absorber_pressure_drop": pressure_drop(loop.absorber),
        "desorber_pressure_drop": pressure_drop(loop.stripper.flows),
        "flooding_percent": in_desorber + positive(in_absorber - in_desorber, 1e-6),
        "desorber_flooding_percent": in_desorber,
        "bypass_percent": 100 * (1 - supply.treated_share),
    }


def _machine_outputs(liquid: Liquefied, duties: Mapping[str, Expr], powers: Mapping[str, Expr]) -> dict[str, Expr]:
    return {
        "electric_power": sum(powers.values()),
        "blower_power": powers.get("blower", 0.0),
        "compressor_power": liquid.compression,
        "refrigeration_duty": liquid.cold,
        "quench_duty": duties.get("quench", 0.0),
        "wash_duty": duties["wash"],
        "condenser_duty": duties["condenser"],
        "liquefaction_load_percent": 100 * liquid.use,
    }


def _accounts(
    plant: Plant,
    supply: Supply,
    loop: SolventLoop,
    outputs: Mapping[str, Expr],
    fuel_kg_per_h: Expr,
    switches: Switches,
) -> dict[str, Expr]:
    """Where the CO2 goes, and what that costs."""
    inflow = _co2(supply.exhaust)
    absorbed = _co2(supply.gas) - _co2(loop.absorber.gas_out)
    vented = _co2(loop.stripper.product) - outputs["co2_product"]
    for_electricity = generator_fuel(plant, outputs["electric_power"])
    return {
        "capture_rate": 100 * switches.absorbing * absorbed / positive(inflow, _LEAST_FLOW),
        "co2_inflow": inflow,
        **accounts(plant, supply, inflow - absorbed + vented, outputs["co2_product"], fuel_kg_per_h, for_electricity),
    }
