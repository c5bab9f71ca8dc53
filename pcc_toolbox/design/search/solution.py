"""A plant that the search has found, and which of several is the best."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from ...numerics.ipopt import Multipliers
from ...numerics.pyomo_contract import guess, load_values, values_of
from ..sizing.profile import Profile
from .modes import Modes

TARGET_TOLERANCE_POINTS = 0.01
_BREACH_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Solution:
    """The model's values, as a controller would run the plant."""

    values: ComponentMap
    multipliers: Multipliers
    """Of the solution for the sizes, in the units of the model's objective."""
    objective: float
    avoided_percent: float
    yearly_usd: float
    present_value_usd: float
    profile: Profile
    floor_binds: bool
    miss: float
    """Points of the target and kelvin of the limits; zero for a plant that does what was asked."""
    too_close_k: float = 0.0
    """By how much the lean-rich exchanger's approach is below the least."""

    @property
    def rank(self) -> tuple[float, ...]:
        """The smaller miss comes first, in tenths, and likewise for the approach, and then the lower cost."""
        return math.ceil(10 * self.miss), math.ceil(10 * self.too_close_k), self.objective


def read_solution(modes: Modes, multipliers: Multipliers, floor_binds: bool) -> Solution:
    """From the model, once it has been operated."""
    design = modes.design
    model = design.model
    target = design.settings.least_avoided_percent
    avoided = pyo.value(model.avoided_percent)
    miss = 0.0
    if target is None:
        guess(model.aim, avoided)  # so that the objective is the cost of a tonne that is really avoided
    elif target - avoided > TARGET_TOLERANCE_POINTS:
        miss += target - avoided
    breach = sum(each.value for each in design.breaches())
    if breach > _BREACH_TOLERANCE:
        miss += breach
    return Solution(
        values=values_of(model),
        multipliers=multipliers,
        objective=modes.objective(),
        avoided_percent=avoided,
        yearly_usd=pyo.value(model.yearly_usd),
        present_value_usd=pyo.value(model.net_present_value_usd),
        profile=modes.profile,
        floor_binds=floor_binds,
        miss=miss,
    )


def load_best(solutions: Iterable[Solution | None]) -> Solution | None:
    """Put the best into the model, and return it."""
    best = min(filter(None, solutions), key=lambda solution: solution.rank, default=None)
    if best is not None:
        load_values(best.values)
    return best
