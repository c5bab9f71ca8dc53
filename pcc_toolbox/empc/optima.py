"""Steady optima under rising floors on one output, as a table."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common.interpolation import interpolate, shares_around


class Optima(NamedTuple):
    """Steady optima under rising floors on `output`.

    `reached` runs along `price_shares`, `levels` of the first disturbance, and the floors; `inputs` then along the
    inputs too.
    """

    output: str
    price_shares: np.ndarray
    levels: np.ndarray
    reached: np.ndarray
    inputs: np.ndarray
    studied: tuple[float, float] = (-np.inf, np.inf)
    """The ends of the levels for which its controller was tuned. The table may go on beyond them."""

    def looking_ahead(self, level: float, ahead: ArrayLike) -> np.ndarray:
        """The levels ahead to set the inputs for. One beyond those studied counts only once it has come."""
        return np.clip(ahead, min(self.studied[0], level), max(self.studied[1], level))

    def aiming(self, price_share: float, level: float, aim: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """For each aim, the inputs of the optimum that reaches at least that, if any does, and what they reach."""
        aims = np.asarray(aim)
        between = np.zeros((*aims.shape, self.inputs.shape[-1] + 1))
        for price, by_price in shares_around(self.price_shares, price_share):
            for place, by_level in shares_around(self.levels, level):
                reached = self.reached[price, place]
                table = np.column_stack([self.inputs[price, place], reached])
                between += by_price * by_level * interpolate(reached, table, aims)
        return between[..., :-1], between[..., -1]

    def along(self, price_share: float, levels: np.ndarray, aims: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same, for a level and an aim at each step."""
        places = np.interp(levels, self.levels, np.arange(len(self.levels)))
        inputs = np.zeros((len(levels), self.inputs.shape[-1]))
        reached = np.zeros(len(levels))
        for place in range(int(places.min()), int(np.ceil(places.max())) + 1):
            shares = np.maximum(1 - np.abs(places - place), 0)
            if shares.any():
                inputs_there, reached_there = self.aiming(price_share, self.levels[place], aims)
                inputs += shares[:, None] * inputs_there
                reached += shares * reached_there
        return inputs, reached
