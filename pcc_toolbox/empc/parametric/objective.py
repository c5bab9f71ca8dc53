"""The economic objective near a plan, as a convex quadratic in the changes to that plan's blocks."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...common.interpolation import interpolate
from ...koopman.forms.predictor import SpanPredictor
from ...koopman.model import KoopmanModel
from ...koopman.recipe import COST
from ..bias import SteadyBias
from ..blocks import Blocks
from ..controller import Situation
from ..settings import MpcSettings
from ..threshold import rounded_excess


class Linearised(NamedTuple):
    """A plan with a row for each block, the model's targets under it, and their slopes by shares of the inputs."""

    inputs: np.ndarray
    disturbances: np.ndarray
    targets: np.ndarray
    slopes: np.ndarray
    cost_roots: np.ndarray | None = None
    """For each block, R such that R'R is the cost signal's curvature, where that is known."""


@dataclass
class Probes:
    """The model's steady curvatures as last measured, by input, block and target, and the plans made so far."""

    bends: np.ndarray | None = None
    plans: int = 0


class LocalCost:
    """Prices, move and anchor penalties, and the curvature that the linearised model lacks."""

    def __init__(
        self,
        model: KoopmanModel,
        predictor: SpanPredictor,
        settings: MpcSettings,
        blocks: Blocks,
        span: np.ndarray,
    ) -> None:
        self._model = model
        self._predictor = predictor
        self._settings = settings
        self._tuning = settings.tuning
        self._blocks = blocks
        self._span = span
        self._input_prices = span * [settings.input_prices.get(name, 0.0) for name in model.signals.inputs]
        self._output_prices = np.array([settings.output_prices.get(name, 0.0) for name in model.signals.targets])
        self._move_weights, anchor_weights = settings.weights(model.signals)
        change = np.eye(len(blocks)) - np.eye(len(blocks), k=-1)
        gaps = (blocks.lengths + np.append(1, blocks.lengths[:-1])) / 2  # a move stands for a ramp over these steps
        self._moving = 2 * np.kron(change.T / gaps @ change, np.diag(self._move_weights))
        self._first_move = 2 * self._move_weights / gaps[0]
        self._anchoring = 2 * np.outer(blocks.lengths, anchor_weights)
        unit = settings.cost_price * model.scaling.target_scale[COST]
        unit += self._tuning.input_price_share * np.abs(self._input_prices).sum()
        self._least_curvature = self._tuning.least_curvature * unit + 1e-9
        self._bias = SteadyBias.of(model, settings.anchor, span, self._held_slopes)

    def __call__(
        self, situation: Situation, plan: Linearised, multipliers: np.ndarray, probes: Probes, firmness: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The Hessian and the slope.

        `multipliers` are what each block's targets last cost through the limits. `firmness` multiplies each input's
        move weight.
        """
        settings = self._settings
        blocks = self._blocks
        paid = np.arange(blocks.horizon) < situation.paid_steps
        cost_prices = settings.cost_price * blocks.reduced(np.add, paid * situation.price_share)
        moving = self._moving * np.tile(firmness, len(blocks))
        hessian = moving.copy()
        if settings.threshold is not None:
            rounding = self._tuning.threshold_rounding_spreads * self._model.scaling.target_scale[COST]
            excess = rounded_excess(plan.targets[:, COST] - settings.threshold, rounding)
            hessian += plan.slopes[:, COST].T * (cost_prices * excess.curvature) @ plan.slopes[:, COST]
            cost_prices = cost_prices * excess.slope
        prices = blocks.reduced(np.add, paid * 1.0)[:, None] * self._output_prices
        prices[:, COST] += cost_prices
        if settings.terminal:
            prices[-1, self._model.signals.targets.index(settings.terminal)] += cost_prices[-1] / blocks.lengths[-1]

        direct = blocks.lengths[:, None] * self._input_prices
        if self._bias is not None:
            direct -= cost_prices[:, None] * self._bias.at(plan.disturbances[:, 0])
        direct[0] -= firmness * self._first_move * situation.applied / self._span
        anchoring = self._anchoring
        if (anchor := settings.anchor) is not None and anchor.weight_factors is not None:
            anchoring = anchoring * interpolate(anchor.levels, anchor.weight_factors, plan.disturbances[:, 0])
        from_anchor = (plan.inputs - blocks.means(situation.reference)) / self._span
        slope = prices.ravel() @ plan.slopes.reshape(prices.size, -1) + direct.ravel()
        slope += moving @ (plan.inputs / self._span).ravel() + (anchoring * from_anchor).ravel()
        curvature = self._curvature(situation.encoded, plan, np.abs(prices) + multipliers, probes)
        hessian.flat[:: len(hessian) + 1] += (anchoring + curvature).ravel()
        return hessian, slope

    def _probed(self, lifted: Any, inputs: np.ndarray, disturbances: np.ndarray) -> list[np.ndarray]:
        """The targets at rest: under these inputs, and with each in turn a little higher, and a little lower."""
        nudges = self._tuning.probe_share * np.diag(self._span)
        nudged = inputs + np.vstack([0 * self._span, nudges, -nudges])[:, None]
        scaled, drift = self._model.scaling.drives(nudged, np.tile(disturbances, (len(nudged), 1, 1)))
        driven = np.concatenate([scaled, drift], -1)
        targets = self._predictor.at_rest(lifted, driven.reshape(len(nudged) * len(inputs), -1))
        targets = targets.reshape(len(nudged), len(inputs), -1) * self._model.scaling.target_scale
        return np.split(targets, [1, 1 + len(nudges)])

    def _curvature(self, lifted: Any, plan: Linearised, prices: np.ndarray, probes: Probes) -> np.ndarray:
        """By block and input. It damps the change of plan, and does not move the plan that is reached in the end."""
        if probes.bends is None or probes.plans % self._tuning.probe_interval_steps == 0:
            middle, higher, lower = self._probed(lifted, plan.inputs, plan.disturbances)
            probes.bends = np.abs(higher + lower - 2 * middle) / self._tuning.probe_share**2
        probes.plans += 1
        return (probes.bends * prices).sum(-1).T + self._least_curvature * self._blocks.lengths[:, None]

    def _held_slopes(self, lifted: Any, inputs: np.ndarray, disturbances: np.ndarray) -> np.ndarray:
        """The `CostSlopes` of this family."""
        scaling = self._model.scaling
        lengths = self._blocks.lengths
        driven = np.tile(np.concatenate(scaling.drives(inputs, disturbances)), (len(lengths), 1))
        _, slopes = self._predictor.linearised(lifted, driven, lengths)
        unit = scaling.target_scale[COST] * self._span / scaling.input_scale
        return (lengths @ slopes[:, COST]).reshape(len(lengths), -1) * unit / lengths[:, None]
