"""The parametric family's objective, with set-points and the curvature of a cost that is known."""

from typing import Any

import numpy as np

from ...koopman.forms.hybrid import HybridPredictor
from ...koopman.model import KoopmanModel
from ...koopman.recipe import COST
from ..blocks import Blocks
from ..controller import Situation
from ..parametric.objective import Linearised, LocalCost, Probes
from ..settings import MpcSettings
from .defaults import is_curved, priced_spread

_DAMPING_WITH_CURVATURE = 0.1  # of the usual, where the objective has a curvature of its own


class HybridCost(LocalCost):
    """`set_points` may change between steps."""

    def __init__(
        self, model: KoopmanModel, predictor: HybridPredictor, settings: MpcSettings, blocks: Blocks, span: np.ndarray
    ) -> None:
        super().__init__(model, predictor, settings, blocks, span)
        self.is_linear = predictor.deep is None
        self.is_curved = is_curved(settings, model)
        self.set_points = dict(settings.set_points)
        self._tracked = [model.signals.targets.index(name) for name in settings.set_points]
        self._tracking_weights = np.array([settings.set_point_weights[name] for name in settings.set_points])
        self._least_curvature = self._tuning.least_curvature * priced_spread(settings, model) + 1e-9

    def __call__(
        self, situation: Situation, plan: Linearised, multipliers: np.ndarray, probes: Probes, firmness: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        hessian, slope = super().__call__(situation, plan, multipliers, probes, firmness)
        paid = np.arange(self._blocks.horizon) < situation.paid_steps
        if plan.cost_roots is not None:
            prices = self._settings.cost_price * self._blocks.reduced(np.add, paid * situation.price_share)
            roots = (np.sqrt(prices)[:, None, None] * plan.cost_roots).reshape(-1, len(slope))
            hessian += roots.T @ roots
        weights = 2 * np.outer(self._blocks.reduced(np.add, 1.0 * paid), self._tracking_weights).ravel()
        rows = plan.slopes[:, self._tracked].reshape(-1, len(slope))
        hessian += rows.T * weights @ rows
        return hessian, slope + (weights * self._misses(plan.targets).ravel()) @ rows

    def totals(self, situation: Situation, inputs: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """What whole plans cost in prices, set-points and moves. Both are by plan, step and signal."""
        shares = inputs / self._span
        moves = np.diff(shares, axis=1, prepend=np.tile(situation.applied / self._span, (len(shares), 1, 1)))
        steps = shares @ self._input_prices + targets @ self._output_prices + moves**2 @ self._move_weights
        steps += self._settings.cost_price * situation.price_share * targets[..., COST]
        return (steps + self._misses(targets) ** 2 @ self._tracking_weights).sum(axis=1)

    def _misses(self, targets: np.ndarray) -> np.ndarray:
        return targets[..., self._tracked] - np.array(list(self.set_points.values()))

    def _curvature(self, lifted: Any, plan: Linearised, prices: np.ndarray, probes: Probes) -> np.ndarray:
        """A linear model needs no damping, but for a trace that keeps the problem strictly convex."""
        if self.is_linear or self.is_curved:
            share = 1e-6 if self.is_linear and self.is_curved else _DAMPING_WITH_CURVATURE
            return share * self._least_curvature * np.outer(self._blocks.lengths, np.ones(len(self._span)))
        return super()._curvature(lifted, plan, prices, probes)
