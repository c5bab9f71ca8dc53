"""The cost and the value against the share avoided, from a quicker search than the answer's."""

from contextlib import nullcontext
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from ...numerics.pyomo_contract import load_values, values_of
from .modes import Modes
from .regimes import controllers_regimes, floor_binds
from .solution import Solution

CURVE_PERCENTS = (20, 35, 50, 65, 80)
_NEAR_POINTS = 6.0  # a share this near the answer's adds nothing to the curve
_MOST_MISSED_POINTS = 1e-3


class CurvePoint(NamedTuple):
    """The best plant for one share avoided."""

    avoided_percent: float
    yearly_usd: float
    present_value_usd: float
    values: ComponentMap


def cost_curve(modes: Modes, answer: Solution) -> list[CurvePoint]:
    """Outwards from the answer, each from its neighbour, until a share is out of reach. The answer stays loaded."""
    modes.profile = answer.profile
    points = []
    higher = [share for share in CURVE_PERCENTS if share > answer.avoided_percent + _NEAR_POINTS]
    lower = [share for share in CURVE_PERCENTS if share < answer.avoided_percent - _NEAR_POINTS]
    for shares in (higher, lower[::-1]):
        for share in shares:
            point = _best_for(modes, share)
            if point is None:
                break
            points.append(point)
        load_values(answer.values)
    return points


def with_the_answer(curve: list[CurvePoint], answer: Solution) -> list[CurvePoint]:
    """By the share avoided."""
    own = CurvePoint(answer.avoided_percent, answer.yearly_usd, answer.present_value_usd, answer.values)
    others = [point for point in curve if abs(point.avoided_percent - own.avoided_percent) > _NEAR_POINTS]
    return sorted([own, *others], key=lambda point: point.avoided_percent)


def _best_for(modes: Modes, target_percent: float) -> CurvePoint | None:
    """One pass through the search's first three stages; None if the target is out of reach."""
    design = modes.design
    model = design.model
    with modes.aiming_at(target_percent), modes.without_surplus() if design.settings.seeks_value else nullcontext():
        if not modes.size():
            return None
        regimes = [] if design.profile.planned else controllers_regimes(modes)
        if regimes is None or model.missed.value > _MOST_MISSED_POINTS:
            return None
        if floor_binds(regimes) and not modes.size(regimes):
            return None
    if model.missed.value > _MOST_MISSED_POINTS:
        return None
    values = values_of(model)
    if not design.fires():
        model.has_boiler.set_value(0, skip_validation=True)  # a boiler of no size is not paid for
    return CurvePoint(target_percent, pyo.value(model.yearly_usd), pyo.value(model.net_present_value_usd), values)
