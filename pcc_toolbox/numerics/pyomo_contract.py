"""Pyomo's conventions for a solver: what IPOPT must refuse, and the suffixes that it fills."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet

from ..common.settings import suggest
from .ipopt import Multipliers

_FILLED = (*Multipliers._fields, "rc")
# Hints change the solver's path and not its answer. IPOPT reads them only under options that are not set here.
_HINTS = ("dual", "scaling_factor", "ipopt_zL_in", "ipopt_zU_in")
_TOLERANCE = 1e-8


def check_solvable(model: Any) -> None:
    """Refuse a model whose meaning IPOPT would change without a word."""
    objectives = [objective.name for objective in model.component_data_objects(pyo.Objective, active=True)]
    if len(objectives) > 1:
        raise ValueError(f"The objectives {' and '.join(objectives)} are all active. Deactivate all but one.")
    for special in model.component_data_objects(pyo.SOSConstraint, active=True):
        raise ValueError(f"{special.name} is a special ordered set, which IPOPT cannot keep. Remove it.")
    for variable in _variables(model):
        _check_variable(variable)
    for suffix in model.component_objects(pyo.Suffix, active=True):
        name = suffix.local_name
        if suffix.import_enabled() and name not in _FILLED and not suffix.export_enabled():
            raise ValueError(f"IPOPT cannot fill the suffix {name}. {suggest(name, _FILLED)}")
        if suffix.export_enabled() and len(suffix) and name not in (*_HINTS, *_FILLED):
            raise ValueError(f"IPOPT cannot honour the suffix {name}. Remove it.")


def _variables(model: Any) -> list[Any]:
    """Those that the active constraints and objective use.

    Each shared node is visited once. Pyomo's own search takes time exponential in the depth of the sharing.
    """
    waiting = [part.expr for part in model.component_data_objects((pyo.Constraint, pyo.Objective), active=True)]
    seen = {}
    while waiting:
        node = waiting.pop()
        if id(node) in seen or not hasattr(node, "is_expression_type"):
            continue
        seen[id(node)] = node
        if node.is_expression_type():
            waiting += node.args
    return [node for node in seen.values() if node.is_variable_type()]


def _check_variable(variable: Any) -> None:
    low = -math.inf if variable.lb is None else variable.lb
    high = math.inf if variable.ub is None else variable.ub
    if low > high:
        raise ValueError(f"The lower bound of {variable.name}, {low:g}, is above its upper bound, {high:g}.")
    if not variable.fixed:
        if not variable.is_continuous():
            raise ValueError(
                f"{variable.name} is an integer, and IPOPT solves only continuous problems. "
                "Fix it at each value in turn, or make it continuous."
            )
    elif variable.value is None:
        raise ValueError(f"{variable.name} is fixed but has no value. Give it one.")
    elif not low - _TOLERANCE <= variable.value <= high + _TOLERANCE:
        raise ValueError(
            f"{variable.name} is fixed at {variable.value:g}, outside its bounds of {low:g} to {high:g}. "
            "Change the value or the bounds, or unfix it."
        )


def fill_suffixes(model: Any, multipliers: Multipliers | None) -> None:
    """Load the multipliers into the suffixes that ask for them. With none, clear those suffixes."""
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.import_enabled() and suffix.local_name in _FILLED:
            suffix.clear()
            if multipliers is not None:
                name = suffix.local_name
                suffix.update(reduced_costs(multipliers) if name == "rc" else getattr(multipliers, name))


def reduced_costs(multipliers: Multipliers) -> ComponentMap:
    """For each variable, the multiplier of whichever bound holds it."""
    costs = ComponentMap(multipliers.ipopt_zL_out.items())
    for variable, upper in multipliers.ipopt_zU_out.items():
        costs[variable] = costs.get(variable, 0.0) + upper
    return costs


def added_constraints(model: Any, own: ComponentSet) -> list[Any]:
    """The active constraints that a user has added to the model's `own`."""
    return [each for each in model.component_data_objects(pyo.Constraint, active=True) if each not in own]


def bounds_of(variable: Any) -> tuple[float, float]:
    """The values that a variable may take."""
    if variable.fixed:
        return variable.value, variable.value
    return -math.inf if variable.lb is None else variable.lb, math.inf if variable.ub is None else variable.ub


def guess(variable: Any, value: float) -> None:
    """Start a free variable here, or at its nearest bound."""
    if not variable.fixed:
        low, high = bounds_of(variable)
        variable.set_value(float(min(max(value, low), high)), skip_validation=True)


def values_of(model: Any) -> ComponentMap:
    """The value of every variable."""
    return ComponentMap((variable, variable.value) for variable in model.component_data_objects(pyo.Var))


def load_values(values: ComponentMap) -> None:
    """Put back what `values_of` gave."""
    for variable, value in values.items():
        variable.set_value(value, skip_validation=True)


class Bounds(NamedTuple):
    """Bounds to give a variable. None is no bound."""

    variable: Any
    low: float | None
    high: float | None


def held(variable: Any, value: float | None = None) -> Bounds:
    """The bounds that hold a variable at `value`, or else where it is."""
    value = variable.value if value is None else value
    return Bounds(variable, value, value)


@contextmanager
def bounded(bounds: Sequence[Bounds]) -> Iterator[None]:
    """Give variables these bounds for a while. What the user has fixed stays."""
    before = []
    try:
        for variable, low, high in bounds:
            if not variable.fixed:
                before.append((variable, variable.bounds))
                variable.bounds = low, high
        yield
    finally:
        for variable, own in reversed(before):
            variable.bounds = own


@contextmanager
def eased(model: Any, constraints: Sequence[Any]) -> Iterator[Any]:
    """For a while these constraints may be missed. Yields a block with each one `eased` and its `miss`."""
    block = pyo.Block(concrete=True)
    model.add_component("_elastic", block)
    numbers = range(len(constraints))
    block.below = pyo.Var(numbers, within=pyo.NonNegativeReals, initialize=0)
    block.above = pyo.Var(numbers, within=pyo.NonNegativeReals, initialize=0)
    block.miss = pyo.Expression(numbers, rule=lambda b, k: b.below[k] + b.above[k])
    block.eased = pyo.Constraint(
        numbers,
        rule=lambda b, k: (constraints[k].lb, constraints[k].body + b.below[k] - b.above[k], constraints[k].ub),
    )
    for constraint in constraints:
        constraint.deactivate()
    try:
        yield block
    finally:
        model.del_component(block)
        for constraint in constraints:
            constraint.activate()
