"""Fit a plant and its solvent to measurements."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from threadpoolctl import threadpool_limits

from ..calibration.log import OFFSET
from ..calibration.steps import SOLVENT_FILE, Outcome, Tables, calibrated
from ..common.files import write_text
from ..common.folders import CALIBRATION_FILE, REPORT_FILE, claimed, clear
from ..numerics.interrupts import interruptible
from ..plant.file_text import plant_text
from ..plant.parameters import Plant
from ..plant.presets import PlantLike, load_plant
from ..plant.solvents.files import solvent_text
from ..validation.published import VALIDATED_PRESET, published_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLANT_FILE = "plant.toml"
_FILES = (CALIBRATION_FILE, PLANT_FILE, SOLVENT_FILE, REPORT_FILE)
Paths = str | Path | Sequence[str | Path] | None


class Calibration:
    """What `calibrate` found."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    def __repr__(self) -> str:
        return "\n".join([self.parameters.to_string(float_format="{:.4g}".format), *self.warnings])

    @property
    def plant(self) -> Plant:
        """With the fitted values. The sensors' offsets are no part of it."""
        return self._outcome.plant

    @property
    def parameters(self) -> pd.DataFrame:
        """By name: `value`, the 95 % interval from `low` to `high`, `prior`, `unit`, and whether the data `told` it."""
        return pd.concat([fitted.parameters() for fitted in self._outcome.fits])

    @property
    def not_told_apart(self) -> list[tuple[str, str]]:
        """The pairs of parameters of which one can stand in for the other."""
        return [pair for fitted in self._outcome.fits for pair in fitted.tangled()]

    @property
    def errors(self) -> pd.DataFrame:
        """The mean absolute error of each quantity: `before` the fit, as `fitted`, and on what was `left_out`."""
        tables = [fitted.errors().assign(table=fitted.title) for fitted in self._outcome.fits]
        return pd.concat(tables).set_index("quantity")

    @property
    def warnings(self) -> list[str]:
        """What to know before relying on the fit."""
        return self._outcome.warnings

    def to_dict(self) -> dict[str, Any]:
        """The parameters and the errors by name, the pairs that are not told apart, and the warnings."""
        return {
            "parameters": self.parameters.to_dict("index"),
            "not_told_apart": list(map(list, self.not_told_apart)),
            "errors": self.errors.to_dict("index"),
            "warnings": self.warnings,
        }

    def plot(self) -> dict[str, "Figure"]:
        """For each table, the fit and its residuals."""
        from ..report.calibration_plots import fit_figure

        return {fitted.title: fit_figure(fitted) for fitted in self._outcome.fits}

    def save(self, out: str | Path, overwrite: bool = False) -> None:
        """Write plant.toml, calibration.json, report.html and any fitted solvent.toml in the folder `out`."""
        with claimed(Path(out), CALIBRATION_FILE, _FILES, overwrite):
            self._write(Path(out))

    def _write(self, folder: Path) -> None:
        from ..report.calibration_page import calibration_html

        solvent = self.plant.solvent
        texts = {CALIBRATION_FILE: json.dumps(self.to_dict(), indent=2)}
        plant = self.plant
        if solvent.properties is not None:
            texts[SOLVENT_FILE] = solvent_text(solvent.properties)
            plant = plant.with_symbols({"solvent.name": SOLVENT_FILE})
        base = plant.engine.kind if plant.is_ship else "paper"
        texts[PLANT_FILE] = plant_text(plant, base, solvent_beside=True) + self._offsets_comment()
        texts[REPORT_FILE] = calibration_html(self._outcome)
        clear(folder, [folder / REPORT_FILE])
        for name, text in texts.items():
            write_text(folder / name, text)

    def _offsets_comment(self) -> str:
        offsets = {name: value for name, value in self.parameters.value.items() if str(name).startswith(OFFSET)}
        lines = [f"#     {name} = {value:.2f}\n" for name, value in offsets.items()]
        heading = "\n# The sensors read high by so much. Trim their transmitters; a study tries it under [mismatch].\n"
        return heading + "".join(lines) if lines else ""


def _paths(given: Paths) -> list[Path]:
    return [] if given is None else [Path(each) for each in ([given] if isinstance(given, str | Path) else given)]


@interruptible()
def calibrate(
    plant: PlantLike = VALIDATED_PRESET,
    out: str | Path | None = None,
    *,
    equilibrium: Paths = None,
    density_viscosity: Paths = None,
    absorber: Paths = None,
    desorber: Paths = None,
    pressure_drop: Paths = None,
    log: str | Path | None = None,
    mapping: str | Path | Mapping[str, Any] | None = None,
    hold: Sequence[str] = (),
    overwrite: bool = False,
    progress: bool = False,
) -> Calibration:
    """Fit what the measurements can tell, and keep the rest near the plant's values. With no file, published ones.

    Args:
        plant: A preset's name, a plant file or a `Plant`. Its values and its solvent's are the priors.
        out: A folder for plant.toml, calibration.json, report.html and any fitted solvent.toml.
        equilibrium, density_viscosity: A laboratory's table of the solvent, or several; see docs/validation.md.
        absorber, desorber, pressure_drop: Tables of steady runs, likewise.
        log: A historian's export of the plant itself, with its transients.
        mapping: That log's mapping, with [columns]: a TOML file or its tables.
        hold: The names of parameters to keep as they are.
        overwrite: Whether to replace the files in `out`.
        progress: Whether to say what is being fitted.

    Example:
        >>> found = pcc.calibrate(pcc.load_plant("two_stroke").updated({"solvent.name": "piperazine"}))
        >>> bool(found.errors.left_out["ln co2_pressure_kpa"] < 0.25), list(found.parameters.columns[:3])
        (True, ['value', 'low', 'high'])
    """
    ship = load_plant(plant)
    if (log is None) != (mapping is None):
        raise ValueError("A log and its mapping go together. Give both, or neither.")
    files = Tables(*map(_paths, (equilibrium, density_viscosity, pressure_drop, desorber, absorber)))
    if log is None and not any(files):
        published = published_tables(ship)
        files = Tables(*(_paths(published.get(kind)) for kind in Tables._fields))
        files.equilibrium.extend(_paths(published.get("other_strengths")))

    def fit() -> Calibration:
        with threadpool_limits(1):
            held = [hold] if isinstance(hold, str) else hold
            return Calibration(calibrated(ship, files, (Path(log), mapping) if log else None, held, progress))

    if out is None:
        return fit()
    with claimed(Path(out), CALIBRATION_FILE, _FILES, overwrite):
        found = fit()
        found._write(Path(out))
    return found
