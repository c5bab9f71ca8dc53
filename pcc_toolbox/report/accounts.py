"""What the reports say of the whole ship: which sources are counted, and the account of CO2 and money."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .tables import formatted

_CO2_COLUMNS = {
    "engine_co2_t": ("Main engines (t)", ",.1f"),
    "ship_generators_co2_t": ("Generators (t)", ",.1f"),
    "ship_boiler_co2_t": ("Ship's boiler (t)", ",.1f"),
    "ship_co2_t": ("Whole ship (t)", ",.1f"),
    "co2_liquefied_t": ("Liquefied (t)", ",.1f"),
    "extra_fuel_t": ("Extra fuel (t)", ",.1f"),
    "net_co2_avoided_t": ("Net avoided (t)", ",.1f"),
    "net_co2_avoided_percent": ("Net avoided (%)", ".1f"),
    "ship_co2e_t": ("Whole ship, with methane (t CO2e)", ",.1f"),
    "net_co2e_avoided_percent": ("Net avoided, with methane (%)", ".1f"),
}
_MONEY_COLUMNS = {
    "carbon_saved_usd": ("Carbon price saved ($)", ",.0f"),
    "extra_fuel_usd": ("Extra fuel ($)", ",.0f"),
    "disposal_usd": ("Disposal ($)", ",.0f"),
    "net_saving_usd": ("Net saving ($)", "+,.0f"),
    "solvent_usd": ("Solvent ($)", ",.0f"),
    "saving_after_solvent_usd": ("Saving after solvent ($)", "+,.0f"),
}


def account_tables(summary: pd.DataFrame, names: list[str]) -> dict[str, Any]:
    """Of CO2 and of money, after the columns `names`."""
    tables = {"co2": _CO2_COLUMNS, "money": _MONEY_COLUMNS}
    return {topic: formatted(summary[[*names, *columns]], columns) for topic, columns in tables.items()}


def sources(plant: Mapping[str, Any], generators_t: float, boiler_t: float) -> str:
    """From a plant's tables, and the CO2 of the ship's own generators and boiler."""
    own = {"the generators": generators_t > 0, "the ship's own boiler": boiler_t > 0}
    counted = [name for name, has_co2 in own.items() if has_co2]
    *others, last = "the main engines", *counted
    text = f"Counted: {', '.join(others)}{' and ' * bool(others)}{last}."
    if idle := [name for name in own if name not in counted]:
        text += f" No fuel is burnt in {' or '.join(idle)}, as far as the study says."
    treated = "all of these" if plant["auxiliaries"]["treated"] else "only the main engines'"
    text += f" Of their exhausts, the plant treats {treated}." if counted else ""
    if plant["engine"]["fuel"] == "lng":
        prices = plant["economics"]
        due = "is due" if prices["methane_priced"] else "is not due"
        text += f" Methane slip counts as {prices['methane_gwp']:g} times CO2, and the carbon price {due} on it."
    return text
