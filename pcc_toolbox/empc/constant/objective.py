"""The economic objective, as a convex quadratic in the blocked moves."""

import numpy as np

from ...common.interpolation import interpolate
from ...koopman.model import KoopmanModel
from ...koopman.windows import Rows
from ..blocks import Blocks
from ..controller import Situation
from ..settings import Anchor, MpcSettings
from .condensing import COST, Condensed, Condenser

_ROUNDING = 0.02  # of the kink at the threshold, as a share of the cost signal's spread
_LEAST_CURVATURE = 1e-10  # keeps the problem strictly convex with no weights


def above_threshold(over: np.ndarray, rounding: float) -> tuple[np.ndarray, np.ndarray]:
    """The slope and curvature of the parabola that lies above max(x, 0) and touches it at `over`.

    In the kink's place it keeps the problem a QP, and plans converge from one step to the next.
    """
    root = np.hypot(over, rounding)
    return (1 + over / root) / 2, 1 / (2 * root)


class Objective:
    """Prices, move and anchor penalties, the terminal cost and the steady-gain correction."""

    def __init__(
        self, model: KoopmanModel, settings: MpcSettings, blocks: Blocks, span: np.ndarray, condense: Condenser
    ) -> None:
        self._settings = settings
        self._blocks = blocks
        self._span = span
        self._terminal = model.signals.targets.index(settings.terminal) if settings.terminal else None
        self._rounding = _ROUNDING * model.scaling.target_scale[COST]
        prices = np.array([settings.input_prices.get(name, 0.0) for name in model.signals.inputs])
        self._input_cost = np.outer(blocks.lengths, prices * span).ravel()
        self._output_prices = np.array([settings.output_prices.get(name, 0.0) for name in model.signals.targets])
        change = np.eye(len(blocks)) - np.eye(len(blocks), k=-1)
        self._move_weights, anchor_weights = settings.weights(model.signals)
        self._penalty = 2 * np.kron(change.T @ change, np.diag(self._move_weights))
        self._penalty += np.diag(2 * np.outer(blocks.lengths, anchor_weights).ravel() + _LEAST_CURVATURE)
        self._bias = None
        if settings.anchor is not None and settings.anchor.cost_gains is not None:
            self._bias = self._steady_bias(model, settings.anchor, settings.anchor.cost_gains, condense)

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
        if self._bias is not None and settings.anchor is not None:
            paid_shares = self._blocks.reduced(np.add, weights) / self._blocks.lengths
            bias = interpolate(settings.anchor.levels, self._bias, situation.forecast[0, 0])
            slope -= bias * paid_shares.repeat(len(self._span))
        slope = settings.cost_price * slope + self._input_cost + self._output_prices @ condensed.slopes[:paid].sum(0)
        slope[: len(self._span)] -= 2 * self._move_weights * last_move
        return settings.cost_price * hessian + self._penalty, slope

    def _threshold(
        self, condensed: Condensed, weights: np.ndarray, last_plan: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The root of the Hessian that a threshold adds, and the weight that it leaves to each step."""
        if self._settings.threshold is None:
            return np.zeros((0, len(last_plan))), weights
        slope, curvature = above_threshold(condensed.at(last_plan)[:, COST] - self._settings.threshold, self._rounding)
        return condensed.slopes[:, COST] * np.sqrt(weights * curvature)[:, None], weights * slope

    def _slope(self, condensed: Condensed, weights: np.ndarray) -> np.ndarray:
        slope = weights @ condensed.slopes[:, COST]
        if self._terminal is not None:
            slope = slope + weights[-1] * condensed.slopes[-1, self._terminal]
        return slope

    def _steady_bias(self, model: KoopmanModel, anchor: Anchor, gains: np.ndarray, condense: Condenser) -> np.ndarray:
        """At rest on each anchor point: the model's slope of the cost by each move, less the true one."""
        steps = self._blocks.horizon
        biases = []
        for level, inputs, measured, gain in zip(anchor.levels, anchor.inputs, anchor.measurements, gains, strict=True):
            disturbances = model.scaling.disturbance_mean.copy()
            disturbances[0] = level
            at_rest = Rows(inputs, disturbances, measured, model.scaling.target_mean)
            past = Rows(*(np.tile(row, (model.recipe.history + 1, 1)) for row in at_rest))
            condensed = condense(model.encode(past), np.tile(inputs, (steps, 1)), np.tile(disturbances, (steps, 1)))
            true_slope = np.outer(self._blocks.lengths, gain * self._span).ravel()
            biases.append(self._slope(condensed, np.ones(steps)) - true_slope)
        return np.array(biases)
