"""Bring a system to rest from a crude profile, by implicit Euler steps that keep growing."""

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import splu

from .dae import Dae
from .interrupts import interruptible

_AT_REST_S = 1e10


def implicit_step(
    dae: Dae,
    start: np.ndarray,
    drives: np.ndarray,
    seconds: float,
    tolerance: float = 1e-5,
    iterations: int = 12,
) -> np.ndarray | None:
    """One implicit Euler step by damped Newton iterations; None if they do not converge."""
    mass = (np.arange(len(start)) < dae.differential) / seconds
    rows, columns = (np.array(index) for index in dae.jacobian.sparsity_out(0).get_triplet())
    values = start.copy()
    sizes = dae.sizes
    for _ in range(iterations):
        residual = np.array(dae.residual(values, drives).nonzeros()) - mass * (values - start)
        slopes = np.array(dae.jacobian(values, drives).nonzeros()) * sizes[columns] / sizes[rows]
        if not (np.isfinite(residual).all() and np.isfinite(slopes).all()):
            return None
        matrix = sparse.diags(mass) - sparse.csc_matrix((slopes, (rows, columns)), shape=(len(mass),) * 2)
        try:
            change = splu(matrix.tocsc()).solve(residual / sizes)
        except RuntimeError:
            return None
        largest = np.abs(change / np.maximum(1, np.abs(values) / sizes / 8)).max()
        values += change * sizes / max(1.0, largest)
        if largest < tolerance:
            return values if (values / sizes).min() > -1e-3 else None
    return None


@interruptible()
def settle(dae: Dae, start: np.ndarray, drives: np.ndarray, first_step_s: float = 0.01) -> np.ndarray:
    """The steady state that `start` comes to under constant drives."""
    values = dae.complete(start, drives)
    seconds = first_step_s
    for _ in range(1000):
        stepped = implicit_step(dae, values, drives, seconds, 1e-10 if seconds >= _AT_REST_S else 1e-4)
        if stepped is None:
            seconds /= 5
            if seconds < 1e-9:
                break
            continue
        if seconds >= _AT_REST_S**1.5:
            return stepped
        moved = np.abs((stepped - values) / dae.sizes).max()
        values = stepped
        seconds = seconds * (2.5 if moved > 0.02 else 30)
    raise RuntimeError("no steady state was found")
