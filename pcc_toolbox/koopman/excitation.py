"""Input signals that excite a process."""

import numpy as np


def held_steps(
    steps: int, count: int, hold: tuple[int, int], random: np.random.Generator, normal: bool = False
) -> np.ndarray:
    """`count` signals that each hold a random level, uniform in 0-1 or standard normal, for `hold` steps."""
    shape = (steps // hold[0] + 1, count)
    levels = random.standard_normal(shape) if normal else random.random(shape)
    lengths = random.integers(hold[0], hold[1] + 1, shape)
    return np.column_stack([np.repeat(*pair)[:steps] for pair in zip(levels.T, lengths.T, strict=True)])


def wandering(steps: int, count: int, stride: int, random: np.random.Generator) -> np.ndarray:
    """`count` signals that start at zero and ramp to a new standard normal level every `stride` steps."""
    levels = np.vstack([np.zeros(count), random.standard_normal((steps // stride + 1, count))])
    return np.column_stack([np.interp(np.arange(steps) / stride, np.arange(len(levels)), c) for c in levels.T])
