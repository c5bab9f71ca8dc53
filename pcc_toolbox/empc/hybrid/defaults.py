"""The settings that a user has left open, made to suit the model and the prices."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...koopman.forms.deep_part import step_lengths
from ...koopman.forms.hybrid import HybridPredictor
from ...koopman.model import KoopmanModel
from ..settings import MpcSettings, Usual

_CORRECTION_GAIN = 0.3
# Weights on a move across an input's range, in what it costs to miss each set-point by its spread, and in the
# spread of a step's prices.
_TRACKING_MOVES = 20.0
_PRICED_MOVES = 500.0
_UNSURE_SHARE = 0.1  # prices alone reward any move, so they get the full weight once this much is unforeseen
_CURVED_MOVES = 100.0  # times the square of the share that is unforeseen
_FLOOR_WEIGHT = 400.0  # likewise, on a shortfall of the output's spread. A stiffer floor makes the inputs ring.


def completed(settings: MpcSettings, model: KoopmanModel) -> MpcSettings:
    """Moves are the dearer, the more of what happens the model fails to foresee."""
    spreads = dict(zip(model.signals.targets, model.scaling.target_scale.tolist(), strict=True))
    weights = {name: settings.set_point_weights.get(name, spreads[name] ** -2) for name in settings.set_points}
    changes: dict[str, Any] = {
        "blocks": settings.blocks or tuple(step_lengths(model.recipe.horizon).tolist()),
        "set_point_weights": weights,
    }
    if model.signals.cost is None:
        changes["cost_price"] = 0.0
    if isinstance(settings.correction_gain, Usual):
        changes["correction_gain"] = _CORRECTION_GAIN
    settings = replace(settings, **changes)
    prices = priced_spread(settings, model)
    tracking = sum(weight * spreads[name] ** 2 for name, weight in weights.items())
    if settings.floors and not settings.window_weight:
        least_spread = min(spreads[name] for name in settings.floors)
        settings = replace(settings, window_weight=_FLOOR_WEIGHT * (prices + tracking) / least_spread**2)
    if not isinstance(settings.move_weight, Usual):
        return settings
    unforeseen = _unforeseen(settings, model)
    priced = (
        _CURVED_MOVES * unforeseen**2
        if is_curved(settings, model)
        else _PRICED_MOVES * min(unforeseen / _UNSURE_SHARE, 1)
    )
    return replace(settings, move_weight=settings.move_weight + _TRACKING_MOVES * tracking + priced * prices)


def is_curved(settings: MpcSettings, model: KoopmanModel) -> bool:
    """Whether the objective has a least value of its own, as with set-points, and not only where limits stop it."""
    cost = cast(HybridPredictor, model.form).cost
    return bool(settings.set_points) or (cost is not None and len(cost.roots()) > 0)


def priced_spread(settings: MpcSettings, model: KoopmanModel) -> float:
    """By how much a step's prices would vary over the training data."""
    signals = model.signals
    prices = {**settings.output_prices, str(signals.cost): settings.cost_price}
    of_targets = np.abs([prices.get(name, 0.0) for name in signals.targets]) @ model.scaling.target_scale
    return float(
        of_targets
        + np.abs([settings.input_prices.get(name, 0.0) for name in signals.inputs]) @ model.scaling.input_scale
    )


def _unforeseen(settings: MpcSettings, model: KoopmanModel) -> float:
    """The held-out error over that of persistence, as a mean over the targets that the settings name."""
    rmse = model.card.get("errors", {}).get("rmse", {})
    named = {model.signals.cost, *settings.output_prices, *settings.floors}
    shares = [
        error / rmse["persistence"][name]
        for name, error in rmse.get("model", {}).items()
        if name in named and rmse["persistence"][name] > 0
    ]
    return min(float(np.mean(shares)), 1.0) if shares else 0.0
