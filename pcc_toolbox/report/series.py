"""What a study's plots over time show, for the images and the page alike."""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..plant.parameters import INPUTS, SAMPLE_TIME_S, Limits
from ..study.results import ScoredRuns

_COLUMNS = 4  # scenarios side by side in one figure
MOST_PLOTTED_SCENARIOS = 12
TOPICS = {
    "load": ["engine_load"],
    "cost": ["cost", "extra"],
    "capture": ["capture_rate"],
    "outputs": list(Limits().bands()),
    "inputs": list(INPUTS),
    "ship": ["co2_stored_in_tank", "electric_power", "bypass_percent", "flooding_percent"],
}
_NEAR = 5  # kelvin or points from a limit
_COLOURS = {
    "dnko": "#0057b8",
    "dnko_paper": "#56b4e9",
    "pi": "#e69f00",
    "trimmed": "#d55e00",
    "hold": "#999999",
    "scheduled": "#009e73",
    "sac": "#cc79a7",
    "nmpc": "#8c564b",
    "optimum": "#000000",
}
_OTHER_COLOURS = ("#9467bd", "#d62728", "#bcbd22", "#17becf", "#7f3c00")
LABELS = {
    "engine_load": "Engine load (%)",
    "carbon_price_share": "Share of the price",
    "cost": "Avoidable cost so far ($)",
    "extra": "Above the cheapest run ($)",
    "capture_rate": "Capture rate (%)",
    "reboiler_temperature": "Reboiler (K)",
    "absorber_top_temperature": "Absorber top (K)",
    "desorber_top_temperature": "Desorber top (K)",
    "solvent_flow": "Solvent (L/s)",
    "fuel_flow": "Fuel (kg/h)",
    "seawater_flow": "Seawater (L/s)",
    "co2_stored_in_tank": "In the tank (t)",
    "electric_power": "Electricity (kW)",
    "bypass_percent": "Bypassed (%)",
    "flooding_percent": "Of flooding (%)",
    "avoidable_cost_usd": "Avoidable cost ($)",
    "capture_percent": "Capture (%)",
    "net_co2_avoided_percent": "Net CO2 avoided (%)",
    "solvent_travel_percent_per_h": "Solvent travel (%/h)",
    "fuel_travel_percent_per_h": "Fuel travel (%/h)",
}


class Panels(NamedTuple):
    """One figure: a row for each of `names`, and a column for each scenario of `data`."""

    data: xr.Dataset
    names: list[str]
    bands: Mapping[str, Sequence[float]]

    def has_asked(self, name: str) -> bool:
        """Whether this signal has a line for what was asked of it."""
        return f"{name}_asked" in self.data and bool(self.data[f"{name}_asked"].notnull().any())


def colours(controllers: Sequence[str]) -> dict[str, str]:
    others = itertools.cycle(_OTHER_COLOURS)
    return {name: _COLOURS.get(name) or next(others) for name in controllers}


def view(low: float, high: float, band: Sequence[float] | None) -> tuple[float, float]:
    """An axis around this range. It takes in a limit only if that is near."""
    if band is None:
        return (low - 1, high + 1) if high - low < 1e-2 else (low, high)
    room = max(0.1 * (high - low), 1.0)
    ends = [end for end in band if low - _NEAR < end < high + _NEAR]
    return min([low, *(end - room for end in ends)]), max([high, *(end + room for end in ends)])


def paged(topic: str, panels: Panels) -> dict[str, Panels]:
    """The first scenarios, a few to a figure."""
    shown = np.arange(min(panels.data.sizes["scenario"], MOST_PLOTTED_SCENARIOS))
    pages = enumerate(np.array_split(shown, math.ceil(len(shown) / _COLUMNS)), start=1)
    return {
        topic if page == 1 else f"{topic}_{page}": panels._replace(data=panels.data.isel(scenario=some))
        for page, some in pages
    }


def _held_back(data: xr.Dataset, name: str) -> xr.DataArray:
    """What was asked of an input where something else took effect, and a step either side to join the two lines.

    Standby is left out, since what a controller asks for then is of no account.
    """
    asked = data[f"{name}_asked"]
    running = data.standby == 0
    differs = running & (abs(asked - data[name]) > 0)
    near = differs | differs.shift(time=1, fill_value=False) | differs.shift(time=-1, fill_value=False)
    return asked.where(near & running)


def study_panels(results: ScoredRuns) -> dict[str, Panels]:
    """By the figure's name, for the first point of a sweep."""
    data = results.dataset.isel(dict.fromkeys(results.sweep, 0))
    limits = json.loads(data.attrs["limits"])
    bands = {name.removesuffix("_k"): band for name, band in limits.items() if name.endswith("_k")}
    bands["capture_rate"] = limits["capture_floor_percent"], 100
    cost = ((data.avoidable_cost_rate * data.counted).cumsum("time") * SAMPLE_TIME_S).where(data.counted.notnull())
    steps = cost.count("time")
    cheapest = cost.max("time").where(steps == steps.max("controller")).fillna(np.inf).argmin("controller")
    data = data.assign(cost=cost, extra=cost - cost.isel(controller=cheapest).drop_vars("controller"))
    data = data.assign({f"{name}_asked": _held_back(data, name) for name in INPUTS if f"{name}_asked" in data})

    has_other_floors = "capture_floor" in data and abs(data.capture_floor - limits["capture_floor_percent"]).max() > 0
    if has_other_floors or "planned_capture" in data:
        asked = data.get("planned_capture", data.capture_floor)
        data = data.assign(capture_rate_asked=asked.where(data.standby == 0))
        del bands["capture_rate"]

    has_ship = "electric_power" in data and data.electric_power.max() > 0
    figures: dict[str, Panels] = {}
    for topic, names in TOPICS.items():
        if topic != "ship" or has_ship:
            figures |= paged(topic, Panels(data, names, bands))
    return figures
