"""The solvent that a plant's settings name."""

from ..parameters import Plant
from .solvent import Solvent


def solvent_of(plant: Plant) -> Solvent:
    """At the plant's strength."""
    return Solvent(plant.solvent.tables, plant.solvent.mass_fraction)
