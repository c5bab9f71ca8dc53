"""Design a plant for each point of a study's sweep, and compare them."""

import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..common.files import refuse_existing, write_text
from ..common.folders import ALTERNATIVES_FILE, clear, locked, refuse_other_kind
from ..common.progress import progress_bar
from ..common.settings import within
from ..numerics.interrupts import interruptible
from ..report.files import table_text
from ..steady.state import InfeasibleError
from ..study.alternatives import alternatives
from ..study.brief import design_brief
from ..study.cluster import on_dask
from ..study.execution import MOST_JOBS
from ..study.spec import Study, read_study, sweep_points
from .design import FILES, REPORT, Design, design_plant, records, refuse_own_source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CASE = "design_{}"


@dataclass(frozen=True)
class Alternatives:
    """`designs` has one for each of the sweep's `points`: a `Design`, or else the reason why there is none."""

    name: str
    points: list[dict[str, Any]]
    designs: list[Design | str]

    def __repr__(self) -> str:
        return f"<{len(self.designs)} designs for {self.name}>"

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each design: its folder, the swept keys, its headline figures and sizes, and any `error`."""
        rows = []
        for number, (point, design) in enumerate(zip(self.points, self.designs, strict=True), start=1):
            swept = {
                key: json.dumps(value) if isinstance(value, list | dict) else value for key, value in point.items()
            }
            rows.append({"folder": _CASE.format(number), **swept, **_figures(design)})
        table = pd.DataFrame(rows)
        return table[[*table.columns.drop("error"), "error"]]

    @property
    def warnings(self) -> list[str]:
        """Each with the designs that it is about."""
        about: dict[str, list[str]] = {}
        for number, design in enumerate(self.designs, start=1):
            for warning in [f"No design. {design}"] if isinstance(design, str) else design.warnings:
                about.setdefault(warning, []).append(_CASE.format(number))
        return [f"{', '.join(names)}: {warning}" for warning, names in about.items()]

    def to_dict(self) -> dict[str, Any]:
        """The summary's rows, each with its ranges, and the warnings."""
        rows = zip(records(self.summary), self.designs, strict=True)
        designs = [row | ({} if isinstance(design, str) else design.ranges) for row, design in rows]
        return {"designs": designs, "warnings": self.warnings}

    def plot(self) -> "Figure":
        """The cost per tonne and the net present value of each design, with their ranges."""
        from ..report.alternatives import alternatives_figure

        return alternatives_figure(self.summary, list(self.points[0]))


def _figures(design: Design | str) -> dict[str, Any]:
    if isinstance(design, str):
        return {"error": design}
    percentiles = {
        f"{name}_{percentile}": value
        for name, values in design.ranges.items()
        for percentile, value in zip(design.dataset.percentile.values, values, strict=True)
    }
    return {**design.summary, **percentiles, "error": ""}


@dataclass(frozen=True)
class _Job:
    number: int
    study: Study
    curve: bool

    def execute(self) -> Design | str:
        try:
            return design_plant(self.study, curve=self.curve)
        except (ValueError, RuntimeError) as error:  # the other designs go on
            return str(error)


def _finished(waiting: list[_Job], jobs: int, scheduler: str | None) -> Iterator[tuple[_Job, Design | str]]:
    if scheduler or min(jobs, len(waiting)) > 1:
        return on_dask(waiting, jobs, scheduler, lambda error: f"{type(error).__name__}: {error}")
    return ((job, job.execute()) for job in waiting)


def _make_room(folder: Path, overwrite: bool, source: Any, study: Study) -> None:
    """Refuse, or else remove, the files of an earlier comparison."""
    refuse_other_kind(folder, ALTERNATIVES_FILE)
    cases = [path for path in folder.glob(_CASE.format("*")) if path.is_dir() and path.name.split("_", 1)[1].isdigit()]
    earlier = [folder / ALTERNATIVES_FILE, folder / REPORT, *(case / name for case in cases for name in FILES)]
    for case in cases:
        refuse_own_source(source, study, case)
    for path in earlier:
        refuse_existing(path, overwrite)
    clear(folder, earlier)
    for case in cases:
        with suppress(OSError):  # it holds the user's own files too
            case.rmdir()


@interruptible()
def design_alternatives(
    study: str | Path | Mapping[str, Any] | Study,
    out: str | Path | None = None,
    *,
    curve: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Alternatives:
    """Design a plant for each point of the study's `[sweep]`. One that cannot be designed does not stop the others.

    Args:
        study: As for `design_plant`. Its sweep may have keys of the plant, of `[design]` and of its scenarios.
        out: A folder for alternatives.csv, report.html, and a folder for each design, which is saved as it ends.
        curve: Whether each design's own report has the cost against the share avoided.
        jobs: The number of local processes.
        scheduler: The address of a Dask scheduler, whose workers run in their place.
        overwrite: Whether to replace an earlier comparison.
        progress: Whether to show a progress bar.

    Example:
        >>> pcc.design_alternatives({"plant": "two_stroke", "sweep": {"analyser": [True, False]}})
        Traceback (most recent call last):
        ValueError: study: sweep key analyser changes no design. Sweep it in the design's run.toml.
    """
    from ..report.alternatives import alternatives_html

    within("jobs", jobs, 1, MOST_JOBS)
    loaded = read_study(study)
    waiting = [_Job(number, each, curve) for number, each in enumerate(alternatives(loaded), start=1)]
    for job in waiting:
        design_brief(job.study)
    found: dict[int, Design | str] = {}
    with ExitStack() as stack:
        if out is not None:
            stack.enter_context(locked(Path(out)))
            _make_room(Path(out), overwrite, study, loaded)
        with progress_bar("Designing", len(waiting), progress) as advance:
            for job, design in _finished(waiting, jobs, scheduler):
                found[job.number] = design
                if out is not None and not isinstance(design, str):
                    design.save(Path(out, _CASE.format(job.number)))
                advance()
        result = Alternatives(loaded.name, sweep_points(loaded.sweep), [found[number] for number in sorted(found)])
        if all(isinstance(design, str) for design in result.designs):
            raise InfeasibleError(f"No point of the sweep has a design. The first: {result.designs[0]}")
        if out is not None:
            write_text(Path(out, ALTERNATIVES_FILE), table_text(result.summary))
            page = alternatives_html(result.name, result.summary, list(result.points[0]), result.warnings)
            write_text(Path(out, REPORT), page)
    return result
