"""First and second derivatives of a simulated run by its inputs.

They are those of an implicit Euler step for each sample: exact at rest, and close to the simulator's elsewhere.
"""

from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.linalg import lu_factor, lu_solve

from ..numerics.newton import DenseFunction
from ..plant.parameters import INPUTS, SAMPLE_TIME_S, Plant
from ..plant.signals import output_indices
from ..simulation.system import plant_dae


class _Step(NamedTuple):
    """One step's linear model. Its point is the scaled values at its end, and then the scaled inputs."""

    point: np.ndarray
    load: np.ndarray
    factors: tuple
    by_inputs: np.ndarray
    outputs: np.ndarray


class Derivatives:
    """Of some outputs of the running plant, with the inputs as shares of their ranges."""

    def __init__(self, plant: Plant, outputs: tuple[str, ...]) -> None:
        dae = plant_dae(plant)
        low, high = plant.bounds.box()
        self._sizes = dae.sizes
        self._size = len(dae.sizes)
        self._mass = (np.arange(self._size) < dae.differential) / SAMPLE_TIME_S
        point = ca.SX.sym("point", self._size + len(INPUTS))
        load = ca.SX.sym("load")
        values = point[: self._size] * dae.sizes
        drives = ca.vertcat(low + point[self._size :] * (high - low), load)
        equations = dae.residual(values, drives) / dae.sizes
        rows = ca.cse(ca.vertcat(equations, dae.output(values, drives)[output_indices(*outputs)]))
        weights = ca.SX.sym("weights", rows.numel())
        hessian, _ = ca.hessian(ca.dot(weights, rows), point)
        self._slopes = DenseFunction(ca.Function("slopes", [point, load], [ca.cse(ca.jacobian(rows, point))]))
        self._curvature = DenseFunction(ca.Function("curvature", [point, load, weights], [ca.cse(ca.tril(hessian))]))

    def _linear(self, values: np.ndarray, shares: np.ndarray, load: float, mass: np.ndarray) -> _Step:
        size = self._size
        point = np.append(values / self._sizes, shares)
        loads = np.array([load], dtype=float)
        dynamics, outputs = np.split(self._slopes(point, loads)[0], [size])
        factors = lu_factor(np.diag(mass) - dynamics[:, :size], check_finite=False)
        return _Step(point, loads, factors, dynamics[:, size:].copy(), outputs.copy())

    def along(self, values: np.ndarray, shares: np.ndarray, load: np.ndarray) -> list[_Step]:
        """The linear model of each step of a run."""
        return [self._linear(*step, self._mass) for step in zip(values, shares, load, strict=True)]

    def worth(self, values: np.ndarray, shares: np.ndarray, load: float, prices: np.ndarray) -> np.ndarray:
        """At rest: what a unit offset of each value costs in all as it dies away, at these prices for each step."""
        step = self._linear(values, shares, load, np.zeros(self._size))
        return self._mass * lu_solve(step.factors, prices @ step.outputs[:, : self._size], trans=1) / self._sizes

    def condensed(
        self, steps: list[_Step], spread: np.ndarray, prices: np.ndarray, worth: np.ndarray, stride: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Derivatives by knots, whose shares in each step's inputs are the rows of `spread`.

        They are the slopes of the outputs, those of the end state's `worth`, and the Hessian of that worth plus
        the outputs at `prices`. The Hessian is sampled once in `stride` steps.
        """
        size = self._size
        count = spread.shape[1] * len(INPUTS)
        multipliers = self._multipliers(steps, prices, worth)
        response = np.zeros((size + len(INPUTS), count))
        slopes = np.zeros((*prices.shape, count))
        hessian = np.zeros((count, count))
        for k, step in enumerate(steps):
            reached = len(INPUTS) * (np.flatnonzero(spread[k]).max() + 1)  # later knots have not acted yet
            live = response[:, :reached]
            live[size:] = np.kron(spread[k], np.eye(len(INPUTS)))[:, :reached]
            pushes = self._mass[:, None] * live[:size] + step.by_inputs @ live[size:]
            live[:size] = lu_solve(step.factors, pushes, check_finite=False)
            slopes[k, :, :reached] = step.outputs @ live
            if k % stride == 0:
                (curvature,) = self._curvature(step.point, step.load, np.append(multipliers[k], prices[k]))
                curvature += np.tril(curvature, -1).T
                hessian[:reached, :reached] += stride * live.T @ (curvature @ live)
        return slopes, (worth * self._sizes) @ response[:size], hessian

    def _multipliers(self, steps: list[_Step], prices: np.ndarray, worth: np.ndarray) -> np.ndarray:
        multipliers = np.empty((len(steps), self._size))
        later = worth * self._sizes
        for k in reversed(range(len(steps))):
            slope = prices[k] @ steps[k].outputs[:, : self._size] + later
            multipliers[k] = lu_solve(steps[k].factors, slope, trans=1, check_finite=False)
            later = self._mass * multipliers[k]
        return multipliers


@lru_cache(maxsize=4)
def plant_derivatives(plant: Plant, outputs: tuple[str, ...]) -> Derivatives:
    """Built once in each process."""
    return Derivatives(plant, outputs)
