"""Step tests on the plant."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from ..common.files import atomic_path, refuse_existing
from ..common.netcdf import STEP_TEST, header, write_dataset
from ..common.settings import within
from ..numerics.interrupts import interruptible
from ..plant.presets import PlantLike, load_plant
from ..plant.signals import DRIVES, OUTPUTS
from ..simulation.passage import MOST_STEPS
from ..simulation.step_responses import MAIN_OUTPUTS, Step, asked_size, bounded_step, cautions, fitted, respond
from ..steady.optimum import steady_optimum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = {
    "gain": {"comment": "The change at the end of the run, over the step. Each row's unit is in gain_unit."},
    "gain_unit": {},
    "time_constant_s": {"units": "s"},
    "dead_time_s": {"units": "s"},
    "time_to_63_percent_s": {"units": "s"},
    "note": {},
}


class StepTest:
    """The plant's true responses to steps. `dataset` has each signal, by `stepped` signal and by `time`."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset

    def __repr__(self) -> str:
        return "\n".join([self.table.to_string(float_format="{:.4g}".format), *self.warnings])

    @property
    def sizes(self) -> dict[str, float]:
        """The steps that the bounds allowed, each in its signal's unit."""
        return dict(zip(self.dataset.stepped.values.tolist(), self.dataset.step_size.values.tolist(), strict=True))

    @property
    def table(self) -> pd.DataFrame:
        """Gain, time constant and dead time, by stepped signal and output. A `note` says where they fit poorly."""
        return self.dataset[list(_COLUMNS)].to_dataframe(["stepped", "output"])

    @property
    def warnings(self) -> list[str]:
        """Where a bound, a rate limit or an interlock changed a step."""
        return json.loads(self.dataset.attrs["warnings"])

    def to_dict(self) -> dict[str, Any]:
        """For each stepped signal its size and the table's rows, by output; and the warnings."""
        table = self.table
        steps = {}
        for name, size in self.sizes.items():
            rows = table.loc[[name]].droplevel("stepped").replace({math.nan: None}).to_dict("index")
            steps[name] = {"size": size, "unit": DRIVES[name].unit, "outputs": rows}
        return {"load_percent": self.dataset.attrs["load_percent"], "steps": steps, "warnings": self.warnings}

    def plot(self) -> "Figure":
        """Each response with its fit, until it has settled."""
        from ..report.step_plots import step_figure

        return step_figure(self.dataset)

    def save(self, out: str | Path, overwrite: bool = False) -> None:
        """Write the dataset as NetCDF to the file `out`, and the plot beside it as a .png."""
        data, picture = claim_files(Path(out), overwrite)
        with atomic_path(picture) as scratch:
            self.plot().savefig(scratch, dpi=150)
            write_dataset(self.dataset, data)


def claim_files(out: Path, overwrite: bool) -> tuple[Path, Path]:
    """The files of a step test's data and its plot, if they may be written."""
    if out.is_dir() or out.suffix.lower() in (".png", ".svg", ".pdf"):
        raise ValueError(f"Name a file for the data, such as steps.nc, and not {str(out)!r}. The plot goes beside it.")
    files = out, out.with_suffix(".png")
    for path in files:
        refuse_existing(path, overwrite)
    return files


@interruptible()
def step_test(
    plant: PlantLike = "paper",
    load_percent: float = 60,
    steps: int = 800,
    *,
    solvent_flow: float | str | None = None,
    fuel_flow: float | str | None = None,
    seawater_flow: float | str | None = None,
    engine_load: float | str | None = None,
) -> StepTest:
    """Step each given signal in a run of its own from the steady optimum, and fit the main outputs' responses.

    The result has a `table` of gains, time constants and dead times, `plot()` and `save(out)`. They are of the true
    outputs, without the instruments' lags.

    Args:
        plant: A preset's name, a plant file or a `Plant`.
        load_percent: The engine load before the step, in % of rated power.
        steps: The length of each run, in steps of 40 s.
        solvent_flow, seawater_flow: The change in L/s, or text such as "-10%" for a share of the input's range.
        fuel_flow: The change in kg/h, or such a share.
        engine_load: The change in % of rated power.

    Example:
        >>> test = pcc.step_test("paper", 60, 100, fuel_flow="+5%")
        >>> test.table.gain_unit["fuel_flow", "capture_rate"]
        '% per kg/h'
    """
    ship = load_plant(plant)
    given = zip(DRIVES, (solvent_flow, fuel_flow, seawater_flow, engine_load), strict=True)
    asked = {name: asked_size(ship, name, size) for name, size in given if size is not None}
    if not asked:
        raise ValueError(f"Give the step of at least one of {', '.join(DRIVES)}.")
    within("steps", steps, 1, MOST_STEPS)
    rest = steady_optimum(ship, load_percent)
    planned = [bounded_step(ship, name, rest[name], size) for name, size in asked.items()]
    runs = {step: respond(ship, rest.values, rest.drives, step, int(steps)) for step in planned}
    dataset = xr.concat([_with_fits(step, run) for step, run in runs.items()], "stepped")
    warnings = [warning for step, run in runs.items() for warning in cautions(step, run)]
    warnings += rest.warnings
    about = {"plant": ship.model_dump_json(), "load_percent": float(load_percent), "warnings": json.dumps(warnings)}
    return StepTest(dataset.assign_attrs(header(STEP_TEST), **about))


def _with_fits(step: Step, run: xr.Dataset) -> xr.Dataset:
    rows = []
    for output in MAIN_OUTPUTS:
        change, *times, doubts = fitted(run, output)
        unit = f"{OUTPUTS[output].unit} per {DRIVES[step.name].unit}"
        rows.append((change / step.size, unit, *(round(time, 1) for time in times), "; ".join(doubts)))
    columns = zip(_COLUMNS.items(), zip(*rows, strict=True), strict=True)
    fits = {name: ("output", list(values), about) for (name, about), values in columns}
    size = xr.Variable((), step.size, {"comment": "In the unit of the stepped signal."})
    return (
        run.assign({**fits, "step_size": size})
        .assign_coords(output=list(MAIN_OUTPUTS))
        .expand_dims(stepped=[step.name])
    )
