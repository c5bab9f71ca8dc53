"""A design's report."""

import json
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd
import tomli_w
import xarray as xr

from ..design.costing.accounts import VARIED_SHARE
from ..design.costing.costs import ALLOWANCES
from ..design.result import table_of
from ..design.settings import SIZES
from .design_plots import design_figures
from .design_text import answer, basis, figures_of, main_sizes
from .html import encoded, render
from .interactive import time_plots
from .plots import png
from .series import Panels, paged
from .tables import formatted

STREAMS = {
    "exhaust": "Exhaust, after the economiser",
    "flue_gas": "Quenched gas",
    "treated_gas": "Treated gas",
    "rich": "Rich solvent",
    "heated": "Heated rich solvent",
    "overhead": "Desorber's vapour",
    "product": "CO2 product",
    "boiled": "Stripped solvent",
    "mixed": "After the exchanger and make-up",
    "lean": "Lean solvent",
}
"""In the order of the flowsheet's numbers."""
_ALLOWANCE_NAMES = {name: f"{name} (an allowance)" for name in ALLOWANCES}
_OVER_TIME = ["engine_load", "capture_rate", "fuel_flow", "co2_stored_in_tank"]
# Each table's columns, with their headings and formats.
_STREAM_COLUMNS = {
    "number": ("No.", "d"),
    "name": ("Stream", ""),
    "celsius": ("°C", ".0f"),
    "flow_kg_per_s": ("Flow (kg/s)", ".2f"),
    "co2_kg_per_s": ("CO2 in it (kg/s)", ".3f"),
    "h2o_kg_per_s": ("Water (kg/s)", ".3f"),
}
_POINT_COLUMNS = {
    "engine_load": ("Load (%)", ".0f"),
    "price_share": ("Share of the carbon price", ".2g"),
    "time_percent": ("Of the time (%)", ".1f"),
    "running_percent": ("Of that, running (%)", ".0f"),
    "capture_rate": ("Capture (%)", ".1f"),
    "bypass_percent": ("Bypassed (%)", ".0f"),
    "solvent_flow": ("Solvent (L/s)", ".1f"),
    "fuel_flow": ("Boiler fuel (kg/h)", ".0f"),
    "reboiler_duty": ("Heat (kW)", ",.0f"),
    "specific_duty": ("Heat (GJ/t)", ".2f"),
    "electric_power": ("Electricity (kW)", ",.0f"),
    "flooding_percent": ("Of flooding (%)", ".0f"),
}
_ITEM_COLUMNS = {
    "item": ("Item", ""),
    "size": ("Size S", ",.1f"),
    "unit": ("Unit", ""),
    "weight_t": ("Weight (t)", ",.1f"),
    "correlation": ("Correlation", ""),
    "reference": ("Source, year", ""),
    "base_usd": ("In that year ($)", ",.0f"),
    "index_factor": ("× index", ".3f"),
    "material_factor": ("× material", ".2f"),
    "installation_factor": ("× installing", ".2f"),
    "installed_usd": ("Installed ($)", ",.0f"),
    "beyond_range": ("Beyond its range", ""),
}
_COST_COLUMNS = {
    "cost": ("Cost", ""),
    "quantity": ("Quantity", ",.0f"),
    "unit": ("Unit", ""),
    "usd_each": ("$ a year for each", ",.4g"),
    "usd": ("$ a year", ",.0f"),
    "usd_per_t": ("$ for each tonne avoided", ",.1f"),
}
_SIZE_COLUMNS = {"name": ("Size", ""), "value": ("Value", ",.2f"), "unit": ("Unit", ""), "key": ("Key to fix it", "")}
_HOLDUP_COLUMNS = {
    "holdup": ("Solvent in", ""),
    "volume_m3": ("Volume (m³)", ",.1f"),
    "minutes": ("Minutes of the commonest flow", ".1f"),
}
_SHELL_COLUMNS = {
    "shell": ("Shell", ""),
    "diameter_m": ("Diameter (m)", ".2f"),
    "height_m": ("Whole height (m)", ".1f"),
    "slenderness": ("Height over diameter", ".1f"),
    "wall_mm": ("Wall (mm)", ".1f"),
}
_UTILITY_COLUMNS = {
    "utility": ("Utility", ""),
    "most": ("Most", ",.1f"),
    "mean": ("Mean, stops included", ",.1f"),
    "unit": ("Unit", ""),
}
_YEAR_COLUMNS = {
    "year": ("Year", "d"),
    "carbon_price_usd_per_t": ("Carbon price ($/t)", ",.0f"),
    "outlay_usd": ("Outlay ($)", ",.0f"),
    "credit_usd": ("Carbon price saved ($)", ",.0f"),
    "running_usd": ("Running costs ($)", ",.0f"),
    "net_usd": ("Net ($)", "+,.0f"),
    "cumulative_usd": ("Sum so far ($)", "+,.0f"),
    "present_usd": ("Present value ($)", "+,.0f"),
}
_PERCENTILE_COLUMNS = {
    "percentile": ("Percentile", "d"),
    "cost_per_tonne_range_usd": ("$ for each tonne avoided", ",.0f"),
    "net_present_value_range_usd": ("Net present value ($)", "+,.0f"),
    "net_co2_avoided_range_percent": ("Net CO2 avoided (%)", ".1f"),
}
_UNCERTAIN_COLUMNS = {
    "uncertain": ("Key in [design.uncertainty]", ""),
    "least": ("Least", ",.4g"),
    "likeliest": ("Likeliest", ",.4g"),
    "most": ("Most", ",.4g"),
    "of_cost_percent": ("Of the cost's spread (%)", ".0f"),
    "of_value_percent": ("Of the value's spread (%)", ".0f"),
}


def _raised(text: str) -> str:
    """With m² and m³, however the dataset spells them."""
    return re.sub(r"\bm\^?([23])\b", lambda found: {"2": "m²", "3": "m³"}[found[1]], text)


def _table(frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> dict[str, Any]:
    return formatted(frame.reset_index()[list(columns)], columns)


def _holdups(design: xr.Dataset, solvent_l_per_s: float) -> dict[str, Any] | None:
    """None for a stored design that lacks them."""
    if "holdup" not in design.dims:
        return None
    table = table_of(design, "holdup")
    table.loc["All"] = table.sum()
    return _table(table.assign(minutes=1000 * table.volume_m3 / solvent_l_per_s / 60), _HOLDUP_COLUMNS)


def _newer_tables(design: xr.Dataset) -> dict[str, dict[str, Any]]:
    """By dimension. A stored design may lack any of them."""
    layouts = {
        "shell": _SHELL_COLUMNS,
        "utility": _UTILITY_COLUMNS,
        "year": _YEAR_COLUMNS,
        "percentile": _PERCENTILE_COLUMNS,
        "uncertain": _UNCERTAIN_COLUMNS,
    }
    frames = {name: table_of(design, name) for name in layouts if name in design.dims}
    if "shell" in frames:
        frames["shell"]["slenderness"] = frames["shell"].height_m / frames["shell"].diameter_m
        frames["utility"]["unit"] = frames["utility"].unit.map(_raised)
    return {name: _table(frame, layouts[name]) for name, frame in frames.items()}


def design_html(design: xr.Dataset) -> str:
    """The page."""
    about = design.attrs
    figures = figures_of(design)
    streams = table_of(design, "stream").loc[list(STREAMS)]
    streams = streams.assign(
        number=range(1, len(streams) + 1), name=list(STREAMS.values()), celsius=streams.temperature_k - 273.15
    )
    items = table_of(design, "item")
    sources = {source: source.split(",")[0] for source in items.source}
    items["reference"] = items.source.map(sources) + ", " + items.year.astype(str)
    items[["unit", "beyond_range"]] = items[["unit", "beyond_range"]].map(_raised)
    points = table_of(design, "point")
    points["running_percent"] = points.get("running_percent", 100)
    sizes = [
        (design[name].long_name, figures[name], _raised(design[name].units), name) for name in SIZES if name in design
    ]
    floor = {"capture_rate": (figures["capture_floor_percent"], 100)}
    plots, stride = time_plots(paged("voyage", Panels(design, _OVER_TIME, floor)))
    settings = json.loads(about["settings"])
    plant = json.loads(about["plant"])
    usual = points.iloc[int(about["usual_point"])]
    return render(
        "design.html.j2",
        name=about["name"],
        answer=[*answer(design), main_sizes(design)],
        basis=basis(design),
        size=figures,
        tables=_newer_tables(design),
        washes=plant.get("washes", {}),
        rules=settings["equipment"],
        planned="plan" in json.loads(about["study"]),
        engine=plant["engine"],
        usual=usual,
        holdups=_holdups(design, usual.solvent_flow),
        duty=table_of(design, "duty").kw,
        streams=_table(streams, _STREAM_COLUMNS),
        points=_table(points, _POINT_COLUMNS),
        sizes=_table(pd.DataFrame(sizes, columns=list(_SIZE_COLUMNS)), _SIZE_COLUMNS),
        items=_table(items, _ITEM_COLUMNS),
        installed=items.installed_usd.sum(),
        sources=list(sources),
        costs=_table(table_of(design, "cost").rename(index=_ALLOWANCE_NAMES), _COST_COLUMNS),
        assumed=settings["costs"],
        images={name: encoded(png(figure)) for name, figure in design_figures(design).items()},
        varied_percent=100 * VARIED_SHARE,
        plots=plots,
        stride=stride,
        warnings=json.loads(about["warnings"]),
        left_out=json.loads(about["left_out"]),
        settings=tomli_w.dumps({"design": settings, "economics": plant["economics"]}),
        versions=f"{about['solver']}; {about['package_versions']}",
    )
