"""A plan's answer in sentences, for the page and the terminal."""

import json

import xarray as xr

from ..planning.result import overall
from ..plant.solvents.ranges import solvent_summary
from ..plant.solvents.settings import SolventSettings
from .accounts import sources
from .tables import saving

LEG_COLUMNS = {
    "leg": ("Leg", "d"),
    "length_h": ("Hours", ",.1f"),
    "load_percent": ("Load (%)", ".0f"),
    "carbon_price_share": ("Share of the price", ".2g"),
    "running_h": ("Hours capturing", ",.1f"),
    "running_capture_percent": ("Capture then (%)", ".1f"),
    "co2_liquefied_t": ("Liquefied (t)", ",.1f"),
    "in_tank_t": ("In the tank at its end (t)", ",.1f"),
    "saving_after_solvent_usd": ("Saving ($)", "+,.0f"),
}


def answer(plan: xr.Dataset) -> list[str]:
    """The headline, and what follows from it."""
    study = json.loads(plan.attrs["study"])
    total = overall(plan)
    if not total["ship_co2_t"] > 0:
        return ["The ship burns no fuel, so there is nothing to capture."]
    target = study["plan"].get("target_avoided_percent")
    floor = study["limits"]["capture_floor_percent"]
    lines = [
        f"The plan avoids {max(total['net_co2_avoided_percent'], 0):.1f} % of the ship's CO2, and "
        f"{saving(total['saving_after_solvent_usd'])}.",
        "That is against the same ship with no capture plant, and before the plant's capital and upkeep.",
        "With no target, it captures only what pays." if target is None else f"It is the cheapest for {target:g} %.",
        f"It keeps a floor of {floor:g} %, where a leg has none of its own." if floor else "",
        "" if total["co2_liquefied_t"] > 0 else "At these prices no capture pays, so the plant stands by.",
    ]
    if total["target_usd_per_t"] > 0:
        lines.append(f"A point more of the target would cost ${total['target_usd_per_point']:,.0f}.")
    if total["tank_space_usd_per_t"] > 0:
        lines.append(f"The tank fills. Room for a tonne more would save ${total['tank_space_usd_per_t']:,.0f}.")
    lines.append(sources(study, total["ship_generators_co2_t"], total["ship_boiler_co2_t"]))
    return [*filter(None, lines), solvent_summary(SolventSettings.checked(study["solvent"]))]
