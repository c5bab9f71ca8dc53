"""The solvent that a plant's settings name."""

from ..parameters import Plant
from .base import Solvent
from .mea import Mea


def solvent_of(plant: Plant) -> Solvent:
    """At the plant's strength, and with its fitted equilibrium."""
    return Mea(plant.solvent.mea_mass_fraction, plant.fit.equilibrium)
