"""The design model as one compiled problem with two modes: `size` the plant, and `operate` it.

Compiling takes longer than solving, and a compiled problem lets nothing change but its variables' bounds. So every
switch here is a bound, which no other module needs to know.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from itertools import starmap
from typing import Any, NamedTuple

import pyomo.environ as pyo

from ...numerics.ipopt import Ipopt, Multipliers
from ...numerics.pyomo_contract import Bounds, bounded, bounds_of, held
from ..sizing.sizes import IN_PLANT_FILE
from .limits import APPROACHES, ROLL
from .objectives import breach_charge, controllers_cost, designers_cost
from .pyomo_accounts import time_shares
from .pyomo_model import DesignModel

_OPTIONS = {"obj_scaling_factor": 100.0, "tol": 1e-7, "max_iter": 150}
_SCALES = (1.0, 0.1)  # of the objective; another one takes IPOPT along another path
_MARGIN_THAT_ANY_PLANT_MEETS = -200.0


class Regime(NamedTuple):
    """What a controller does at one point: it rests on the floor, or else fires at most, or else burns this fuel."""

    on_floor: bool
    boiler_at_most: bool
    fuel_kg_per_h: float


class _Weights(NamedTuple):
    """Of the two costs in the objective."""

    designer: float
    controller: float


_SIZING = _Weights(designer=1, controller=0)
# The designer's small share keeps the sizes that follow from duties, such as the blower's, on those duties.
_OPERATING = _Weights(designer=1e-3, controller=1)


class Modes:
    """Each mode starts from the model's values, and leaves its solution there. What the user has fixed stays."""

    def __init__(self, design: DesignModel, block: Any, own: Any, charge: Any) -> None:
        self.design = design
        self.profile = design.profile
        """With the warming up of the plant that is being sized, once that is known."""
        self.most_exchanger_m2: float | None = None
        """Once it is set, it keeps the least approach. A designer would else keep it by circulating more solvent."""
        self._model = design.model
        self._unit = int(own.sense) * (abs(pyo.value(own.expr)) or 1)
        self._objective = own.expr / self._unit
        charges = breach_charge(design) + charge
        self._designers = designers_cost(design, self._objective) + charges
        controllers = controllers_cost(design) + charges
        block.weight = pyo.Var(_Weights._fields, initialize=_SIZING._asdict())
        block.objective = pyo.Objective(
            expr=block.weight["designer"] * self._designers + block.weight["controller"] * controllers
        )
        self._weights = list(block.weight.values())
        self._ipopt = Ipopt(self._model, _OPTIONS, design.typical())

    @property
    def solver(self) -> str:
        return self._ipopt.name

    def objective(self) -> float:
        """The model's own objective now, on a scale on which lower is better."""
        return pyo.value(self._objective)

    def charged_objective(self) -> float:
        """What `size` minimises: the objective, and the charges for what the plant misses."""
        return pyo.value(self._designers)

    def size(
        self, regimes: Sequence[Regime] = (), margin_points: float = 0, cold_starts: Sequence[float] = ()
    ) -> Multipliers | None:
        """Choose the sizes that beat the aim by `margin_points`; None if IPOPT fails.

        Each point keeps to its regime, and is free if there are none. After a failure, IPOPT starts again from the
        rules of thumb for each share avoided in `cold_starts`.
        """
        margin = held(self._model.offset, margin_points)
        with bounded([*self._following(regimes), *self._unfired(), *self._approach_by_area(), margin]):
            if multipliers := self._solve(_SIZING):
                return multipliers
            for avoided_percent in cold_starts:
                self.design.start_cold(avoided_percent)
                if multipliers := self._solve(_SIZING):
                    return multipliers
        return None

    def operate(self, floor_percent: float) -> bool:
        """Run the plant as a controller would, which knows this floor and no target; False if IPOPT fails."""
        model = self._model
        as_built = [held(model.sizes[name]) for name in IN_PLANT_FILE]
        no_target = [held(model.aim), held(model.offset, _MARGIN_THAT_ANY_PLANT_MEETS), held(model.missed, 0)]
        no_rules = [Bounds(variable, None, None) for variable in self._limited((*APPROACHES, ROLL))]
        no_rules += [Bounds(model.surplus, 0, None)]
        # In two steps, since `_unfired` must see the boiler as it is built.
        with bounded([*as_built, *no_target, *no_rules, held(model.floor, floor_percent)]), bounded(self._unfired()):
            return self._solve(_OPERATING) is not None

    def aiming_at(self, target_percent: float | None) -> AbstractContextManager[None]:
        """For a while, aim at this share avoided, which may be missed at a charge. With None, choose the share too."""
        model = self._model
        if target_percent is None:
            return bounded([Bounds(model.aim, 0.1, 100)])
        return bounded([held(model.aim, target_percent), Bounds(model.missed, 0, None)])

    def without_surplus(self) -> AbstractContextManager[None]:
        """For a while, the plant may avoid no more than it aims at."""
        return bounded([held(self._model.surplus, 0)])

    def least_approach_k(self) -> float:
        """In the lean-rich exchanger, over the points at which it is limited; infinite if there are none."""
        return min((variable.value for variable in self._limited(APPROACHES)), default=math.inf)

    def _approach_by_area(self) -> list[Bounds]:
        if self.most_exchanger_m2 is None:
            return []
        area = self._model.sizes["exchanger_area_m2"]
        low, high = bounds_of(area)
        unlimited = [Bounds(variable, None, None) for variable in self._limited(APPROACHES)]
        return [*unlimited, Bounds(area, low, min(max(self.most_exchanger_m2, low), high))]

    def _limited(self, names: Sequence[str]) -> list[Any]:
        return [block.limited[name] for block in self._model.point.values() for name in names if name in block.limited]

    def with_soft_limits(self) -> AbstractContextManager[None]:
        """For a while, the plant's limits may be passed at a charge."""
        return bounded([Bounds(breach, 0, None) for breach in self.design.breaches()])

    def with_size(self, name: str, value: float) -> AbstractContextManager[None]:
        """For a while, hold one size."""
        return bounded([held(self._model.sizes[name], value)])

    def without_boiler(self) -> AbstractContextManager[None]:
        """For a while, there is no fired boiler, and so not even the fixed part of its price."""
        return bounded([held(self._model.has_boiler, 0), held(self.design.boiler, 0)])

    def _following(self, regimes: Sequence[Regime]) -> list[Bounds]:
        reserve = self.design.settings.equipment.reserve_percent / 100
        bounds = []
        for block, regime in zip(self._model.point.values(), regimes, strict=False):
            if regime.on_floor:
                bounds += [held(block.above_floor, 0), held(block.reserve, reserve)]
            elif regime.boiler_at_most:
                bounds.append(held(block.spare["fuel_flow"], 0))
            else:
                bounds.append(held(block.drive["fuel_flow"], regime.fuel_kg_per_h))
        return bounds

    def _unfired(self) -> list[Bounds]:
        """Where there can be no boiler, the fuel's range has no inside for IPOPT to move in. So the fuel is held."""
        _, largest_boiler = bounds_of(self.design.boiler)
        if largest_boiler > self.design.least_fuel:
            return []
        bounds = []
        for block in self._model.point.values():
            bounds += [held(block.drive["fuel_flow"], 0), Bounds(block.spare["fuel_flow"], None, None)]
        return bounds

    def _solve(self, weights: _Weights) -> Multipliers | None:
        """The multipliers are in the units of the model's own objective."""
        for scale in _SCALES:
            weighted = [held(each, scale * weight) for each, weight in zip(self._weights, weights, strict=True)]
            with bounded([*weighted, *starmap(held, time_shares(self._model, self.profile).items())]):
                if multipliers := self._ipopt.solve():
                    return multipliers.times(self._unit / scale)
        return None


@contextmanager
def modes_of(design: DesignModel, charge: Any = 0.0) -> Iterator[Modes]:
    """For a while, the model has the search's objective in place of its own. `charge` is added in both modes."""
    model = design.model
    (own,) = model.component_data_objects(pyo.Objective, active=True)
    block = pyo.Block(concrete=True)
    model.add_component("_search", block)
    own.deactivate()
    try:
        yield Modes(design, block, own, charge)
    finally:
        model.del_component(block)
        own.activate()
