"""Any voyage, as what holds at each step."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common.settings import within
from ..plant.parameters import SAMPLE_TIME_S, Plant
from ..plant.ship.auxiliaries import Demands

MOST_STEPS = 1_000_000
_MOST_PRICE_LEVELS = 21


class Passage(NamedTuple):
    """A value for each step."""

    load: np.ndarray
    price_share: np.ndarray
    """Of the carbon price."""
    offloading: np.ndarray
    """True where the tank is emptied at the step's start."""
    capture: np.ndarray
    """False where the plant is switched off."""
    auxiliary_kw: np.ndarray
    """This and the next two are NaN where the plant file's value holds."""
    steam_kw: np.ndarray
    floor: np.ndarray
    leg: np.ndarray
    """The leg's number, from 1; 0 for a voyage that has no legs."""

    @classmethod
    def at_full_price(cls, load: np.ndarray) -> "Passage":
        """With no offload, and all else as in the plant file."""
        steps = len(load)
        left_open = (np.full(steps, np.nan) for _ in range(3))
        return cls._make(
            (load, np.ones(steps), np.zeros(steps, bool), np.ones(steps, bool), *left_open, np.zeros(steps, int))
        )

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
        load, shares, offloading = (values.take(every, mode="clip") for values in (load, shares, offloading))
        return cls.at_full_price(load)._replace(price_share=shares, offloading=offloading)

    def at(self, step: int) -> tuple[Any, ...]:
        """What `Rig.step` takes after the inputs."""
        return tuple(values[step] for values in self[: self._fields.index("floor")])

    def demands(self, plant: Plant) -> Demands:
        return plant.host.demands(self.load, self.auxiliary_kw, self.steam_kw)

    def floors(self, plant: Plant) -> np.ndarray:
        return np.where(np.isnan(self.floor), plant.limits.capture_floor_percent, self.floor)

    @property
    def has_floors(self) -> bool:
        """Whether any part has a floor of its own."""
        return bool(np.isfinite(self.floor).any())

    def called(self, plant: Plant) -> np.ndarray:
        """Where the plant has gas to treat, and is not switched off."""
        return self.capture & plant.host.has_gas(self.load, self.demands(plant))

    def changes(self) -> np.ndarray:
        """True for each step at which anything differs from the step before."""
        return changes(*self)

    def price_levels(self) -> np.ndarray:
        """The shares at which steady optima are solved: its own, or where they are many, even steps across them."""
        shares = np.unique(self.price_share)
        return shares if len(shares) <= _MOST_PRICE_LEVELS else np.linspace(shares[0], shares[-1], _MOST_PRICE_LEVELS)

    def part(self, steps: slice | np.ndarray | list[int]) -> "Passage":
        """These of its steps."""
        return Passage(*(values[steps] for values in self))


def changes(*signals: np.ndarray) -> np.ndarray:
    """True for each step at which any of the signals differs from the step before. NaN equals NaN."""
    table = np.nan_to_num(np.column_stack(signals).astype(float), nan=-1.0)
    return np.append(False, (table[1:] != table[:-1]).any(axis=1))


def ahead_of(values: np.ndarray, time_s: float, steps: int) -> np.ndarray:
    """Of a value for each step, those from the step in which `time_s` lies. The last is held."""
    first = math.floor(round(time_s / SAMPLE_TIME_S, 6))
    return values.take(first + np.arange(steps), mode="clip")
