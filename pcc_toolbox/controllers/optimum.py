"""`optimum`: the best inputs for a whole run that is known in advance, as a reference for the other controllers."""

from ..empc.base import Decision, Observation
from ..planning.optimum import optimal_run
from .order import Order


class Optimum:
    """Plans on its own copy of the true plant, and plays the plan back."""

    def __init__(self, order: Order) -> None:
        if order.truth is None:
            raise ValueError("optimum needs the true plant, and so runs only in studies.")
        self.inputs, self.capture = optimal_run(*order.truth)
        """Where the plant is switched on, which it decides for itself."""

    def step(self, observation: Observation) -> Decision:
        return Decision(self.inputs[observation.step])
