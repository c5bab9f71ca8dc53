"""A voyage as legs."""

from collections.abc import Sequence

import numpy as np

from ..common.settings import quantity
from ..plant.parameters import SAMPLE_TIME_S
from ..simulation.passage import Passage
from .terms import Terms, with_terms


class Leg(Terms):
    """A stretch of a voyage at one load and one price."""

    hours: float = quantity(..., 0.02, 10_000, "Its length")
    load_percent: float = quantity(..., 0, 100, "The engine load")


def leg_ends(legs: Sequence[Leg]) -> np.ndarray:
    """The steps up to the end of each leg."""
    return np.round(np.cumsum([leg.hours for leg in legs]) * 3600 / SAMPLE_TIME_S).astype(int)


def passage_of(legs: Sequence[Leg]) -> Passage:
    """The legs, one after the other."""
    edges = [0, *leg_ends(legs)]
    steps = np.diff(edges)
    passage = Passage.at_full_price(np.repeat([float(leg.load_percent) for leg in legs], steps))
    parts = zip(map(slice, edges, edges[1:]), legs, strict=True)
    return with_terms(passage, parts)._replace(leg=np.repeat(np.arange(len(legs)) + 1, steps))
