"""A column's packing, with all that its equations are given."""

from typing import NamedTuple

from ..fit import Fit
from ..parameters import Column, Plant
from ..solvents.choice import solvent_of
from ..solvents.solvent import Solvent


class Bed(NamedTuple):
    """A column, the solvent that wets it, and the factors that were fitted to pilot plants."""

    column: Column
    solvent: Solvent
    fit: Fit

    @classmethod
    def of(cls, plant: Plant, column: Column) -> "Bed":
        """One of the plant's columns, or any other under the plant's solvent and factors."""
        return cls(column, solvent_of(plant), plant.fit)
