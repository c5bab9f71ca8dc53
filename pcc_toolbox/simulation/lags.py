"""How late the instruments are: the thermowells' lag, and the analyser's dead time."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

SAME_TIME_S = 1e-6
"""Moments that are closer than this differ only by rounding."""


class Thermowells:
    """A first-order lag on each temperature. It starts at rest."""

    def __init__(self, lag_s: float, true: np.ndarray) -> None:
        self._lag_s = lag_s
        self._true = true
        self.temperatures = true

    def advance(self, true: np.ndarray, seconds: float) -> None:
        """Exact where the true temperatures move at a steady rate over the step."""
        if self._lag_s:
            lags = seconds / self._lag_s
            left = math.exp(-lags)
            mean_left = -math.expm1(-lags) / lags
            self.temperatures = left * self.temperatures + (1 - mean_left) * true + (mean_left - left) * self._true
        else:
            self.temperatures = true
        self._true = true


class Sample(NamedTuple):
    """The true flows of CO2, in kg/s, when the funnel's gas was drawn."""

    time_s: float
    in_funnel: float
    inflow: float
    elsewhere: float
    """What is released by other funnels than the plant's."""
    in_standby: bool


class SampleLine:
    """The gas on its way to the analyser. It starts full of the first sample."""

    def __init__(self, delay_s: float, first: Sample) -> None:
        self._delay_s = delay_s
        self._samples = deque([first])

    @property
    def newest(self) -> Sample:
        return self._samples[-1]

    def add(self, sample: Sample) -> None:
        """Draw a sample, and forget those that have passed the analyser."""
        samples = self._samples
        samples.append(sample)
        while len(samples) > 1 and samples[1].time_s <= sample.time_s - self._delay_s + SAME_TIME_S:
            samples.popleft()

    def arriving(self) -> list[tuple[float, Sample]]:
        """The sample that is at the analyser now, or the two on either side of it, each with its weight."""
        older = self._samples[0]
        since_older_s = self.newest.time_s - self._delay_s - older.time_s
        if since_older_s <= SAME_TIME_S:
            return [(1.0, older)]
        newer = self._samples[1]
        share = since_older_s / (newer.time_s - older.time_s)
        return [(1 - share, older), (share, newer)]
