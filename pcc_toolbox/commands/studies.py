"""`pcc run` and `pcc init`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import AsJson, Overwrite, print_json, print_table, warn

_MOST_PRINTED_RUNS = 40
_FEWEST_RUNS_FOR_DASK = 8  # starting the workers takes as long as a few runs


def run(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A shipped study, such as paper, or a TOML file.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for the results; else results/STUDY.")] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Local processes; else one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="An existing Dask scheduler.")] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Compare controllers, and write results.nc, summary.csv, report.html and plots."""
    from ..api.studies import run_study
    from ..report.tables import formatted, standings_table, verdict
    from ..study.execution import usual_jobs
    from ..study.metrics import TRAVEL_COLUMNS
    from ..study.spec import load_study

    loaded = load_study(study)
    out = out or Path("results", loaded.name.strip(".") or "study")
    if jobs is None:
        runs = len(loaded.base.controllers) * len(loaded.base.scenarios)
        jobs = usual_jobs() if loaded.sweep or runs >= _FEWEST_RUNS_FOR_DASK else 1
    results = run_study(loaded, out, jobs=jobs, scheduler=scheduler, overwrite=overwrite)
    summary = results.summary
    names = ["controller", "scenario", *results.sweep]
    warn(results.warnings)
    if as_json:
        rows = summary.astype(object).where(summary.notna(), None).to_dict("records")
        print_json({"out": str(out), "summary": rows, "warnings": results.warnings})
    else:
        left_out = ["avoidable_cost_usd", "net_co2_avoided_t", "co2_stored_t"]
        if len(summary) <= _MOST_PRINTED_RUNS:
            figures = ["cost_usd", "settled_cost_usd", "capture_percent", "worst_violation_k"]
            print_table(formatted(summary[[*names, *figures, "capture_shortfall_points", *TRAVEL_COLUMNS]]))
            left_out += TRAVEL_COLUMNS
        print_table(formatted(standings_table(results).drop(columns=left_out)))
        headline, *details = verdict(results)
        typer.echo("\n".join([f"{headline}.", *details, f"Report: {out / 'report.html'}"]))
    if len(failed := summary[summary.error != ""]):
        first = ", ".join(f"{name} {failed[name].iloc[0]}" for name in names)
        raise RuntimeError(
            f"{len(failed)} of {len(summary)} runs failed; the others are saved. {first}: {failed.error.iloc[0]}"
        )


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the two files go.")] = Path(),
    plant: Annotated[str, typer.Option(metavar="NAME", help="The preset to start from.")] = "paper",
    overwrite: Overwrite = False,
) -> None:
    """Write a commented study.toml and plant.toml."""
    from ..study.templates import init_study

    study, ship = init_study(folder, plant, overwrite)
    typer.echo(f"Wrote {study} and {ship}. Edit them, then: pcc run {study}")
