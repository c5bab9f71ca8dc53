"""Plan a sparse LU factorisation once, from where the matrix can be other than zero."""

from typing import NamedTuple

import numpy as np

_DENSE_SHARE = 0.8  # of nonzeros in what is left, beyond which dense arithmetic is quicker


class Elimination(NamedTuple):
    """The first `sparse` unknowns are eliminated on the diagonal. The rest form a dense block, which is pivoted.

    Row i of the factors is `columns[starts[i]:starts[i + 1]]`, without the diagonal and the dense block. Its upper part
    begins at `uppers[i]`. Rows and columns count in the order of elimination.
    """

    place: np.ndarray
    """Of each unknown in that order."""
    sparse: int
    starts: np.ndarray
    uppers: np.ndarray
    columns: np.ndarray

    def slots(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Where these entries of the matrix lie in an array of the sparse rows, their diagonal, and the dense block."""
        size, sparse, stored = len(self.place), self.sparse, len(self.columns)
        dense = size - sparse
        slots = np.empty((size, size), dtype=int)
        slots[np.repeat(np.arange(size), np.diff(self.starts)), self.columns] = np.arange(stored)
        slots[range(sparse), range(sparse)] = stored + np.arange(sparse)
        slots[sparse:, sparse:] = stored + sparse + np.arange(dense**2).reshape(dense, dense)
        return slots[self.place[rows], self.place[columns]]


def plan_elimination(pattern: np.ndarray, needs_pivoting: np.ndarray) -> Elimination:
    """By Markowitz's rule. `pattern` is a square mask, and `needs_pivoting` marks the diagonals that may vanish."""
    size = len(pattern)
    filled = pattern | np.eye(size, dtype=bool)
    in_rows, in_columns = filled.sum(axis=1), filled.sum(axis=0)
    left = np.ones(size, dtype=bool)
    order = []
    while (left & ~needs_pivoting).any() and in_rows[left].sum() < _DENSE_SHARE * left.sum() ** 2:
        candidates = np.flatnonzero(left & ~needs_pivoting)
        pivot = candidates[((in_rows - 1) * (in_columns - 1))[candidates].argmin()]
        order.append(pivot)
        left[pivot] = False
        below, beside = np.flatnonzero(filled[:, pivot] & left), np.flatnonzero(filled[pivot] & left)
        fill = ~filled[np.ix_(below, beside)]
        in_rows[below] += fill.sum(axis=1) - 1
        in_columns[beside] += fill.sum(axis=0) - 1
        filled[np.ix_(below, beside)] = True

    sparse = len(order)
    order += list(np.flatnonzero(left))
    stored = filled[np.ix_(order, order)]
    stored[sparse:, sparse:] = False
    np.fill_diagonal(stored, False)
    starts = np.append(0, stored.sum(axis=1).cumsum())
    uppers = starts[:-1] + np.tril(stored).sum(axis=1)
    return Elimination(np.argsort(order), sparse, starts, uppers, stored.nonzero()[1])
