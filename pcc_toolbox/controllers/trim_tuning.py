"""Tune `trimmed` as an engineer would: by trials of the voyage on the plant file's own model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..empc.trimmed import Trimmed, Tuning
from ..plant.limits import capture_shortfall
from ..simulation.instruments import Instruments, Noise
from ..simulation.passage import Passage
from ..simulation.rig import Rig
from ..simulation.sailing import Sailing
from ..steady.optimum import starting_load
from ..steady.schedule import SCHEDULE_LOADS, steady_schedule
from .order import Order

ALLOWED_SHORTFALL_POINTS = 0.4  # a little under what a study forgives
MOST_MARGIN_POINTS = 6.0
_LADDER = ((2, 1), (5, 2), (10, 2), (20, 3), (40, 5))  # gains, each with the filter that keeps it calm
_NOISY_FILTER_FACTOR = 3
_MARGIN_TRIALS = 4
_NEAR_ENOUGH_POINTS = 0.05
_TRIAL_STEPS = 2000
_TOLERANCE = 1.5e-3  # of the integrator; trials need less than a study does


class _Trial(NamedTuple):
    tuning: Tuning
    shortfall: float
    cost: float

    @property
    def rank(self) -> tuple[float, float]:
        """Keeping the floor comes first."""
        return round(max(self.shortfall - ALLOWED_SHORTFALL_POINTS - _NEAR_ENOUGH_POINTS, 0), 1), self.cost


def _tried(untuned: Trimmed, order: Order, tuning: Tuning) -> _Trial:
    """Where no steady state keeps the floor, the shortfall is from the most that one reaches."""
    plant = order.plant
    passage = order.passage
    schedule = steady_schedule(plant)
    start = schedule.at(starting_load(plant, passage.load))
    instruments = Instruments(plant, Noise(analyser_percent=order.analyser_noise_percent))
    sailing = Sailing(Rig(plant, start.values, start.drives, instruments, tolerance=_TOLERANCE), passage)
    controller = replace(untuned, tuning=tuning, memory=replace(untuned.memory))
    captures = []
    cost = 0.0
    for observation in sailing:
        signals = sailing.step(controller.step(observation).inputs)
        captures.append(np.nan if signals["standby"] else signals["capture_rate"])
        cost += signals["cost_rate"]
    missed = (plant.limits.capture_floor_percent - schedule.table(("capture_rate",))[:, 0]).clip(0)
    excused = np.interp(passage.load, SCHEDULE_LOADS, missed)
    return _Trial(tuning, capture_shortfall(plant, captures + excused).max(), cost)


def _least_margin(untuned: Trimmed, order: Order, tuning: Tuning) -> _Trial:
    """The shortfall falls by about a point for each point of margin, until the inputs saturate."""
    trials = []
    for _ in range(_MARGIN_TRIALS):
        trials.append(_tried(untuned, order, tuning))
        miss = trials[-1].shortfall - ALLOWED_SHORTFALL_POINTS
        margin = float(np.clip(tuning.margin_points + miss, 0, MOST_MARGIN_POINTS))
        if abs(margin - tuning.margin_points) < _NEAR_ENOUGH_POINTS:
            break
        tuning = tuning._replace(margin_points=margin)
    return min(trials, key=lambda trial: trial.rank)


def _hardest(passage: Passage) -> Passage:
    """The part of a long voyage in which the load moves most."""
    if len(passage.load) <= _TRIAL_STEPS:
        return passage
    movement = np.cumsum(np.diff(passage.load, prepend=passage.load[0]) ** 2)
    first = int(np.argmax(movement[_TRIAL_STEPS:] - movement[:-_TRIAL_STEPS]))
    return passage.part(slice(first, first + _TRIAL_STEPS))


def tuned(untuned: Trimmed, order: Order) -> Tuning:
    """The gain that costs least, with the least margin that keeps the floor, under the order's noise."""
    part = replace(order, passage=_hardest(order.passage))
    trials = []
    for gain, filter_steps in _LADDER:
        filter_steps *= _NOISY_FILTER_FACTOR if order.analyser_noise_percent else 1
        trials.append(_least_margin(untuned, part, Tuning(gain, 0.0, filter_steps)))
        if len(trials) > 2 and trials[-1].rank >= trials[-2].rank >= trials[-3].rank:
            break
    best = min(trials, key=lambda trial: trial.rank).tuning
    return best if part.passage is order.passage else _least_margin(untuned, order, best).tuning
