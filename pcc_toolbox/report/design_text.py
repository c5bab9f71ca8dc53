"""A design's answer in sentences, for the page and the terminal."""

import json
import math

import xarray as xr

from ..plant.solvents.ranges import solvent_summary
from ..plant.solvents.settings import SolventSettings
from .accounts import sources


def figures_of(design: xr.Dataset) -> dict[str, float]:
    """The headline figures and the sizes."""
    return {str(name): float(value) for name, value in design.data_vars.items() if not value.dims}


def answer(design: xr.Dataset) -> list[str]:
    """The headline, and what follows from it."""
    figures = figures_of(design)
    target = json.loads(design.attrs["settings"]).get("target_avoided_percent")
    plant = json.loads(design.attrs["plant"])
    price = 1000 * plant["economics"]["carbon_price_usd_per_kg"]
    left = figures["cost_per_tonne_avoided_usd"] - figures["carbon_credit_usd_per_tonne"]
    lines = [
        "The plant avoids {net_co2_avoided_percent:.1f} % of the ship's CO2, at ${cost_per_tonne_avoided_usd:,.0f} "
        "a tonne.",
        "It is the cheapest found per tonne." if target is None else f"It is the cheapest found for {target:g} %.",
        "It takes ${capital_cost_usd:,.0f} to build and {fuel_penalty_percent:.1f} % more fuel. In all it costs "
        "${yearly_cost_usd:,.0f} a year, with disposal, for {net_co2_avoided_t_per_year:,.0f} t avoided.",
    ]
    if math.isnan(figures["break_even_carbon_price_usd_per_tonne"]):
        lines.append("No carbon price is due on this voyage, so there is no credit.")
    else:
        outcome = f"leaves ${left:,.0f} a tonne to pay" if left > 0 else f"leaves a gain of ${-left:,.0f} a tonne"
        lines.append(
            f"At a carbon price of ${price:,.0f} a tonne, the credit is ${{carbon_credit_usd_per_year:,.0f}} a year, "
            f"which {outcome}. It breaks even at a price of ${{break_even_carbon_price_usd_per_tonne:,.0f}}."
        )
    if "ship_co2_t_per_year" in figures:  # a design of format 1 counted only the main engines
        lines.append(sources(plant, figures["ship_generators_co2_t_per_year"], figures["ship_boiler_co2_t_per_year"]))
        if not math.isclose(figures["net_co2e_avoided_percent"], figures["net_co2_avoided_percent"]):
            lines.append("With that slip, the plant avoids {net_co2e_avoided_percent:.1f} %.")
    rough = {name: float(f"{value:.3g}") if value > 10_000 else value for name, value in figures.items()}
    return [*(line.format(**rough) for line in lines), solvent_summary(SolventSettings.checked(plant["solvent"]))]


def main_sizes(design: xr.Dataset) -> str:
    """The room that it takes."""
    return (
        "The absorber is {absorber_diameter_m:.1f} m wide with {absorber_height_m:.1f} m of packing, the desorber "
        "{desorber_diameter_m:.1f} m with {desorber_height_m:.1f} m, and the tank holds {tank_volume_m3:,.0f} m³. "
        "The plant weighs {equipment_weight_t:,.0f} t empty and {full_weight_t:,.0f} t full."
    ).format(**figures_of(design))
