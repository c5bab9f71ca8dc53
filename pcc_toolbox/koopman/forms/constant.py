"""The forms with a constant A, in NumPy; `training.constant` has their equations. All signals are scaled."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..windows import Rows
from .encoders import Encoder, Operator
from .predictor import Predictor

if TYPE_CHECKING:
    from ..recipe import Recipe, Signals


class ConstantPredictor(Predictor[Operator]):
    """Trained weights, with the encoder that reads them."""

    def __init__(
        self, encoder: type[Encoder], weights: Mapping[str, np.ndarray], signals: "Signals", recipe: "Recipe"
    ) -> None:
        self.encoder = encoder(weights)
        self._transition = weights["A"].astype(float)
        self._speed = weights["speed"][:, None]
        self._shapes = encoder.shapes(signals, recipe)
        self._ends = np.cumsum([math.prod(shape) for shape in self._shapes.values()])

    @property
    def A(self) -> np.ndarray:
        return self._transition

    def encode(self, past: Rows) -> Operator:
        """The parts of the model that depend on the past."""
        driven = np.concatenate([past.inputs, past.disturbances], -1)
        flat = self.encoder(past.measurements.astype(np.float32), driven.astype(np.float32))
        pieces = zip(np.split(flat.astype(float), self._ends[:-1], -1), self._shapes.values(), strict=True)
        raw = Operator(*(piece.reshape(flat.shape[:-1] + shape) for piece, shape in pieces))
        return raw._replace(B=raw.B * self._speed, D=raw.D * self._speed, Q=self.encoder.curvature(raw.Q))

    def features(self, disturbances: np.ndarray) -> np.ndarray:
        """The d of the equations."""
        return self.encoder.features(disturbances)

    def roll_out(self, operator: Operator, inputs: np.ndarray, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The observables and the targets at the end of each step."""
        lifted = inputs @ operator.B.swapaxes(-1, -2) + features @ operator.D.swapaxes(-1, -2)
        state = operator.g
        transposed = self.A.T
        for push in np.moveaxis(lifted, -2, 0):
            push += state @ transposed
            state = push
        outputs = lifted @ operator.C.swapaxes(-1, -2) + features @ operator.F.swapaxes(-1, -2)
        cost = lifted**2 @ operator.Q[..., None] + lifted @ operator.P[..., None] + operator.b[..., None, None]
        return lifted, np.concatenate([outputs, cost], -1)
