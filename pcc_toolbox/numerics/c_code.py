"""Write CasADi functions and their Jacobians as C.

Each is `name(values, drives, constants, out)`. Numbers stay out of the code, so systems that differ only in their
parameters mostly share one library.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import casadi as ca
import numpy as np

from .derivatives import replay_slopes
from .instructions import replay

_TEMPLATES = {
    "add": "{}+{}",
    "sub": "{}-{}",
    "mul": "{}*{}",
    "div": "{}/{}",
    "neg": "-{}",
    "inv": "1/{}",
    "sq": "{0}*{0}",
    "twice": "2*{}",
    "pow": "pow({},{})",
    **{name: name + "({})" for name in ("sqrt", "exp", "log", "tanh")},
}
_ONE = "1."
# Compile time grows faster than the length of a C function, so long ones are cut into parts.
_PART_LENGTH = 250

_Operand = int | str
"""The number of an earlier step, or C for a value that is given."""


class Code(NamedTuple):
    """A function's source, and the constants to call it with."""

    source: str
    constants: np.ndarray


class _Tape:
    """The steps of a calculation on the arguments of `function`. None is recorded twice."""

    def __init__(self, function: ca.Function) -> None:
        self.arguments = [[f"{name}[{i}]" for i in range(function.nnz_in(k))] for k, name in enumerate("xu")]
        self.operations = {name: partial(self._record, name) for name in _TEMPLATES}
        self._constants: list[float] = []
        self._steps: dict[tuple[str, tuple[_Operand, ...]], int] = {}

    def constant(self, value: float) -> str:
        self._constants.append(value)
        return f"c[{len(self._constants) - 1}]"

    def _record(self, name: str, *operands: _Operand) -> _Operand:
        if name == "mul" and _ONE in operands:
            return operands[1] if operands[0] == _ONE else operands[0]
        return self._steps.setdefault((name, operands), len(self._steps))

    def _needed(self, results: Sequence[_Operand]) -> list[int]:
        """The steps that lead to these, each as late as it can be, so that few values are held at once."""
        steps = list(self._steps)
        order: dict[int, None] = {}
        waiting = [result for result in reversed(results) if isinstance(result, int)]
        while waiting:
            missing = [k for k in steps[waiting[-1]][1] if isinstance(k, int) and k not in order]
            if missing:
                waiting += missing
            else:
                order[waiting.pop()] = None
        return list(order)

    def code(self, name: str, results: Sequence[_Operand]) -> Code:
        steps = list(self._steps)
        part_of = {k: place // _PART_LENGTH for place, k in enumerate(self._needed(results))}
        # A value lives in a local variable unless a later part needs it.
        shared: dict[int, int] = {}
        for k, part in part_of.items():
            for operand in steps[k][1]:
                if isinstance(operand, int) and part_of[operand] != part:
                    shared.setdefault(operand, len(shared))

        def spell(operand: _Operand) -> str:
            if isinstance(operand, str):
                return operand
            return f"w[{shared[operand]}]" if operand in shared else f"v{operand}"

        parts: list[list[str]] = [[] for _ in range(len(part_of) // _PART_LENGTH + 1)]
        for k, part in part_of.items():
            operation, operands = steps[k]
            declaration = "" if k in shared else "double "
            parts[part].append(f"{declaration}{spell(k)}={_TEMPLATES[operation].format(*map(spell, operands))};")
        for k, result in enumerate(results):
            parts[part_of[result] if isinstance(result, int) else 0].append(f"out[{k}]={spell(result)};")

        signature = "const double*x,const double*u,const double*c,double*restrict out"
        lines = ["#include <math.h>"]
        for k, statements in enumerate(parts):
            lines += [f"void {name}{k}({signature},double*restrict w){{", *statements, "}"]
        calls = "".join(f"{name}{k}(x,u,c,out,w);" for k in range(len(parts)))
        lines.append(f"void {name}({signature}){{double w[{len(shared) + 1}];{calls}}}\n")
        return Code("\n".join(lines), np.array(self._constants))


def function_code(function: ca.Function) -> Code:
    """The function, under its own name."""
    tape = _Tape(function)
    return tape.code(function.name(), replay(function, tape.arguments, tape.constant, tape.operations))


def jacobian_code(function: ca.Function) -> tuple[Code, np.ndarray, np.ndarray]:
    """`jacobian`, which gives the function's nonzero slopes along the values; and their rows and columns."""
    tape = _Tape(function)
    slopes = replay_slopes(function, tape.arguments, tape.constant, tape.operations, _ONE)
    rows, columns = np.array(list(slopes)).T
    return tape.code("jacobian", list(slopes.values())), rows, columns
