"""Plan where to capture over a study's voyages."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from ..common.files import write_text
from ..common.folders import PLAN_FILE, REPORT_FILE, claimed, clear
from ..common.netcdf import PLAN, read_dataset, write_dataset
from ..numerics.interrupts import interruptible
from ..planning.result import legs_of, overall, plan_dataset, summary_of
from ..planning.voyage_plan import checked_plan
from ..report.files import table_text
from ..study.passages import Passages
from ..study.spec import Study, check_runnable, read_study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEGS = "legs.csv"
_FILES = (PLAN_FILE, LEGS, REPORT_FILE)


class Plan:
    """Where a voyage's plant runs, what it captures, and what that saves, all read from `dataset`.

    Args:
        dataset: What `plan_voyage` made. Each quantity has its `units`.

    Example:
        >>> legs = [{"hours": 100, "load_percent": 70, "carbon_price_share": share} for share in (0, 1)]
        >>> study = {"plant": "two_stroke", "scenarios": {"trip": {"legs": legs}}}
        >>> plan = pcc.plan_voyage(study | {"plan": {"target_avoided_percent": 10}})
        >>> (plan.legs.capture_percent > 0).tolist(), round(plan["net_co2_avoided_percent"])
        ([False, True], 10)
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset

    def __repr__(self) -> str:
        avoided, saving = self["net_co2_avoided_percent"], self["net_saving_usd"]
        return f"<Plan for {self.dataset.attrs['name']}: {avoided:.1f} % avoided, net saving {saving:.0f} USD>"

    def __getitem__(self, name: str) -> float:
        return overall(self.dataset)[name]

    @property
    def summary(self) -> pd.DataFrame:
        """The account of CO2 and money, and the prices of the limits, by scenario. `plan[name]` gives one for all."""
        return summary_of(self.dataset)

    @property
    def legs(self) -> pd.DataFrame:
        """A row for each leg, or for each part of a log."""
        return legs_of(self.dataset)

    @property
    def warnings(self) -> list[str]:
        """What to know before relying on the figures."""
        return json.loads(self.dataset.attrs["warnings"])

    def to_dict(self) -> dict[str, Any]:
        """The totals, with the scenarios, the legs and the warnings."""
        content: dict[str, Any] = {
            n: None if math.isnan(value) else value for n, value in overall(self.dataset).items()
        }
        for name, table in (("scenarios", self.summary.reset_index()), ("legs", self.legs)):
            content[name] = table.astype(object).where(table.notna(), None).to_dict("records")
        return content | {"warnings": self.warnings}

    def plot(self) -> dict[str, "Figure"]:
        """The load, the price, the capture and the tank over the voyage."""
        from ..report.plan_page import plan_panels
        from ..report.plots import time_figure

        return {name: time_figure(panels) for name, panels in plan_panels(self.dataset).items()}

    def save(self, out: str | Path, overwrite: bool = False) -> None:
        """Write plan.nc, legs.csv and report.html in the folder `out`."""
        with claimed(Path(out), PLAN_FILE, _FILES, overwrite):
            _write(self, Path(out))


def _write(plan: Plan, folder: Path) -> None:
    from ..report.plan_page import plan_html

    texts = {LEGS: table_text(plan.legs), REPORT_FILE: plan_html(plan.dataset)}
    clear(folder, [folder / name for name in texts])
    write_dataset(plan.dataset, folder / PLAN_FILE)
    for name, text in texts.items():
        write_text(folder / name, text)


def _planned(study: Study) -> Plan:
    case = study.base
    passages = Passages(study.folder)
    courses = passages.all_of(case)
    target = case.plan.target_avoided_percent if case.plan else None
    with threadpool_limits(1):
        plans = {name: checked_plan(name, case.ship, course.passage, target) for name, course in courses.items()}
    if case.mismatch != type(case.mismatch)():
        passages.warnings.append("The plan is of a plant with no [mismatch]. Run the study to see what that costs.")
    about = {"name": study.name, "study": json.dumps(study.resolved())}
    return Plan(plan_dataset(case.ship, plans, passages.warnings, about))


@interruptible()
def plan_voyage(
    study: str | Path | Mapping[str, Any] | Study, out: str | Path | None = None, *, overwrite: bool = False
) -> Plan:
    """Choose the capture on each leg of each scenario. A target or floor out of reach raises `InfeasibleError`.

    Args:
        study: A shipped study's name, a study file, its tables, or what `load_study` gave. It need not have [plan].
        out: A folder for plan.nc, legs.csv and report.html.
        overwrite: Whether to replace those files.

    Example:
        >>> study = {"plant": "two_stroke", "scenarios": {"sea": {"legs": [{"hours": 120, "load_percent": 70}]}}}
        >>> pcc.plan_voyage(study | {"plan": {"target_avoided_percent": 30}})
        <Plan for study: 30.0 % avoided, net saving -... USD>
    """
    loaded = read_study(study, {"plan": {}})
    if loaded.sweep:
        raise ValueError(f"{loaded.name}: a plan is for one case. Leave [sweep] out, or sail each case with pcc run.")
    check_runnable(loaded)
    if out is None:
        return _planned(loaded)
    with claimed(Path(out), PLAN_FILE, _FILES, overwrite):
        plan = _planned(loaded)
        _write(plan, Path(out))
    return plan


def open_plan(path: str | Path) -> Plan:
    """Open a saved plan.

    Args:
        path: A plan's folder, or its plan.nc.

    Example:
        >>> pcc.open_plan("nowhere")
        Traceback (most recent call last):
        FileNotFoundError: nowhere does not exist. Check the path.
    """
    return Plan(read_dataset(Path(path) / PLAN_FILE if Path(path).is_dir() else path, PLAN))
