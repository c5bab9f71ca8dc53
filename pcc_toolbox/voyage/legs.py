"""A voyage as legs."""

from collections.abc import Sequence

import numpy as np

from ..common.settings import Settings, quantity
from ..plant.parameters import SAMPLE_TIME_S
from ..simulation.passage import Passage


class Leg(Settings):
    """A stretch of a voyage at one load and one price."""

    hours: float = quantity(..., 0.02, 10_000, "Its length")
    load_percent: float = quantity(..., 0, 100, "The engine load")
    carbon_price_share: float = quantity(1.0, 0, 1, "The share of the carbon price that is due")
    offload: bool = False
    """Whether the tank is emptied, from the leg's start to its end."""


def leg_ends(legs: Sequence[Leg]) -> np.ndarray:
    """The steps up to the end of each leg."""
    return np.round(np.cumsum([leg.hours for leg in legs]) * 3600 / SAMPLE_TIME_S).astype(int)


def passage_of(legs: Sequence[Leg]) -> Passage:
    """The legs, one after the other."""
    steps = np.diff(leg_ends(legs), prepend=0)
    return Passage(
        load=np.repeat([float(leg.load_percent) for leg in legs], steps),
        price_share=np.repeat([float(leg.carbon_price_share) for leg in legs], steps),
        offloading=np.repeat([leg.offload for leg in legs], steps),
    )
