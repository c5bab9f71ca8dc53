"""The constraints of an economic MPC, as rows over its moves."""

from typing import NamedTuple

import numpy as np

from ..koopman.model import KoopmanModel
from .base import Observation
from .blocks import Blocks
from .monitor import Monitor
from .qp import Constraints
from .settings import MpcSettings


class OutputLimits:
    """Keeps outputs within their bands."""

    def __init__(self, model: KoopmanModel, settings: MpcSettings) -> None:
        self.targets = [model.signals.targets.index(name) for name in settings.output_limits]
        self._low, self._high = np.array(list(settings.output_limits.values()), float).reshape(-1, 2).T
        self._most_margins = settings.tuning.most_back_off_share * (self._high - self._low)

    def rows(self, free: np.ndarray, slopes: np.ndarray, monitor: Monitor) -> Constraints:
        """A row for each step, or block, and output."""
        margins = np.minimum(monitor.limit_margins[self.targets], self._most_margins)
        free = free[:, self.targets]
        matrix = slopes[:, self.targets].reshape(-1, slopes.shape[-1])
        return Constraints(matrix, (self._low + margins - free).ravel(), (self._high - margins - free).ravel())

    def breaches(self, targets: np.ndarray) -> np.ndarray:
        """How far each limited output is beyond its band."""
        limited = targets[..., self.targets]
        return np.maximum(self._low - limited, limited - self._high).clip(0)

    def slack_for_each_block(self, blocks: Blocks) -> np.ndarray:
        """How slacks enter the rows. With one for each block, a lost step does not excuse the next."""
        return np.kron(blocks.spread(np.eye(len(blocks))), np.eye(len(self.targets)))


class Wanted(NamedTuple):
    """Floors that change with time, with a column for each."""

    past: np.ndarray
    """For the steps before, the latest last."""
    ahead: np.ndarray


class Floors:
    """Keeps the means of outputs above their floors: over the horizon, and over windows that reach into the past."""

    def __init__(self, model: KoopmanModel, settings: MpcSettings, horizon: int) -> None:
        self.targets = [model.signals.targets.index(name) for name in settings.floors]
        self._floors = np.array(list(settings.floors.values()), float)
        self._by_name = dict(settings.floors)
        self.window = min(settings.window_steps, horizon)
        self._steps = np.arange(-self.window, horizon)
        self._horizon_mean = (self._steps[None] >= 0) / horizon
        self._past_share = settings.tuning.window_past_share
        stride = max(1, int(settings.tuning.window_stride_share * self.window))
        ends = np.arange(self.window - int(self._past_share * self.window), horizon + 1, stride)
        self._window_means = self.means(ends if settings.window_weight else ends[:0])

    def ahead(self, observation: Observation, steps: int) -> np.ndarray | None:
        """A row of floors for each step; None where the observation states none."""
        if not observation.floors:
            return None
        stated = (observation.floors.get(name, [usual]) for name, usual in self._by_name.items())
        return np.column_stack([np.take(floors, np.arange(steps), mode="clip") for floors in stated]).astype(float)

    def means(self, ends: np.ndarray) -> np.ndarray:
        """For the window before each end, the share of each past and future step."""
        age = ends[:, None] - self._steps
        return ((age > 0) & (age <= self.window)) / self.window

    def over_horizon(
        self, free: np.ndarray, slopes: np.ndarray, monitor: Monitor, wanted: Wanted | None
    ) -> Constraints:
        """A row for each floor."""
        return self.rows(self._horizon_mean, free, slopes, monitor, wanted)

    def over_windows(
        self, free: np.ndarray, slopes: np.ndarray, monitor: Monitor, wanted: Wanted | None
    ) -> Constraints:
        """A row for each window and floor."""
        return self.rows(self._window_means, free, slopes, monitor, wanted)

    def rows(
        self, means: np.ndarray, free: np.ndarray, slopes: np.ndarray, monitor: Monitor, wanted: Wanted | None
    ) -> Constraints:
        """A row for each floor and each of `means`, which weigh a window of past steps and then the rows of `free`."""
        margins = monitor.floor_margins[self.targets]
        known = monitor.memory.estimates[-self.window :, self.targets]  # before those, the floor was just met
        before = floors = self._floors + margins
        if wanted is not None:
            before = wanted.past.take(np.arange(-len(known), 0) + len(wanted.past), 0, mode="clip") + margins
            floors = wanted.ahead + margins
        behind, ahead = means[:, : self.window], means[:, self.window :]
        owed = behind[:, self.window - len(known) :] @ (before - known)
        # To make good a miss in the last few steps of its window would make the inputs chatter.
        owed = np.where(behind.sum(axis=1, keepdims=True) > self._past_share, np.minimum(owed, 0), owed)
        low = (owed + ahead @ (floors - free[:, self.targets])).ravel()
        matrix = ahead @ slopes[:, self.targets].reshape(len(free), -1)
        return Constraints(matrix.reshape(-1, slopes.shape[-1]), low, np.full(len(low), np.inf))
