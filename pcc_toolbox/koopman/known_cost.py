"""A cost that is a quadratic of what is measured and driven, such as the distance from a set-point.

It is found in the data and then worked out from the predictions, so that it is as right as they are.
"""

from typing import NamedTuple

import numpy as np

_MOST_SIGNALS = 30
_MOST_ROWS = 20_000
_ROWS_FOR_A_TERM = 4
_BLOCKS = 8  # of time. Between neighbouring rows, hundreds of terms would match any smooth cost.
_EXACT = 1e-3  # of the cost's spread
_NEGLIGIBLE = 1e-5


class Quadratic(NamedTuple):
    """z' M z, where z holds the measurements, the drives and 1."""

    matrix: np.ndarray

    def __call__(self, signals: np.ndarray) -> np.ndarray:
        signals = _with_one(signals)
        return ((signals @ self.matrix) * signals).sum(-1)

    def slopes(self, signals: np.ndarray) -> np.ndarray:
        """By each signal."""
        return 2 * _with_one(signals) @ self.matrix[:, :-1]

    def roots(self) -> np.ndarray:
        """R, where R'R is the convex part of the Hessian."""
        sizes, axes = np.linalg.eigh(2 * self.matrix[:-1, :-1])
        convex = sizes > _NEGLIGIBLE
        return (axes[:, convex] * np.sqrt(sizes[convex])).T

    def used(self) -> np.ndarray:
        """Whether each signal enters."""
        return np.abs(self.matrix[:-1]).sum(axis=1) > 0


def _with_one(signals: np.ndarray) -> np.ndarray:
    return np.concatenate([signals, np.ones((*signals.shape[:-1], 1))], -1)


def known_cost(signals: np.ndarray, cost: np.ndarray) -> Quadratic | None:
    """From rows of scaled signals; None unless a quadratic fitted to half of them gives the others all but exactly."""
    every = 1 + len(cost) // _MOST_ROWS
    signals = _with_one(signals[::every])
    cost = cost[::every]
    first, second = np.triu_indices(signals.shape[1])
    if signals.shape[1] > _MOST_SIGNALS or len(cost) < _ROWS_FOR_A_TERM * len(first):
        return None
    terms = signals[:, first] * signals[:, second]
    fitted = np.arange(len(cost)) * _BLOCKS // len(cost) % 2 == 0
    for allowed in (second == second.max(), np.ones(len(first), bool)):  # a linear cost needs no products
        weights = np.zeros(len(first))
        weights[allowed] = np.linalg.lstsq(terms[fitted][:, allowed], cost[fitted], rcond=1e-9)[0]
        weights[np.abs(weights) < _NEGLIGIBLE] = 0
        if np.sqrt(np.mean((terms[~fitted] @ weights - cost[~fitted]) ** 2)) < _EXACT:
            matrix = np.zeros((signals.shape[1],) * 2)
            matrix[first, second] = weights
            return Quadratic((matrix + matrix.T) / 2)
    return None
