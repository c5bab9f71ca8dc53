"""Solve the design so that controllers will run the plant as the design assumed.

Controllers keep one capture floor, and go above it only where the carbon price pays. So each round solves the same
problem twice: for the sizes, and then, with those held, for what a controller would do. The next round holds each
point on the floor or fixes its fuel, as the controller did. The last rounds make good what it missed of the target.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from ...numerics.ipopt import Ipopt, Multipliers
from ...numerics.pyomo_contract import bounds_of, guess, load_values, values_of
from ...plant.flowsheet import cost_rate
from ...steady.pyomo_model import TIE_BREAK_USD_PER_KG
from ..sizing.sizes import IN_PLANT_FILE, fired_heat
from .pyomo_model import LEAST_HEAT_SHARE, DesignModel

Pins = Iterable[tuple[Any, float | None, float | None]]

_ABOVE_TARGET_POINTS = 0.01
_OPTIONS = {"obj_scaling_factor": 100.0, "tol": 1e-7, "max_iter": 150}
_WEIGHTS = (1.0, 0.1)  # of the objective; another one takes IPOPT along another path
_COLD_SHARES = (1.0, 0.7, 1.2)  # of the target, for cold starts
# The cost has several valleys: on either side of the bypass's start, and with heat so cheap that little is recovered.
_HOPS = (("absorber_diameter_m", 0.8), ("absorber_diameter_m", 1.25), ("exchanger_area_m2", 0.15))
_LEAST_GAIN = 1e-5
_MOST_ROUNDS = 5
_MOST_OFFSET_POINTS = 5.0
_PROBE_POINTS = 1.0  # the floor is lowered by this, to see where the capture follows it
_ON_FLOOR_POINTS = 0.2
_MISSING_CHARGE = 30.0  # missing 1 % of the target weighs as 30 % of the cost
_BREACH_CHARGE = 3.0  # for each kelvin or point
_FLOOR_REWARD = 1e-5  # for each point; where no point rests on the floor, it is the least capture
_DESIGN_WEIGHT_IN_OPERATION = 1e-3
_LEAST_FUEL_SHARE = 1e-3  # of the usual; less counts as none
_MOST_FIRED_SHARE = 0.3  # of the heat. A plant that fires less is tried with no boiler.
_TOLERANCE = 1e-3


class Regime(NamedTuple):
    """What a controller does at one point."""

    on_floor: bool
    fuel_kg_per_h: float
    boiler_at_most: bool


@dataclass(frozen=True)
class Solution:
    """The model's values, as a controller would run the plant."""

    values: ComponentMap
    multipliers: Multipliers
    """Of the solution for the sizes, in the units of the model's objective."""
    objective: float
    avoided_percent: float
    yearly_usd: float
    floor_binds: bool
    miss: float
    """Points of the target and kelvin of the limits; zero for a plant that does what was asked."""

    @property
    def rank(self) -> tuple[float, float]:
        return math.ceil(10 * self.miss), self.objective


@contextmanager
def pinned(pins: Pins) -> Iterator[None]:
    """Give variables these bounds for a while. What the user has fixed stays."""
    before = []
    for variable, low, high in pins:
        if not variable.fixed:
            before.append((variable, variable.bounds))
            variable.bounds = low, high
    try:
        yield
    finally:
        for variable, bounds in reversed(before):
            variable.bounds = bounds


def _at(variable: Any, value: float) -> tuple[Any, float, float]:
    return variable, value, value


@contextmanager
def searching(design: DesignModel, charge: Any = 0.0) -> Iterator["Search"]:
    """For a while, the model has the search's objective in place of its own. `charge` is added to it."""
    model = design.model
    (own,) = model.component_data_objects(pyo.Objective, active=True)
    block = pyo.Block(concrete=True)
    model.add_component("_search", block)
    own.deactivate()
    try:
        yield Search(design, block, own, charge)
    finally:
        model.del_component(block)
        own.activate()


class Search:
    """One compiled problem, which bounds alone turn from sizing to operating."""

    def __init__(self, design: DesignModel, block: Any, own: Any, charge: Any) -> None:
        model = design.model
        self.design = design
        self._model = model
        self._block = block
        self._unit = int(own.sense) * (abs(pyo.value(own.expr)) or 1)
        self._objective = own.expr / self._unit
        self._breaches = [breach for point in model.point.values() for breach in point.breach.values()]
        block.sizing = pyo.Var(bounds=(1, 1), initialize=1)
        block.operating = pyo.Var(bounds=(0, 0), initialize=0)
        sizing = self._objective + _MISSING_CHARGE * model.missed / model.aim - _FLOOR_REWARD * model.floor
        charges = _BREACH_CHARGE * sum(self._breaches) + charge
        self._sizing = sizing + charges
        operating = self._running_cost() + charges
        block.objective = pyo.Objective(expr=block.sizing * self._sizing + block.operating * operating)
        self.ipopt = Ipopt(model, _OPTIONS, design.typical())

    def _running_cost(self) -> Any:
        """What controllers minimise, summed over the points, against a typical one."""
        profile = self.design.profile
        costs = []
        for block, point in zip(self._model.point.values(), profile.points, strict=True):
            taxed = point.price_share * block.output["co2_excess"]
            fuel = block.drive["fuel_flow"] + block.output["generator_fuel"]
            costs.append(cost_rate(profile.plant, taxed, fuel) + TIE_BREAK_USD_PER_KG * block.output["co2_released"])
        typical = cost_rate(profile.plant, profile.engine_co2, 3600 * profile.engine_fuel / 5)
        return sum(costs) / (typical + TIE_BREAK_USD_PER_KG * profile.engine_co2)

    def best(self, target: float | None) -> Solution | None:
        """The cheapest plant, with a boiler or without; else the one that misses least. None if IPOPT fails."""
        model = self._model
        boiler = model.sizes["boiler_fuel_kg_per_h"]
        pins: list[Any] = [(breach, 0, None) for breach in self._breaches]
        pins += [(model.aim, 0.1, 100)] if target is None else [_at(model.aim, target), (model.missed, 0, None)]
        found = []
        with pinned(pins):
            if not self._size([], 0, target, cold=True):
                return None
            may_go = bounds_of(boiler)[0] == 0
            if not may_go or boiler.value > self._least_fuel():
                found.append(self._rounds(target, cold=True))
            if not found or (may_go and self._boiler_in_doubt()):
                with pinned([_at(model.has_boiler, 0), _at(boiler, 0)]):
                    if not found or self._size([], 0, target, cold=False):
                        found.append(self._rounds(target, cold=not found))
        return _loaded_best(filter(None, found))

    def estimate(self, target: float) -> float | None:
        """The least yearly cost for another target, from the present values and in one round; None if out of reach."""
        model = self._model
        with pinned([_at(model.aim, target), (model.missed, 0, None)]):
            regimes = self._size([], 0, target, cold=False) and self._regimes()
            if not regimes or model.missed.value > _TOLERANCE:
                return None
            if any(regime.on_floor for regime in regimes) and not self._size(regimes, 0, target, cold=False):
                return None
        if model.sizes["boiler_fuel_kg_per_h"].value <= self._least_fuel():
            model.has_boiler.set_value(0, skip_validation=True)
        return pyo.value(model.yearly_usd) if model.missed.value <= _TOLERANCE else None

    def _boiler_in_doubt(self) -> bool:
        design = self.design
        duties, fuels = np.array([(each["reboiler_duty"], each["fuel_flow"]) for each in design.signals()]).T
        shares = design.profile.time_shares[: len(duties)]
        fires_little = fired_heat(design.profile.plant, fuels @ shares) < _MOST_FIRED_SHARE * duties @ shares
        return fires_little and design.least_waste_heat > 0.8 * LEAST_HEAT_SHARE * duties.max()

    def _rounds(self, target: float | None, cold: bool) -> Solution | None:
        """From sizes that were chosen with the operation left free."""
        offset = _ABOVE_TARGET_POINTS
        tried: list[list[bool]] = []
        multipliers = None
        for _ in range(_MOST_ROUNDS):
            seen = self._regimes()
            if seen is None:
                return None
            on_floor = [regime.on_floor for regime in seen]
            if on_floor in tried:
                break
            tried.append(on_floor)
            regimes = seen
            multipliers = self._size(regimes, offset, target, cold)
            if multipliers is None:
                return None

        if multipliers is not None:
            multipliers = self._hopped(regimes, offset, multipliers)
        solutions: list[Solution] = []
        while multipliers is not None and len(solutions) < _MOST_ROUNDS:
            planned = pyo.value(self._model.avoided_percent)
            if not self._operate(self._model.floor.value):
                break
            solutions.append(self._solution(multipliers, any(tried[-1]), target))
            wanted = _ABOVE_TARGET_POINTS + planned - solutions[-1].avoided_percent
            wanted = float(np.clip(wanted, -_MOST_OFFSET_POINTS, _MOST_OFFSET_POINTS))
            if target is None or abs(wanted - offset) <= _ABOVE_TARGET_POINTS / 2:
                break
            offset = wanted
            multipliers = self._size(regimes, offset, target, cold=False)
        return _loaded_best(solutions)

    def _hopped(self, regimes: list[Regime], offset: float, multipliers: Multipliers) -> Multipliers:
        """Push one size far off, let it go again, and stay where that is cheaper."""
        model = self._model
        for name, factor in _HOPS:
            size = model.sizes[name]
            low, high = bounds_of(size)
            heat_is_dear = model.sizes["boiler_fuel_kg_per_h"].value > self._least_fuel()
            if not low <= factor * size.value <= high or (heat_is_dear and name == "exchanger_area_m2"):
                continue
            before = values_of(model)
            cost = pyo.value(self._sizing)
            with pinned([_at(size, factor * size.value)]):
                pushed = self._size(regimes, offset, None, cold=False)
            found = pushed and self._size(regimes, offset, None, cold=False)
            if found and pyo.value(self._sizing) < cost - _LEAST_GAIN:
                multipliers = found
            else:
                load_values(before)
        return multipliers

    def _without_fuel(self) -> Pins:
        """With no boiler, the fuel's range has no inside for IPOPT to move in."""
        if bounds_of(self._model.sizes["boiler_fuel_kg_per_h"])[1] <= self._least_fuel():
            for block in self._model.point.values():
                yield _at(block.drive["fuel_flow"], 0)
                yield block.spare["fuel_flow"], None, None

    def _least_fuel(self) -> float:
        return _LEAST_FUEL_SHARE * self._model.scale["fuel_flow"].value

    def _following(self, regimes: list[Regime]) -> Pins:
        for block, regime in zip(self._model.point.values(), regimes, strict=False):
            if regime.on_floor:
                yield _at(block.above_floor, 0)
                yield _at(block.reserve, self.design.settings.equipment.reserve_percent / 100)
            elif regime.boiler_at_most:
                yield _at(block.spare["fuel_flow"], 0)
            else:
                yield _at(block.drive["fuel_flow"], regime.fuel_kg_per_h)

    def _size(self, regimes: list[Regime], offset: float, target: float | None, cold: bool) -> Multipliers | None:
        """Choose the sizes. With no `regimes`, the operation is free."""
        with pinned([*self._following(regimes), *self._without_fuel(), _at(self._model.offset, offset)]):
            if multipliers := self._solved(1, 0):
                return multipliers
            for share in _COLD_SHARES if cold else ():
                self.design.start_cold(share * (target or self.design.usual_percent))
                if multipliers := self._solved(1, 0):
                    return multipliers
        return None

    def _solved(self, sizing: float, operating: float) -> Multipliers | None:
        for weight in _WEIGHTS:
            with pinned([_at(self._block.sizing, weight * sizing), _at(self._block.operating, weight * operating)]):
                if multipliers := self.ipopt.solve():
                    return multipliers.times(self._unit / weight)
        return None

    def _operate(self, floor: float) -> bool:
        """Run the plant as a controller would, under this floor."""
        model = self._model
        held = [_at(each, each.value) for each in (model.aim, *(model.sizes[name] for name in IN_PLANT_FILE))]
        no_target = [_at(model.offset, -200), _at(model.missed, 0)]
        with pinned([*held, *no_target, _at(model.floor, floor)]), pinned(list(self._without_fuel())):
            return self._solved(_DESIGN_WEIGHT_IN_OPERATION, 1) is not None

    def _solution(self, multipliers: Multipliers, floor_binds: bool, target: float | None) -> Solution:
        model = self._model
        avoided = pyo.value(model.avoided_percent)
        if target is None:
            guess(model.aim, avoided)
        breach = sum(each.value for each in self._breaches)
        missed = max((target or 0) - avoided, 0)
        return Solution(
            values=values_of(model),
            multipliers=multipliers,
            objective=pyo.value(self._objective),
            avoided_percent=avoided,
            yearly_usd=pyo.value(model.yearly_usd),
            floor_binds=floor_binds,
            miss=missed * (missed > _ABOVE_TARGET_POINTS) + breach * (breach > _TOLERANCE),
        )

    def _regimes(self) -> list[Regime] | None:
        """What a controller would do with these sizes. The model keeps its values."""
        model = self._model
        sized = values_of(model)
        floor = model.floor.value
        planned, planned_fuels = self._captures_and_fuels()
        if not self._operate(floor - _PROBE_POINTS):
            return None
        captures, fuels = self._captures_and_fuels()
        spare = np.array([block.spare["fuel_flow"].value for block in model.point.values()])
        load_values(sized)

        on_floor = captures < floor - _ON_FLOOR_POINTS
        # Where a controller would save the fuel that was planned, the floor must rise towards the mean capture.
        mean = np.average(planned, weights=self.design.profile.time_shares[: len(planned)] + _TOLERANCE)
        on_floor |= (fuels < planned_fuels - self._least_fuel()) & (
            captures < np.minimum(mean, planned - _PROBE_POINTS)
        )
        if on_floor.any():
            on_floor |= captures < floor + _ON_FLOOR_POINTS
        fires = fuels > self._least_fuel()
        at_most = fires & (spare < self._least_fuel())
        return list(map(Regime, on_floor.tolist(), (fuels * fires).tolist(), at_most.tolist()))

    def _captures_and_fuels(self) -> np.ndarray:
        return np.array([(each["capture_rate"], each["fuel_flow"]) for each in self.design.signals()]).T


def _loaded_best(solutions: Iterable[Solution]) -> Solution | None:
    best = min(solutions, key=lambda solution: solution.rank, default=None)
    if best is not None:
        load_values(best.values)
    return best
