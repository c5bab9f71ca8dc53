"""Firmer moves for an input that keeps going to and fro, be it from noise or from a lag that the model has wrong."""

from dataclasses import dataclass

import numpy as np

_MEMORY_STEPS = 16
_RISE = 0.08  # of the logarithm of the factor, in one step
_FALL = 0.01
_MOST_FACTOR = 1e4  # a limit that an input rides can outweigh a lesser one


@dataclass
class Unrest:
    """Each array but `factors` has three rows, as shares of the inputs' ranges: for the inputs, for their distance
    from the reference, and for the reference. An input that is calm in either of the first two senses only follows its
    disturbance, or lets it pass. A restless reference shows a restless disturbance, which excuses as much.
    """

    factors: np.ndarray
    """On each input's move weight."""
    travel: np.ndarray
    drift: np.ndarray
    last: np.ndarray | None = None

    @classmethod
    def calm(cls, inputs: int) -> "Unrest":
        return cls(np.ones(inputs), np.zeros((3, inputs)), np.zeros((3, inputs)))

    def follow(self, inputs: np.ndarray, reference: np.ndarray, allowed: float) -> None:
        """Raise the factor of each input whose travel to no purpose, in a step, is more than `allowed`."""
        now = np.array([inputs, inputs - reference, reference])
        moves = 0 * now if self.last is None else now - self.last
        self.last = now
        self.travel += (np.abs(moves) - self.travel) / _MEMORY_STEPS
        self.drift += (moves - self.drift) / _MEMORY_STEPS
        of_inputs, of_distances, of_reference = self.travel - np.abs(self.drift)
        is_restless = np.minimum(of_inputs, of_distances) > allowed + of_reference
        self.factors = (self.factors * np.exp(np.where(is_restless, _RISE, -_FALL))).clip(1, _MOST_FACTOR)
