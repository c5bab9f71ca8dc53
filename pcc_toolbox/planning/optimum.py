"""The best inputs for a whole run, planned stretch by stretch. The result is a local optimum, not a proof."""

import copy
from collections import deque

import numpy as np

from ..plant.parameters import CAPTURE_WINDOW_STEPS
from ..simulation.passage import Passage
from ..simulation.rig import Rig
from ..steady.schedule import steady_schedule
from .planner import Planner, Stretch

MOST_PLANNED_STEPS = 25_000
_KEPT_STEPS = 280  # of each plan
_OVERLAP_STEPS = 120  # planned beyond those, and thrown away


def optimal_inputs(start: Rig, passage: Passage) -> np.ndarray:
    """A row for each step.

    Beyond a stop or the run's end it plans as if the last load went on, so it pays for the state that it leaves.
    It pays for every step, even those that a study leaves out of its totals, or it would burn fuel in them for free.
    """
    rig = copy.deepcopy(start)
    inputs = steady_schedule(rig.plant).inputs_at(passage.load)
    plan: deque[np.ndarray] = deque()
    captures: deque[float] = deque(maxlen=CAPTURE_WINDOW_STEPS - 1)
    for step, load in enumerate(passage.load):
        if passage.offloading[step]:
            rig.interlocks.offload()
        if not rig.interlocks.will_capture(load):
            plan.clear()
            rig.step(inputs[step], load)
            continue
        if not plan:
            plan.extend(_planned(rig, passage.part(slice(step, None)), np.array(captures)))
        inputs[step] = plan.popleft()
        captures.append(rig.step(inputs[step], load)["capture_rate"])
    return inputs


def _planned(rig: Rig, ahead: Passage, captures: np.ndarray) -> np.ndarray:
    """The inputs up to the next stop, or for as long as one plan is kept."""
    longest = _KEPT_STEPS + _OVERLAP_STEPS
    running = ahead.load[:longest] >= min(rig.plant.running_range_percent)
    known = int(running.cumprod().sum())
    kept = _KEPT_STEPS if known == longest else known
    steps = np.arange(kept + _OVERLAP_STEPS).clip(max=known - 1)
    return Planner(Stretch(rig, ahead.load[steps], ahead.price_share[steps], captures)).plan()[:kept]
