"""What a start costs the designed plant, from a simulation of its voyage's own stops."""

from typing import NamedTuple

import numpy as np

from ...plant.parameters import FUEL, SOLVENT, Plant
from ...simulation.rest import steady_values
from ...simulation.rig import Rig
from .profile import STEP_MINUTES, Course, Profile, Starts

_MOST_STOPS = 6
_LIKE_STOPS = 1.5  # stops whose lengths differ by less than this factor count as alike
_COLD_STEPS = 360  # after this, a plant in standby cools no further
_SLOWING_STEPS = 10  # of the valves, under their rate limits
_COOLING_STRIDE = 30
_MOST_WARMING_STEPS = 450
_RECOVERY_STEPS = 90
_BELOW_POINTS = 0.5


class Operation(NamedTuple):
    """The inputs and the floor at each point, and the kg/s avoided at each point, in standby and while warming up."""

    inputs: np.ndarray
    floors: np.ndarray
    avoided: np.ndarray


class _Start(NamedTuple):
    """In steps: the stop, the warming up, and the warming up that would lose as much CO2 as the whole start does."""

    stop: float
    warming: float
    lost: float


def simulated_starts(plant: Plant, profile: Profile, operation: Operation) -> Starts | None:
    """None if the plant never starts again. Of many stops, a few from the shortest to the longest stand for all."""
    every = [(name, stop) for name, course in profile.instant.items() for stop in course.stops()]
    if not every:
        return None
    every.sort(key=lambda pair: len(pair[1]))
    chosen = {every[place] for place in np.linspace(0, len(every) - 1, _MOST_STOPS).round().astype(int)}
    found: list[_Start] = []
    for name, course in profile.instant.items():
        trial = _Trial(plant, course, operation)
        found += [trial.start_after(stop) for stop in course.stops() if (name, stop) in chosen]
    groups = [[_Start(0, 0, 0)]]
    for start in sorted(found):
        if start.stop > _LIKE_STOPS * groups[-1][0].stop:
            groups.append([])
        groups[-1].append(start)
    return Starts(*(STEP_MINUTES * np.transpose([np.mean(group, axis=0) for group in groups])).tolist())


class _Trial:
    """One course, under the inputs of the design. The plant is put at rest wherever steps are left out."""

    def __init__(self, plant: Plant, course: Course, operation: Operation) -> None:
        self._plant = plant
        self._course = course
        self._operation = operation
        self._rig: Rig | None = None
        self._step = 0

    def _inputs(self, step: int) -> np.ndarray:
        weights = self._course.weights[step, : len(self._operation.inputs)]
        return weights @ self._operation.inputs / weights.sum()

    def _controlled(self, rig: Rig) -> np.ndarray:
        """Below the floor, feedback spends the reserve and a schedule does not. This is halfway."""
        inputs = self._inputs(self._step)
        floor = self._course.weights[self._step, : len(self._operation.floors)] @ self._operation.floors
        if rig.signals["capture_rate"] < floor - _BELOW_POINTS:
            _, most = self._plant.bounds.box()
            inputs[[SOLVENT, FUEL]] = (inputs + most)[[SOLVENT, FUEL]] / 2
        return inputs

    def _at_rest_before(self, stop: range) -> Rig:
        """At the last load at sea, or else at the first."""
        load = self._course.passage.load
        least = min(self._plant.running_range_percent)
        at_sea = np.flatnonzero(~self._course.stopped & (load >= least))
        step = at_sea[max(int(np.searchsorted(at_sea, stop.start)) - 1, 0)] if len(at_sea) else stop.stop
        drives = np.append(self._inputs(step), max(load[step], least))
        return Rig(self._plant, steady_values(self._plant, drives), drives, compiled=False)

    def _cooled(self, stop: range) -> Rig:
        rig = self._rig if self._rig is not None and self._step == stop.start else self._at_rest_before(stop)
        steps = min(len(stop), _COLD_STEPS)
        ends = [*range(min(_SLOWING_STEPS, steps)), *range(_SLOWING_STEPS, steps, _COOLING_STRIDE), steps]
        for stride in np.diff(ends).tolist():
            rig.stride(stride, self._course.passage.load[stop.start], offloading=True, capture=False)
        return rig

    def start_after(self, stop: range) -> _Start:
        course = self._course
        rig = self._rig = self._cooled(stop)
        stopped = np.append(course.stopped, True)
        warming = 0
        avoided: list[float] = []
        self._step = stop.stop
        while not stopped[self._step] and len(avoided) < min(warming + _RECOVERY_STEPS, _MOST_WARMING_STEPS):
            rig.interlocks.offload()
            signals = rig.step(self._controlled(rig), *course.passage.at(self._step))
            warming += int(signals["standby"])
            avoided.append(signals["co2_from_ship"] - signals["co2_released"])
            self._step += 1
        at_rest = course.weights[stop.stop : self._step] @ self._operation.avoided
        lost_by_warming = np.append(0, (at_rest - self._operation.avoided[-1]).clip(0).cumsum())
        lost = np.interp((at_rest - avoided).sum(), lost_by_warming, np.arange(len(lost_by_warming)))
        return _Start(min(len(stop), _COLD_STEPS), warming, float(lost))
