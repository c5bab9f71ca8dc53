"""The economic objective, as a convex quadratic in the blocked moves."""

from functools import partial

import numpy as np

from ...koopman.forms.encoders import Operator
from ...koopman.model import KoopmanModel
from ...koopman.recipe import COST
from ..bias import SteadyBias
from ..blocks import Blocks
from ..controller import Situation
from ..settings import MpcSettings
from ..threshold import rounded_excess
from .condensing import Condensed, Condenser

_LEAST_CURVATURE = 1e-10  # keeps the problem strictly convex with no weights


class Objective:
    """Prices, move and anchor penalties, the terminal cost and the steady-gain correction."""

    def __init__(
        self, model: KoopmanModel, settings: MpcSettings, blocks: Blocks, span: np.ndarray, condense: Condenser
    ) -> None:
        self._settings = settings
        self._blocks = blocks
        self._span = span
        self._terminal = model.signals.targets.index(settings.terminal) if settings.terminal else None
        self._rounding = settings.tuning.threshold_rounding_spreads * model.scaling.target_scale[COST]
        prices = np.array([settings.input_prices.get(name, 0.0) for name in model.signals.inputs])
        self._input_cost = np.outer(blocks.lengths, prices * span).ravel()
        self._output_prices = np.array([settings.output_prices.get(name, 0.0) for name in model.signals.targets])
        change = np.eye(len(blocks)) - np.eye(len(blocks), k=-1)
        self._move_weights, anchor_weights = settings.weights(model.signals)
        self._penalty = 2 * np.kron(change.T @ change, np.diag(self._move_weights))
        self._penalty += np.diag(2 * np.outer(blocks.lengths, anchor_weights).ravel() + _LEAST_CURVATURE)
        self._bias = SteadyBias.of(model, settings.anchor, span, partial(self._held_slopes, condense))

    def __call__(
        self, condensed: Condensed, situation: Situation, last_move: np.ndarray, last_plan: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The Hessian and the slope."""
        settings = self._settings
        paid = situation.paid_steps
        weights = np.where(np.arange(self._blocks.horizon) < paid, situation.price_share, 0.0)
        kink, weights = self._threshold(condensed, weights, last_plan)
        curved = condensed.curved * np.sqrt(2 * weights)[:, None, None]
        curved = curved.transpose(1, 0, 2).reshape(-1, len(last_plan))
        hessian = curved.T @ curved + kink.T @ kink
        slope = self._slope(condensed, weights) - kink.T @ (kink @ last_plan)
        if self._bias is not None:
            bias = self._bias.at(np.full(len(self._blocks), situation.forecast[0, 0]))
            slope -= (self._blocks.reduced(np.add, weights)[:, None] * bias).ravel()
        slope = settings.cost_price * slope + self._input_cost + self._output_prices @ condensed.slopes[:paid].sum(0)
        slope[: len(self._span)] -= 2 * self._move_weights * last_move
        return settings.cost_price * hessian + self._penalty, slope

    def _threshold(
        self, condensed: Condensed, weights: np.ndarray, last_plan: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The root of the Hessian that a threshold adds, and the weight that it leaves to each step."""
        if self._settings.threshold is None:
            return np.zeros((0, len(last_plan))), weights
        excess = rounded_excess(condensed.at(last_plan)[:, COST] - self._settings.threshold, self._rounding)
        return condensed.slopes[:, COST] * np.sqrt(weights * excess.curvature)[:, None], weights * excess.slope

    def _slope(self, condensed: Condensed, weights: np.ndarray) -> np.ndarray:
        slope = weights @ condensed.slopes[:, COST]
        if self._terminal is not None:
            slope = slope + weights[-1] * condensed.slopes[-1, self._terminal]
        return slope

    def _held_slopes(
        self, condense: Condenser, operator: Operator, inputs: np.ndarray, disturbances: np.ndarray
    ) -> np.ndarray:
        """The `CostSlopes` of this family."""
        steps = self._blocks.horizon
        condensed = condense(operator, np.tile(inputs, (steps, 1)), np.tile(disturbances, (steps, 1)))
        return self._slope(condensed, np.ones(steps)).reshape(len(self._blocks), -1) / self._blocks.lengths[:, None]
