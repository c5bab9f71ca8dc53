"""Search for the cheapest plant that does what was asked when a controller runs it.

A designer would choose the best inputs at each load. A controller keeps one capture floor, and goes above it only
where the carbon price pays. So the search goes in stages:

1. Size the plant freely, with the designer's inputs.
2. See what a controller does with that plant at each load.
3. Size the plant for that, and go back to 2 until nothing new is seen.
4. Simulate its starts, size it for those, and try other valleys of the cost.
5. Make good what the controller still misses of the target and of the least approach.

A plan chooses each point's capture as a designer would, so with one there are only stages 1 and 4.

A fired boiler has a price however small it is, so a plant that fires little goes through them again with none.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from ...numerics.ipopt import Multipliers
from ...numerics.pyomo_contract import bounds_of, load_values, values_of
from ..sizing.sizes import fired_heat
from .modes import Modes, Regime
from .pyomo_accounts import time_shares
from .pyomo_model import LEAST_HEAT_SHARE, DesignModel
from .regimes import controllers_regimes, floor_binds
from .solution import TARGET_TOLERANCE_POINTS, Solution, load_best, read_solution
from .starts import learn_starts

_COLD_SHARES = (1.0, 0.7, 1.2)  # of the target, for cold starts
_MOST_ROUNDS = 5
_MOST_CORRECTIONS = 10
_USUAL_MARGIN_POINTS = TARGET_TOLERANCE_POINTS  # above the target
_MOST_MARGIN_POINTS = 5.0
# The cost has several valleys: on either side of the bypass's start, and with heat so cheap that little is recovered.
_PUSHES = (("absorber_diameter_m", 0.8), ("absorber_diameter_m", 1.25), ("exchanger_area_m2", 0.15))
_MOST_SURPLUS_POINTS = 0.1
_APPROACH_TOLERANCE_K = 0.3
_LEAST_AREA_RATIO = 0.2
_AREA_DAMPING = 0.8
_LEAST_GAIN = 1e-5
_MOST_FIRED_SHARE = 0.3  # of the heat. A plant that fires less is tried with no boiler.


class _Sized(NamedTuple):
    """The regimes for which the sizes in the model were chosen, and that solution's multipliers."""

    regimes: list[Regime]
    multipliers: Multipliers


def best_plant(modes: Modes) -> Solution | None:
    """The cheapest plant, or else the one that misses least, loaded in the model. None if IPOPT fails."""
    design = modes.design
    cold_starts = [share * design.usual_percent for share in _COLD_SHARES]
    with modes.with_soft_limits(), modes.aiming_at(design.settings.least_avoided_percent):
        if not modes.size(cold_starts=cold_starts):
            return None
        smallest_boiler, _ = bounds_of(design.boiler)
        if smallest_boiler > 0:
            return _from_free_sizes(modes, cold_starts)
        if not design.fires():
            free = values_of(design.model)
            with modes.without_boiler():
                unfired = _from_free_sizes(modes, cold_starts)
            if unfired is not None and not unfired.miss:
                return unfired
            load_values(free)  # one floor for all loads can need the boiler that a designer does without
            return load_best([unfired, _from_free_sizes(modes, cold_starts)])
        fired = _from_free_sizes(modes, cold_starts)
        unfired = None
        if _might_do_without_boiler(design):
            with modes.without_boiler():
                if modes.size():
                    unfired = _from_free_sizes(modes, cold_starts=[])
        return load_best([fired, unfired])


def _might_do_without_boiler(design: DesignModel) -> bool:
    duties, fuels = design.over_points("reboiler_duty", "fuel_flow")
    shares = design.profile.time_shares[: len(duties)]
    fires_little = fired_heat(design.profile.plant, fuels @ shares) < _MOST_FIRED_SHARE * duties @ shares
    nearly_keeps_boiling = design.least_waste_heat > 0.8 * LEAST_HEAT_SHARE * duties.max()
    return fires_little and nearly_keeps_boiling


def _from_free_sizes(modes: Modes, cold_starts: list[float]) -> Solution | None:
    """Stages 2 to 5."""
    planned = modes.design.profile.planned
    sized = (_size_for_a_plan if planned else _size_for_a_controller)(modes, cold_starts)
    if sized is None:
        return None
    sized = _try_other_valleys(modes, _with_its_own_starts(modes, sized))
    return read_solution(modes, sized.multipliers, floor_binds=True) if planned else _make_good(modes, sized)


def _size_for_a_plan(modes: Modes, cold_starts: list[float]) -> _Sized | None:
    multipliers = modes.size((), _USUAL_MARGIN_POINTS, cold_starts)
    return None if multipliers is None else _Sized([], multipliers)


def _with_its_own_starts(modes: Modes, sized: _Sized) -> _Sized:
    before = modes.profile
    learn_starts(modes)
    if modes.profile is before:
        return sized
    return sized._replace(multipliers=modes.size(sized.regimes, _USUAL_MARGIN_POINTS) or sized.multipliers)


def _size_for_a_controller(modes: Modes, cold_starts: list[float]) -> _Sized | None:
    """New sizes can change which points rest on the floor, so this goes on until a pattern comes again."""
    sized = None
    patterns = []
    for _ in range(_MOST_ROUNDS):
        regimes = controllers_regimes(modes)
        if regimes is None:
            return None
        pattern = [regime.on_floor for regime in regimes]
        if pattern in patterns:
            break
        patterns.append(pattern)
        multipliers = modes.size(regimes, _USUAL_MARGIN_POINTS, cold_starts)
        if multipliers is None:
            return None
        sized = _Sized(regimes, multipliers)
    return sized


def _try_other_valleys(modes: Modes, sized: _Sized) -> _Sized:
    """Push one size far off, let it go again, and stay where that is cheaper."""
    design = modes.design
    for name, factor in _PUSHES:
        if name == "exchanger_area_m2" and design.fires():
            continue  # fired heat is never cheap
        if name == "absorber_diameter_m" and not design.may_bypass:
            continue
        size = design.model.sizes[name]
        low, high = bounds_of(size)
        if not low <= factor * size.value <= high:
            continue
        before = values_of(design.model)
        cost = modes.charged_objective()
        with modes.with_size(name, factor * size.value):
            pushed = modes.size(sized.regimes, _USUAL_MARGIN_POINTS)
        let_go = modes.size(sized.regimes, _USUAL_MARGIN_POINTS) if pushed else None
        if let_go and modes.charged_objective() < cost - _LEAST_GAIN:
            sized = _Sized(sized.regimes, let_go)
        else:
            load_values(before)
    return sized


def _make_good(modes: Modes, sized: _Sized) -> Solution | None:
    """Run the plant as a controller would, and size it again with a margin for what that falls short of the plan."""
    model = modes.design.model
    settings = modes.design.settings
    regimes, multipliers = sized
    margin = _USUAL_MARGIN_POINTS
    solutions = []
    for _ in range(_MOST_CORRECTIONS):
        as_sized = values_of(model)
        rests_on_the_target = settings.least_avoided_percent is not None and model.surplus.value < _MOST_SURPLUS_POINTS
        if not modes.operate(model.floor.value):
            break
        known_starts = modes.profile
        learn_starts(modes)
        solution = read_solution(modes, multipliers, floor_binds(regimes))
        too_close = settings.equipment.least_approach_k - modes.least_approach_k()
        solutions.append(replace(solution, too_close_k=max(too_close, 0)))
        needed = _USUAL_MARGIN_POINTS + _avoided_percent(modes, as_sized) - solution.avoided_percent
        needed = float(np.clip(needed, -_MOST_MARGIN_POINTS, _MOST_MARGIN_POINTS))
        on_target = abs(needed - margin) <= TARGET_TOLERANCE_POINTS / 2 and modes.profile is known_starts
        new_area = _fit_the_exchanger(modes)
        if (on_target or not (rests_on_the_target or solution.miss)) and not new_area:
            break
        margin = needed
        resized = modes.size(regimes, margin)
        if resized is None:
            break
        multipliers = resized
    modes.most_exchanger_m2 = None
    return load_best(solutions)


def _fit_the_exchanger(modes: Modes) -> bool:
    """Cap its area so that a controller has the least approach, and little more. False if that is so already."""
    area = modes.design.model.sizes["exchanger_area_m2"].value
    least = modes.design.settings.equipment.least_approach_k
    approach = modes.least_approach_k()
    is_capped = area > 0.999 * (modes.most_exchanger_m2 or np.inf)
    if approach >= least and not (is_capped and approach > least + _APPROACH_TOLERANCE_K):
        return False
    ratio = max(approach / (least + _APPROACH_TOLERANCE_K / 3), _LEAST_AREA_RATIO)
    modes.most_exchanger_m2 = area * ratio**_AREA_DAMPING
    return True


def _avoided_percent(modes: Modes, values: ComponentMap) -> float:
    """With these values in the model, and the starts as they are known now."""
    model = modes.design.model
    now = values_of(model)
    load_values(values)
    load_values(time_shares(model, modes.profile))
    avoided = pyo.value(model.avoided_percent)
    load_values(now)
    return avoided
