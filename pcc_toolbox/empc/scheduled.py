"""Inputs from a table of steady optima, without feedback. The MPC can hand over to it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..common.interpolation import interpolate, shares_around
from .base import Decision, Observation
from .optima import Optima

_EARLY_STEPS = 20


def floor_ahead(observation: Observation, output: str, usual: float) -> float:
    """The floor to aim for. A rise is taken early, so that it is met when it comes."""
    return float(observation.floors[output][:_EARLY_STEPS].max()) if output in observation.floors else usual


@dataclass
class ScheduleMemory:
    """The last level of the first disturbance that was known."""

    level: float

    def follow(self, observation: Observation) -> str:
        """Take the present level, or say that it is missing."""
        level = float(observation.forecast[0, 0])
        if not np.isfinite(level):
            return "load missing"
        self.level = level
        return ""


@dataclass
class Scheduled:
    """Interpolates `inputs`, which run along `price_shares`, `levels` of the first disturbance, and the inputs."""

    price_shares: np.ndarray
    levels: np.ndarray
    inputs: np.ndarray
    memory: ScheduleMemory
    may_rest: ClassVar[bool] = True

    def take_over(self, observation: Observation) -> None:
        """It has no state to match to the inputs that it finds."""

    def step(self, observation: Observation) -> Decision:
        fault = self.memory.follow(observation)
        near = shares_around(self.price_shares, observation.price_share[0])
        rows = [share * interpolate(self.levels, self.inputs[price], self.memory.level) for price, share in near]
        return Decision(np.sum(rows, axis=0), fault)


@dataclass
class ScheduledFloors:
    """The same, where the floor changes with time."""

    optima: Optima
    floor: float
    memory: ScheduleMemory
    may_rest: ClassVar[bool] = True

    def take_over(self, observation: Observation) -> None:
        """It has no state to match to the inputs that it finds."""

    def step(self, observation: Observation) -> Decision:
        fault = self.memory.follow(observation)
        floor = floor_ahead(observation, self.optima.output, self.floor)
        inputs, _ = self.optima.aiming(observation.price_share[0], self.memory.level, floor)
        return Decision(inputs, fault)
