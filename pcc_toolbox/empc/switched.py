"""One controller for each of a few conditions of the process, of which the nearest acts."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from .base import Decision, Observation, analysed_by

_NEARER = 0.6  # another controller takes over only if it is this much nearer, so that noise does not make them chatter


@dataclass
class Switched:
    """`points` has a row for each controller, of the conditions in `names`. `weights` make their distances alike."""

    names: tuple[str, ...]
    weights: np.ndarray
    points: np.ndarray
    controllers: list[Any]
    notes: list[str]
    """For each controller, what its decisions say as a fallback."""
    acting: int | None = None
    may_rest: ClassVar[bool] = True

    @property
    def needs_analyser(self) -> bool:
        return getattr(self.controllers[0], "needs_analyser", False)

    @property
    def planned_steps(self) -> int:
        return getattr(self.controllers[0], "planned_steps", 0)

    @property
    def analysed(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for controller in self.controllers for name in analysed_by(controller)))

    @property
    def memory(self) -> tuple[int | None, list[Any]]:
        """Which one acts, and the memory of each."""
        return self.acting, [controller.memory for controller in self.controllers]

    @memory.setter
    def memory(self, memory: tuple[int | None, list[Any]]) -> None:
        self.acting, memories = memory
        for controller, own in zip(self.controllers, memories, strict=True):
            controller.memory = own

    def take_over(self, observation: Observation) -> None:
        if self.acting is not None:
            self.controllers[self.acting].take_over(observation)

    def step(self, observation: Observation) -> Decision:
        distances = np.abs(self.points - [observation.conditions[name] for name in self.names]) @ self.weights
        nearest = int(distances.argmin())
        if self.acting is None:
            self.acting = nearest
        elif distances[nearest] < _NEARER * distances[self.acting]:
            self.acting = nearest
            observation = replace(observation, overruled=True)  # to the newcomer, the last steps were not its own
        decision = self.controllers[self.acting].step(observation)
        note = "" if observation.overruled else self.notes[self.acting]
        return replace(decision, fallback="; ".join(filter(None, [note, decision.fallback])))
