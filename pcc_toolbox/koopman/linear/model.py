"""The linear model: for each channel, the step responses, the autoregression or a blend of them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..samples import Past
from .autoregression import Autoregression
from .responses import StepResponses


class LinearModel(NamedTuple):
    """On scaled signals. `by_responses` is the share, 0 to 1, that the responses have in each measurement."""

    responses: StepResponses
    autoregression: Autoregression
    by_responses: np.ndarray

    def run(self, past: Past, driven: np.ndarray) -> np.ndarray:
        """The channels at the end of each future step."""
        channels = self.autoregression.run(past, driven)
        if self.by_responses.any():
            measured = channels[..., : len(self.by_responses)]
            measured += self.by_responses * (self.responses.run(past, driven) - measured)
        return channels

    def step_responses(self, steps: int) -> np.ndarray:
        """By the steps since a unit move, channel and drive."""
        drives = self.responses.steps.shape[-1]
        moves = np.repeat(np.eye(drives + 1, drives)[:, None], steps, axis=1)
        rows = 2 ** self.responses.filters.shape[-1]
        still = Past(np.zeros((drives + 1, rows, len(self.by_responses))), np.zeros((drives + 1, rows, drives)))
        *moved, unmoved = self.run(still, moves)
        return np.moveaxis(moved - unmoved, 0, -1)

    def arrays(self) -> dict[str, np.ndarray]:
        """Its weights by name."""
        parts = self.responses._asdict() | self.autoregression._asdict() | {"by_responses": self.by_responses}
        return {f"linear.{name}": array.astype(float) for name, array in parts.items()}

    @classmethod
    def from_arrays(cls, weights: Mapping[str, np.ndarray]) -> "LinearModel":
        """The inverse of `arrays`."""
        responses = StepResponses(*(weights[f"linear.{name}"] for name in StepResponses._fields))
        autoregression = Autoregression(*(weights[f"linear.{name}"] for name in Autoregression._fields))
        return cls(responses, autoregression, weights["linear.by_responses"])
