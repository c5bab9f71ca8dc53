"""The correction of a model's steady gains for the cost signal to those of the anchor."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..koopman.model import KoopmanModel
from ..koopman.windows import Rows
from .settings import Anchor

CostSlopes = Callable[[Any, np.ndarray, np.ndarray], np.ndarray]
"""From an encoded past, and inputs and disturbances that are held: the slope of the cost signal's sum over the
horizon, by block and share of an input's range, for each step of that block."""


class SteadyBias:
    """At rest on each anchor point: the model's slopes of the cost signal, less the true ones."""

    def __init__(self, levels: np.ndarray, biases: np.ndarray) -> None:
        self._levels = levels
        self._biases = biases  # level, block, input

    @classmethod
    def of(
        cls, model: KoopmanModel, anchor: Anchor | None, span: np.ndarray, slopes: CostSlopes
    ) -> "SteadyBias | None":
        """None unless the anchor has true gains."""
        if anchor is None or anchor.cost_gains is None:
            return None
        biases = []
        points = zip(anchor.levels, anchor.inputs, anchor.measurements, anchor.cost_gains, strict=True)
        for level, inputs, measured, gains in points:
            disturbances = np.append(level, model.scaling.disturbance_mean[1:])
            at_rest = Rows(inputs, disturbances, measured, model.scaling.target_mean)
            encoded = model.encode(at_rest.held(model.recipe.history + 1))
            biases.append(slopes(encoded, inputs, disturbances) - gains * span)
        return cls(anchor.levels, np.array(biases))

    def at(self, levels: np.ndarray) -> np.ndarray:
        """By block and input, given the first disturbance's level in each block."""
        every = np.arange(len(self._levels))
        places = np.interp(levels, self._levels, every)
        shares = np.maximum(1 - np.abs(places - every[:, None]), 0)
        return (shares[..., None] * self._biases).sum(axis=0)
