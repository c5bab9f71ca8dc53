"""`pcc design`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import AsJson, Overwrite, print_json, warn


def design(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study of a real ship, shipped or in a TOML file.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for the design; else designs/STUDY.")] = None,
    curve: Annotated[bool, typer.Option(help="Design for other shares avoided too, for the report.")] = True,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Size and cost a plant for the study's voyages, and write plant.toml, run.toml, design.nc and report.html."""
    from ..api.design import REPORT, RUN, design_plant
    from ..report.design_text import answer, main_sizes

    out = out or Path("designs", Path(study).stem.strip(".") or "study")
    result = design_plant(study, out, curve=curve, overwrite=overwrite)
    warn(result.warnings)
    if as_json:
        print_json({"out": str(out), **result.to_dict()})
    else:
        lines = [*answer(result.dataset), main_sizes(result.dataset)]
        typer.echo("\n".join([*lines, f"Report: {out / REPORT}", f"To sail it: pcc run {out / RUN}"]))
