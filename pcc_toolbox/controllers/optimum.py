"""`optimum`: the best inputs for a whole run that is known in advance, as a reference for the other controllers.

The result is a local optimum, not a proof.
"""

from collections import deque

import numpy as np

from ..empc.base import Decision, Observation
from ..planning.planner import Planner, Stretch
from ..plant.parameters import CAPTURE_WINDOW_STEPS, Plant
from ..plant.signals import output_indices
from ..simulation.stepper import Stepper
from ..steady.schedule import steady_schedule
from ..voyage.legs import Passage

MOST_PLANNED_STEPS = 25_000
_KEPT_STEPS = 280  # of each plan
_OVERLAP_STEPS = 120  # planned beyond those, and thrown away
(_CAPTURE,) = output_indices("capture_rate")


class Optimum:
    """Plans the run stretch by stretch on its own copy of the plant, and plays the plans back.

    Beyond a stop or the run's end it plans as if the last load went on, so it pays for the state that it leaves.
    It pays for every step, even those that a study leaves out of its totals, or it would burn fuel in them for free.
    """

    def __init__(self, plant: Plant, start: np.ndarray, passage: Passage) -> None:
        stepper = Stepper(plant, start)
        self.inputs = steady_schedule(plant).inputs_at(passage.load)
        plan: deque[np.ndarray] = deque()
        captures: deque[float] = deque(maxlen=CAPTURE_WINDOW_STEPS - 1)
        for step, load in enumerate(passage.load):
            if passage.offloading[step]:
                stepper.interlocks.offload()
            if not stepper.interlocks.will_capture(load):
                plan.clear()
                captures.clear()
                stepper.step(np.append(self.inputs[step], load))
                continue
            if not plan:
                plan.extend(_planned(plant, passage, step, stepper.values, np.array(captures)))
            self.inputs[step] = plan.popleft()
            captures.append(stepper.step(np.append(self.inputs[step], load))[_CAPTURE])

    def step(self, observation: Observation) -> Decision:
        return Decision(self.inputs[observation.step])


def _planned(plant: Plant, passage: Passage, first: int, start: np.ndarray, captures: np.ndarray) -> np.ndarray:
    """The inputs from step `first` to the next stop, or for as long as one plan is kept."""
    longest = _KEPT_STEPS + _OVERLAP_STEPS
    running = passage.load[first : first + longest] >= min(plant.running_range_percent)
    known = int(running.cumprod().sum())
    kept = _KEPT_STEPS if known == longest else known
    steps = first + np.arange(kept + _OVERLAP_STEPS).clip(max=known - 1)
    return Planner(plant, Stretch(start, passage.load[steps], passage.price_share[steps], captures)).plan()[:kept]
