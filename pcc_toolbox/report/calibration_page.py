"""A calibration's report."""

from ..calibration.steps import Outcome
from ..common.fingerprint import package_versions
from ..plant.solvents.ranges import solvent_summary
from .calibration_plots import fit_figure
from .calibration_text import error_table, parameter_table, reservations
from .html import encoded, render
from .plots import png


def calibration_html(outcome: Outcome) -> str:
    """The page."""
    sections = [
        {
            "title": fitted.title,
            "left_out": fitted.left_out,
            "parameters": parameter_table(fitted.parameters()),
            "errors": error_table(fitted.errors()),
            "reservations": reservations(fitted.parameters(), fitted.tangled()),
            "image": encoded(png(fit_figure(fitted))),
        }
        for fitted in outcome.fits
    ]
    told = [told for fitted in outcome.fits for told in fitted.parameters().told]
    return render(
        "calibration.html.j2",
        told=sum(told),
        count=len(told),
        solvent=solvent_summary(outcome.plant.solvent),
        sections=sections,
        warnings=outcome.warnings,
        versions=package_versions(),
    )
