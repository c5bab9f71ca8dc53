"""Inputs from a table of steady optima, without feedback. The MPC can hand over to it."""

from dataclasses import dataclass

import numpy as np

from ..common.interpolation import interpolate, shares_around
from .base import Decision, Observation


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

    def take_over(self, observation: Observation) -> None:
        """It has no state to match to the inputs that it finds."""

    def step(self, observation: Observation) -> Decision:
        fault = self.memory.follow(observation)
        near = shares_around(self.price_shares, observation.price_share[0])
        rows = [share * interpolate(self.levels, self.inputs[price], self.memory.level) for price, share in near]
        return Decision(np.sum(rows, axis=0), fault)
