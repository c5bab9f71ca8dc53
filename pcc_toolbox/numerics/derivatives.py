"""A sparse Jacobian in few operations, by eliminating the vertices of the equations' graph, cheapest first.

CasADi sweeps the whole graph forwards or backwards. Where a few properties of each layer feed many equations, that
repeats much of the chain rule.
"""

import heapq
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import casadi as ca

from .instructions import replay

# The slope of each operation along each of its operands, from the arithmetic o, its result r and the operands.
_SLOPES: dict[str, tuple[Callable[..., Any], ...]] = {
    "add": (lambda o, r, a, b: o.one, lambda o, r, a, b: o.one),
    "sub": (lambda o, r, a, b: o.one, lambda o, r, a, b: o.neg(o.one)),
    "mul": (lambda o, r, a, b: b, lambda o, r, a, b: a),
    "div": (lambda o, r, a, b: o.inv(b), lambda o, r, a, b: o.neg(o.mul(r, o.inv(b)))),
    "neg": (lambda o, r, a: o.neg(o.one),),
    "inv": (lambda o, r, a: o.neg(o.sq(r)),),
    "sq": (lambda o, r, a: o.twice(a),),
    "twice": (lambda o, r, a: o.twice(o.one),),
    "sqrt": (lambda o, r, a: o.inv(o.twice(r)),),
    "exp": (lambda o, r, a: r,),
    "log": (lambda o, r, a: o.inv(a),),
    "tanh": (lambda o, r, a: o.sub(o.one, o.sq(r)),),
    "pow": (lambda o, r, a, b: o.mul(b, o.pow(a, o.sub(b, o.one))), lambda o, r, a, b: o.mul(r, o.log(a))),
}

_Term = tuple[Any, int | None]
"""A value, and its vertex if it depends on the unknowns."""


class _Graph:
    """Each vertex's slopes along those that it is computed from."""

    def __init__(self, arithmetic: SimpleNamespace) -> None:
        self._arithmetic = arithmetic
        self.slopes: list[dict[int, Any]] = []
        self.users: list[set[int]] = []

    def vertex(self) -> int:
        self.slopes.append({})
        self.users.append(set())
        return len(self.slopes) - 1

    def join(self, user: int, source: int, slope: Any) -> None:
        slopes = self.slopes[user]
        slopes[source] = self._arithmetic.add(slopes[source], slope) if source in slopes else slope
        self.users[source].add(user)

    def operation(self, name: str) -> Callable[..., _Term]:
        def record(*operands: _Term) -> _Term:
            values, sources = zip(*operands, strict=True)
            value = getattr(self._arithmetic, name)(*values)
            if all(source is None for source in sources):
                return value, None
            vertex = self.vertex()
            for source, slope in zip(sources, _SLOPES[name], strict=True):
                if source is not None:
                    self.join(vertex, source, slope(self._arithmetic, value, *values))
            return value, vertex

        return record

    def cost(self, vertex: int) -> int:
        """Grows with the edges that eliminating it would add, less those that it would remove."""
        return (len(self.slopes[vertex]) - 1) * (len(self.users[vertex]) - 1)

    def eliminate(self, vertices: range) -> None:
        """Join their users to their sources, by the chain rule."""
        left = set(vertices)
        queue = sorted((self.cost(vertex), vertex) for vertex in vertices)
        while queue:
            cost, vertex = heapq.heappop(queue)
            if vertex not in left or cost != self.cost(vertex):
                continue
            left.remove(vertex)
            for user in sorted(self.users[vertex]):
                outer = self.slopes[user].pop(vertex)
                for source, inner in self.slopes[vertex].items():
                    self.join(user, source, self._arithmetic.mul(outer, inner))
            for source in self.slopes[vertex]:
                self.users[source].remove(vertex)
            for neighbour in left & {*self.slopes[vertex], *self.users[vertex]}:
                heapq.heappush(queue, (self.cost(neighbour), neighbour))


def replay_slopes(
    function: ca.Function,
    arguments: Sequence[Sequence[Any]],
    constant: Callable[[float], Any],
    operations: Mapping[str, Callable[..., Any]],
    one: Any,
) -> dict[tuple[int, int], Any]:
    """As `replay`, but the output's slopes along the first argument, by row and column. `one` is the number 1."""
    graph = _Graph(SimpleNamespace(**operations, one=one))
    unknowns = [(unknown, graph.vertex()) for unknown in arguments[0]]
    others = [[(value, None) for value in argument] for argument in arguments[1:]]
    tracing = {name: graph.operation(name) for name in operations}
    results = replay(function, [unknowns, *others], lambda number: (constant(number), None), tracing)
    between = range(len(unknowns), len(graph.slopes))
    rows = [graph.vertex() for _ in results]
    for row, (_, source) in zip(rows, results, strict=True):
        if source is not None:
            graph.join(row, source, one)
    graph.eliminate(between)
    return {(k, column): slope for k, row in enumerate(rows) for column, slope in graph.slopes[row].items()}
