"""A design's headline figures."""

import numpy as np

from ..plant.accounts import methane_equivalent
from .costing.accounts import Accounts
from .costing.cash import level_price, payback_years
from .costing.costs import yearly_tonnes
from .costing.equipment import deck_area_m2, installed_kg
from .search.limits import APPROACHES
from .sizing.cooling import lean_limit_k
from .sizing.inventory import solvent_kg
from .sizing.profile import Profile

FIGURES = {
    "net_co2_avoided_percent": ("%", "Net CO2 avoided, against the whole ship with no capture"),
    "net_co2_avoided_t_per_year": ("t/year", "Net CO2 avoided"),
    "co2_liquefied_t_per_year": ("t/year", "CO2 captured and taken ashore"),
    "ship_co2_t_per_year": ("t/year", "CO2 of the whole ship with no capture"),
    "ship_generators_co2_t_per_year": ("t/year", "CO2 of the ship's generators"),
    "ship_boiler_co2_t_per_year": ("t/year", "CO2 of the ship's own boiler"),
    "net_co2e_avoided_percent": ("%", "Net CO2-equivalent avoided, with methane slip"),
    "fuel_penalty_percent": ("%", "Fuel for heat and electricity, over the engines'"),
    "capital_cost_usd": ("USD", "Capital: installed, with engineering and contingency"),
    "yearly_cost_usd": ("USD/year", "Yearly cost, before any carbon credit"),
    "cost_per_tonne_avoided_usd": ("USD/t", "Cost per tonne of net CO2 avoided"),
    "co2_untaxed_t_per_year": ("t/year", "CO2 on which the carbon price is no longer due, at each leg's share"),
    "carbon_credit_usd_per_year": ("USD/year", "Carbon payments saved"),
    "carbon_credit_usd_per_tonne": ("USD/t", "Carbon payments saved, for each tonne avoided"),
    "break_even_carbon_price_usd_per_tonne": ("USD/t", "Carbon price at which the plant breaks even"),
    "highest_flooding_percent": ("%", "Highest flooding of either column"),
    "capture_floor_percent": ("%", "Capture floor that controllers are to keep"),
    "equipment_weight_t": ("t", "Weight of the bare equipment"),
    "installed_weight_t": ("t", "Weight with piping, supports and insulation"),
    "solvent_weight_t": ("t", "Weight of the solvent"),
    "full_weight_t": ("t", "Installed weight with the solvent and a full tank"),
    "deck_area_m2": ("m^2", "Deck area on one level, with the tank and room for access"),
    "make_up_water_t_per_day": ("t/day", "Fresh water, as a mean over the voyage"),
    "highest_lean_temperature_k": ("K", "Warmest lean solvent"),
    "lean_temperature_limit_k": ("K", "Limit on the lean solvent's temperature"),
    "exchanger_approach_k": ("K", "Lean-rich exchanger's approach, at the commonest load"),
    "warm_up_minutes": ("min", "Warming up after the longest stop"),
    "net_present_value_usd": ("USD", "Net present value"),
    "payback_years": ("year", "Payback, undiscounted"),
    "discounted_payback_years": ("year", "Payback, discounted"),
    "level_carbon_price_usd_per_tonne": ("USD/t", "Level carbon price that is worth as much as those by year"),
}


def figures(accounts: Accounts, usual: int) -> dict[str, float]:
    """Those of `FIGURES`. `usual` is the number of the commonest point."""
    plant = accounts.plant
    costs = accounts.settings.costs
    mean = accounts.mean
    lines = accounts.yearly_costs
    avoided = yearly_tonnes(mean.avoided, costs)
    untaxed = yearly_tonnes(accounts.taxed_saving, costs)
    credit = 1000 * plant.economics.carbon_price_usd_per_kg * untaxed
    engines, generators, boiler = accounts.profile.fuels
    equivalent = accounts.profile.ship_co2 + methane_equivalent(plant, engines, generators)
    return {
        "net_co2_avoided_percent": 100 * mean.avoided / accounts.profile.ship_co2,
        "net_co2_avoided_t_per_year": avoided,
        "co2_liquefied_t_per_year": yearly_tonnes(mean.liquefied, costs),
        "ship_co2_t_per_year": yearly_tonnes(accounts.profile.ship_co2, costs),
        "ship_generators_co2_t_per_year": yearly_tonnes(plant.host.co2_per_fuel * generators, costs),
        "ship_boiler_co2_t_per_year": yearly_tonnes(plant.host.co2_per_fuel * boiler, costs),
        "net_co2e_avoided_percent": 100
        * (mean.avoided - methane_equivalent(plant, 0, mean.generator_fuel))
        / equivalent,
        "fuel_penalty_percent": 100 * (mean.boiler_fuel + mean.generator_fuel) / accounts.profile.engine_fuel,
        "capital_cost_usd": lines.quantity["capital"],
        "yearly_cost_usd": lines.usd.sum(),
        "cost_per_tonne_avoided_usd": lines.usd_per_t.sum(),
        "co2_untaxed_t_per_year": untaxed,
        "carbon_credit_usd_per_year": credit,
        "carbon_credit_usd_per_tonne": credit / avoided,
        "break_even_carbon_price_usd_per_tonne": lines.usd.sum() / untaxed if untaxed > 0 else np.nan,
        "highest_flooding_percent": max(point["flooding_percent"] for point in accounts.signals),
        "capture_floor_percent": plant.limits.capture_floor_percent,
        **_on_board(accounts),
        "highest_lean_temperature_k": max(point["lean_temperature"] for point in accounts.signals),
        "lean_temperature_limit_k": lean_limit_k(plant, accounts.settings.equipment),
        "exchanger_approach_k": min(accounts.signals[usual][name] for name in APPROACHES),
        "warm_up_minutes": _warm_up_minutes(accounts.profile),
        "net_present_value_usd": accounts.cash_flows.present_usd.sum(),
        "payback_years": payback_years(accounts.cash_flows.net_usd),
        "discounted_payback_years": payback_years(accounts.cash_flows.present_usd),
        "level_carbon_price_usd_per_tonne": level_price(costs, plant.economics.carbon_price_usd_per_kg),
    }


def _on_board(accounts: Accounts) -> dict[str, float]:
    rules = accounts.settings.equipment
    return {
        "equipment_weight_t": sum(item.weight_kg for item in accounts.items.values()) / 1000,
        "installed_weight_t": installed_kg(accounts.items, rules) / 1000,
        "solvent_weight_t": solvent_kg(accounts.plant, accounts.sizes, rules) / 1000,
        "full_weight_t": accounts.quantities.full_kg / 1000,
        "deck_area_m2": deck_area_m2(accounts.items, rules),
        "make_up_water_t_per_day": 86.4 * accounts.mean.water,
    }


def _warm_up_minutes(profile: Profile) -> float:
    """NaN if the plant never starts again."""
    starts_again = any(course.stops() for course in profile.instant.values())
    return profile.starts.warming_minutes[-1] if starts_again else np.nan
