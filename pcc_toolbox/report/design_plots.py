"""The figures of a design."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..design.result import table_of
from ..design.settings import Costs

_BLUE = "#0057b8"
_ORANGE = "#e69f00"
_MOST_BARS = 8
ASSUMPTIONS = {name: str(field.description).split(";")[0] for name, field in Costs.model_fields.items()} | {
    "fuel_price_usd_per_kg": "Price of fuel, $/kg",
    "disposal_usd_per_t": "Disposal, $/t",
    "solvent_loss_kg_per_t": "Amine lost, kg/t",
    "solvent_usd_per_kg": "Price of amine, $/kg",
}


def _money(design: xr.Dataset) -> Figure:
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    items = table_of(design, "item").installed_usd.sort_values(ascending=False) / 1e6
    items = pd.concat([items.iloc[:_MOST_BARS], pd.Series({"all the rest": items.iloc[_MOST_BARS:].sum()})])
    lines = table_of(design, "cost").usd_per_t.sort_values(ascending=False)
    panels = ("$ for each tonne avoided", lines, "%.0f"), ("Installed equipment, million $", items, "%.2f")
    for axes, (title, values, style) in zip(figure.subplots(1, 2), panels, strict=True):
        axes.bar_label(
            axes.barh([name[0].upper() + name[1:] for name in values.index], values, color=_BLUE), fmt=style, padding=3
        )
        axes.invert_yaxis()
        axes.margins(x=0.1)
        axes.set_xlabel(title)
    return figure


def _curve(design: xr.Dataset) -> Figure:
    curve = table_of(design, "curve")
    share = float(design.net_co2_avoided_percent)
    figure = Figure(figsize=(11, 3.2), layout="constrained")
    panels = [
        ("$ for each tonne avoided", curve.usd_per_t, float(design.cost_per_tonne_avoided_usd)),
        ("Million $ a year", curve.yearly_usd / 1e6, float(design.yearly_cost_usd) / 1e6),
    ]
    if "present_value_usd" in curve:
        chosen = float(design.net_present_value_usd) / 1e6
        panels.append(("Net present value, million $", curve.present_value_usd / 1e6, chosen))
    for axes, (title, values, chosen) in zip(figure.subplots(1, len(panels)), panels, strict=True):
        axes.plot(curve.avoided_percent, values, marker="o", color=_BLUE, label="The best plant for each share")
        axes.plot(share, chosen, "o", color=_ORANGE, markersize=11, label="This design")
        axes.set(xlabel="Net CO2 avoided (%)", ylabel=title)
        axes.axhline(0, color="0.2", linewidth=1)
        axes.margins(0.08)
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), frameon=False, loc="outside upper center", ncols=2)
    return figure


def _assumptions(design: xr.Dataset) -> Figure:
    table = table_of(design, "assumption").head(_MOST_BARS)
    usual = float(design.cost_per_tonne_avoided_usd)
    labels = [f"{ASSUMPTIONS[str(name)]}: {row.lower:.4g} to {row.higher:.4g}" for name, row in table.iterrows()]
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.use_sticky_edges = False
    for side, colour in (("lower", _BLUE), ("higher", _ORANGE)):
        bars = axes.barh(labels, table[f"{side}_usd_per_t"] - usual, left=usual, color=colour, label=f"Set {side}")
        axes.bar_label(bars, [f"${value:,.0f}" for value in table[f"{side}_usd_per_t"]], padding=3)
    axes.axvline(usual, color="0.2", linewidth=1)
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.set_xlabel("$ for each tonne avoided")
    axes.legend(frameon=False, loc="lower right")
    return figure


def _cash_flows(design: xr.Dataset) -> Figure:
    years = table_of(design, "year")
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.bar(years.index, years.net_usd / 1e6, color=_BLUE, label="Net cash flow")
    axes.plot(years.index, years.cumulative_usd / 1e6, color=_ORANGE, marker=".", label="Their sum so far")
    axes.plot(years.index, years.present_usd.cumsum() / 1e6, color="0.2", linestyle="--", label="The same, discounted")
    axes.axhline(0, color="0.2", linewidth=1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Year", ylabel="Million $")
    axes.grid(alpha=0.3, axis="y")
    figure.legend(frameon=False, loc="outside upper center", ncols=3)
    return figure


def _range(design: xr.Dataset) -> Figure:
    figure = Figure(figsize=(11, 3.2), layout="constrained")
    samples = table_of(design, "sample")
    panels = (
        ("$ for each tonne avoided", samples.cost_usd_per_t, float(design.cost_per_tonne_avoided_usd)),
        ("Net present value, million $", samples.present_value_usd / 1e6, float(design.net_present_value_usd) / 1e6),
    )
    for axes, (title, values, own) in zip(figure.subplots(1, 2), panels, strict=True):
        axes.axvspan(*values.quantile([0.1, 0.9]), color="0.88", label="10th to 90th percentile")
        axes.hist(values.round(6), bins=40, color=_BLUE)
        axes.axvline(own, color=_ORANGE, linewidth=2, label="With the design's own inputs")
        axes.set(xlabel=title, ylabel="Samples")
    figure.legend(*axes.get_legend_handles_labels(), frameon=False, loc="outside upper center", ncols=2)
    return figure


def design_figures(design: xr.Dataset) -> dict[str, Figure]:
    """The figures by name."""
    figures = {"money": _money(design), "assumptions": _assumptions(design)}
    if design.sizes["curve"] > 1:
        figures["curve"] = _curve(design)
    if "year" in design.dims:
        figures["cash_flows"] = _cash_flows(design)
    if "sample" in design.dims:
        figures["range"] = _range(design)
    return figures
