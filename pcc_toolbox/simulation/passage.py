"""Any voyage, as what holds at each step."""

from typing import NamedTuple

import numpy as np


class Passage(NamedTuple):
    """A value for each step."""

    load: np.ndarray
    price_share: np.ndarray
    """Of the carbon price."""
    offloading: np.ndarray
    """True where the tank is emptied at the step's start."""

    @classmethod
    def at_full_price(cls, load: np.ndarray) -> "Passage":
        """With no offload."""
        return cls(load, np.ones(len(load)), np.zeros(len(load), bool))

    def part(self, steps: slice | np.ndarray) -> "Passage":
        """These of its steps."""
        return Passage(*(values[steps] for values in self))
