"""The settings that a user has left open, made to suit the model and the prices."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...koopman.forms.deep_part import step_lengths
from ...koopman.model import KoopmanModel
from ..settings import MpcSettings, Usual

_CORRECTION_GAIN = 0.3
# Move weights, in the cost of missing each set-point by its spread, and in that of each priced signal's spread.
_TRACKING_MOVES = 20.0
_UNSURE_MOVES = 1000.0  # times the squared share of a change that the model does not foresee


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
    if not isinstance(settings.move_weight, Usual):
        return settings
    tracking = sum(weight * spreads[name] ** 2 for name, weight in weights.items())
    moves = _TRACKING_MOVES * tracking + _UNSURE_MOVES * _unforeseen(settings, model) ** 2 * priced_spread(
        settings, model
    )
    return replace(settings, move_weight=settings.move_weight + moves)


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
