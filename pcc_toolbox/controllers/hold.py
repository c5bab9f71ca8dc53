"""`hold`: constant inputs."""

from ..empc.base import Decision, Observation
from ..plant.parameters import Plant
from ..steady.schedule import TYPICAL_LOAD_PERCENT, steady_schedule


class Hold:
    """The inputs of the steady optimum at a typical load."""

    may_rest = True

    def __init__(self, plant: Plant) -> None:
        self._inputs = steady_schedule(plant).at(TYPICAL_LOAD_PERCENT).inputs

    def step(self, observation: Observation) -> Decision:
        return Decision(self._inputs.copy())
