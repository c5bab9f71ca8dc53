"""One calibration: each table in turn, from the solvent to the whole plant, each fit building on the last."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..common.progress import say
from ..learning.historian import read_stretches
from ..plant.parameters import Plant
from ..plant.solvents.ranges import left_ranges
from ..plant.solvents.tables import SolventTables
from ..validation.columns import read_absorbers, read_desorbers
from ..validation.correlations import read_density_viscosity, read_equilibrium, read_pressure_drops
from .columns import fit_absorber, fit_desorber, fit_pressure_drop
from .fitted import NUISANCE, Fitted, Held
from .log import OFFSET, fit_log, worn_plant
from .solvent import fit_density, fit_equilibrium, fit_viscosity, with_values

SOLVENT_FILE = "solvent.toml"
_CALIBRATED = " (calibrated)"
_LARGE_ERROR = {"ln co2_pressure_kpa": 0.5, "capture_percent": 6, "lean_loading": 0.04, "capture_rate": 3}
_FAR_SPREADS = 3.0
_DIGITS = 5


class Tables(NamedTuple):
    """The files of each kind; often none."""

    equilibrium: list[Path]
    density_viscosity: list[Path]
    pressure_drop: list[Path]
    desorber: list[Path]
    absorber: list[Path]


_READERS = read_equilibrium, read_density_viscosity, read_pressure_drops, read_desorbers, read_absorbers


@dataclass
class Outcome:
    plant: Plant
    fits: list[Fitted] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def take(self, fitted: Fitted, tables: SolventTables | None = None) -> None:
        """Put a fit's values in the plant. `tables` is the solvent with them, where the fit has made it."""
        self.fits.append(fitted)
        plant = self.plant
        values = {name: float(f"{value:.{_DIGITS}g}") for name, value in fitted.values.items()}
        tables = with_values(tables or plant.solvent.tables, values)
        changes: dict[str, Any] = {
            name: each for name, each in values.items() if name.split(".")[0] in Plant.model_fields
        }
        for name in changes.keys() & plant.unused_keys:
            del changes[name]
            self.warnings.append(f"{name} is not in plant.toml, since it {plant.unused_keys[name]}.")
        if tables != plant.solvent.tables:
            changes["solvent"] = {"name": SOLVENT_FILE, "properties": tables}
        self.plant = plant.updated(changes)


def calibrated(
    plant: Plant, files: Tables, log: tuple[Path, Any] | None, names: Collection[str], progress: bool
) -> Outcome:
    """Every file is read before anything slow is solved. `log` is the file and its mapping. `names` are held."""
    frames = {
        kind: (pd.concat(map(read, paths), ignore_index=len(paths) > 1), " and ".join(path.name for path in paths))
        for kind, paths, read in zip(Tables._fields, files, _READERS, strict=True)
        if paths
    }
    stretches, notes = read_stretches(*log, plant) if log else ([], [])
    outcome = Outcome(plant, warnings=notes)
    hold = Held(names)
    if "equilibrium" in frames:
        outcome.take(*fit_equilibrium(*frames["equilibrium"], plant.solvent.tables, hold))
    if "density_viscosity" in frames:
        points, label = frames["density_viscosity"]
        for column, fit in (("density_kg_m3", fit_density), ("viscosity_mpa_s", fit_viscosity)):
            if column in points:
                outcome.take(*fit(points.dropna(subset=column), label, outcome.plant.solvent.tables, hold))
    for kind, fit_runs in (
        ("pressure_drop", fit_pressure_drop),
        ("desorber", fit_desorber),
        ("absorber", fit_absorber),
    ):
        if kind in frames:
            if progress:
                say(f"Fitting {frames[kind][1]}.")
            outcome.take(fit_runs(*frames[kind], outcome.plant, hold))
    if log:
        if progress:
            say(f"Fitting {log[0].name}. That takes a minute or two for each day of it.")
        outcome.fits.append(fit_log(stretches, log[0].name, outcome.plant, hold))
        outcome.plant = worn_plant(outcome.plant, outcome.fits[-1].values)
    hold.check()
    _describe_solvent(outcome, plant.solvent.tables)
    outcome.warnings += _doubts(outcome)
    return outcome


def _describe_solvent(outcome: Outcome, before: SolventTables) -> None:
    """Say in its file what a fitted solvent has met."""
    if outcome.plant.solvent.tables == before:
        return
    errors = {fitted.title: fitted.errors().iloc[0] for fitted in outcome.fits}
    sentences = [before.evidence]
    if (points := errors.get("Equilibrium")) is not None:
        sentences = [
            f"Its equilibrium is fitted to {points.rows} points, with a mean error in ln p of {points.left_out:.2f} on "
            "those left out. Its other properties are taken as given."
        ]
    if pilots := [
        f"{errors[title].rows} {title.lower()} runs" for title in ("Absorber", "Desorber") if title in errors
    ]:
        sentences.append(f"Its columns are fitted to {' and '.join(pilots)}.")
    elif points is not None:
        sentences.append("As fitted, it has met no pilot run.")
    label = before.label.removesuffix(_CALIBRATED)[: 60 - len(_CALIBRATED)] + _CALIBRATED
    outcome.plant = outcome.plant.updated({"solvent.properties": {"label": label, "evidence": " ".join(sentences)}})


def _doubts(outcome: Outcome) -> list[str]:
    doubts: list[str] = []
    for fitted in outcome.fits:
        doubts += fitted.notes
        if not fitted.estimate.has_settled:
            doubts.append(f"{fitted.title}: the fit had not settled when it stopped, so do not trust its intervals.")
        for row in fitted.errors().itertuples():
            if row.left_out > _LARGE_ERROR.get(str(row.quantity), float("inf")):  # type: ignore[operator]
                doubts.append(
                    f"{fitted.title}: {row.quantity} is off by {row.left_out:.3g} on what was left out. That is "
                    "large, so look at the residuals before you use this fit."
                )
        for unknown, spreads in zip(fitted.problem.unknowns, fitted.estimate.best, strict=True):
            if abs(spreads) > _FAR_SPREADS and not unknown.name.startswith(NUISANCE):
                cause = (
                    "Check that sensor." if unknown.name.startswith(OFFSET) else "It may stand in for another fault."
                )
                doubts.append(f"{unknown.name} = {unknown.at(spreads):.4g} is far from its prior. {cause}")
    solvent = outcome.plant.solvent
    at_its_strength = {"mass_fraction": solvent.mass_fraction, "temperature_k": (), "loading": ()}
    return doubts + left_ranges(solvent, {"equilibrium": at_its_strength})
