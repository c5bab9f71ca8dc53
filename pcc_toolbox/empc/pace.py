"""How far each input may move: within its rate limit, gently after it changes hands, and not at all in manual."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .base import Observation
from .settings import MpcSettings

_FOLLOWED = 0.005  # of an input's range; one that ends further from what was asked is in other hands


class Reach(NamedTuple):
    """Where the inputs can go in the next step."""

    low: np.ndarray
    high: np.ndarray
    manual: np.ndarray


@dataclass
class PaceMemory:
    """For each input, the steps since it changed hands."""

    steps: np.ndarray


class Pace:
    """`rates` are the rate limits, in each input's unit; infinite where there is none."""

    def __init__(self, settings: MpcSettings, inputs: tuple[str, ...], span: np.ndarray) -> None:
        self.rates = np.array([settings.rate_limits.get(name, np.inf) for name in inputs])
        self._span = span
        self._first_move = settings.takeover_move * span
        self.memory = PaceMemory(np.zeros(len(inputs)))

    def follow(self, observation: Observation, applied: np.ndarray, asked: np.ndarray | None) -> None:
        """Take note of who moved the inputs last. After the interlocks, there is no time to be gentle."""
        if observation.overruled:
            self.memory.steps = np.full(len(applied), np.inf)
        elif asked is not None:
            self.memory.steps = np.where(np.abs(applied - asked) <= _FOLLOWED * self._span, self.memory.steps + 1, 0)

    def restart(self) -> None:
        """All inputs change hands now."""
        self.memory.steps = np.zeros_like(self.memory.steps)

    def reach(self, observation: Observation, applied: np.ndarray) -> Reach:
        """From the inputs that were applied."""
        most = np.minimum(self.rates, self._first_move * (np.maximum(self.memory.steps, 0) + 1))
        manual = np.array(observation.manual or [False] * len(applied))
        most[manual] = 0
        self.memory.steps[manual] = -1  # so that the first step back is the first that counts
        return Reach(applied - most, applied + most, manual)
