"""What the ship hands to the capture plant: gas for the absorber, and heat for the reboiler."""

from typing import NamedTuple

from ...numerics.smooth import Expr, positive
from ..parameters import Plant
from ..properties import CO2, Species, scaled
from ..solvents.base import Solvent
from ..solvents.choice import solvent_of
from ..streams import Stream, mixed, saturated
from ..units.flooding import absorber_flooding
from .engine import engine_output
from .fuels import FUELS, burnt

CARBON_MOLAR_MASS = 12.011
_BOILER_EXHAUST_ABOVE_STEAM_K = 50.0
_BYPASS_ROUNDING = 1e-3  # of the absorber's largest gas flow
_LEAST_GAS = 1e-9  # kmol/s


class Switches(NamedTuple):
    """What a ship's interlocks set, each to 1 or 0."""

    absorbing: Expr = 1.0
    heating: Expr = 1.0
    storing: Expr = 1.0


class Supply(NamedTuple):
    """Flows are in kg/s, and heat in kW."""

    exhaust: Stream
    """Of the engines and of the fuel for heat, treated or not."""
    gas: Stream
    """What enters the absorber."""
    treated_share: Expr
    engine_fuel: Expr
    engine_co2: Expr
    heat: Expr
    duties: dict[str, Expr]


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
    cooling = positive(engine.temperature - plant.reboiler.steam_temperature_k - steam.pinch_k, 0.05)
    recovered = engine.exhaust * plant.flue_gas.heat_capacity_kj_per_kg_k * cooling
    # Where waste heat falls short of the ship's demand, the ship fires for the rest with or without capture.
    spare = positive(recovered - steam.ship_demand_kw, 0.5)
    fired = fired_heat(plant, boiler_fuel)

    from_engines = burnt(fuel, engine.fuel, engine.exhaust)
    from_boiler = burnt(fuel, boiler_fuel, boiler_fuel * (1 + steam.boiler_air_ratio * fuel.air_kg))
    exhaust = mixed(
        Stream(from_engines._replace(n2=from_engines.n2 + _LEAST_GAS), engine.temperature - cooling),
        Stream(from_boiler, plant.reboiler.steam_temperature_k + _BOILER_EXHAUST_ABOVE_STEAM_K),
        solvent.gas_heat_capacity,
    )
    cooled, quench_duty = quench(solvent, exhaust, plant.flue_gas.temperature_k, plant.absorber.pressure_kpa)
    share = switches.absorbing * treated_share(plant, cooled, solvent_flow)
    duties = {
        "waste_heat": recovered,
        "waste_heat_for_the_ship": recovered - spare,
        "fired_heat": fired,
        "quench": share * quench_duty,
    }
    heat = switches.heating * spare + fired
    return Supply(exhaust, cooled.times(share), share, engine.fuel, fuel.co2_kg * engine.fuel, heat, duties)


def fired_heat(plant: Plant, boiler_fuel: Expr) -> Expr:
    """kW from `boiler_fuel` kg/s."""
    return boiler_fuel * FUELS[plant.engine.fuel].heating_value_kj * plant.steam.boiler_efficiency


def quench(solvent: Solvent, gas: Stream, temperature: float, pressure_kpa: float) -> tuple[Stream, Expr]:
    """The gas saturated with water at `temperature`, and the kW that the water takes from it."""
    cooled = saturated(gas, temperature, pressure_kpa)
    condensed = Species(0.0, 0.0, 0.0, gas.flow.h2o - cooled.flow.h2o)
    leaving = solvent.gas_enthalpy(*cooled) + solvent.liquid_enthalpy(condensed, temperature)
    return cooled, solvent.gas_enthalpy(*gas) - leaving


def treated_share(plant: Plant, gas: Stream, solvent_flow: Expr) -> Expr:
    """The share of the gas that the absorber can take within its set share of flooding."""
    asked = absorber_flooding(plant, gas, solvent_flow) / plant.interlocks.bypass_at_flooding_percent
    return 1 / (1 + positive(asked - 1, _BYPASS_ROUNDING))
