"""The plant as a Gymnasium environment."""

from typing import Any

import gymnasium as gym
import numpy as np

from ..plant.parameters import INPUTS, Plant
from ..plant.presets import load_plant
from ..plant.signals import LOAD
from ..plant.states import measured_indices
from ..simulation.passage import Passage
from ..simulation.rig import Rig
from ..simulation.sailing import Sailing
from ..steady.schedule import SCHEDULE_LOADS, TYPICAL_LOAD_PERCENT, steady_schedule
from ..voyage.generated import CONDITIONS, load_profile
from .policy import PREVIEW_STEPS, Translator

PENALTY_PER_KELVIN = 1.0
PENALTY_PER_POINT = 0.2


class PlantEnv(gym.Env):
    """A Gymnasium environment: episodes in the four load conditions, each from a steady optimum.

    The reward is the negative cost less an l1 penalty on the limits. The cost is taken above that of the
    steady optimum at the current load, which no action changes, in units of the tax on a typical release.

    Args:
        plant: A preset's name, a plant file or a `Plant`.
        steps: Steps of 40 s in an episode.

    Example:
        >>> environment = pcc.PlantEnv("paper", steps=1)
        >>> observation, _ = environment.reset(seed=0)
        >>> observation, reward, _, ended, outputs = environment.step(np.zeros(3))
        >>> ended
        True
    """

    def __init__(self, plant: str | Plant = "paper", steps: int = 400) -> None:
        self.plant = load_plant(plant)
        self.steps = steps
        self._schedule = steady_schedule(self.plant)
        middle = self._schedule.at(TYPICAL_LOAD_PERCENT)
        temperatures = middle.values[measured_indices(self.plant)]
        self.translator = Translator(self.plant, temperatures)
        self._steady_costs = self._schedule.table(("cost_rate",)).ravel()
        self._unit = self._schedule.typical_tax
        seen = len(temperatures) + len(INPUTS) + 2
        self.observation_space = gym.spaces.Box(-20, 20, (seen,), np.float32)
        self.action_space = gym.spaces.Box(-1, 1, (len(INPUTS),), np.float32)

    def reset(self, *, seed: int | None = None, options: dict | None = None) -> tuple[np.ndarray, dict]:
        super().reset(seed=seed)
        band = list(CONDITIONS.values())[self.np_random.integers(len(CONDITIONS))]
        load = load_profile(band, self.steps + PREVIEW_STEPS, self.np_random)
        start = self._schedule.nearest(load[0])
        self._sailing = Sailing(Rig(self.plant, start.values, start.drives), Passage.at_full_price(load))
        return self._observation(), {}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        limits = self.plant.limits
        outputs = dict(self._sailing.step(self.translator.inputs(action)))
        cost = (outputs["cost_rate"] - np.interp(outputs[LOAD], SCHEDULE_LOADS, self._steady_costs)) / self._unit
        breach = sum(max(low - outputs[n], outputs[n] - high, 0) for n, (low, high) in limits.bands().items())
        shortfall = max(limits.capture_floor_percent - outputs["capture_rate"], 0)
        reward = -cost - PENALTY_PER_KELVIN * breach - PENALTY_PER_POINT * shortfall
        return self._observation(), float(reward), False, self._sailing.steps_done >= self.steps, outputs

    def _observation(self) -> np.ndarray:
        return self.translator.observation(self._sailing.observe())
