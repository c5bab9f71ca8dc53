"""What every controller sees and answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

HANDED_OVER = "handed over"
"""In a decision's `fallback`: a simpler controller acted, since the model could not be trusted."""
OUTSIDE_THE_DATA = "the plan leaves the range of the training data"
MISPREDICTED = "the cost keeps being mispredicted"
UNFORESEEN = "the model's errors on the way here were over a fifth of the cost so far"
DOUBTS = (OUTSIDE_THE_DATA, MISPREDICTED, UNFORESEEN)
"""In a decision's `fallback`: the controller acted on its plan, but that plan should not be trusted."""


@dataclass(frozen=True)
class Observation:
    """What is known at the start of a step, in the signals' own units.

    Args:
        step: The number of this step, counted from 0.
        measurements: The measured signals, each in its own unit, in the order of `measurement_names`.
        measurement_names: The name of each measurement.
        previous_input: The inputs that were applied over the last step, each in its own unit.
        forecast: The disturbances, each in its own unit: one row for this step and each that follows.
        analyser: Outputs that an analyser measures, by name and in their own units; empty where there is none.
        state: The true state in the simulator's units, for a controller whose `needs_state` is true.
        price_share: The share of the cost signal's price that is due at this step and each that follows, where 1 is
            the whole price. The last is held.
        overruled: Whether the process's own interlocks set the inputs over the last step.
        manual: For each input, whether an operator holds it over this step. Empty where none is held.
        floors: For an output whose floor changes with time, that floor at this step and each that follows, in its own
            unit. The last is held. Under a plan, it is what the plan asks for.
        conditions: What else is known to hold over this step, by name, such as a ship's demand for steam.
        plan: The figures of the plan that is being followed, by name. Empty where there is none.

    Example:
        >>> seen = pcc.Observation(0, np.array([390.0]), ("temperature",), np.array([0.5]), np.array([[60.0]]))
        >>> seen["temperature"]
        390.0
    """

    step: int
    measurements: np.ndarray
    measurement_names: tuple[str, ...]
    previous_input: np.ndarray
    forecast: np.ndarray
    analyser: Mapping[str, float] = field(default_factory=dict)
    state: np.ndarray | None = None
    price_share: np.ndarray = field(default_factory=lambda: np.ones(1))
    overruled: bool = False
    manual: tuple[bool, ...] = ()
    floors: Mapping[str, np.ndarray] = field(default_factory=dict)
    conditions: Mapping[str, float] = field(default_factory=dict)
    plan: Mapping[str, float] = field(default_factory=dict)

    def __getitem__(self, name: str) -> float:
        """A measurement or analyser reading by name."""
        if name in self.analyser:
            return self.analyser[name]
        if name not in self.measurement_names:
            raise KeyError(f"{name} is not measured. Measured: {', '.join(self.measurement_names)}.")
        return float(self.measurements[self.measurement_names.index(name)])


@dataclass(frozen=True)
class Decision:
    """The inputs for one step, in their own units, and how they were found.

    Args:
        inputs: A value for each input, in its own unit, in the order of the observation's `previous_input`.
        fallback: Why the controller left its normal path; empty if it did not.
        prediction: By name and in their own units, the planned inputs over each step ahead, and the predicted signals
            at its end.

    Example:
        >>> def hold(observation):
        ...     return pcc.Decision(observation.previous_input, fallback="no reading")
    """

    inputs: np.ndarray
    fallback: str = ""
    prediction: Mapping[str, np.ndarray] = field(default_factory=dict)


class Controller(Protocol):
    """Anything with a `step`. One instance serves one run.

    It may set `needs_analyser` or `needs_state` to true to find these in its observations, and `planned_steps` for a
    longer forecast than usual. With `may_rest`, it says that it keeps no clock, so that it need not be asked while
    it and the process are at rest.
    """

    def step(self, observation: Observation) -> Decision | np.ndarray: ...


def analysed_by(controller: object) -> tuple[str, ...]:
    """The readings of an analyser that can change what a controller does."""
    return getattr(controller, "analysed", ())
