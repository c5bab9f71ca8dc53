"""Size a plant for a study's ship and voyages."""

import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import tomli_w
import xarray as xr
from threadpoolctl import threadpool_limits

from ..common.files import atomic_path, write_text
from ..common.folders import DESIGN_FILE, claimed, clear
from ..common.netcdf import DESIGN, read_dataset, write_dataset
from ..design.result import RANGES, design_dataset, table_of
from ..design.search.problem import DesignProblem
from ..numerics.interrupts import interruptible
from ..plant.file_text import plant_text
from ..plant.parameters import Plant
from ..plant.presets import locate_plant
from ..report.design_text import figures_of
from ..study.brief import design_brief, moved, running_tables
from ..study.promise import Promise
from ..study.spec import Study, read_study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DATASET = DESIGN_FILE
PLANT = "plant.toml"
RUN = "run.toml"
REPORT = "report.html"
WORKBOOK = "design.xlsx"
FILES = (DATASET, PLANT, RUN, REPORT, WORKBOOK)


class Design:
    """A sized plant and its costs, all read from `dataset`.

    Args:
        dataset: What `design_plant` made. Each quantity has its `units`; where they differ by row, its `comment`
            names the variable that holds them.

    Example:
        >>> study = {"plant": "four_stroke", "scenarios": {"sea": {"legs": [{"hours": 120, "load_percent": 70}]}}}
        >>> design = pcc.design_plant(study, curve=False)
        >>> design.plant.tank.volume_m3 > 100, design.equipment.unit["blower"]
        (True, 'kW')
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset

    def __repr__(self) -> str:
        avoided, cost = self["net_co2_avoided_percent"], self["cost_per_tonne_avoided_usd"]
        return f"<Design for {self.dataset.attrs['name']}: {avoided:.1f} % avoided at {cost:.0f} USD/t>"

    def __getitem__(self, name: str) -> Any:
        return (self.summary | self.ranges)[name]

    @property
    def summary(self) -> dict[str, float]:
        """The headline figures and the sizes. `design[name]` gives one."""
        return figures_of(self.dataset)

    @property
    def ranges(self) -> dict[str, list[float]]:
        """The 10th, 50th and 90th percentiles of the cost, value and share avoided. `design[name]` gives one."""
        return {name: self.dataset[name].values.tolist() for name in RANGES if name in self.dataset}

    @property
    def plant(self) -> Plant:
        """The plant, with the bounds, liquid volumes and floor that go with its sizes."""
        return Plant.checked(json.loads(self.dataset.attrs["plant"]))

    @property
    def equipment(self) -> pd.DataFrame:
        """Each item's size, correlation, source, year, factors, cost and weight."""
        return table_of(self.dataset, "item")

    @property
    def yearly_costs(self) -> pd.DataFrame:
        """Each line of the yearly cost, as a quantity and its price."""
        return table_of(self.dataset, "cost")

    @property
    def operation(self) -> pd.DataFrame:
        """The inputs and outputs at each load."""
        return table_of(self.dataset, "point")

    @property
    def cash_flows(self) -> pd.DataFrame:
        """The owner's, with a row for each year."""
        return self._table("year")

    @property
    def utilities(self) -> pd.DataFrame:
        """What the plant takes from its ship, at most and on average."""
        return self._table("utility")

    @property
    def uncertainty(self) -> pd.DataFrame:
        """Each uncertain input, with its share of the spread of the cost and of the value; the weightiest first."""
        return self._table("uncertain")

    def _table(self, dimension: str) -> pd.DataFrame:
        """Empty where a design was stored without it."""
        return table_of(self.dataset, dimension) if dimension in self.dataset.dims else pd.DataFrame()

    @property
    def warnings(self) -> list[str]:
        """What to know before relying on the figures."""
        return json.loads(self.dataset.attrs["warnings"])

    def to_dict(self) -> dict[str, Any]:
        """The summary, with the tables, what is left out, and the warnings."""
        content: dict[str, Any] = {name: None if math.isnan(value) else value for name, value in self.summary.items()}
        content |= self.ranges
        for name in ("equipment", "yearly_costs", "operation", "cash_flows", "utilities", "uncertainty"):
            content[name] = records(getattr(self, name).reset_index())
        return content | {"left_out": json.loads(self.dataset.attrs["left_out"]), "warnings": self.warnings}

    def plot(self) -> dict[str, "Figure"]:
        """Where the money goes, the cost against the share avoided, the assumptions, the cash flows and the range."""
        from ..report.design_plots import design_figures

        return design_figures(self.dataset)

    def save(self, out: str | Path, overwrite: bool = False) -> None:
        """Write plant.toml, design.nc, design.xlsx, report.html and run.toml, a study of that plant, in `out`."""
        with claimed(Path(out), DATASET, FILES, overwrite):
            _write(self, Path(out))


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Its rows, fit for JSON."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def refuse_own_source(given: Any, study: Study, folder: Path) -> None:
    """Refuse a folder in which a design would replace the file that was `given`, or its study's plant."""
    sources = [locate_plant(study.base.plant, study.folder), *([given] if isinstance(given, str | Path) else [])]
    for path in (folder / PLANT, folder / RUN):
        if path.resolve() in [Path(source).resolve() for source in sources]:
            raise ValueError(f"The design would replace {path}, which it starts from. Choose another --out.")


def _promise(design: Design) -> dict[str, float]:
    days = json.loads(design.dataset.attrs["settings"])["costs"]["days_per_year"]
    figures = design.summary | {"co2_liquefied_t_per_day": design["co2_liquefied_t_per_year"] / days}
    return {
        name: round(figures[name], 2) for name in Promise.model_fields if math.isfinite(figures.get(name, math.nan))
    }


def _write(design: Design, folder: Path) -> None:
    from ..report.design_page import design_html
    from ..report.design_workbook import design_workbook

    about = design.dataset.attrs
    run = {"plant": PLANT, **moved(json.loads(about["study"]), Path(about["folder"]), folder)}
    if "plan" in run:
        run["plan"] = {"target_avoided_percent": math.floor(100 * design["net_co2_avoided_percent"]) / 100}
    run["promise"] = _promise(design)
    workbook = design_workbook(design.dataset) if len(design.cash_flows) else None
    texts = {
        PLANT: plant_text(design.plant, design.plant.engine.kind),
        RUN: f"# The designed plant on its own voyages: pcc run {RUN}\n{tomli_w.dumps(run)}",
        REPORT: design_html(design.dataset),
    }
    clear(folder, [folder / name for name in (*texts, WORKBOOK)])
    write_dataset(design.dataset, folder / DATASET)
    if workbook:
        with atomic_path(folder / WORKBOOK) as scratch:
            scratch.write_bytes(workbook)
    for name, text in texts.items():
        write_text(folder / name, text)


def _solver(study: Study) -> tuple[DesignProblem, Callable[..., Design]]:
    brief = design_brief(study)
    problem = DesignProblem(brief.profile, brief.settings, brief.least_floor_percent, brief.waived)
    about = {"name": study.name, "folder": str(study.folder), "study": json.dumps(running_tables(study))}

    def solve(curve: bool = False) -> Design:
        with threadpool_limits(1):
            return Design(design_dataset(problem.design, problem.solve(curve), brief.warnings, about))

    return problem, solve


@interruptible()
def design_plant(
    study: str | Path | Mapping[str, Any] | Study,
    out: str | Path | None = None,
    *,
    curve: bool = True,
    overwrite: bool = False,
) -> Design:
    """Size the study's plant for its scenarios. A target that no plant meets raises `InfeasibleError`.

    Args:
        study: A shipped study's name, a study file, its tables, or what `load_study` gave.
        out: A folder for plant.toml, design.nc, design.xlsx, report.html and run.toml.
        curve: Whether to design for other shares avoided too, for the report.
        overwrite: Whether to replace those files.

    Example:
        >>> study = {"plant": "two_stroke", "scenarios": {"sea": {"legs": [{"hours": 120, "load_percent": 70}]}}}
        >>> pcc.design_plant(study | {"design": {"target_avoided_percent": 40}}, curve=False)
        <Design for study: 40.0 % avoided at ... USD/t>
    """
    loaded = read_study(study)
    if out is None:
        return _solver(loaded)[1](curve)
    folder = Path(out)
    refuse_own_source(study, loaded, folder)
    with claimed(folder, DATASET, FILES, overwrite):
        design = _solver(loaded)[1](curve)
        _write(design, folder)
    return design


@interruptible()
def design_pyomo_model(study: str | Path | Mapping[str, Any] | Study) -> tuple[Any, Callable[..., Design]]:
    """The design's Pyomo model to extend, and a function that solves it as it then stands.

    `sizes[name]` holds each size. `point[k]` has the `drive[name]` and `output[name]` at its `load_percent`.
    `capital_usd`, `yearly_usd`, `net_present_value_usd`, `weight_t`, `installed_weight_t`, `deck_area_m2`,
    `avoided_percent` and `fuel_penalty_percent` are expressions, and the objective is `cost`, in USD/t.
    `solve(curve=True)` adds the report's curve.

    Args:
        study: As for `design_plant`.

    Example:
        >>> study = {"plant": "two_stroke", "scenarios": {"sea": {"legs": [{"hours": 120, "load_percent": 70}]}}}
        >>> model, solve = pcc.design_pyomo_model(study)
        >>> model.sizes["absorber_height_m"].fix(6)
        >>> solve().plant.absorber.height_m
        6.0
    """
    problem, solve = _solver(read_study(study))
    return problem.model, solve


def open_design(path: str | Path) -> Design:
    """Open a saved design.

    Args:
        path: A design's folder, or its design.nc.

    Example:
        >>> pcc.open_design("nowhere")
        Traceback (most recent call last):
        FileNotFoundError: nowhere does not exist. Check the path.
    """
    return Design(read_dataset(Path(path) / DATASET if Path(path).is_dir() else path, DESIGN))
