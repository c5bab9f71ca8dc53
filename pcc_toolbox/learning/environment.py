"""The plant as a Gymnasium environment."""

from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from ..common.interpolation import interpolate
from ..common.settings import suggest, within
from ..plant.parameters import INPUTS, Plant
from ..plant.presets import load_plant
from ..plant.states import measured_indices
from ..simulation.passage import MOST_STEPS, Passage
from ..simulation.rig import Rig
from ..simulation.sailing import Sailing
from ..steady.optimum import starting_load
from ..steady.schedule import SCHEDULE_LOADS, TYPICAL_LOAD_PERCENT, priced_schedule, steady_schedule
from ..voyage.generated import CONDITIONS, load_profile
from .policy import PREVIEW_STEPS, Translator

PENALTY_PER_KELVIN = 1.0
PENALTY_PER_POINT = 0.2
_OPTIONS = ("load_percent", "carbon_price_share", "offload")


class PlantEnv(gym.Env):
    """A Gymnasium environment: episodes in the four load conditions, each from a steady optimum.

    The reward is the negative cost less an l1 penalty on the limits, which do not apply in standby. The cost is taken
    above that of the steady optimum at the current load and price, which no action changes, in units of the tax on
    a typical release. The `info` of a step holds every signal of the results, with the inputs that took effect.

    Args:
        plant: A preset's name, a plant file or a `Plant`.
        steps: Steps of 40 s in an episode.

    Example:
        >>> environment = pcc.PlantEnv("paper", steps=1)
        >>> observation, _ = environment.reset(seed=0)
        >>> observation, reward, _, ended, signals = environment.step(np.zeros(3))
        >>> ended
        True
    """

    def __init__(self, plant: str | Plant = "paper", steps: int = 400) -> None:
        self.plant = load_plant(plant)
        within("steps", steps, 1, MOST_STEPS)
        self.steps = steps
        schedule = steady_schedule(self.plant)
        temperatures = schedule.at(TYPICAL_LOAD_PERCENT).values[measured_indices(self.plant)]
        self.translator = Translator(self.plant, temperatures)
        self._unit = schedule.typical_tax
        self._steps_left = 0
        self.observation_space = gym.spaces.Box(-20, 20, (len(temperatures) + len(INPUTS) + 2,), np.float32)
        self.action_space = gym.spaces.Box(-1, 1, (len(INPUTS),), np.float32)

    def reset(self, *, seed: int | None = None, options: dict | None = None) -> tuple[np.ndarray, dict]:
        """Start an episode.

        Args:
            seed: Of the random loads.
            options: A voyage of your own: any of `load_percent` (%), `carbon_price_share` (0 to 1) and `offload`
                (true or false), each one value or one for each step. The longest list sets the episode's length,
                and the last value of a shorter one is held.
        """
        options = dict(options or {})
        for name in options:
            if name not in _OPTIONS:
                raise ValueError(f"options names {name!r}. {suggest(str(name), _OPTIONS)}")
        super().reset(seed=seed)
        longest = max(map(np.size, options.values()), default=1)
        steps = longest if longest > 1 else self.steps
        is_random = "load_percent" not in options
        if is_random:
            band = list(CONDITIONS.values())[self.np_random.integers(len(CONDITIONS))]
            options["load_percent"] = load_profile(band, steps + PREVIEW_STEPS, self.np_random)
        passage = Passage.checked(self.plant, steps=steps, **options)
        schedule = priced_schedule(self.plant, passage.price_share[0])
        start = (schedule.nearest if is_random else schedule.at)(starting_load(self.plant, passage.load))
        self._sailing = Sailing(Rig(self.plant, start.values, start.drives), passage)
        self._steady_costs = _steady_costs(self.plant, passage)
        self._steps_left = steps
        return self._observation(), {}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Hold an action for 40 s: solvent, fuel and seawater, each from -1 to 1. Its bounds lie at 0.91 either way."""
        if not self._steps_left:
            raise RuntimeError("No episode is running: it has ended, or has not begun. Call reset().")
        steady_cost = self._steady_costs[self._sailing.steps_done]
        signals = dict(self._sailing.step(self.translator.inputs(action)))
        self._steps_left -= 1
        reward = -(signals["cost_rate"] - steady_cost) / self._unit
        if not signals["standby"]:
            limits = self.plant.limits
            breach = sum(max(low - signals[n], signals[n] - high, 0) for n, (low, high) in limits.bands().items())
            shortfall = max(limits.capture_floor_percent - signals["capture_rate"], 0)
            reward -= PENALTY_PER_KELVIN * breach + PENALTY_PER_POINT * shortfall
        return self._observation(), float(reward), False, not self._steps_left, signals

    def action_for(self, inputs: ArrayLike) -> np.ndarray:
        """The action that asks for these flows of solvent (L/s), fuel (kg/h) and seawater (L/s)."""
        return self.translator.action(np.ravel(inputs))

    def _observation(self) -> np.ndarray:
        return self.translator.observation(self._sailing.observe())


def _steady_costs(plant: Plant, passage: Passage) -> np.ndarray:
    """USD/s of the steady optimum at each step's load and price."""
    shares = passage.price_levels()
    weights = interpolate(shares, np.eye(len(shares)), passage.price_share)
    tables = np.hstack([priced_schedule(plant, share).table(("cost_rate",)) for share in shares])
    return (weights * interpolate(SCHEDULE_LOADS, tables, passage.load)).sum(axis=1)
