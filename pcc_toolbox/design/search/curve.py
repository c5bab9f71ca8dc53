"""The yearly cost against the share avoided, from a quicker search than the answer's."""

from typing import NamedTuple

import pyomo.environ as pyo

from ...numerics.pyomo_contract import load_values
from .modes import Modes
from .regimes import controllers_regimes, floor_binds
from .solution import Solution

CURVE_PERCENTS = (20, 35, 50, 65, 80)
_NEAR_POINTS = 6.0  # a share this near the answer's adds nothing to the curve
_MOST_MISSED_POINTS = 1e-3


class CurvePoint(NamedTuple):
    """The cheapest plant for one share avoided."""

    avoided_percent: float
    yearly_usd: float


def cost_curve(modes: Modes, answer: Solution) -> list[CurvePoint]:
    """Outwards from the answer, each from its neighbour, until a share is out of reach. The answer stays loaded."""
    points = [CurvePoint(answer.avoided_percent, answer.yearly_usd)]
    higher = [share for share in CURVE_PERCENTS if share > answer.avoided_percent + _NEAR_POINTS]
    lower = [share for share in CURVE_PERCENTS if share < answer.avoided_percent - _NEAR_POINTS]
    for shares in (higher, lower[::-1]):
        for share in shares:
            yearly_usd = _least_yearly_usd(modes, share)
            if yearly_usd is None:
                break
            points.append(CurvePoint(share, yearly_usd))
        load_values(answer.values)
    return sorted(points)


def _least_yearly_usd(modes: Modes, target_percent: float) -> float | None:
    """One pass through the search's first three stages; None if the target is out of reach."""
    model = modes.design.model
    with modes.aiming_at(target_percent):
        if not modes.size():
            return None
        regimes = [] if modes.design.profile.planned else controllers_regimes(modes)
        if regimes is None or model.missed.value > _MOST_MISSED_POINTS:
            return None
        if floor_binds(regimes) and not modes.size(regimes):
            return None
    if not modes.design.fires():
        model.has_boiler.set_value(0, skip_validation=True)  # a boiler of no size is not paid for
    return pyo.value(model.yearly_usd) if model.missed.value <= _MOST_MISSED_POINTS else None
