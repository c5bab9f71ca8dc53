"""The steady problem in a user's hands: solved as they left it, and explained where it has no solution."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet

from ..numerics.interrupts import interruptible
from ..numerics.ipopt import Ipopt, Multipliers
from ..numerics.pyomo_contract import (
    added_constraints,
    bounds_of,
    check_solvable,
    eased,
    fill_suffixes,
    load_values,
    values_of,
)
from ..plant.parameters import INPUTS, Plant
from ..plant.signals import LOAD
from .optimum import RESTART_SHARES
from .pyomo_model import penalised_cost, start_cold, steady_model
from .state import InfeasibleError, SteadyState, read_state

# For each unit by which a user's constraint is missed. Dearer than the plant's limits, so that those give way first.
_USD_PER_MISS = 1e3
_TOLERANCE = 1e-6
_LEAST_DUAL = 1e-3  # in an explanation, a constraint with a smaller one is no cause


class _Nearest(NamedTuple):
    """The point that misses the limits and the user's constraints least."""

    charge: float
    state: SteadyState
    missed: dict[str, float]
    """By how much each of the user's constraints is missed."""
    pressing: list[str]
    """The user's constraints that bind."""
    values: ComponentMap


class ExtendedProblem:
    """Solving changes nothing in `model` but its free variables' values and its import suffixes."""

    @interruptible()
    def __init__(self, plant: Plant, load_percent: float) -> None:
        self.plant = plant
        self.model = steady_model(plant, load_percent)
        self._own_constraints = ComponentSet(self.model.component_data_objects(pyo.Constraint))
        self._own_bounds = ComponentMap((each, bounds_of(each)) for each in self._settable())
        self._own_cost = self.model.cost.expr

    def _settable(self) -> list[Any]:
        return [*(self.model.drive[name] for name in INPUTS), *self.model.scaled.values()]

    @interruptible()
    def solve(self) -> SteadyState:
        """The optimum. If only the limits in `limited` stand in the way, the point that breaks them least."""
        check_solvable(self.model)
        fill_suffixes(self.model, None)
        before = values_of(self.model)
        try:
            return self._solved()
        except BaseException:
            load_values(before)
            raise

    def _solved(self) -> SteadyState:
        """The problem is not convex, so it counts as infeasible only once every start has failed."""
        model = self.model
        ipopt = Ipopt(model)
        attempts = []
        for share in (None, *RESTART_SHARES):
            if share is not None:
                start_cold(model, self.plant, model.drive[LOAD].value, share)
            if multipliers := ipopt.solve():
                return self._optimum(ipopt, multipliers)
            nearest = self._nearest()
            if nearest is None:
                continue
            if nearest.missed or nearest.state.breaches:
                attempts.append(nearest)
            elif multipliers := ipopt.solve():  # from the feasible point just found
                return self._optimum(ipopt, multipliers)
        if attempts:
            return self._explained(min(attempts, key=lambda attempt: attempt.charge))
        added = added_constraints(self.model, self._own_constraints)
        causes = [*(constraint.name for constraint in added), *self._changed_bounds()]
        hint = f"Check {', '.join(causes)}" if causes else "Check that the objective is bounded, and the input bounds"
        raise RuntimeError(f"{ipopt.name} finds no solution of the model. {hint}.")

    def _optimum(self, ipopt: Ipopt, multipliers: Multipliers) -> SteadyState:
        fill_suffixes(self.model, multipliers)
        in_dollars = self.model.cost.active and self.model.cost.expr is self._own_cost
        return read_state(self.model, self.plant, ipopt.name, multipliers if in_dollars else None)

    def _changed_bounds(self) -> list[str]:
        return [each.name for each, bounds in self._own_bounds.items() if bounds_of(each) != bounds]

    def _nearest(self) -> _Nearest | None:
        added = added_constraints(self.model, self._own_constraints)
        with _elastic(self.model, added) as elastic:
            ipopt = Ipopt(self.model)
            multipliers = ipopt.solve()
            if multipliers is None:
                return None
            charge = pyo.value(elastic.cost)
            misses = {each.name: abs(elastic.below[k].value - elastic.above[k].value) for k, each in enumerate(added)}
            duals = {each.name: abs(multipliers.dual.get(elastic.eased[k], 0)) for k, each in enumerate(added)}
        return _Nearest(
            charge=charge,
            state=read_state(self.model, self.plant, ipopt.name, None),
            missed={name: miss for name, miss in misses.items() if miss > _TOLERANCE},
            pressing=[name for name, dual in duals.items() if dual > _LEAST_DUAL],
            values=values_of(self.model),
        )

    def _explained(self, nearest: _Nearest) -> SteadyState:
        if nearest.missed:
            causes = "; ".join(
                f"{name} cannot be met: the nearest that the plant comes is {miss:.4g} off"
                for name, miss in nearest.missed.items()
            )
            raise InfeasibleError(f"The model's constraint {causes}{_given(self._changed_bounds())}.")
        load_values(nearest.values)
        given = _given([*nearest.pressing, *self._changed_bounds()])
        return replace(nearest.state, breaches=tuple(breach + given for breach in nearest.state.breaches))


def _given(causes: list[str]) -> str:
    return f", given {', '.join(causes)}" if causes else ""


@contextmanager
def _elastic(model: Any, constraints: list[Any]) -> Iterator[Any]:
    """For a while, let the limits and these constraints give way at a price."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    closed = [breach for breach in model.breach.values() if breach.ub == 0 and not breach.fixed]
    with eased(model, constraints) as block:
        block.cost = pyo.Objective(expr=penalised_cost(model) + _USD_PER_MISS * sum(block.miss.values()))
        for objective in objectives:
            objective.deactivate()
        for breach in closed:
            breach.setub(None)
        try:
            yield block
        finally:
            for objective in objectives:
                objective.activate()
            for breach in closed:
                breach.setub(0)
                breach.value = 0
