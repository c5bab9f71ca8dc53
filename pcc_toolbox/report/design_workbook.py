"""A design as a workbook. Its totals and present value are formulas, which follow the blue cells."""

import io
import json
import math
from typing import Any

import pandas as pd
import xarray as xr
from xlsxwriter import Workbook

from ..common.settings import flattened
from ..design.costing.costs import ALLOWANCES, PAID_AT_FIRST
from ..design.figures import FIGURES
from ..design.result import RANGES, table_of
from ..design.settings import SIZES, Costs
from .design_page import STREAMS
from .design_text import answer, basis, figures_of
from .sheets import EXACT, FINE, WHOLE, Formula, Number, Sheet

_NEVER = "never"
_LIVE_COSTS = (
    "discount_rate_percent",
    "upkeep_percent",
    "ship_factor",
    "offsites_percent",
    "engineering_percent",
    "contingency_percent",
)
_PRICE_FORMULAS = {
    "capital": "=annuity",
    "upkeep": "=upkeep_percent/100",
    "fuel for heat": "=fuel_usd_per_t",
    "fuel for electricity": "=fuel_usd_per_t",
    "solvent": "=amine_usd_per_kg",
    "first fill": "=amine_usd_per_kg*annuity",
}
_HEADLINES = {
    "capital_cost_usd": ("=capital_usd", WHOLE),
    "yearly_cost_usd": ("=yearly_usd", WHOLE),
    "cost_per_tonne_avoided_usd": ("=yearly_usd/avoided_t", FINE),
    "net_present_value_usd": ("=present_value_usd", WHOLE),
    "payback_years": ("=payback_years", FINE),
    "break_even_carbon_price_usd_per_tonne": (f'=IF(untaxed_t>0,yearly_usd/untaxed_t,"{_NEVER}")', FINE),
}


def design_workbook(design: xr.Dataset) -> bytes:
    """The content of an .xlsx file."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        for add_sheet in (_summary, _basis, _equipment, _streams, _utilities, _costs, _cash_flows):
            add_sheet(book, design)
        if "uncertain" in design.dims:
            _range(book, design)
    return content.getvalue()


def _or_never(value: float) -> float | str:
    return _NEVER if math.isnan(value) else value


def _summary(book: Workbook, design: xr.Dataset) -> None:
    sheet = Sheet(book, "Summary", [70, 16, 12, 42])
    figures = figures_of(design)
    sheet.heading(str(design.attrs["name"]))
    sheet.heading("These follow the blue cells of the other sheets", "Value", "Unit", "Key")
    for name, (formula, style) in _HEADLINES.items():
        unit, meaning = FIGURES[name]
        sheet.add(meaning, Formula(formula, _or_never(figures[name]), style), unit, name)
    sheet.heading("As designed", "Value", "Unit", "Key")
    for name in [name for name in FIGURES if name not in _HEADLINES] + list(SIZES):
        sheet.add(design[name].long_name, figures[name], design[name].units, name)
    sheet.heading("As designed, in words")
    for line in answer(design):
        sheet.add(line)
    sheet.heading("Warnings")
    for warning in json.loads(design.attrs["warnings"]):
        sheet.add(warning)


def _basis(book: Workbook, design: xr.Dataset) -> None:
    sheet = Sheet(book, "Basis of design", [46, 18, 90])
    settings = json.loads(design.attrs["settings"])
    plant = json.loads(design.attrs["plant"])
    prices = plant["economics"]
    sheet.heading("The ship", "", "")
    for topic, text in basis(design).items():
        sheet.add(topic, "", text)
    sheet.heading("Inputs that the formulas follow", "Value", "Meaning")
    live = {name: (settings["costs"][name], Costs.model_fields[name].description) for name in _LIVE_COSTS}
    live["fuel_usd_per_t"] = 1000 * prices["fuel_price_usd_per_kg"], "Price of fuel"
    live["amine_usd_per_kg"] = prices["solvent_usd_per_kg"], "Price of amine"
    live["avoided_t"] = float(design.net_co2_avoided_t_per_year), "Net CO2 avoided in a year"
    live["untaxed_t"] = float(design.co2_untaxed_t_per_year), FIGURES["co2_untaxed_t_per_year"][1]
    for name, (value, meaning) in live.items():
        sheet.add(name, Number(value, EXACT, editable=True), str(meaning))
        sheet.name_cell(name, "B")
    sheet.heading("Every setting, as designed", "Value")
    for key, value in flattened({"design": settings, **plant}):
        if value is not None:
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            sheet.add(
                key, Number(value, EXACT) if is_number else value if isinstance(value, str) else json.dumps(value)
            )


def _equipment(book: Workbook, design: xr.Dataset) -> None:
    sheet = Sheet(book, "Equipment", [26, 11, 16, 10, 13, 10, 12, 14, 14, 62, 72, 50])
    costs = json.loads(design.attrs["settings"])["costs"]
    items = table_of(design, "item")
    factors = "× index", "× material", "× installing on land"
    sheet.heading(
        "Item",
        "Size",
        "Unit",
        "Weight (t)",
        "In its year ($)",
        *factors,
        "Installed ($)",
        "Correlation",
        "Source",
        "Note",
    )
    for name, item in items.iterrows():
        inputs = item.index_factor, item.material_factor, item.installation_factor / costs["ship_factor"]
        sheet.add(
            str(name),
            item["size"],
            item.unit,
            item.weight_t,
            Number(item.base_usd, WHOLE, editable=True),
            *(Number(factor, editable=True) for factor in inputs),
            Formula("=PRODUCT(E{row}:H{row})*ship_factor", item.installed_usd),
            item.correlation,
            f"{item.source}, {item.year}",
            item.beyond_range,
        )
    installed = items.installed_usd.sum()
    weight = Formula("=SUM(D2:D{above})", items.weight_t.sum(), FINE)
    sheet.add("All", "", "", weight, *[""] * 4, Formula("=SUM(I2:I{above})", installed), bold=True, top=1)
    sheet.name_cell("installed_usd", "I")
    offsites = installed * costs["offsites_percent"] / 100
    sheet.add("Offsites", *[""] * 7, Formula("=installed_usd*offsites_percent/100", offsites))
    sheet.name_cell("offsites_usd", "I")
    for name in ("engineering", "contingency"):
        usd = (installed + offsites) * costs[f"{name}_percent"] / 100
        sheet.add(name.capitalize(), *[""] * 7, Formula(f"=(installed_usd+offsites_usd)*{name}_percent/100", usd))
    capital = Formula(f"=SUM(I{len(items) + 2}:I{{above}})", float(design.capital_cost_usd))
    sheet.add("Capital", *[""] * 7, capital, bold=True, top=1)
    sheet.name_cell("capital_usd", "I")


def _streams(book: Workbook, design: xr.Dataset) -> None:
    sheet = Sheet(book, "Streams", [6, 36, *[14] * 6])
    load = float(design.point_engine_load[int(design.attrs["usual_point"])])
    parts = "Nitrogen and oxygen", "CO2", "Amine", "Water", "All"
    sheet.heading("No.", f"Stream, at {load:.0f} % load", "°C", *(f"{part} (kg/s)" for part in parts))
    for number, (name, stream) in enumerate(table_of(design, "stream").loc[list(STREAMS)].iterrows(), start=1):
        flows = (Number(flow, "0.000") for flow in stream.drop(["temperature_k", "flow_kg_per_s"]))
        whole = Formula("=SUM(D{row}:G{row})", stream.flow_kg_per_s, "0.000")
        sheet.add(Number(number, WHOLE), STREAMS[str(name)], stream.temperature_k - 273.15, *flows, whole)


def _utilities(book: Workbook, design: xr.Dataset) -> None:
    sheet = Sheet(book, "Utilities", [32, 14, 22, 10])
    sheet.heading("Utility", "Most", "Mean, stops included", "Unit")
    for name, utility in table_of(design, "utility").iterrows():
        sheet.add(str(name), utility["most"], utility["mean"], utility.unit)


def _price(name: str, line: Any, fuel_usd_per_t: float) -> Formula | Number:
    if name in _PRICE_FORMULAS:
        return Formula(_PRICE_FORMULAS[name], line.usd_each, "#,##0.0000")
    if name == "boil-off" and fuel_usd_per_t:
        return Formula(f"=fuel_usd_per_t*{line.usd_each / fuel_usd_per_t:.12f}", line.usd_each, "#,##0.0000")
    return Number(line.usd_each, "#,##0.0000", editable=True)


def _costs(book: Workbook, design: xr.Dataset) -> None:
    sheet = Sheet(book, "Costs", [32, 16, 18, 18, 16, 22])
    lines = table_of(design, "cost")
    prices = json.loads(design.attrs["plant"])["economics"]
    sheet.heading("Cost", "Quantity", "Unit", "$ a year for each", "$ a year", "$ for each tonne avoided")
    for name, line in lines.iterrows():
        of_capital = name in ("capital", "upkeep")
        sheet.add(
            f"{name} (an allowance)" if name in ALLOWANCES else str(name),
            Formula("=capital_usd", line.quantity) if of_capital else Number(line.quantity, WHOLE, editable=True),
            line.unit,
            _price(str(name), line, 1000 * prices["fuel_price_usd_per_kg"]),
            Formula("=B{row}*D{row}", line.usd),
            Formula("=E{row}/avoided_t", line.usd_per_t, FINE),
        )
    totals = Formula("=SUM(E2:E{above})", lines.usd.sum()), Formula("=SUM(F2:F{above})", lines.usd_per_t.sum(), FINE)
    sheet.add("All", "", "", "", *totals, bold=True, top=1)
    sheet.name_cell("yearly_usd", "E")
    capital, fill = (list(lines.index).index(name) + 2 for name in PAID_AT_FIRST)
    running = lines.usd.drop(list(PAID_AT_FIRST)).sum()
    sheet.add("Of that, running costs", "", "", "", Formula(f"=yearly_usd-E{capital}-E{fill}", running))
    sheet.name_cell("running_usd", "E")
    outlay = Formula(f"=capital_usd+B{fill}*amine_usd_per_kg", float(design.year_outlay_usd[0]))
    sheet.add("Outlay, with the first fill", "", "", "", outlay)
    sheet.name_cell("outlay_usd", "E")


def _cash_flows(book: Workbook, design: xr.Dataset) -> None:
    sheet = Sheet(book, "Cash flows", [24, 10, 14, *[16] * 8])
    years = table_of(design, "year")
    costs = json.loads(design.attrs["settings"])["costs"]
    money = "Outlay", "Carbon price saved", "Running costs", "Net", "Sum so far", "Present value"
    sheet.heading(
        "Year", "Share run", "Carbon price ($/t)", "Discount", *(f"{each} ($)" for each in money), "Paid back"
    )
    paid_back = _paid_back(years)
    for number, (year, row) in enumerate(years.iterrows()):
        sheet.add(
            Number(float(str(year)), "0"),
            Number(min(costs["life_years"] + 1 - number, 1) if number else 0, editable=bool(number)),
            Number(row.carbon_price_usd_per_t, editable=True),
            Formula(
                f"=(1+discount_rate_percent/100)^-{number}", (1 + costs["discount_rate_percent"] / 100) ** -number, FINE
            ),
            Number(0, WHOLE) if number else Formula("=outlay_usd", row.outlay_usd),
            Formula("=B{row}*C{row}*untaxed_t", row.credit_usd),
            Formula("=B{row}*running_usd", row.running_usd),
            Formula("=F{row}-G{row}-E{row}", row.net_usd),
            Formula("=SUM(H$2:H{row})", row.cumulative_usd),
            Formula("=D{row}*H{row}", row.present_usd),
            Formula(f"=IF(AND(I{{above}}<0,I{{row}}>=0),{number}-I{{row}}/H{{row}},0)", paid_back.iloc[number], "0.0;;")
            if number
            else "",
        )
    last = sheet.rows
    figures = figures_of(design)
    sheet.add("Net present value", *[""] * 8, Formula(f"=SUM(J2:J{last})", figures["net_present_value_usd"]), bold=True)
    sheet.name_cell("present_value_usd", "J")
    payback = Formula(f'=IF(I{last}<0,"{_NEVER}",MAX(K2:K{last}))', _or_never(figures["payback_years"]), FINE)
    sheet.add("Payback, in years", *[""] * 8, payback)
    sheet.name_cell("payback_years", "J")
    annuity = float(design.cost_usd_each.sel(cost="capital"))
    sheet.add("Annuity of the capital", *[""] * 8, Formula(f"=1/SUMPRODUCT(B2:B{last},D2:D{last})", annuity, "0.0000"))
    sheet.name_cell("annuity", "J")


def _paid_back(years: pd.DataFrame) -> pd.Series:
    """The time at which the sum turns positive, in each year in which it does; else 0."""
    turns = (years.cumulative_usd.shift() < 0) & (years.cumulative_usd >= 0)
    return (years.index - years.index[0] - years.cumulative_usd / years.net_usd).where(turns, 0)


def _range(book: Workbook, design: xr.Dataset) -> None:
    sheet = Sheet(book, "Range", [40, *[18] * 5])
    sheet.heading("As designed", *(f"{percentile}th percentile" for percentile in design.percentile.values))
    for name in RANGES:
        sheet.add(name, *design[name].values.tolist())
    sheet.add("chance_of_gain_percent", float(design.chance_of_gain_percent))
    sheet.heading(
        "Uncertain input", "Least", "Likeliest", "Most", "Of the cost's spread (%)", "Of the value's spread (%)"
    )
    for name, row in table_of(design, "uncertain").iterrows():
        corners = (Number(row[corner], EXACT) for corner in ("least", "likeliest", "most"))
        sheet.add(str(name), *corners, row.of_cost_percent, row.of_value_percent)
