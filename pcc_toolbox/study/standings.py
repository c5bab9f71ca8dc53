"""The controllers in order, over all their runs."""

import numpy as np
import pandas as pd

from .metrics import TRAVEL_COLUMNS

# A controller that goes further than this beyond a limit, the floor or a plan's target has not kept it.
FAIR_VIOLATION_K = 0.1
FAIR_SHORTFALL_POINTS = 0.5
_HALF_A_CENT = 0.005
_SUMS = ("avoidable_cost_usd", "settled_cost_usd", "net_co2_avoided_t", "engine_co2_t", "co2_stored_t")
_OF_THE_SHIP = ("ship_co2_t", "saving_after_solvent_usd", "ship_co2e_t", "net_co2e_avoided_t")
_COUNTS = ("violation_steps", "fallback_steps", "handover_steps")


def ranked_cost(table: pd.DataFrame) -> str:
    """The column that decides. Results of the first release have no settled cost."""
    return "settled_cost_usd" if "settled_cost_usd" in table else "avoidable_cost_usd"


def tied(summary: pd.DataFrame, one: str, other: str) -> bool:
    """Whether the mean difference in cost is within its standard deviation from seed to seed."""
    seeds = summary["seed"] if "seed" in summary else np.zeros(len(summary))
    costs = summary.groupby([seeds, summary.controller])[ranked_cost(summary)].sum().unstack()
    difference = costs[one] - costs[other]
    return bool(abs(difference.mean()) <= np.fmax(difference.std(), _HALF_A_CENT))


def standings(summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each controller. Those that kept the limits come first, by cost; then the others, by breach."""
    runs = summary.groupby("controller", sort=False)
    table = runs[[name for name in (*_SUMS, *_COUNTS, *_OF_THE_SHIP) if name in summary]].sum(min_count=1)
    table = table.join(runs[["worst_violation_k", "capture_shortfall_points"]].max())
    table = table.join(runs[[name for name in TRAVEL_COLUMNS if name in summary]].mean())
    without = table.get("ship_co2_t", table.engine_co2_t)
    table["net_co2_avoided_percent"] = 100 * table.net_co2_avoided_t / without.where(without > 0)
    table["failed_runs"] = runs.error.agg(lambda errors: (errors != "").sum())
    # In multiples of what is forgiven. Each flooded step adds one.
    breach = np.fmax(table.worst_violation_k / FAIR_VIOLATION_K, table.capture_shortfall_points / FAIR_SHORTFALL_POINTS)
    if "target_shortfall_points" in summary:
        table = table.join(runs.target_shortfall_points.max())
        breach = np.fmax(breach, table.target_shortfall_points / FAIR_SHORTFALL_POINTS)
    breach = breach.clip(lower=1)
    if "flooded_steps" in summary:
        breach += runs.flooded_steps.sum()
    table["kept_limits"] = (breach == 1) & (table.failed_runs == 0)
    table = table.assign(breach=breach).sort_values(["failed_runs", "breach", ranked_cost(table)])
    return table.drop(columns="breach").assign(rank=_ranks(summary, table))


def _ranks(summary: pd.DataFrame, table: pd.DataFrame) -> pd.Series:
    """A controller that ties with the first of a rank shares it. `optimum` knows the future, so it has none."""
    ranks: dict[str, int] = {}
    leader = None
    for place, name in enumerate(table.index.drop("optimum", errors="ignore"), start=1):
        if leader is not None and table.kept_limits[name] and tied(summary, leader, name):
            ranks[name] = ranks[leader]
        else:
            ranks[name] = place
            leader = name
    return pd.Series(ranks, dtype=float)
