"""The best inputs for a whole run, planned stretch by stretch. The result is a local optimum, not a proof."""

import copy
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..common.interpolation import shares_around
from ..plant.accounts import ships_co2
from ..plant.parameters import CAPTURE_WINDOW_STEPS, INPUTS, SAMPLE_TIME_S, Plant
from ..plant.ship.liquefaction import tank_capacity_kg
from ..plant.signals import STATUS
from ..simulation.passage import Passage
from ..simulation.rig import Rig
from ..steady.duties import duties, load_levels
from ..steady.frontier import frontier
from ..steady.schedule import steady_schedule
from .navigator import Navigator
from .planner import Budget, Planner, Stretch
from .settings import PlanSettings
from .settling import settling_cost

MOST_PLANNED_STEPS = 25_000
_KEPT_STEPS = 280  # of each plan
_OVERLAP_STEPS = 120  # planned beyond those, and thrown away
_SHORT_STEPS = 1000  # a voyage so short is also tried without the plan's stops, and half of that with earlier starts
_LEAD_STRIDES = (8, 4, 2, 1)
_TARGET_TOLERANCE_POINTS = 0.05
_STORED = list(STATUS).index("co2_stored_in_tank")


class Run(NamedTuple):
    """A row of inputs for each step, and whether the plant is switched on."""

    inputs: np.ndarray
    capture: np.ndarray


def optimal_run(start: Rig, passage: Passage, plan: PlanSettings | None = None) -> Run:
    """Where there is a plan, or the tank could fill, a plan of the voyage says where to run and how much to store.

    Beyond a stop or the run's end it plans as if the last load went on, so it pays for the state that it leaves.
    It pays for every step, even those that a study leaves out of its totals.
    """
    target = plan.target_avoided_percent if plan else None
    navigator = None
    if plan is not None or _could_fill(start.plant, passage):
        navigator = Navigator(start.plant, passage, target)
    if navigator is None or (plan is None and not _tank_binds(navigator)):
        return _Sailed(start, passage).run
    tries = [_Sailed(start, passage, navigator, may_stop=True)]
    if len(passage.load) <= _SHORT_STEPS and not np.array_equal(tries[0].run.capture, passage.called(start.plant)):
        tries.append(_Sailed(start, passage, navigator))
        if len(passage.load) <= _SHORT_STEPS // 2:
            tries.append(_started_earlier(start, passage, navigator, tries[0], target))
    return min(tries, key=lambda sailed: sailed.score(target)).run


def _started_earlier(
    start: Rig, passage: Passage, navigator: Navigator, planned: "_Sailed", target: float | None
) -> "_Sailed":
    """The plan is of steady states, and does not know how long the CO2 takes from the absorber to the tank."""
    tried = {planned.run.capture.tobytes(): planned}

    def earlier_by(steps: int) -> _Sailed:
        begun = sliding_window_view(np.pad(planned.run.capture, (0, steps)), steps + 1).any(axis=1)
        orders = passage._replace(capture=passage.capture & begun)
        if (key := orders.called(start.plant).tobytes()) not in tried:
            tried[key] = _Sailed(start, orders, navigator)
        return tried[key]

    lead = 0
    for stride in _LEAD_STRIDES:
        near = lead, lead + stride, max(lead - stride, 0)
        lead = min(near, key=lambda steps: earlier_by(steps).score(target))
    return earlier_by(lead)


def _could_fill(plant: Plant, passage: Passage) -> bool:
    if not plant.host.can_stop:
        return False
    most = ships_co2(plant, passage.load, passage.demands(plant))
    most += plant.host.co2_per_fuel * max(plant.bounds.fuel_flow_kg_per_h) / 3600
    fillings = np.bincount(np.cumsum(passage.offloading), most * passage.called(plant) * SAMPLE_TIME_S)
    return fillings.max() > tank_capacity_kg(plant.tank)


def _tank_binds(navigator: Navigator) -> bool:
    """Where the floors alone fill it, every controller runs until it is full, and so does the optimum."""
    plan = navigator.plan
    return plan.keeps_the_floors and bool(plan.course.tank_usd_per_t.any())


class _Sailed:
    """The whole passage, on a copy of the rig. With `may_stop`, the plant stands by where the navigator says."""

    def __init__(
        self, start: Rig, passage: Passage, navigator: Navigator | None = None, may_stop: bool = False
    ) -> None:
        self._rig = copy.deepcopy(start)
        self._passage = passage
        self._navigator = copy.copy(navigator)
        self._may_stop = may_stop
        self._kinds, self._duty = duties(start.plant, passage)
        self._levels = [load_levels(passage.load[self._duty == place]) for place in range(len(self._kinds))]
        self._floors = passage.floors(start.plant)
        self._surpluses: deque[float] = deque(maxlen=CAPTURE_WINDOW_STEPS - 1)
        self._cost = 0.0
        self.run = Run(np.tile(start.applied, (len(passage.load), 1)), passage.called(start.plant))
        self._follow(0)
        self._sail()

    def _follow(self, step: int) -> None:
        if self._navigator is not None and self._may_stop:
            self.run.capture[step:] = self._navigator.plan.course.capture[step:]

    def _sail(self) -> None:
        rig = self._rig
        navigator = self._navigator
        inputs, capture = self.run
        passage = self._passage._replace(capture=capture)
        planned: deque[np.ndarray] = deque()
        for step in range(len(inputs)):
            if passage.offloading[step]:
                rig.interlocks.offload()
            if navigator is not None and step and not planned and rig.interlocks.will_capture(capture[step]):
                navigator.replan()
                self._follow(step)
            if runs := rig.interlocks.will_capture(capture[step]):
                planned = planned or deque(self._planned(passage, step))
                inputs[step] = planned.popleft()
            else:
                planned.clear()
            signals = rig.step(inputs[step], *passage.at(step))
            self._cost += SAMPLE_TIME_S * signals["cost_rate"]
            if runs:
                self._surpluses.append(signals["capture_rate"] - self._floors[step])
            if navigator is not None:
                navigator.log(signals)

    def _planned(self, passage: Passage, first: int) -> np.ndarray:
        """The inputs up to the next stop or change of duty, or for as long as one plan is kept."""
        longest = _KEPT_STEPS + _OVERLAP_STEPS
        ahead = slice(first, first + longest)
        in_port = np.array([duty.in_port for duty in self._kinds])[self._duty[ahead]]
        known = int((passage.capture[ahead] & (in_port == in_port[0])).cumprod().sum())
        kept = _KEPT_STEPS if known == longest else known
        steps = first + np.arange(kept + _OVERLAP_STEPS).clip(max=known - 1)
        part = passage.part(steps)
        aims = part.floors(self._rig.plant)
        budget = None
        if self._navigator is not None:
            aims = np.maximum(
                aims, self._navigator.plan.course.aims[steps] * self._navigator.plan.course.capture[steps]
            )
            budget = self._budget(self._navigator, first, known)
        if first + known < len(passage.load):
            part.floor[known:] = aims[known:]  # so that it leaves the solvent as lean as the plan needs it
        stretch = Stretch(self._rig, part, self._first_guess(part, steps, aims), np.array(self._surpluses), budget)
        return Planner(stretch).plan()[:kept]

    def _first_guess(self, part: Passage, steps: np.ndarray, aims: np.ndarray) -> np.ndarray:
        plant = self._rig.plant
        stated = np.isfinite([part.floor, part.auxiliary_kw, part.steam_kw]).any()
        if self._navigator is None and not stated and not self._kinds[self._duty[steps[0]]].in_port:
            return steady_schedule(plant).inputs_at(part.load)
        return np.array([self._steady_inputs(step, aim) for step, aim in zip(steps, aims, strict=True)])

    def _steady_inputs(self, step: int, aim: float) -> np.ndarray:
        place = self._duty[step]
        states = frontier(self._rig.plant, self._kinds[place].demands)
        rows = [
            share * states.table(self._levels[place][at], INPUTS, np.array([aim]))[0]
            for at, share in shares_around(self._levels[place], self._passage.load[step])
        ]
        return np.sum(rows, axis=0)

    def _budget(self, navigator: Navigator, first: int, known: int) -> Budget:
        """What the plan leaves to these steps of the tank's space, and of the target."""
        plan = navigator.plan
        course = plan.course
        later = slice(first + known, None)
        offloading = self._passage.offloading
        until_offload = 1 + int(np.append(offloading[first + 1 :], True).argmax())
        space = tank_capacity_kg(self._rig.plant.tank) / 1000 - self._rig.interlocks.status()[_STORED]
        space -= course.liquefied[first + known : first + until_offload].sum()
        needed = -np.inf
        if plan.target_percent is not None:
            needed = plan.target_percent / 100 * plan.ship_total - plan.solution.missed_t
            needed -= navigator.position.avoided + course.avoided[later].sum()
        return Budget(min(known, until_offload), 1000 * space, known, 1000 * needed)

    def score(self, target_percent: float | None) -> tuple[float, float]:
        """The points by which it misses the target, and its settled cost."""
        missed = 0.0
        if target_percent is not None and self._navigator is not None:
            position = self._navigator.position
            missed = target_percent - 100 * position.avoided / position.ship_co2 - _TARGET_TOLERANCE_POINTS
        return max(missed, 0), self._cost + settling_cost(self._rig, self._passage)
