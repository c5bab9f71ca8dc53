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
    longer forecast than usual.
    """

    def step(self, observation: Observation) -> Decision | np.ndarray: ...
