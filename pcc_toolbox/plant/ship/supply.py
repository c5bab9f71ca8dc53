"""What the ship hands to the capture plant: gas for the absorber, and heat for the reboiler."""

from typing import NamedTuple

from ...numerics.smooth import Expr, positive
from ..parameters import Plant
from ..properties import CO2, Species, scaled
from ..solvents.choice import solvent_of
from ..solvents.solvent import Solvent
from ..streams import Stream, mixed, saturated
from ..units.flooding import absorber_flooding
from .auxiliaries import Demands, OwnFuel, at_sea, fired_heat, generators_exhaust, own_fuel
from .capacities import blower_demand, share_taken, use_of
from .engine import EngineOutput, engine_output
from .fuels import FUELS, burnt

CARBON_MOLAR_MASS = 12.011
_BOILER_EXHAUST_ABOVE_STEAM_K = 50.0
_GENERATORS_K = 600.0  # of their exhaust, whose heat is not recovered
_LEAST_GAS = 1e-9  # kmol/s


class Switches(NamedTuple):
    """What a ship's interlocks set, each to 1 or 0, and then the ship's own `Demands`; by default those at sea."""

    absorbing: Expr = 1.0
    heating: Expr = 1.0
    storing: Expr = 1.0
    auxiliary_kw: Expr = None
    steam_kw: Expr = None


class Supply(NamedTuple):
    """Flows are in kg/s, and heat in kW."""

    exhaust: Stream
    """All that is led to the plant, bypassed or not."""
    gas: Stream
    """What enters the absorber."""
    treated_share: Expr
    engine_fuel: Expr
    engine_co2: Expr
    heat: Expr
    duties: dict[str, Expr]
    own_fuel: OwnFuel = OwnFuel()


def paper_supply(plant: Plant, load_percent: Expr, turbine_fuel: Expr) -> Supply:
    """The paper's engines, alike at every load, and its gas turbine burning `turbine_fuel` kg/s."""
    engine = plant.engine
    flue = plant.flue_gas
    power = load_percent / 100 * engine.count * engine.rated_power_kw
    engine_fuel = power * engine.fuel_consumption_kg_per_kwh / 3600
    co2_per_fuel = engine.fuel_carbon_mass_fraction / CARBON_MOLAR_MASS

    co2 = flue.co2_mole_fraction
    water = flue.water_mole_fraction
    flow = scaled(Species(1 - co2 - water, co2, 0.0, water), (engine_fuel + turbine_fuel) * co2_per_fuel / co2)
    gas = Stream(flow, flue.temperature_k)

    recovered = solvent_of(plant).mass(flow) * flue.heat_capacity_kj_per_kg_k * flue.recovery_drop_k
    latent_share = 1 - plant.reboiler.condensate_enthalpy_kj_per_kg / plant.reboiler.steam_enthalpy_kj_per_kg
    raised = turbine_fuel * engine.fuel_heating_value_kj_per_kg * latent_share
    engine_co2 = engine_fuel * co2_per_fuel * CO2.molar_mass
    duties = {"waste_heat": recovered, "fired_heat": raised}
    return Supply(gas, gas, 1.0, engine_fuel, engine_co2, recovered + raised, duties)


def ship_supply(plant: Plant, load_percent: Expr, boiler_fuel: Expr, solvent_flow: Expr, switches: Switches) -> Supply:
    """A real engine and a fired boiler burning `boiler_fuel` kg/s, with `solvent_flow` m3/s on the absorber."""
    fuel = FUELS[plant.engine.fuel]
    steam = plant.steam
    solvent = solvent_of(plant)
    engine = engine_output(plant.engine, load_percent)
    recovered = waste_heat(plant, engine)
    demands = at_sea(plant) if switches.steam_kw is None else Demands(switches.auxiliary_kw, switches.steam_kw)
    own = own_fuel(plant, demands, recovered)
    spare = positive(recovered - demands.steam_kw, 0.5)
    fired = fired_heat(plant, boiler_fuel)

    from_engines = burnt(fuel, engine.fuel, engine.exhaust)
    in_boilers = boiler_fuel + own.boiler if plant.auxiliaries.treated else boiler_fuel
    from_boiler = burnt(fuel, in_boilers, in_boilers * (1 + steam.boiler_air_ratio * fuel.air_kg))
    exhaust = mixed(
        Stream(from_engines._replace(n2=from_engines.n2 + _LEAST_GAS), engine.temperature - _cooling(plant, engine)),
        Stream(from_boiler, plant.reboiler.steam_temperature_k + _BOILER_EXHAUST_ABOVE_STEAM_K),
        solvent.gas_heat_capacity,
    )
    if plant.auxiliaries.treated:
        exhaust = mixed(exhaust, Stream(generators_exhaust(plant, demands), _GENERATORS_K), solvent.gas_heat_capacity)
    cooled, quench_duty = quench(solvent, exhaust, plant.flue_gas.temperature_k, plant.absorber.pressure_kpa)
    share = switches.absorbing * treated_share(plant, cooled, quench_duty, solvent_flow)
    duties = {
        "waste_heat": recovered,
        "waste_heat_for_the_ship": recovered - spare,
        "fired_heat": fired,
        "quench": share * quench_duty,
    }
    heat = switches.heating * spare + fired
    return Supply(exhaust, cooled.times(share), share, engine.fuel, fuel.co2_kg * engine.fuel, heat, duties, own)


def waste_heat(plant: Plant, engine: EngineOutput) -> Expr:
    """kW from the main engines' exhaust."""
    return engine.exhaust * plant.flue_gas.heat_capacity_kj_per_kg_k * _cooling(plant, engine)


def _cooling(plant: Plant, engine: EngineOutput) -> Expr:
    return positive(engine.temperature - plant.reboiler.steam_temperature_k - plant.steam.pinch_k, 0.05)


def quench(solvent: Solvent, gas: Stream, temperature: float, pressure_kpa: float) -> tuple[Stream, Expr]:
    """The gas saturated with water at `temperature`, and the kW that the water takes from it."""
    cooled = saturated(gas, temperature, pressure_kpa)
    condensed = Species(0.0, 0.0, 0.0, gas.flow.h2o - cooled.flow.h2o)
    leaving = solvent.gas_enthalpy(*cooled) + solvent.liquid_enthalpy(condensed, temperature)
    return cooled, solvent.gas_enthalpy(*gas) - leaving


def treated_share(plant: Plant, gas: Stream, quench_kw: Expr, solvent_flow: Expr) -> Expr:
    """The share of the gas that the absorber can take within its set share of flooding, and then the machines."""
    share = share_taken(absorber_flooding(plant, gas, solvent_flow) / plant.interlocks.bypass_at_flooding_percent)
    most = plant.capacities
    blowing = blower_demand(plant, gas.times(share), solvent_flow) if most.blower_kw else 0.0
    return share * share_taken(use_of([(blowing, most.blower_kw), (share * quench_kw, most.quench_cooler_kw)]))
