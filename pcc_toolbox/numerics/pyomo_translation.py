"""CasADi functions as Pyomo expressions."""

import logging
import operator
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import casadi as ca
import pyomo.environ as pyo

from .instructions import replay

_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "pow")},
    **{name: getattr(pyo, name) for name in ("sqrt", "exp", "log", "tanh")},
    "div": operator.truediv,
    "inv": lambda value: 1 / value,
    "sq": lambda value: value**2,
    "twice": lambda value: 2 * value,
}


def translate(model: pyo.ConcreteModel, function: ca.Function, arguments: Sequence[Sequence[Any]]) -> list[Any]:
    """The function's results in Pyomo, with a named expression for each node that is used twice."""
    logger = logging.getLogger("pyomo")
    # At DEBUG, Pyomo prints each constraint with its named expressions written out, which never ends.
    logger.setLevel(max(logger.getEffectiveLevel(), logging.INFO))
    uses: Counter[int | None] = Counter()
    numbers = count()

    def note(*operands: int | None) -> int:
        uses.update(operands)
        return next(numbers)

    blanks = [[None] * len(argument) for argument in arguments]
    uses.update(replay(function, blanks, lambda _: None, dict.fromkeys(_OPERATIONS, note)))
    model.shared = pyo.Expression(pyo.Any)
    numbers = count()

    def naming(operation: Callable[..., Any]) -> Callable[..., Any]:
        def build(*operands: Any) -> Any:
            number = next(numbers)
            result = operation(*operands)
            if uses[number] < 2:
                return result
            model.shared[number] = result
            return model.shared[number]

        return build

    return replay(function, arguments, float, {name: naming(op) for name, op in _OPERATIONS.items()})
