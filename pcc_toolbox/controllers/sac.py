"""`sac`: a trained soft actor-critic policy."""

from collections.abc import Mapping

import numpy as np

from ..empc.base import Decision, Observation
from ..learning.policy import Translator, mean_action
from ..plant.parameters import Plant


class SacPolicy:
    """The mean action of the actor."""

    may_rest = True

    def __init__(self, plant: Plant, weights: Mapping[str, np.ndarray]) -> None:
        self._weights = weights
        self._translator = Translator(plant, weights["typical_temperatures"])

    def step(self, observation: Observation) -> Decision:
        seen = self._translator.observation(observation)
        if not np.isfinite(seen).all():
            return Decision(observation.previous_input, "sensor fault")
        return Decision(self._translator.inputs(mean_action(self._weights, seen)))
