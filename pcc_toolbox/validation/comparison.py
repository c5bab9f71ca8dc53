"""The plant's own equations against measurements."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from ..numerics.interrupts import interruptible
from ..plant.parameters import Plant
from ..plant.presets import PlantLike, load_plant
from ..plant.solvents.ranges import left_ranges
from . import correlations
from .columns import compare_absorbers, compare_desorbers, compare_loops, read_absorbers, read_desorbers
from .published import VALIDATED_PRESET, published_tables
from .rows import STRENGTH

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_READERS = {
    "equilibrium": correlations.read_equilibrium,
    "other_strengths": correlations.read_equilibrium,
    "density_viscosity": correlations.read_density_viscosity,
    "heat_of_absorption": correlations.read_heats,
    "pressure_drop": correlations.read_pressure_drops,
    "absorber": read_absorbers,
    "desorber": read_desorbers,
}
_ON_THE_PLANT = {
    "pressure_drop": correlations.compare_pressure_drop,
    "absorber": compare_absorbers,
    "desorber": compare_desorbers,
}


class Topic(NamedTuple):
    """How one table of a validation is summed up."""

    title: str
    group: str
    errors: dict[str, str]
    """Its columns of errors, each with its meaning. The first is also given for each group."""


TOPICS = {
    "equilibrium": Topic("Equilibrium", "source", {"log_error": "in ln p"}),
    "other_strengths": Topic("Equilibrium at more strengths", "source", {"log_error": "in ln p"}),
    "heat_of_absorption": Topic("Heat of absorption", "temperature", {"error_kj_mol": "kJ/mol"}),
    "density": Topic("Density", "strength", {"error_percent": "%"}),
    "viscosity": Topic("Viscosity", "strength", {"error_percent": "%"}),
    "absorber": Topic("Absorber", "plant", {"error_points": "points of capture"}),
    "desorber": Topic("Desorber", "campaign", {"loading_error": "in lean loading", "error_k": "K in the reboiler"}),
    "pressure_drop": Topic("Pressure drop", "packing", {"log_error": "in its logarithm"}),
    "closed_loop": Topic(
        "Closed loop",
        "run",
        {
            "error_points": "points of capture",
            "loading_error": "in lean loading",
            "rich_loading_error": "in rich loading",
            "error_k": "K in the reboiler",
        },
    ),
}


@dataclass(frozen=True)
class Validation:
    """Each measured row beside the model's prediction, indexed by the row's number in its file."""

    equilibrium: pd.DataFrame | None
    absorber: pd.DataFrame | None
    warnings: tuple[str, ...] = ()
    desorber: pd.DataFrame | None = None
    pressure_drop: pd.DataFrame | None = None
    closed_loop: pd.DataFrame | None = None
    """The runs that are in both the absorbers' and the desorbers' table."""
    other_strengths: pd.DataFrame | None = None
    heat_of_absorption: pd.DataFrame | None = None
    density: pd.DataFrame | None = None
    viscosity: pd.DataFrame | None = None

    def _frames(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in TOPICS if getattr(self, name) is not None}

    def to_dict(self) -> dict[str, Any]:
        """Mean absolute errors, overall and for each group, with every row."""
        result: dict[str, Any] = {"warnings": list(self.warnings)}
        for name, frame in self._frames().items():
            topic = TOPICS[name]
            sizes = frame[list(topic.errors)].abs()
            result[name] = {
                **{f"mean_abs_{error}": float(size) for error, size in sizes.mean().items()},
                f"by_{topic.group}": sizes.iloc[:, 0].groupby(frame[topic.group], sort=False).mean().to_dict(),
                "rows": frame.reset_index().to_dict("records"),
            }
        return result

    def plot(self) -> "Figure":
        """Parity plots."""
        from .plots import parity_figure

        return parity_figure(self._frames())


@interruptible()
def validate(
    equilibrium: str | Path | None = None,
    absorber: str | Path | None = None,
    layers: int | None = None,
    desorber: str | Path | None = None,
    pressure_drop: str | Path | None = None,
    *,
    plant: PlantLike = VALIDATED_PRESET,
    density_viscosity: str | Path | None = None,
    heat_of_absorption: str | Path | None = None,
) -> Validation:
    """Compare the model with measurements: those in your files, or with no file the published ones.

    Args:
        equilibrium: A table of CO2 pressures. Each column's name gives its unit; see docs/validation.md.
        absorber, desorber: Tables of steady runs, likewise. A run in both is also solved as one closed loop.
        layers: The number of layers in each column. By default the plant's.
        pressure_drop: A table of pressure drops in packing under water.
        plant: The preset, plant file or `Plant` whose solvent, fitted factors and layers are used.
        density_viscosity, heat_of_absorption: Tables of those properties of the solvent.

    Example:
        >>> from pathlib import Path
        >>> columns = "mea_mass_fraction,temperature_k,loading,co2_pressure_kpa"
        >>> _ = Path("lab.csv").write_text(columns + "\\n0.3,393.15,0.155,7.354\\n")
        >>> pcc.validate("lab.csv").to_dict()["equilibrium"]["mean_abs_log_error"] < 0.25
        True
    """
    ship = load_plant(plant)
    if layers is not None:
        ship = ship.updated({"absorber.layers": layers, "desorber.layers": layers})
    given = equilibrium, None, density_viscosity, heat_of_absorption, pressure_drop, absorber, desorber
    paths = {kind: Path(path) for kind, path in zip(_READERS, given, strict=True) if path} or published_tables(ship)
    frames = {kind: _READERS[kind](path) for kind, path in paths.items()}  # all, before anything slow is solved
    found = _compared(ship, frames, paths)
    own = {kind: frames[kind] for kind in paths if any(given)}
    return Validation(found.pop("equilibrium", None), found.pop("absorber", None), _warnings(ship, own, paths), **found)


def _compared(ship: Plant, frames: Mapping[str, pd.DataFrame], paths: Mapping[str, Path]) -> dict[str, Any]:
    solvent = ship.solvent.tables
    found: dict[str, pd.DataFrame | None] = {}
    for kind, frame in frames.items():
        if kind in ("equilibrium", "other_strengths"):
            found[kind] = correlations.compare_equilibrium(frame, solvent)
        elif kind == "heat_of_absorption":
            found[kind] = correlations.compare_heats(frame, solvent)
        elif kind == "density_viscosity":
            found["density"] = correlations.compare_property(frame, solvent, "density_kg_m3")
            found["viscosity"] = correlations.compare_property(frame, solvent, "viscosity_mpa_s")
        else:
            found[kind] = _ON_THE_PLANT[kind](frame, ship, paths[kind])
    if "absorber" in frames and "desorber" in frames:
        found["closed_loop"] = compare_loops(frames["absorber"], frames["desorber"], ship, paths["absorber"])
    return found


def _warnings(ship: Plant, frames: Mapping[str, pd.DataFrame], paths: Mapping[str, Path]) -> tuple[str, ...]:
    """Of the user's own tables."""
    warnings = []
    for kind in frames.keys() & {"equilibrium", "absorber", "desorber"}:
        frame = frames[kind]
        met = {"mass_fraction": frame[STRENGTH].to_numpy()}
        met["temperature_k"] = frame.filter(regex="^(reboiler_)?temperature_k$").to_numpy()
        met["loading"] = frame.filter(like="loading").to_numpy()
        warnings += [f"{paths[kind]}: {each}" for each in left_ranges(ship.solvent, {"equilibrium": met})]
    absorbers = frames.get("absorber")
    if absorbers is not None and len(absorbers) > 1 and absorbers.capture_percent.max() <= 1:
        warnings.append(f"{paths['absorber']}: every capture_percent is at most 1. It is read as %, not as a fraction.")
    return tuple(sorted(warnings))
