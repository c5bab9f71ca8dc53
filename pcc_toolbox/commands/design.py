"""`pcc design`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .common import AsJson, Overwrite, print_json, print_table, warn


def design(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study of a real ship, shipped or in a TOML file.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for the design; else designs/STUDY.")] = None,
    curve: Annotated[
        bool | None,
        typer.Option(help="Design for other shares avoided too, for the report; else unless there is a sweep."),
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Local processes for a sweep; else one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, for a sweep.")] = None,
) -> None:
    """Size and cost a plant for the study's voyages, with a report and a workbook; or one for each point of a sweep."""
    from ..study.spec import read_study

    out = out or Path("designs", Path(study).stem.strip(".") or "study")
    if read_study(study).sweep:
        _compare(study, out, as_json, curve=bool(curve), overwrite=overwrite, jobs=jobs, scheduler=scheduler)
    elif jobs is not None or scheduler is not None:
        raise ValueError(f"--jobs and --scheduler share out the designs of a [sweep], and {study} has none.")
    else:
        _design_one(study, out, as_json, curve=curve is not False, overwrite=overwrite)


def _design_one(study: str, out: Path, as_json: bool, **options: Any) -> None:
    from ..api.design import REPORT, RUN, WORKBOOK, design_plant
    from ..report.design_text import answer, basis, main_sizes

    result = design_plant(study, out, **options)
    warn(result.warnings)
    if as_json:
        print_json({"out": str(out), **result.to_dict()})
        return
    lines = [*answer(result.dataset), main_sizes(result.dataset)]
    lines += [f"{topic}: {text}" for topic, text in basis(result.dataset).items()]
    lines += [f"Report: {out / REPORT}", f"Workbook: {out / WORKBOOK}", f"To sail it: pcc run {out / RUN}"]
    typer.echo("\n".join(lines))


def _compare(study: str, out: Path, as_json: bool, jobs: int | None, **options: Any) -> None:
    from ..api.alternatives import design_alternatives
    from ..api.design import REPORT
    from ..report.alternatives import MONEY, verdict
    from ..report.tables import formatted
    from ..study.execution import usual_jobs

    result = design_alternatives(study, out, jobs=usual_jobs() if jobs is None else jobs, **options)
    warn(result.warnings)
    if as_json:
        print_json({"out": str(out), **result.to_dict()})
        return
    keys = list(result.points[0])
    print_table(formatted(result.summary.filter(["folder", *keys, *MONEY]), MONEY))
    typer.echo("\n".join([*verdict(result.summary, keys), f"Report: {out / REPORT}"]))
