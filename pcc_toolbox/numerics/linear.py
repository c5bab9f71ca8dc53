"""A system's linear model about a steady state."""

from typing import NamedTuple

import casadi as ca
import numpy as np

from .dae import Dae


class Linear(NamedTuple):
    """dx/dt = a x + b u and y = c x + d u, for deviations of the differential states, the drives and the outputs."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray


def linearised(dae: Dae, values: np.ndarray, drives: np.ndarray) -> Linear:
    """The algebraic values are solved for, and so are no states of it."""
    slopes = ca.jacobian(ca.vertcat(dae.equations, dae.outputs), ca.vertcat(dae.values, dae.drives))
    matrix = ca.Function("slopes", [dae.values, dae.drives], [slopes])(values, drives).full()
    states = dae.differential
    algebraic = slice(states, len(values))
    rows, columns = np.delete(matrix, algebraic, axis=0), np.delete(matrix, algebraic, axis=1)
    following = np.linalg.solve(matrix[algebraic, algebraic], columns[algebraic])
    reduced = np.delete(columns, algebraic, axis=0) - rows[:, algebraic] @ following
    (a, b), (c, d) = (np.hsplit(part, [states]) for part in np.vsplit(reduced, [states]))
    return Linear(a, b, c, d)
