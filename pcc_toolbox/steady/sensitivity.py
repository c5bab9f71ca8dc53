"""The release's answers along a schedule, and from them what a state stores up."""

from functools import lru_cache

import numpy as np

from ..plant.parameters import SAMPLE_TIME_S
from .gains import Sensitivity, release_sensitivity
from .schedule import SCHEDULE_LOADS, Schedule


@lru_cache(maxsize=4)
def sensitivities(schedule: Schedule) -> list[Sensitivity]:
    """At each of the schedule's states."""
    return [release_sensitivity(state) for state in schedule.states]


@lru_cache(maxsize=4)
def state_value(schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """Cubics in the load fraction, highest power first, for the costates and the states of the steady optima."""
    costates = np.array([each.costates for each in sensitivities(schedule)])
    states = np.array([state.values[: costates.shape[1]] for state in schedule.states])
    return np.polyfit(SCHEDULE_LOADS / 100, costates, 3), np.polyfit(SCHEDULE_LOADS / 100, states, 3)


def release_to_come(schedule: Schedule, values: np.ndarray, load: np.ndarray) -> np.ndarray:
    """The extra release, in kg/s times steps, that each row of `values` stores up against the steady optimum.

    This is the first-order value of a state. Learned as an output, it is the controller's terminal cost.
    """
    costates, states = (np.vander(load / 100, 4) @ cubic for cubic in state_value(schedule))
    return (costates * (values[:, : states.shape[1]] - states)).sum(axis=1) / SAMPLE_TIME_S
