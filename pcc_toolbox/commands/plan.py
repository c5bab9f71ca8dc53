"""`pcc plan`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import AsJson, Overwrite, print_json, print_table, warn

_MOST_PRINTED_LEGS = 60


def plan(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study of a real ship, shipped or in a TOML file.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for the plan; else plans/STUDY.")] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Choose the capture on each leg of the study's voyages, and write plan.nc, legs.csv and report.html."""
    from ..api.plan import plan_voyage
    from ..common.folders import REPORT_FILE
    from ..report.plan_text import LEG_COLUMNS, answer
    from ..report.tables import formatted

    out = out or Path("plans", Path(study).stem.strip(".") or "study")
    result = plan_voyage(study, out, overwrite=overwrite)
    warn(result.warnings)
    if as_json:
        print_json({"out": str(out), **result.to_dict()})
        return
    if len(result.legs) <= _MOST_PRINTED_LEGS:
        print_table(formatted(result.legs[["scenario", *LEG_COLUMNS]], LEG_COLUMNS))
    typer.echo("\n".join([*answer(result.dataset), f"Report: {out / REPORT_FILE}"]))
