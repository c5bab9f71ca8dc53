"""The few sets of the ship's own demands under which a voyage's steady states are solved."""

from typing import NamedTuple

import numpy as np

from ..plant.parameters import Plant
from ..plant.ship.auxiliaries import Demands, at_sea
from ..simulation.passage import Passage
from ..simulation.sailing import conditions
from .schedule import SCHEDULE_LOADS

_MOST_EXACT = 6
_LEVELS = 3  # of each demand, where a voyage has more sets than that
_MOST_EXACT_LOADS = 8
_LOAD_STEP_PERCENT = 10


class Duty(NamedTuple):
    """What the plant feels of the ship, apart from its load."""

    demands: Demands
    in_port: bool

    @classmethod
    def usual(cls, plant: Plant) -> "Duty":
        return cls(at_sea(plant), False)


def duties(plant: Plant, passage: Passage) -> tuple[list[Duty], np.ndarray]:
    """Those under which the plant is called, and each step's place among them; -1 where it is not called."""
    called = passage.called(plant)
    table = np.column_stack(conditions(plant, passage))[called]
    if not plant.auxiliaries.treated:
        table[:, 0] = plant.auxiliaries.sea_kw
    if len(np.unique(table, axis=0)) > _MOST_EXACT:
        for in_port in np.unique(table[:, -1]):
            alike = table[:, -1] == in_port
            table[alike, :-1] = np.column_stack([_in_levels(kw) for kw in table[alike, :-1].T])
    rows, inverse = np.unique(table, axis=0, return_inverse=True)
    places = np.full(len(called), -1)
    places[called] = inverse.ravel()
    return [Duty(Demands(auxiliary, steam), bool(in_port)) for auxiliary, steam, in_port in rows.tolist()], places


def _in_levels(values: np.ndarray) -> np.ndarray:
    """Each as the mean of those in the same part of their range."""
    parts = np.digitize(values, np.linspace(values.min(), values.max(), _LEVELS + 1)[1:-1])
    return (np.bincount(parts, values) / np.maximum(np.bincount(parts), 1)).round(1)[parts]


def load_levels(loads: np.ndarray) -> np.ndarray:
    """The loads at which to solve: these, if they are few, and else even steps that span them."""
    levels = np.unique(loads)
    if len(levels) <= _MOST_EXACT_LOADS:
        return levels
    even = np.arange(0, SCHEDULE_LOADS[-1], _LOAD_STEP_PERCENT)
    low, high = np.floor(levels[0]), np.ceil(levels[-1])
    return np.unique([low, *even[(even > low + 2) & (even < high - 2)], high])
