"""The report: one HTML file that opens offline."""

import json
from collections import Counter
from collections.abc import Mapping

import pandas as pd
import tomli_w

from ..study.metrics import TRAVEL_COLUMNS
from ..study.results import ScoredRuns
from ..study.standings import FAIR_SHORTFALL_POINTS, FAIR_VIOLATION_K
from .accounts import account_tables, sources
from .html import encoded, render
from .interactive import time_plots
from .promise import promise_tables
from .series import Panels
from .tables import HEADINGS, formatted, standings_table, verdict

_LEAST_SHOWN_BREACH = 0.005
_MOST_IMAGE_BYTES = 2_000_000  # up to this, the plots over time come as images too, for readers without scripts
_CAPTIONS = {
    "sweep": "Sweep: means over the scenarios and any other swept keys",
    "load": "Engine load",
    "cost": "Cost",
    "capture": "Capture rate; green is above the floor, which applies to the mean of 16 steps",
    "outputs": "Limited temperatures; green is the allowed band",
    "inputs": "Inputs",
    "ship": "The ship: its tank, electricity, bypass and flooding",
    "training": "Training curves",
}


def _fallbacks(results: ScoredRuns) -> pd.DataFrame:
    codes = results.dataset.fallback
    rows = []
    reasons = json.loads(codes.attrs["reasons"])
    for controller, runs in zip(codes.controller.values, codes.values, strict=True):
        for scenario, steps in zip(codes.scenario.values, runs, strict=True):
            counts = Counter(steps[steps > 0].astype(int).tolist())
            rows += [(controller, scenario, reasons[code], count) for code, count in counts.most_common()]
    return pd.DataFrame(rows, columns=["controller", "scenario", "reason", "fallback_steps"])


def report_html(results: ScoredRuns, over_time: Mapping[str, Panels], images: Mapping[str, bytes]) -> str:
    """The page."""
    summary = results.summary
    attributes = results.dataset.attrs
    names = ["controller", "scenario", *results.sweep]
    breaches = summary.filter(
        ["violation_steps", "worst_violation_k", "flooded_steps", "capture_shortfall_points", "target_shortfall_points"]
    )
    broken = summary[(breaches.drop(columns="worst_violation_k") > _LEAST_SHOWN_BREACH).any(axis=1)]
    shown = [name for name in HEADINGS if name in summary and not name.endswith("_t")]
    study = json.loads(attributes["study"])
    has_ship = "ship_co2_t" in summary and study["engine"]["kind"] != "constant"
    plots, stride = time_plots(over_time)
    too_large = sum(map(len, images.values())) > _MOST_IMAGE_BYTES
    figures = []
    for name, image in images.items():
        left_out = too_large and name in plots
        caption = _CAPTIONS[name.split("_")[0]]
        if name.startswith("capture") and "capture_rate_asked" in over_time[name].data:
            caption = "Capture rate; dotted is the floor, or what the plan asked for"
        elif name in over_time and any(map(over_time[name].has_asked, over_time[name].names)):
            caption += "; dotted is what was asked for, where the rate limits held it back"
        figures.append((name, caption, "" if left_out else encoded(image)))
    return render(
        "page.html.j2",
        name=attributes["name"],
        verdict=verdict(results),
        runs_each=len(summary) // summary.controller.nunique(),
        fair=(FAIR_VIOLATION_K, FAIR_SHORTFALL_POINTS),
        has_travel=TRAVEL_COLUMNS[0] in summary,
        standings=formatted(standings_table(results)),
        summary=formatted(summary[names + shown]),
        accounts=account_tables(summary, names) if has_ship else None,
        sources=has_ship and sources(study, summary.ship_generators_co2_t.sum(), summary.ship_boiler_co2_t.sum()),
        promise=promise_tables(results.dataset, study),
        broken=formatted(broken[[*names, *breaches]]),
        failures=formatted(summary[summary.error != ""][[*names, "error"]]),
        fallbacks=formatted(_fallbacks(results)),
        warnings=results.warnings,
        solvents=json.loads(attributes.get("solvents", "[]")),
        first_point=", ".join(f"{key} = {results.dataset[key].values[0]}" for key in results.sweep),
        figures=figures,
        plots=plots,
        stride=stride,
        settings=tomli_w.dumps(study),
        models=json.loads(attributes["models"]),
        versions=attributes["package_versions"],
    )
