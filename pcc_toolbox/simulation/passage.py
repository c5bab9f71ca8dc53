"""Any voyage, as what holds at each step."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common.settings import within
from ..plant.parameters import SAMPLE_TIME_S, Plant

MOST_STEPS = 1_000_000
_MOST_PRICE_LEVELS = 21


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

    @classmethod
    def checked(
        cls,
        plant: Plant,
        load_percent: ArrayLike,
        carbon_price_share: ArrayLike = 1,
        offload: ArrayLike = False,
        steps: int = 1,
    ) -> "Passage":
        """From arguments that are each one value, or one for each step. The last is held, for at least `steps`."""
        load = within("load_percent", load_percent, *plant.load_range_percent)
        shares = within("carbon_price_share", carbon_price_share, 0, 1)
        offloading = within("offload", offload, 0, 1) > 0
        if offloading.any() and not plant.host.can_stop:
            raise ValueError("offload needs a plant with a tank, such as two_stroke.")
        every = np.arange(max(steps, len(load), len(shares), len(offloading)))
        return cls(*(values.take(every, mode="clip") for values in (load, shares, offloading)))

    def price_levels(self) -> np.ndarray:
        """The shares at which steady optima are solved: its own, or where they are many, even steps across them."""
        shares = np.unique(self.price_share)
        return shares if len(shares) <= _MOST_PRICE_LEVELS else np.linspace(shares[0], shares[-1], _MOST_PRICE_LEVELS)

    def part(self, steps: slice | np.ndarray) -> "Passage":
        """These of its steps."""
        return Passage(*(values[steps] for values in self))


def ahead_of(values: np.ndarray, time_s: float, steps: int) -> np.ndarray:
    """Of a value for each step, those from the step in which `time_s` lies. The last is held."""
    first = math.floor(round(time_s / SAMPLE_TIME_S, 6))
    return values.take(first + np.arange(steps), mode="clip")
