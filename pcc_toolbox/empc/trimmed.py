"""A table of steady optima, with PI feedback on the value of one output that it aims for."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from .base import Decision, Observation
from .optima import Optima
from .scheduled import ScheduleMemory, floor_ahead

_WINDING_UP = 1e-6
_LEAST_HORIZON = 16
_QUICK_SHARE = 0.5  # of a rise ahead, which the other inputs than the slow one make early
_MOST_SURPLUS_POINTS = 2.0  # more is a passing effect of a fall in level, and must not wind the aim down
_TREND_STEPS = 4.0  # the lead's filter
_SETTLING_STEPS = 30  # in which the table alone takes the output to a new floor
_LARGE_CHANGE_POINTS = 1.0
_MATCHED_AIMS = np.array(sorted(np.arange(-8, 15.1, 0.25), key=abs))


class Tuning(NamedTuple):
    """How hard the trim acts, and where it aims. Points are the output's own unit."""

    gain: float
    """Points of aim for each point of error."""
    margin_points: float = 0.0
    """The set-point's height above the floor."""
    filter_steps: float = 1.0
    """The time constant of the analyser's filter; 1 for none."""
    integral_steps: float = 60.0
    lead_steps: float = 0.0
    """The slow input is set for the level that the present trend reaches so many steps later."""
    preview_steps: int = 0
    """And for the level that is forecast so far ahead."""


@dataclass
class TrimMemory(ScheduleMemory):
    """With the filtered error and its integral, and what the lead needs."""

    error: float = 0.0
    integral: float = 0.0
    smooth_level: float | None = None
    is_new: bool = True
    blind_steps: float = 0.0
    """For which the analyser still shows the time when it was overruled, or another floor."""
    floor: float | None = None


@dataclass
class Trimmed:
    """Its integral rests while it is overruled, and while the aim lies beyond what the optima reach.

    `slow_input` is the place of the input that mainly moves the output, and does so late.
    """

    optima: Optima
    floor: float
    tuning: Tuning
    memory: TrimMemory
    slow_input: int
    delay_steps: float = 0.0
    """Of the analyser."""
    needs_analyser: ClassVar[bool] = True
    may_rest: ClassVar[bool] = True

    @property
    def analysed(self) -> tuple[str, ...]:
        """What it reads of an analyser."""
        return (self.optima.output,)

    @property
    def horizon(self) -> int:
        """The steps of a forecast that it reads."""
        return max(2 * self.tuning.preview_steps, _LEAST_HORIZON)

    def take_over(self, observation: Observation) -> None:
        """Set the integral so that the slow input goes on from where it is, but for the margin."""
        memory = self.memory
        memory.follow(observation)
        memory.smooth_level = None
        memory.is_new = False
        if observation.overruled or self.optima.output not in observation.analyser:
            return
        aims = self._floor(observation) + _MATCHED_AIMS
        inputs, _ = self.optima.aiming(observation.price_share[0], memory.level, aims)
        misses = np.abs(inputs[:, self.slow_input] - observation.previous_input[self.slow_input])
        memory.error = 0.0
        memory.integral = float(_MATCHED_AIMS[misses.round(3).argmin()])

    def step(self, observation: Observation) -> Decision:
        memory = self.memory
        tuning = self.tuning
        if memory.is_new or (observation.manual and observation.manual[self.slow_input]):
            self.take_over(observation)
        floor = self._floor(observation)
        faults = [memory.follow(observation), self._read(observation, floor)]
        push = tuning.gain * memory.error
        aim = floor + tuning.margin_points + push + memory.integral
        inputs, reached = self.optima.aiming(observation.price_share[0], memory.level, aim)
        if tuning.lead_steps or tuning.preview_steps:
            ahead, _ = self.optima.aiming(observation.price_share[0], self._level_ahead(observation), aim)
            inputs += _QUICK_SHARE * np.maximum(ahead - inputs, 0)
            inputs[self.slow_input] = ahead[self.slow_input]
        if (aim - reached) * push <= _WINDING_UP:
            memory.integral += push / tuning.integral_steps
        elif aim < reached and memory.integral < 0:  # there is more than enough, and a debt would come due at a rise
            memory.integral -= memory.integral / tuning.integral_steps
        return Decision(inputs, "; ".join(filter(None, faults)))

    def _floor(self, observation: Observation) -> float:
        return floor_ahead(observation, self.optima.output, self.floor)

    def _read(self, observation: Observation, floor: float) -> str:
        """Filter the error, or say that there is no reading."""
        memory = self.memory
        if memory.floor is not None and abs(floor - memory.floor) > _LARGE_CHANGE_POINTS:
            memory.blind_steps = self.delay_steps + _SETTLING_STEPS
        memory.floor = floor
        is_blind = observation.overruled or memory.blind_steps > 0
        memory.blind_steps = self.delay_steps if observation.overruled else max(memory.blind_steps - 1, 0)
        reading = observation.analyser.get(self.optima.output, np.nan)
        if is_blind or not np.isfinite(reading):
            memory.error = 0.0
            return "" if is_blind else f"sensor fault: {self.optima.output}"
        error = max(floor + self.tuning.margin_points - reading, -_MOST_SURPLUS_POINTS)
        memory.error += (error - memory.error) / self.tuning.filter_steps
        return ""

    def _level_ahead(self, observation: Observation) -> float:
        memory = self.memory
        if memory.smooth_level is None or observation.overruled:
            memory.smooth_level = memory.level
        trend = (memory.level - memory.smooth_level) / _TREND_STEPS
        memory.smooth_level += trend
        steps = self.tuning.preview_steps
        # A window around that step smooths the forecast's noise.
        window = observation.forecast[:, 0].take(np.arange(steps - steps // 2, steps + steps // 2 + 1), mode="clip")
        previewed = float(window.mean()) if np.isfinite(window).all() else memory.level
        return float(self.optima.looking_ahead(memory.level, previewed + self.tuning.lead_steps * trend))
