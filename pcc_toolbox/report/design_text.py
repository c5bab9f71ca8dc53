"""A design's answer in sentences, for the page and the terminal."""

import json
import math

import xarray as xr

from ..design.settings import DesignSettings
from ..plant.parameters import SAMPLE_TIME_S, Plant
from ..plant.ship.usual_demands import in_words
from ..plant.solvents.ranges import solvent_summary
from .accounts import sources

_FUEL_NAMES = {
    "heavy_fuel_oil": "Heavy fuel oil",
    "vlsfo": "Very low sulphur fuel oil (VLSFO)",
    "marine_gas_oil": "Marine gas oil",
    "lng": "LNG",
    "methanol": "Methanol",
}


def figures_of(design: xr.Dataset) -> dict[str, float]:
    """The headline figures and the sizes."""
    return {str(name): float(value) for name, value in design.data_vars.items() if not value.dims}


def _millions(usd: float) -> str:
    return f"${abs(usd) / 1e6:,.1f} million"


def _whether_it_pays(design: xr.Dataset) -> str:
    """The opening words; none for a plant that pays, or that was stored with no cash flows."""
    if not figures_of(design).get("net_present_value_usd", 0) < 0:
        return ""
    settings = json.loads(design.attrs["settings"])
    values = design.curve_present_value_usd
    if (values > 0).any():
        best = float(design.curve_avoided_percent[int(values.values.argmax())])
        return f"This plant does not pay, though one for {best:.0f} % would."
    tried_all = settings["objective"] == "net_present_value" and "target_avoided_percent" not in settings
    return "No plant pays at these prices." if tried_all or len(values) > 1 else "This plant does not pay."


def _chosen_for(design: xr.Dataset) -> str:
    settings = json.loads(design.attrs["settings"])
    target = settings.get("target_avoided_percent")
    if settings.get("objective") == "net_present_value":
        least = DesignSettings.checked(settings).least_avoided_percent
        return f"It has the highest net present value found, of plants that avoid at least {least:g} %."
    return "It is the cheapest found per tonne." if target is None else f"It is the cheapest found for {target:g} %."


def _credit(figures: dict[str, float], price: float) -> str:
    break_even = figures["break_even_carbon_price_usd_per_tonne"]
    if math.isnan(break_even):
        return "No carbon price is due on this voyage, so there is no credit."
    return (
        f"At a carbon price of ${price:,.0f} a tonne, the credit is ${figures['carbon_credit_usd_per_year']:,.0f} a "
        f"year. It breaks even at a price of ${break_even:,.0f}."
    )


def _owners_case(design: xr.Dataset) -> list[str]:
    figures = figures_of(design)
    if "net_present_value_usd" not in figures:
        return []
    costs = json.loads(design.attrs["settings"])["costs"]
    value = figures["net_present_value_usd"]
    payback = figures["payback_years"]
    prices = ""
    if "carbon_price_usd_per_t" in costs:
        prices = (
            f", and under prices by year that are worth a level ${figures['level_carbon_price_usd_per_tonne']:,.0f}"
        )
    lines = [
        f"Over {costs['life_years']:g} years at {costs['discount_rate_percent']:g} %{prices}, its net present value is "
        f"a {'loss' if value < 0 else 'gain'} of {_millions(value)}. "
        + ("It never pays back." if math.isnan(payback) else f"It pays back in {payback:.1f} years, undiscounted.")
    ]
    if "chance_of_gain_percent" in figures:
        low, middle, high = design.cost_per_tonne_range_usd.values
        lines.append(
            f"With the uncertain inputs sampled, a tonne costs ${low:,.0f} to ${high:,.0f} in eight cases of ten, and "
            f"${middle:,.0f} in the middle one. The chance of a gain is {figures['chance_of_gain_percent']:.0f} %."
        )
    return lines


def answer(design: xr.Dataset) -> list[str]:
    """The headline, and what follows from it."""
    figures = figures_of(design)
    rough = {name: float(f"{value:.3g}") if value > 10_000 else value for name, value in figures.items()}
    price = 1000 * json.loads(design.attrs["plant"])["economics"]["carbon_price_usd_per_kg"]
    verdict = _whether_it_pays(design)
    return [
        f"{verdict} The plant{' below' * verdict.startswith('No')} avoids {figures['net_co2_avoided_percent']:.1f} % "
        f"of the ship's CO2, at ${figures['cost_per_tonne_avoided_usd']:,.0f} a tonne.".lstrip(),
        _chosen_for(design),
        "It takes ${capital_cost_usd:,.0f} to build and {fuel_penalty_percent:.1f} % more fuel. In all it costs "
        "${yearly_cost_usd:,.0f} a year, with disposal, for {net_co2_avoided_t_per_year:,.0f} t avoided.".format(
            **rough
        ),
        _credit(rough, price),
        *_owners_case(design),
    ]


def basis(design: xr.Dataset) -> dict[str, str]:
    """The ship, its fuel and the solvent, by topic."""
    figures = figures_of(design)
    tables = json.loads(design.attrs["plant"])
    plant = Plant.checked(tables)
    engine = plant.engine
    own = plant.auxiliaries
    kind = f"{in_words(own.ship_type, own.ship_size)}. " if own.ship_type else ""
    days = float(design.engine_load.count()) * SAMPLE_TIME_S / 86_400
    topics = {
        "Ship": f"{kind}{engine.count} × {engine.rated_power_kw / 1000:.1f} MW, {engine.kind.replace('_', '-')}. "
        f"Generators of {own.sea_kw:,.0f} kW at sea and {own.port_kw:,.0f} kW in port.",
        "Fuel": f"{_FUEL_NAMES[engine.fuel]}, at ${1000 * plant.economics.fuel_price_usd_per_kg:,.0f} a tonne."
        + " Its cold helps to liquefy the CO2." * plant.machinery.uses_fuel_cold,
        "Solvent": solvent_summary(plant.solvent),
        "Voyages": f"{', '.join(map(str, design.scenario.values))}: {days:.3g} days in all, repeated for "
        f"{json.loads(design.attrs['settings'])['costs']['days_per_year']:g} days a year.",
        "Seawater": f"{plant.cooler.seawater_temperature_k - 273.15:.0f} °C",
        "CO2 tank": f"Liquid at {plant.tank.pressure_kpa / 100:g} bar, absolute. Disposal costs "
        f"${1000 * plant.economics.disposal_usd_per_kg:,.0f} a tonne.",
    }
    if "ship_co2_t_per_year" in figures:  # a design of format 1 counted only the main engines
        counted = sources(tables, figures["ship_generators_co2_t_per_year"], figures["ship_boiler_co2_t_per_year"])
        if not math.isclose(figures["net_co2e_avoided_percent"], figures["net_co2_avoided_percent"]):
            counted += f" With that slip, the plant avoids {figures['net_co2e_avoided_percent']:.1f} %."
        topics["The ship's CO2"] = f"{figures['ship_co2_t_per_year']:,.0f} t a year. {counted}"
    return topics


def main_sizes(design: xr.Dataset) -> str:
    """The room that it takes."""
    figures = figures_of(design)
    weights = "The plant weighs {equipment_weight_t:,.0f} t empty and {full_weight_t:,.0f} t full."
    if "deck_area_m2" in figures:
        weights = (
            "Installed, the plant weighs {installed_weight_t:,.0f} t empty and {full_weight_t:,.0f} t full, and takes "
            "{deck_area_m2:,.0f} m² of deck and {make_up_water_t_per_day:,.0f} t of fresh water a day."
        )
    return (
        "The absorber is {absorber_diameter_m:.1f} m wide with {absorber_height_m:.1f} m of packing, the desorber "
        "{desorber_diameter_m:.1f} m with {desorber_height_m:.1f} m, and the tank holds {tank_volume_m3:,.0f} m³. "
        + weights
    ).format(**figures)
