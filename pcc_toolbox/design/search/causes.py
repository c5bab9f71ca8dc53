"""What holds a design back, in words."""

import math
from typing import Any

import pyomo.environ as pyo

from ...numerics.pyomo_contract import bounds_of, reduced_costs
from ...steady.state import InfeasibleError
from ..sizing.cooling import coldest_lean_k, lean_limit_k
from ..sizing.sizes import fired_heat
from .pyomo_model import DesignModel
from .solution import TARGET_TOLERANCE_POINTS, Solution
from .waivers import size_bounds

_TOLERANCE = 1e-3
_LEAST_SHARE = 0.02  # of the strongest limit's pull
_MOST_NAMED = 4
_LEAST_HEAT_KW = 15.0
_NEARLY_ALL_PERCENT = 90.0


def size_limit(design: DesignModel, name: str) -> str | None:
    """The limit on which a size rests, if it rests on its upper one."""
    variable = design.model.sizes[name]
    low, high = bounds_of(variable)
    if variable.value < high * (1 - _TOLERANCE):
        return None
    if (low, high) != size_bounds(design.settings, name):
        return f"the model's bound of {high:g} on {name}"
    if low == high:
        return f"the fixed {name} = {high:g}"
    key = design.settings.room_for(name)
    return f"design.{key} = {high:g}, on {name}" if key else f"the largest {name}, {high:g}"


def check_heat(design: DesignModel) -> None:
    """Refuse a boiler that is held so small that at some load nothing would boil."""
    plant = design.profile.plant
    _, most_fuel = bounds_of(design.boiler)
    heat = design.least_waste_heat + fired_heat(plant, most_fuel)
    if heat < _LEAST_HEAT_KW:
        raise InfeasibleError(
            f"With boiler_fuel_kg_per_h at {most_fuel:g}, the reboiler gets only {heat:.0f} kW at low load, where the "
            f"ship's own steam.ship_demand_kw = {plant.steam.ship_demand_kw:g} takes the waste heat. Allow a boiler."
        )


def check_cooling(design: DesignModel) -> None:
    """Refuse a limit on the lean solvent that the sea cannot reach."""
    plant = design.profile.plant
    limit = lean_limit_k(plant, design.settings.equipment)
    if limit < coldest_lean_k(plant) + 1:
        raise InfeasibleError(
            f"design.equipment.lean_temperature_k = {limit:g} is out of reach: cooler.seawater_temperature_k and "
            f"cooler.approach_k leave the solvent above {coldest_lean_k(plant):g} K. Allow at least 1 K more than that."
        )


def _pressing(design: DesignModel, solution: Solution, added: list[Any]) -> list[str]:
    """The limits whose easing would help most."""
    model = design.model
    costs = reduced_costs(solution.multipliers)
    pulls = {}
    for name, variable in model.sizes.items():
        if variable.value and (limit := size_limit(design, name)):
            pulls[limit] = abs(costs[variable] * variable.value) if variable in costs else math.inf
    for block, limits in zip(model.point.values(), design.limits, strict=True):
        for name, variable in block.limited.items():
            for end in variable.bounds:
                if end is not None and abs(variable.value - end) < 100 * _TOLERANCE:
                    limit = f"{limits[name].origin.rstrip(',')}, at {end:g}"
                    pulls[limit] = pulls.get(limit, 0) + 10 * abs(costs.get(variable, 0))
    if 0 < model.floor.lb > model.floor.value - _TOLERANCE:
        pulls[f"limits.capture_floor_percent = {model.floor.lb:g}"] = abs(costs.get(model.floor, 0) * model.floor.lb)
    strongest = max(filter(math.isfinite, pulls.values()), default=0)
    named = [limit for limit in sorted(pulls, key=lambda k: -pulls[k]) if pulls[limit] >= _LEAST_SHARE * strongest]
    binding = [each.name for each in added if abs(each.slack()) < _TOLERANCE * max(1, abs(pyo.value(each.body)))]
    no_boiler = bounds_of(design.boiler)[1] == 0
    first = ["the waste heat, since boiler_fuel_kg_per_h is fixed at 0"] if no_boiler else []
    return [*first, *(f"the constraint {name}" for name in binding), *named[:_MOST_NAMED]]


def _breaches(design: DesignModel, points: list[dict[str, float]]) -> list[str]:
    """The worst of each limit."""
    worst: dict[str, tuple[float, str]] = {}
    blocks = zip(design.model.point.values(), design.profile.points, design.limits, points, strict=True)
    for block, point, limits, signals in blocks:
        for (name, side), breach in block.breach.items():
            if breach.value > worst.get(name, (_TOLERANCE,))[0]:
                limit = limits[name]
                asked = f"at least {limit.low:.5g}" if side == "below" else f"at most {limit.high:.5g}"
                worst[name] = (
                    breach.value,
                    f"{limit.origin} allows {asked} {limit.unit}, and the nearest plant "
                    f"has {signals[name]:.1f} at {point.load_percent:g} % load",
                )
    return [text for _, text in worst.values()]


def why_impossible(design: DesignModel, solution: Solution, added: list[Any]) -> str:
    """For a solution that misses its target or a limit, and is loaded in the model."""
    points = design.signals()
    captures = [point["capture_rate"] for point in points]
    parts = _breaches(design, points)
    target = design.settings.least_avoided_percent
    if target is not None and solution.avoided_percent < target - TARGET_TOLERANCE_POINTS:
        idle = 100 * solution.profile.time_shares[len(captures) :].sum()
        parts.append(
            f"No plant avoids {target:g} %; the most is about {solution.avoided_percent:.1f} %. That one captures "
            f"up to {max(captures):.0f} % of the exhaust's CO2, burns "
            f"{pyo.value(design.model.fuel_penalty_percent):.0f} % more fuel, and is idle {idle:.0f} % of the time"
        )
    limits = _pressing(design, solution, added)
    if not limits or min(captures) > _NEARLY_ALL_PERCENT:
        limits.insert(0, "the CO2 of its own fuel, and the gas that slips past the solvent")
    return f"{'. '.join(parts)}. It is limited by {'; '.join(limits)}."
