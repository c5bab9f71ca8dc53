"""A study's scores as tables and sentences, for the page and the terminal."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..study.metrics import LEAST_KG
from ..study.results import ScoredRuns
from ..study.standings import ranked_cost

MOST_SHOWN_ROWS = 500

HEADINGS = {
    "rank": ("Rank", ".0f"),
    "cost_usd": ("Cost ($)", ",.0f"),
    "avoidable_cost_usd": ("Avoidable cost ($)", ",.1f"),
    "settled_cost_usd": ("Settled cost ($)", ",.1f"),
    "above_best": ("Against the first (%)", "+.2f"),
    "saving_after_solvent_usd": ("Saving ($)", "+,.0f"),
    "capture_percent": ("Capture (%)", ".1f"),
    "net_co2_avoided_percent": ("Net CO2 avoided (%)", ".1f"),
    "fuel_penalty_percent": ("Fuel penalty (%)", ".1f"),
    "net_co2_avoided_t": ("Net CO2 avoided (t)", ",.1f"),
    "co2_stored_t": ("CO2 left in solvent (t)", "+.2f"),
    "violation_steps": ("Steps beyond a limit", ",.0f"),
    "worst_violation_k": ("Worst (K)", ".2f"),
    "flooded_steps": ("Steps flooded", ",.0f"),
    "standby_steps": ("Steps in standby", ",.0f"),
    "capture_shortfall_points": ("Capture shortfall (points)", ".2f"),
    "target_shortfall_points": ("Short of the target (points)", ".2f"),
    "solvent_travel_percent_per_h": ("Solvent travel (%/h)", ",.1f"),
    "fuel_travel_percent_per_h": ("Fuel travel (%/h)", ",.1f"),
    "fallback_steps": ("Fallback steps", ",.0f"),
    "handover_steps": ("Steps handed over", ",.0f"),
    "solve_ms_median": ("Step time (ms)", ".2f"),
}


def formatted(frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]] = HEADINGS) -> dict[str, Any]:
    """A table's headings and its cells as text. `columns` gives headings and formats; one with no format is text."""

    def cell(style: str, value: Any) -> str:
        if not style:
            return str(value)
        return format(value, style) if np.isfinite(value) else "–"

    headings, styles = zip(*(columns.get(name, (name, "")) for name in map(str, frame.columns)), strict=True)
    return {
        "headings": list(headings),
        "numeric": list(map(bool, styles)),
        "rows": [list(map(cell, styles, row)) for row in frame.head(MOST_SHOWN_ROWS).itertuples(index=False)],
        "more": max(0, len(frame) - MOST_SHOWN_ROWS),
    }


def saving(usd: float) -> str:
    """As the end of a sentence."""
    return f"saves ${usd:,.0f}" if usd >= 0 else f"costs ${-usd:,.0f}"


def _margin(cost: float, other: float) -> str:
    gap = abs(other - cost)
    return f"${gap:,.2f} ({100 * gap / other:.2f} %)" if other >= 0.01 else f"${gap:,.2f}"


def _headline(field: pd.DataFrame) -> str:
    best = field.iloc[0]
    if not best.kept_limits:
        return f"No controller kept the limits; {best.name} came nearest"
    *others, last = field.index[field["rank"] == best["rank"]].tolist() or [best.name]
    if others:
        return f"{', '.join(others)} and {last} tied"
    return f"{best.name} won" if len(field) > 1 else f"{best.name} kept the limits"


def verdict(results: ScoredRuns) -> list[str]:
    """Who won, by how much, and what the ship avoids. `optimum` knows the future, so it does not compete."""
    standings = results.standings
    field = standings.drop("optimum", errors="ignore") if len(standings) > 1 else standings
    best = field.iloc[0]
    if best.failed_runs:
        return ["No controller finished all its runs"]
    column = ranked_cost(standings)
    cost = best[column]
    stated = f"The {column.split('_')[0]} cost of {best.name} is ${cost:,.2f}"
    lines = [_headline(field)]
    rivals = field.iloc[1:].query("failed_runs == 0")[column].sort_values()
    dearer = rivals[rivals >= cost]
    if len(dearer):
        lead = _margin(cost, dearer.iloc[0])
        lines.append(f"{stated}, {lead} below that of {dearer.index[0]}.")
    else:
        lines.append(f"{stated}.")
    if (
        len(dearer)
        and best.kept_limits
        and field["rank"][dearer.index[0]] > best["rank"]
        and "seed" not in results.sweep
    ):
        lines.append("That is one seed. Sweep seed to see whether the lead is more than its spread.")
    if cheaper := rivals.index.difference(dearer.index).tolist():
        lines.append(f"Cheaper, but only by going further beyond the limits: {', '.join(cheaper)}.")
    if len(field) < len(standings) and not standings.failed_runs["optimum"]:
        optimum = standings[column]["optimum"]
        side = "above" if optimum <= cost else "below"
        lines.append(f"It is {_margin(cost, optimum)} {side} the perfect-foresight optimum.")
    return [*lines, _avoided(best)]


def _avoided(best: pd.Series) -> str:
    if not best.get("ship_co2_t", best.engine_co2_t) > LEAST_KG / 1000:
        return "The engines never run, so there is no CO2 to avoid, and the controllers have nothing to do."
    text = (
        f"With it, the ship avoids {best.net_co2_avoided_t:,.1f} t of CO2 net: "
        f"{best.net_co2_avoided_percent:.1f} % of what it would release with no capture plant."
    )
    if "ship_co2_t" not in best:
        return text
    if not math.isclose(best.ship_co2e_t, best.ship_co2_t):
        text += f" With methane slip, that is {100 * best.net_co2e_avoided_t / best.ship_co2e_t:.1f} %."
    return f"{text} Against that ship, running the plant {saving(best.saving_after_solvent_usd)}."


def standings_table(results: ScoredRuns) -> pd.DataFrame:
    """The standings as they are shown."""
    table = results.standings
    costs = table[ranked_cost(table)]
    table["above_best"] = 100 * (costs / costs.iloc[0] - 1) if costs.iloc[0] >= 0.01 else np.nan
    table["limits"] = np.where(table.failed_runs > 0, "runs failed", np.where(table.kept_limits, "kept", "broken"))
    return table[["limits", *(name for name in HEADINGS if name in table)]].reset_index()
