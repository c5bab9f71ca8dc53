"""The plant's own equations against measurements."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from ..numerics.interrupts import interruptible
from ..plant.presets import read_plant
from ..plant.solvents.choice import solvent_of
from .columns import compare_absorbers, compare_desorbers, compare_loops, read_absorbers, read_desorbers
from .correlations import compare_equilibrium, compare_pressure_drop

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MEASUREMENTS = Path(__file__).with_name("data")
VALIDATED_PRESET = "four_stroke"


class Topic(NamedTuple):
    """How one table of a validation is summed up."""

    title: str
    group: str
    errors: dict[str, str]
    """Its columns of errors, each with its meaning. The first is also given for each group."""


TOPICS = {
    "equilibrium": Topic("Equilibrium", "source", {"log_error": "in ln p"}),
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
) -> Validation:
    """Compare the model with measurements: those in your files, or with no file the published ones.

    Args:
        equilibrium: A table of CO2 pressures. Each column's name gives its unit; see docs/validation.md.
        absorber, desorber: Tables of steady runs, likewise. A run in both is also solved as one closed loop.
        layers: The number of layers in each column. By default those of the preset four_stroke.
        pressure_drop: A table of pressure drops in packing under water.

    Example:
        >>> from pathlib import Path
        >>> columns = "mea_mass_fraction,temperature_k,loading,co2_pressure_kpa"
        >>> _ = Path("lab.csv").write_text(columns + "\\n0.3,393.15,0.155,7.354\\n")
        >>> pcc.validate("lab.csv").to_dict()["equilibrium"]["mean_abs_log_error"] < 0.25
        True
    """
    if not any((equilibrium, absorber, desorber, pressure_drop)):
        equilibrium = MEASUREMENTS / "mea_equilibrium.csv"
        absorber = MEASUREMENTS / "pilot_absorbers.csv"
        desorber = MEASUREMENTS / "pilot_desorbers.csv"
        pressure_drop = MEASUREMENTS / "packing_pressure_drop.csv"
    ship = read_plant(VALIDATED_PRESET)
    if layers is not None:
        ship = ship.updated({"absorber.layers": layers, "desorber.layers": layers})
    # Every file is read before anything slow is solved.
    pressures = compare_equilibrium(equilibrium, ship) if equilibrium else None
    drops = compare_pressure_drop(pressure_drop, ship) if pressure_drop else None
    absorbers = read_absorbers(absorber) if absorber else None
    desorbers = read_desorbers(desorber) if desorber else None
    warnings = []
    solvent = solvent_of(ship)
    strengths = solvent.validity.mass_fraction
    for path, frame in ((equilibrium, pressures), (absorber, absorbers), (desorber, desorbers)):
        if frame is not None and (other := int((~frame.mea_mass_fraction.between(*strengths)).sum())):
            warnings.append(
                f"{path}: {other} rows are far from {50 * sum(strengths):.0f} wt% {solvent.name}, "
                "to which the equilibrium is fitted."
            )
    if absorbers is not None and len(absorbers) > 1 and absorbers.capture_percent.max() <= 1:
        warnings.append(f"{absorber}: every capture_percent is at most 1. It is read as %, not as a fraction.")
    return Validation(
        equilibrium=pressures,
        absorber=None if absorbers is None else compare_absorbers(absorbers, ship, absorber),
        warnings=tuple(warnings),
        desorber=None if desorbers is None else compare_desorbers(desorbers, ship, desorber),
        pressure_drop=drops,
        closed_loop=None
        if absorbers is None or desorbers is None
        else compare_loops(absorbers, desorbers, ship, absorber),
    )
