"""A plan's report."""

import json

import tomli_w
import xarray as xr

from ..planning.result import legs_of, summary_of
from .accounts import account_tables
from .html import render
from .interactive import time_plots
from .plan_text import LEG_COLUMNS, answer
from .series import Panels, paged
from .tables import formatted

OVER_TIME = ["engine_load", "carbon_price_share", "capture_rate", "co2_stored_in_tank"]
_PRICE_COLUMNS = {
    "tank_space_usd_per_t": ("A tonne more of tank saves ($)", ",.1f"),
    "target_usd_per_point": ("A point more of the target costs ($)", ",.0f"),
    "target_usd_per_t": ("That is, for each tonne ($)", ",.1f"),
}


def plan_panels(plan: xr.Dataset) -> dict[str, Panels]:
    return paged("plan", Panels(plan, OVER_TIME, {"co2_stored_in_tank": (0, plan.attrs["tank_capacity_t"])}))


def plan_html(plan: xr.Dataset) -> str:
    """The page."""
    summary = summary_of(plan).reset_index()
    plots, stride = time_plots(plan_panels(plan))
    return render(
        "plan.html.j2",
        name=plan.attrs["name"],
        answer=answer(plan),
        legs=formatted(legs_of(plan)[["scenario", *LEG_COLUMNS]], LEG_COLUMNS),
        accounts=account_tables(summary, ["scenario"]),
        prices=formatted(summary[["scenario", *_PRICE_COLUMNS]], _PRICE_COLUMNS),
        capacity=plan.attrs["tank_capacity_t"],
        plots=plots,
        stride=stride,
        warnings=json.loads(plan.attrs["warnings"]),
        settings=tomli_w.dumps(json.loads(plan.attrs["study"])),
        versions=plan.attrs["package_versions"],
    )
