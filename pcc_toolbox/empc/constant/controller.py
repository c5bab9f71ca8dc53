"""The convex economic MPC on a Koopman model with a constant A. It knows signals by name, and nothing else."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...koopman.model import KoopmanModel
from .. import qp
from ..blocks import Blocks
from ..constraints import Wanted
from ..controller import KoopmanController, Situation
from ..settings import MpcSettings
from .condensing import Condensed, Condenser
from .objective import Objective


@dataclass
class ConstantMemory:
    """The last plan's moves, by block and then input, as shares of each input's range."""

    moves: np.ndarray


class ConstantMpc(KoopmanController[ConstantMemory]):
    """Tries the hard problem, then slack on the floors, then soft output limits."""

    _expects_return = False

    def __init__(self, model: KoopmanModel, settings: MpcSettings, simpler: Any = None) -> None:
        settings.check(model.signals, model.recipe.horizon)
        if settings.anchor is not None and settings.anchor.weight_factors is not None:
            raise ValueError("The anchor's weight_factors need a parametric or a hybrid model.")
        super().__init__(model, settings, Blocks(settings.blocks or (1,) * model.recipe.horizon), simpler)
        self._condense = Condenser(model, self._blocks, self._span)
        self._objective = Objective(model, settings, self._blocks, self._span, self._condense)
        self._kept = ConstantMemory(np.zeros(len(self._blocks) * len(self.low)))

    def _forget_plan(self) -> None:
        self._kept.moves = np.zeros_like(self._kept.moves)

    def _plan(self, situation: Situation, faults: list[str]) -> np.ndarray | None:
        reference = situation.reference
        condensed = self._condense(situation.encoded, reference, situation.forecast)
        condensed = condensed._replace(free=condensed.free + self.correction)
        last_move = (situation.applied - situation.last_reference) / self._span
        hessian, slope = self._objective(condensed, situation, last_move, self._kept.moves)
        bounded = qp.Program.bounded(hessian, slope, *self._move_bounds(situation))
        moves = self._solve(bounded, condensed, situation.floors, faults)
        if moves is None:
            return None
        self._kept.moves = moves
        shift = self._blocks.spread(moves.reshape(len(self._blocks), -1))
        return np.hstack([(reference + shift * self._span).clip(self.low, self.high), condensed.at(moves)])

    def _move_bounds(self, situation: Situation) -> tuple[np.ndarray, np.ndarray]:
        """The moves that keep the inputs within their bounds at every step of a block, and manual ones still."""
        reference = situation.reference
        low = self._blocks.reduced(np.maximum, (self.low - reference) / self._span)
        high = self._blocks.reduced(np.minimum, (self.high - reference) / self._span)
        manual = situation.reach.manual
        low[:, manual] = high[:, manual] = self._blocks.means((situation.applied - reference) / self._span)[:, manual]
        return low.ravel(), high.ravel()

    def _programs(
        self, bounded: qp.Program, condensed: Condensed, wanted: Wanted | None
    ) -> Iterator[tuple[str, qp.Program]]:
        """The problems to try in turn, each with what it gives up."""
        settings = self.settings
        limits = self._limits.rows(condensed.free, condensed.slopes, self.monitor)
        floors = self._floors.over_horizon(condensed.free, condensed.slopes, self.monitor, wanted)
        windows = self._floors.over_windows(condensed.free, condensed.slopes, self.monitor, wanted)
        limited = bounded.with_hard(limits).with_soft(windows, settings.window_weight)
        yield "", limited.with_hard(floors)
        if settings.floors:
            yield "floor relaxed", limited.with_soft(floors, settings.slack_weight)
        # Limits come before floors.
        slacks = self._limits.slack_for_each_block(self._blocks)
        yield "output limits softened", bounded.with_soft(limits, settings.slack_weight, slacks)

    def _solve(
        self, bounded: qp.Program, condensed: Condensed, wanted: Wanted | None, faults: list[str]
    ) -> np.ndarray | None:
        failed: list[str] = []
        for given_up, program in self._programs(bounded, condensed, wanted):
            point = qp.solve(program, self.settings.solvers, failed)
            if point is not None:
                faults += [f"{solver} failed" for solver in dict.fromkeys(failed)]
                if given_up:
                    faults.append(given_up)
                return point[: len(self._kept.moves)]
        return None
