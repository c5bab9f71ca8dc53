"""The economic objective near a plan, as a convex quadratic in the changes to that plan's blocks."""

from typing import NamedTuple

import numpy as np

from ...koopman.forms.parametric import Lifted, ParametricPredictor
from ...koopman.model import KoopmanModel
from ...koopman.windows import Rows
from ..blocks import Blocks
from ..constant.condensing import COST
from ..constant.objective import above_threshold
from ..controller import Situation
from ..settings import Anchor, MpcSettings

_ROUNDING = 0.02  # of the kink at the threshold, as a share of the cost signal's spread
_PROBE = 0.04  # of an input's range, for the model's steady curvatures
_STEPS_BETWEEN_PROBES = 5
_LEAST_CURVATURE = 0.5  # in prices of the cost signal's spread, for a change across an input's range


class Linearised(NamedTuple):
    """A plan with a row for each block, the model's targets under it, and their slopes by shares of the inputs."""

    inputs: np.ndarray
    disturbances: np.ndarray
    targets: np.ndarray
    slopes: np.ndarray


class LocalCost:
    """Prices, move and anchor penalties, and the curvature that the linearised model lacks."""

    def __init__(
        self,
        model: KoopmanModel,
        predictor: ParametricPredictor,
        settings: MpcSettings,
        blocks: Blocks,
        span: np.ndarray,
    ) -> None:
        self._model = model
        self._predictor = predictor
        self._settings = settings
        self._blocks = blocks
        self._span = span
        self._input_prices = span * [settings.input_prices.get(name, 0.0) for name in model.signals.inputs]
        self._output_prices = np.array([settings.output_prices.get(name, 0.0) for name in model.signals.targets])
        self._move_weights, anchor_weights = settings.weights(model.signals)
        change = np.eye(len(blocks)) - np.eye(len(blocks), k=-1)
        gaps = (blocks.lengths + np.append(1, blocks.lengths[:-1])) / 2  # a move stands for a ramp over these steps
        self._moving = 2 * np.kron(change.T / gaps @ change, np.diag(self._move_weights))
        self._first_move = 2 * self._move_weights / gaps[0]
        self._anchoring = 2 * np.outer(blocks.lengths, anchor_weights).ravel()
        unit = settings.cost_price * model.scaling.target_scale[COST] + np.abs(self._input_prices).sum() / 10
        self._least_curvature = _LEAST_CURVATURE * unit + 1e-9
        self._calls = 0
        self._bias = None
        if settings.anchor is not None and settings.anchor.cost_gains is not None:
            self._bias = self._steady_bias(settings.anchor, settings.anchor.cost_gains)

    def __call__(
        self, situation: Situation, plan: Linearised, multipliers: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The Hessian and the slope. `multipliers` are what each block's targets last cost through the limits."""
        settings = self._settings
        blocks = self._blocks
        paid = np.arange(blocks.horizon) < situation.paid_steps
        cost_prices = settings.cost_price * blocks.reduced(np.add, paid * situation.price_share)
        hessian = self._moving.copy()
        if settings.threshold is not None:
            rounding = _ROUNDING * self._model.scaling.target_scale[COST]
            share, curvature = above_threshold(plan.targets[:, COST] - settings.threshold, rounding)
            hessian += plan.slopes[:, COST].T * (cost_prices * curvature) @ plan.slopes[:, COST]
            cost_prices = cost_prices * share
        prices = np.outer(blocks.means(paid * 1.0) * blocks.lengths, self._output_prices)
        prices[:, COST] = cost_prices
        if settings.terminal:
            prices[-1, self._model.signals.targets.index(settings.terminal)] += cost_prices[-1] / blocks.lengths[-1]

        direct = np.outer(blocks.lengths, self._input_prices)
        if self._bias is not None and settings.anchor is not None:
            places = np.interp(plan.disturbances[:, 0], settings.anchor.levels, np.arange(len(self._bias)))
            shares = (1 - np.abs(places[:, None] - np.arange(len(self._bias)))).clip(0)
            direct -= cost_prices[:, None] * np.einsum("bl,lbi->bi", shares, self._bias)
        direct[0] -= self._first_move * situation.applied / self._span
        from_anchor = (plan.inputs - blocks.means(situation.reference)) / self._span
        slope = prices.ravel() @ plan.slopes.reshape(prices.size, -1) + direct.ravel()
        slope += self._moving @ (plan.inputs / self._span).ravel() + self._anchoring * from_anchor.ravel()
        curvature = self._curvature(situation.encoded, plan, np.abs(prices) + multipliers)
        hessian[np.diag_indices_from(hessian)] += self._anchoring + curvature.ravel()
        return hessian, slope

    def _probed(self, lifted: Lifted, inputs: np.ndarray, disturbances: np.ndarray) -> list[np.ndarray]:
        """The targets at rest: under these inputs, and with each in turn a little higher, and a little lower."""
        nudges = _PROBE * np.diag(self._span)
        nudged = inputs + np.vstack([0 * self._span, nudges, -nudges])[:, None]
        scaled, drift = self._model.scaling.drives(nudged, np.tile(disturbances, (len(nudged), 1, 1)))
        driven = np.concatenate([scaled, drift], -1)
        targets = self._predictor.at_rest(lifted, driven.reshape(len(nudged) * len(inputs), -1))
        targets = targets.reshape(len(nudged), len(inputs), -1) * self._model.scaling.target_scale
        return np.split(targets, [1, 1 + len(nudges)])

    def _curvature(self, lifted: Lifted, plan: Linearised, prices: np.ndarray) -> np.ndarray:
        """By block and input. It damps the change of plan, and does not move the plan that is reached in the end."""
        if self._calls % _STEPS_BETWEEN_PROBES == 0:
            middle, higher, lower = self._probed(lifted, plan.inputs, plan.disturbances)
            self._bends = np.abs(higher + lower - 2 * middle) / _PROBE**2
        self._calls += 1
        return (self._bends * prices).sum(-1).T + self._least_curvature * self._blocks.lengths[:, None]

    def _steady_bias(self, anchor: Anchor, gains: np.ndarray) -> np.ndarray:
        """At rest on each anchor point: the model's slope of the cost signal by each block, less the true one."""
        model = self._model
        lengths = self._blocks.lengths
        unit = model.scaling.target_scale[COST] * self._span / model.scaling.input_scale
        biases = []
        for level, inputs, measured, gain in zip(anchor.levels, anchor.inputs, anchor.measurements, gains, strict=True):
            disturbances = np.append(level, model.scaling.disturbance_mean[1:])
            at_rest = Rows(inputs, disturbances, measured, model.scaling.target_mean)
            lifted = model.encode(Rows(*(row[None] for row in at_rest)))
            driven = np.tile(np.concatenate(model.scaling.drives(inputs, disturbances)), (len(lengths), 1))
            _, slopes = self._predictor.linearised(lifted, driven, lengths)
            own = (lengths @ slopes[:, COST]).reshape(len(lengths), -1) * unit / lengths[:, None]
            biases.append(own - gain * self._span)
        return np.array(biases)
