"""The one account of CO2 and money: what the ship releases and pays, with the capture plant and without it."""

from typing import NamedTuple

import numpy as np

from ..common.interpolation import interpolate
from ..numerics.smooth import Expr, positive
from .parameters import Plant
from .ship.auxiliaries import Demands, fired_heat, own_fuel
from .ship.engine import engine_output
from .ship.fuels import FUELS, usual_slips
from .ship.supply import Supply, waste_heat

_THRESHOLD_ROUNDING = 1e-4  # kg/s
_GRID_LOADS = 401


class Margins(NamedTuple):
    """The account for a controller that foresees the CO2 released, and not the CO2 liquefied.

    All that the fuels make is either released or, sooner or later, liquefied. Prices are in USD/kg.
    """

    release: float
    """The carbon price, less what liquefying that CO2 would cost. It is negative where capture loses money."""
    boiler_fuel: float
    generator_fuel: float


def liquefied_usd_per_kg(plant: Plant) -> float:
    """Disposal, or else the negative of a sale, and the solvent that is lost."""
    return plant.economics.disposal_usd_per_kg + _solvent_usd_per_kg_co2(plant)


def _solvent_usd_per_kg_co2(plant: Plant) -> float:
    return plant.economics.solvent_loss_kg_per_t / 1000 * plant.economics.solvent_usd_per_kg


def cost_rate(plant: Plant, taxed: Expr, fuel_kg_per_h: Expr, liquefied: Expr = 0.0) -> Expr:
    """USD/s of the carbon price on `taxed` kg/s, of fuel, and of `liquefied` kg/s."""
    prices = plant.economics
    fuel = prices.fuel_price_usd_per_kg * fuel_kg_per_h / 3600
    return prices.carbon_price_usd_per_kg * taxed + fuel + liquefied_usd_per_kg(plant) * liquefied


def margins(plant: Plant, price_share: float = 1.0) -> Margins:
    """Where this share of the carbon price is due."""
    carbon = price_share * plant.economics.carbon_price_usd_per_kg
    liquefied = liquefied_usd_per_kg(plant)
    fuel = plant.economics.fuel_price_usd_per_kg + liquefied * plant.host.co2_per_fuel
    methane = carbon * plant.economics.methane_priced * methane_equivalent(plant, 0, 1)
    return Margins(carbon - liquefied, fuel, fuel + methane)


def methane_equivalent(plant: Plant, engine_fuel: Expr, generator_fuel: Expr) -> Expr:
    """The CO2-equivalent of the methane that slips unburnt, in the unit of the fuel. Boilers have none."""
    engine = plant.engine
    slips = usual_slips(engine.fuel, engine.kind)
    of_engines, of_generators = slips if engine.methane_slip_percent is None else [engine.methane_slip_percent] * 2
    return plant.economics.methane_gwp * (of_engines * engine_fuel + of_generators * generator_fuel) / 100


def excess(plant: Plant, released: Expr) -> Expr:
    """kg/s above the untaxed threshold."""
    threshold = plant.economics.release_threshold_kg_per_s
    return positive(released - threshold, _THRESHOLD_ROUNDING) if threshold > 0 else released


def accounts(
    plant: Plant, supply: Supply, in_funnel: Expr, liquefied: Expr, boiler_kg_per_h: Expr, for_electricity: Expr
) -> dict[str, Expr]:
    """The signals, from the kg/s of CO2 that leave the plant's funnel and reach its tank, and the plant's own fuel."""
    prices = plant.economics
    co2_kg = FUELS[plant.engine.fuel].co2_kg
    from_auxiliaries = co2_kg * sum(supply.own_fuel)
    untreated = 0.0 if plant.auxiliaries.treated else from_auxiliaries
    from_ship = supply.engine_co2 + from_auxiliaries
    released = in_funnel + untreated + co2_kg * for_electricity
    ships_methane = methane_equivalent(plant, supply.engine_fuel, supply.own_fuel.generators)
    methane = ships_methane + methane_equivalent(plant, 0, for_electricity)
    taxed = excess(plant, released) + prices.methane_priced * methane
    return {
        "co2_released": released,
        "co2_excess": excess(plant, released),
        "co2_from_engines": supply.engine_co2,
        "co2_from_generators": co2_kg * for_electricity,
        "co2_from_ship": from_ship,
        "co2_from_ship_generators": co2_kg * supply.own_fuel.generators,
        "co2_untreated": untreated,
        "methane_from_ship": ships_methane,
        "methane_released": methane,
        "engine_fuel": 3600 * supply.engine_fuel,
        "generator_fuel": 3600 * for_electricity,
        "cost_rate": cost_rate(plant, taxed, boiler_kg_per_h + 3600 * for_electricity, liquefied),
        "carbon_cost_rate": cost_rate(plant, taxed, 0),
        "disposal_cost_rate": prices.disposal_usd_per_kg * liquefied,
        "solvent_cost_rate": _solvent_usd_per_kg_co2(plant) * liquefied,
        "ship_cost_rate": cost_rate(plant, excess(plant, from_ship) + prices.methane_priced * ships_methane, 0),
    }


def at_price_share(signals: dict[str, float], price_share: float) -> dict[str, float]:
    """The signals that change where only a share of the carbon price is due."""
    return {
        "cost_rate": signals["cost_rate"] - (1 - price_share) * signals["carbon_cost_rate"],
        "carbon_cost_rate": price_share * signals["carbon_cost_rate"],
        "ship_cost_rate": price_share * signals["ship_cost_rate"],
    }


def saving_rate(
    plant: Plant, price_share: float, ship_co2: float, liquefied: Expr, boiler_fuel: Expr, generator_fuel: Expr
) -> Expr:
    """USD/s against the ship with no capture plant, for arrays of a plant's steady flows. All are in kg/s."""
    fuel = boiler_fuel + generator_fuel
    untaxed = taxed_saving(plant, ship_co2, liquefied - plant.host.co2_per_fuel * fuel, generator_fuel)
    return -cost_rate(plant, -price_share * untaxed, 3600 * fuel, liquefied)


def taxed_saving(plant: Plant, ship_co2: Expr, avoided: Expr, generator_fuel: Expr) -> Expr:
    """The kg/s on which the carbon price is no longer due, for arrays of steady flows."""
    threshold = plant.economics.release_threshold_kg_per_s
    less = np.maximum(ship_co2 - threshold, 0) - np.maximum(ship_co2 - avoided - threshold, 0)
    return less - plant.economics.methane_priced * methane_equivalent(plant, 0, generator_fuel)


def ships_fuel(plant: Plant, load_percent: np.ndarray, demands: Demands) -> np.ndarray:
    """The kg/s of the main engines, the generators and the boiler with no capture plant, as a row each."""
    levels, places = np.unique(load_percent, return_inverse=True)
    grid = levels if len(levels) <= _GRID_LOADS else np.linspace(levels[0], levels[-1], _GRID_LOADS)
    engines = [engine_output(plant.engine, load) for load in grid.tolist()]
    curves = [(engine.fuel, waste_heat(plant, engine)) for engine in engines]
    engine_fuel, heat = interpolate(grid, np.array(curves, float), levels)[places].T
    boiler_fuel = np.maximum(demands.steam_kw - heat, 0) / fired_heat(plant, 1)
    return np.array([engine_fuel, own_fuel(plant, demands._replace(steam_kw=0), 0).generators, boiler_fuel])


def ships_co2(plant: Plant, load_percent: np.ndarray, demands: Demands) -> np.ndarray:
    """The kg/s of the whole ship with no capture plant, at each step."""
    return plant.host.co2_per_fuel * ships_fuel(plant, load_percent, demands).sum(axis=0)
