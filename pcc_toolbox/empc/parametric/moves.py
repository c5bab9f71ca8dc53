"""Rate limits and manual inputs in a plan, which has a row of inputs for each block."""

import numpy as np

from .. import qp
from ..blocks import Blocks
from ..pace import Reach


class Moves:
    """From one block to the next, an input moves no further than it can between their middles."""

    def __init__(self, blocks: Blocks, rates: np.ndarray, span: np.ndarray) -> None:
        self._span = span
        self._most = np.outer((blocks.lengths[1:] + blocks.lengths[:-1]) / 2, rates)
        self._can_bind = self._most < span
        self._changes = np.kron(np.diff(np.eye(len(blocks)), axis=0), np.eye(len(span)))

    def reachable(self, plan: np.ndarray, reach: Reach) -> np.ndarray:
        """The plan that follows this one as closely as the inputs can."""
        plan = np.where(reach.manual, reach.low, plan)
        plan[0] = plan[0].clip(reach.low, reach.high)
        if (np.abs(plan[1:] - plan[:-1]) > self._most).any():
            for block, most in enumerate(self._most):
                plan[block + 1] = plan[block + 1].clip(plan[block] - most, plan[block] + most)
        return plan

    def bounds(self, low: np.ndarray, high: np.ndarray, plan: np.ndarray, reach: Reach) -> tuple[np.ndarray, ...]:
        """Each block's bounds, within reach. They take in a reachable `plan`, so that the problem has an answer."""
        low = np.where(reach.manual, plan, np.minimum(low, plan))
        high = np.where(reach.manual, plan, np.maximum(high, plan))
        low[0] = np.maximum(low[0], reach.low)
        high[0] = np.minimum(high[0], reach.high)
        return low, high

    def limited(self, program: qp.Program, plan: np.ndarray, likely_share: float) -> qp.Program:
        """With the rate limits that a revision of the plan, by `likely_share` of a range, could reach."""
        if not self._can_bind.any():
            return program
        moves = ((plan[1:] - plan[:-1]) / self._span).ravel()
        most = (self._most / self._span).ravel()
        near = self._can_bind.ravel() & (np.abs(moves) + likely_share > most)
        return program.with_hard(qp.Constraints(self._changes, -most - moves, most - moves).only(near))
