"""`pcc calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import AsJson, Overwrite, PlantName, print_json, print_table, warn


def calibrate(
    plant: PlantName = "four_stroke",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the fitted plant.")] = Path("calibrated"),
    equilibrium: Annotated[list[Path] | None, typer.Option(metavar="CSV", help="Measured CO2 pressures.")] = None,
    density_viscosity: Annotated[list[Path] | None, typer.Option(metavar="CSV", help="Either or both.")] = None,
    absorber: Annotated[list[Path] | None, typer.Option(metavar="CSV", help="Measured absorber runs.")] = None,
    desorber: Annotated[list[Path] | None, typer.Option(metavar="CSV", help="Measured desorber runs.")] = None,
    pressure_drop: Annotated[list[Path] | None, typer.Option(metavar="CSV", help="Measured pressure drops.")] = None,
    log: Annotated[Path | None, typer.Option(metavar="FILE", help="A historian's export of the plant.")] = None,
    mapping: Annotated[Path | None, typer.Option(metavar="FILE", help="The log's columns and units.")] = None,
    hold: Annotated[list[str] | None, typer.Option(metavar="NAME", help="A parameter to keep as it is.")] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Fit the plant and its solvent to measurements, and write plant.toml and report.html.

    With no file, to the published ones. Each kind of table, and --hold, may be given several times.
    """
    from ..api import calibration
    from ..common.folders import REPORT_FILE
    from ..report.calibration_text import error_table, parameter_table, reservations

    found = calibration.calibrate(
        plant,
        out,
        equilibrium=equilibrium,
        density_viscosity=density_viscosity,
        absorber=absorber,
        desorber=desorber,
        pressure_drop=pressure_drop,
        log=log,
        mapping=mapping,
        hold=hold or (),
        overwrite=overwrite,
        progress=True,
    )
    warn(found.warnings)
    if as_json:
        print_json({"out": str(out), **found.to_dict()})
        return
    print_table(parameter_table(found.parameters))
    print_table(error_table(found.errors.reset_index()))
    files = f"Plant: {out / calibration.PLANT_FILE}", f"Report: {out / REPORT_FILE}"
    typer.echo("\n".join([*reservations(found.parameters, found.not_told_apart), *files]))
