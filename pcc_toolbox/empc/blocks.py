"""Move blocking: the horizon as a few stretches, over each of which a move is held."""

import numpy as np


class Blocks:
    """Stretches of the horizon, given by their `lengths` in steps."""

    def __init__(self, lengths: tuple[int, ...]) -> None:
        self.lengths = np.array(lengths)
        self.ends = np.cumsum(lengths)
        self.starts = self.ends - lengths
        self.horizon = sum(lengths)

    def __len__(self) -> int:
        return len(self.lengths)

    def spread(self, rows: np.ndarray) -> np.ndarray:
        """From a row for each block to one for each step."""
        return rows.repeat(self.lengths, axis=0)

    def means(self, rows: np.ndarray) -> np.ndarray:
        """From a row for each step to the mean of each block."""
        return (np.add.reduceat(rows, self.starts).T / self.lengths).T

    def reduced(self, operation: np.ufunc, rows: np.ndarray) -> np.ndarray:
        """From a row for each step to one for each block, such as by `np.maximum`."""
        return operation.reduceat(rows, self.starts)
