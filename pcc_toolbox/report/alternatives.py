"""The report that compares the designs of a sweep."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from .html import encoded, render
from .plots import png
from .tables import formatted

_BLUE = "#0057b8"
_MOST_PLOTTED = 40
MONEY = {
    "net_co2_avoided_percent": ("Avoided (%)", ".1f"),
    "cost_per_tonne_avoided_usd": ("$ a tonne", ",.0f"),
    "capital_cost_usd": ("Capital ($)", ",.0f"),
    "net_present_value_usd": ("Net present value ($)", "+,.0f"),
    "payback_years": ("Payback (years)", ".1f"),
    "break_even_carbon_price_usd_per_tonne": ("Break-even price ($/t)", ",.0f"),
    "chance_of_gain_percent": ("Chance of a gain (%)", ".0f"),
}
_ON_BOARD = {
    "fuel_penalty_percent": ("Extra fuel (%)", ".1f"),
    "absorber_diameter_m": ("Absorber's diameter (m)", ".1f"),
    "absorber_height_m": ("Its packing (m)", ".1f"),
    "tank_volume_m3": ("Tank (m³)", ",.0f"),
    "deck_area_m2": ("Deck (m²)", ",.0f"),
    "installed_weight_t": ("Installed (t)", ",.0f"),
    "full_weight_t": ("Full (t)", ",.0f"),
    "make_up_water_t_per_day": ("Fresh water (t/day)", ",.0f"),
}
_PANELS = (
    ("$ for each tonne avoided", "cost_per_tonne_avoided_usd", "cost_per_tonne_range_usd", 1),
    ("Net present value, million $", "net_present_value_usd", "net_present_value_range_usd", 1e6),
)


def _described(row: pd.Series, keys: Sequence[str]) -> str:
    return f"{row.folder} ({', '.join(f'{key} = {row[key]}' for key in keys)})"


def verdict(summary: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """Whether any pays, and which is best by each measure. `keys` are the swept ones."""
    richest = summary.iloc[int(summary.net_present_value_usd.argmax())]
    cheapest = summary.iloc[int(summary.cost_per_tonne_avoided_usd.argmin())]
    paying = (summary.net_present_value_usd > 0).sum()
    value = richest.net_present_value_usd / 1e6
    lines = [
        f"Of {len(summary)} alternatives, {paying} {'pays' if paying == 1 else 'pay'}."
        if paying
        else f"None of the {len(summary)} alternatives pays.",
        f"The {'highest net present value' if paying else 'least loss'} is ${abs(value):,.1f} million, "
        f"for {_described(richest, keys)}.",
        f"The least cost per tonne is ${cheapest.cost_per_tonne_avoided_usd:,.0f}, for {_described(cheapest, keys)}.",
    ]
    if failed := summary.folder[summary.error != ""].tolist():
        lines.append(f"No plant was found for {', '.join(failed)}; the warnings say why.")
    return lines


def alternatives_figure(summary: pd.DataFrame, keys: Sequence[str]) -> Figure:
    """Of a large sweep, it has those of the highest value."""
    shown = summary[summary.error == ""].nlargest(_MOST_PLOTTED, "net_present_value_usd").sort_index()
    labels = [f"{row.folder}: {', '.join(str(row[key])[:30] for key in keys)}" for _, row in shown.iterrows()]
    figure = Figure(figsize=(11, 1.5 + 0.35 * len(shown)), layout="constrained")
    places = range(len(shown))
    for axes, (title, name, spread, unit) in zip(figure.subplots(1, 2, sharey=True), _PANELS, strict=True):
        if f"{spread}_10" in shown:
            ends = shown[f"{spread}_10"] / unit, shown[f"{spread}_90"] / unit
            axes.hlines(places, *ends, color="0.7", linewidth=5, label="10th to 90th percentile")
        axes.plot(shown[name] / unit, places, "o", color=_BLUE, label="With the design's own inputs")
        axes.set(xlabel=title, ylim=(len(shown) - 0.5, -0.5))
        axes.grid(alpha=0.3, axis="x")
    axes.axvline(0, color="0.2", linewidth=1)
    figure.axes[0].set_yticks(places, labels, parse_math=False)
    figure.legend(*axes.get_legend_handles_labels(), frameon=False, loc="outside upper center", ncols=2)
    return figure


def alternatives_html(name: str, summary: pd.DataFrame, keys: Sequence[str], warnings: Sequence[str]) -> str:
    """The page."""
    return render(
        "alternatives.html.j2",
        name=name,
        verdict=verdict(summary, keys),
        image=encoded(png(alternatives_figure(summary, keys))),
        money=formatted(summary.filter(["folder", *keys, *MONEY]), MONEY),
        on_board=formatted(summary.filter(["folder", *keys, *_ON_BOARD]), _ON_BOARD),
        folders=summary.folder[summary.error == ""].tolist(),
        warnings=warnings,
    )
