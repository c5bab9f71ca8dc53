"""A dense convex quadratic program, and the chain of free solvers that it falls through."""

import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any, NamedTuple

import daqp
import numpy as np

_PACKAGES = {
    "DAQP": ("daqp",),
    "OSQP": ("cvxpy", "osqp"),
    "CLARABEL": ("cvxpy", "clarabel"),
    "SCS": ("cvxpy", "scs"),
    "ECOS": ("cvxpy", "ecos"),
}
SOLVERS = tuple(_PACKAGES)
INSTALLED = tuple(solver for solver, packages in _PACKAGES.items() if all(map(find_spec, packages)))
"""The default chain. ECOS has no wheels for some machines, and importing cvxpy to ask it would take a second."""
_CVXPY_OPTIONS: dict[str, dict[str, Any]] = {
    "OSQP": {"eps_abs": 1e-7, "eps_rel": 1e-7, "max_iter": 20_000},
    "SCS": {"eps": 1e-7, "max_iters": 20_000},
}
_ENDLESS = 1e30
_TOLERANCE = 1e-3  # in the unit of each row


class Infeasible(Exception):
    """A solver proved that no point meets the constraints."""


def _between(values: np.ndarray, low: np.ndarray, high: np.ndarray) -> bool:
    return bool(((values >= low - _TOLERANCE) & (values <= high + _TOLERANCE)).all())


class Constraints(NamedTuple):
    """low <= matrix x <= high."""

    matrix: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def hold_at(self, point: np.ndarray) -> bool:
        """Whether a solver's answer keeps the rows. Solvers judge that by their own, scaled, tolerances."""
        return _between(self.matrix @ point, self.low, self.high)

    def only(self, kept: np.ndarray) -> "Constraints":
        """The rows that are `kept`."""
        return Constraints(self.matrix[kept], self.low[kept], self.high[kept])

    def joined(self, other: "Constraints") -> "Constraints":
        """These rows, and then the other's."""
        if not (len(self.low) and len(other.low)):
            return self if len(self.low) else other
        return Constraints(*map(np.concatenate, zip(self, other, strict=True)))


class Program(NamedTuple):
    """Least x'Hx/2 + f'x with low <= x <= high, within the constraints."""

    hessian: np.ndarray
    slope: np.ndarray
    low: np.ndarray
    high: np.ndarray
    constraints: Constraints

    @classmethod
    def bounded(cls, hessian: np.ndarray, slope: np.ndarray, low: np.ndarray, high: np.ndarray) -> "Program":
        """A program with bounds alone."""
        return cls(hessian, slope, low, high, Constraints(np.zeros((0, len(slope))), np.zeros(0), np.zeros(0)))

    def with_hard(self, rows: Constraints) -> "Program":
        """Add rows over the first variables."""
        return self._replace(constraints=self.constraints.joined(self._widened(rows, len(self.slope))))

    def with_soft(self, rows: Constraints, weight: float | np.ndarray, slacks: np.ndarray | None = None) -> "Program":
        """Add rows over the first variables, with slacks that cost `weight` times their square.

        The columns of `slacks` say how each slack enters the rows. By default each row has its own.
        """
        if not len(rows.low):
            return self
        slacks = np.eye(len(rows.low)) if slacks is None else slacks
        size = len(self.slope)
        total = size + slacks.shape[1]
        hessian = np.zeros((total, total))
        hessian[:size, :size] = self.hessian
        np.fill_diagonal(hessian[size:, size:], 2.0 * weight)
        slope, low, high = np.array([[0.0], [-np.inf], [np.inf]]).repeat(total, axis=1)
        slope[:size], low[:size], high[:size] = self.slope, self.low, self.high
        softened = self._widened(rows, total)
        softened.matrix[:, size:] = slacks
        return Program(hessian, slope, low, high, self._widened(self.constraints, total).joined(softened))

    def all_rows(self) -> Constraints:
        """The bounds as rows, and then the constraints."""
        return Constraints(np.eye(len(self.slope)), self.low, self.high).joined(self.constraints)

    def in_cvxpy(self) -> Any:
        """The same program as a `cvxpy.Problem`."""
        import cvxpy as cp

        point = cp.Variable(len(self.slope))
        matrix, low, high = self.all_rows()
        below, above = np.isfinite(low), np.isfinite(high)
        scale = np.sqrt(np.diag(self.hessian).max() * np.diag(self.hessian).min())
        cost = cp.sum_squares(np.linalg.cholesky(self.hessian / scale).T @ point) / 2 + self.slope / scale @ point
        limits = [matrix[below] @ point >= low[below], matrix[above] @ point <= high[above]]
        return cp.Problem(cp.Minimize(cost), limits)

    @staticmethod
    def _widened(rows: Constraints, variables: int) -> Constraints:
        if rows.matrix.shape[1] == variables:
            return rows
        matrix = np.zeros((len(rows.low), variables))
        matrix[:, : rows.matrix.shape[1]] = rows.matrix
        return Constraints(matrix, rows.low, rows.high)


def _with_daqp(program: Program) -> tuple[np.ndarray, str]:
    high = np.minimum(np.concatenate([program.high, program.constraints.high]), _ENDLESS)
    low = np.maximum(np.concatenate([program.low, program.constraints.low]), -_ENDLESS)
    inequalities = np.zeros(len(low), np.intc)
    point, _, flag, _ = daqp.solve(program.hessian, program.slope, program.constraints.matrix, high, low, inequalities)
    return point, {1: "optimal", -1: "infeasible"}.get(flag, f"exit flag {flag}")


def _with_cvxpy(solver: str, program: Program) -> tuple[np.ndarray, str]:
    problem = program.in_cvxpy()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem.solve(solver=solver, **_CVXPY_OPTIONS.get(solver, {}))
    return problem.variables()[0].value, problem.status


def check_installed(solvers: Sequence[str]) -> None:
    """Refuse one of `SOLVERS` that this machine lacks."""
    for solver in solvers:
        if solver not in INSTALLED:
            missing = " ".join(package for package in _PACKAGES[solver] if not find_spec(package))
            raise ValueError(
                f"solvers names {solver}, which is not installed. "
                f"Run `pip install {missing}`, or choose from {', '.join(INSTALLED)}."
            )


def solve_with(solver: str, program: Program) -> np.ndarray:
    """DAQP is called directly, which spares cvxpy's few milliseconds; the others go through cvxpy.

    An inaccurate answer is a failure, and so is an "optimal" one that breaks a limit.
    """
    point, status = _with_daqp(program) if solver == "DAQP" else _with_cvxpy(solver, program)
    if status == "infeasible":
        raise Infeasible
    if status != "optimal" or not np.isfinite(point).all():
        raise RuntimeError(status)
    if not (_between(point, program.low, program.high) and program.constraints.hold_at(point)):
        raise RuntimeError("the answer breaks the limits")
    return np.array(point)


def solve(program: Program, solvers: Sequence[str], failed: list[str]) -> np.ndarray | None:
    """The first solver's answer, or None if there is none. Solvers that broke down are added to `failed`."""
    for solver in solvers:
        try:
            return solve_with(solver, program)
        except Infeasible:
            return None
        except Exception:  # each solver has errors of its own, and none of them may stop the plant
            failed.append(solver)
    return None
