"""A table of steady optima, with PI feedback on the value of one output that it aims for."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..common.interpolation import bracket, interpolate
from .base import Decision, Observation
from .scheduled import ScheduleMemory

_WINDING_UP = 1e-6


class Tuning(NamedTuple):
    """How hard the trim acts, and where it aims. Points are the output's own unit."""

    gain: float
    """Points of aim for each point of error."""
    margin_points: float = 0.0
    """The set-point's height above the floor."""
    filter_steps: float = 1.0
    """The time constant of the analyser's filter; 1 for none."""
    integral_steps: float = 60.0


class Optima(NamedTuple):
    """Steady optima under rising floors on `output`.

    `reached` runs along `price_shares`, `levels` of the first disturbance, and the floors; `inputs` then along the
    inputs too.
    """

    output: str
    price_shares: np.ndarray
    levels: np.ndarray
    reached: np.ndarray
    inputs: np.ndarray

    def aiming(self, price_share: float, level: float, aim: float) -> tuple[np.ndarray, float]:
        """The inputs of the optimum that reaches at least `aim`, if any does, and what they reach."""
        near = bracket(self.price_shares, price_share)
        rows = [
            self._at_one_price(*tables, level, aim)
            for tables in zip(self.reached[near], self.inputs[near], strict=True)
        ]
        between = interpolate(self.price_shares[near], np.array(rows), price_share)
        return between[:-1], between[-1]

    def _at_one_price(self, reached: np.ndarray, inputs: np.ndarray, level: float, aim: float) -> np.ndarray:
        near = bracket(self.levels, level)
        rows = [
            np.append(interpolate(values, table, aim), np.clip(aim, values[0], values[-1]))
            for values, table in zip(reached[near], inputs[near], strict=True)
        ]
        return interpolate(self.levels[near], np.array(rows), level)


@dataclass
class TrimMemory(ScheduleMemory):
    """With the filtered error, and its integral."""

    error: float = 0.0
    integral: float = 0.0


@dataclass
class Trimmed:
    """Its integral rests while it is overruled, and while the aim lies beyond what the optima reach."""

    optima: Optima
    floor: float
    tuning: Tuning
    memory: TrimMemory
    needs_analyser: ClassVar[bool] = True

    @property
    def analysed(self) -> tuple[str, ...]:
        """What it reads of an analyser."""
        return (self.optima.output,)

    def step(self, observation: Observation) -> Decision:
        memory = self.memory
        tuning = self.tuning
        set_point = self.floor + tuning.margin_points
        faults = [memory.follow(observation)]
        reading = observation.analyser.get(self.optima.output, np.nan)
        if not np.isfinite(reading):
            faults.append(f"sensor fault: {self.optima.output}")
        if observation.overruled or not np.isfinite(reading):
            memory.error = 0.0
        else:
            memory.error += (set_point - reading - memory.error) / tuning.filter_steps
        push = tuning.gain * memory.error
        aim = set_point + push + memory.integral
        inputs, reached = self.optima.aiming(observation.price_share[0], memory.level, aim)
        if (aim - reached) * push <= _WINDING_UP:
            memory.integral += push / tuning.integral_steps
        return Decision(inputs, "; ".join(filter(None, faults)))
