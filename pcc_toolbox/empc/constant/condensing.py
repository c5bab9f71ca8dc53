"""The Koopman model's predictions as explicit functions of the blocked moves."""

from typing import NamedTuple

import numpy as np

from ...koopman.forms.encoders import Operator
from ...koopman.model import KoopmanModel
from ...koopman.recipe import COST
from ..blocks import Blocks


class Condensed(NamedTuple):
    """For moves z: targets = free + slopes z, and each step's cost has |curved z|^2 on top."""

    free: np.ndarray  # step, target
    slopes: np.ndarray  # step, target, move
    curved: np.ndarray  # step, observable, move

    def at(self, moves: np.ndarray) -> np.ndarray:
        """The predicted targets."""
        targets = self.free + self.slopes @ moves
        targets[:, COST] += ((self.curved @ moves) ** 2).sum(axis=1)
        return targets


class Condenser:
    """Moves are shares of `span`, added to reference inputs, and run through the inputs block by block."""

    def __init__(self, model: KoopmanModel, blocks: Blocks, span: np.ndarray) -> None:
        self._model = model
        self._unit = span / model.scaling.input_scale
        sums = [np.zeros_like(model.A)]  # I + A + A^2 + ..., the response to a held push after each step
        for _ in range(blocks.horizon):
            sums.append(np.eye(len(model.A)) + model.A @ sums[-1])
        self._sums = np.vstack(sums)
        # A block is a step up at its start and a step down at its end.
        elapsed = np.arange(1, blocks.horizon + 1)[:, None]
        self._since_start = np.maximum(elapsed - blocks.starts, 0)
        self._since_end = np.maximum(elapsed - blocks.ends, 0)

    def __call__(self, operator: Operator, reference: np.ndarray, disturbances: np.ndarray) -> Condensed:
        lifted, free = self._model.roll_out(operator, reference, disturbances)
        steps, size = lifted.shape
        scale = self._model.scaling.target_scale
        rise = (self._sums @ (operator.B * self._unit)).reshape(steps + 1, size, -1).transpose(0, 2, 1)
        response = (rise[self._since_start] - rise[self._since_end]).reshape(steps, -1, size).transpose(0, 2, 1)
        readout = np.empty((steps, len(scale), size))
        readout[:, :COST] = operator.C
        readout[:, COST] = 2 * operator.Q * lifted + operator.P
        slopes = (readout * scale[:, None]) @ response
        return Condensed(free, slopes, response * np.sqrt(scale[COST] * operator.Q)[:, None])
