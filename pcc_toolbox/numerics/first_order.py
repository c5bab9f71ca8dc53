"""Describe a step response as a first-order lag with dead time, and say where that misleads."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

_RISEN = 1 - np.exp(-1)
# Each is a share of the response's largest change.
_MOST_DRIFT = 0.01  # over the last fifth of the run
_MOST_INVERSE = 0.05
_MOST_OVERSHOOT = 0.1
_MOST_MISFIT = 0.1
_SETTLED_WITHIN = 0.01


class FirstOrder(NamedTuple):
    """A response's fit. Its times are NaN where there is no response, or where it comes back to its start."""

    change: float
    """At the end of the run."""
    time_constant: float = np.nan
    dead_time: float = np.nan
    time_to_63_percent: float = np.nan
    """Read from the response itself, where it first gets so far."""
    doubts: tuple[str, ...] = ()

    def at(self, times: np.ndarray) -> np.ndarray:
        """The fitted change."""
        return self.change * _shape(times, self.time_constant, self.dead_time)


def _shape(times: np.ndarray, time_constant: float, dead_time: float) -> np.ndarray:
    return 1 - np.exp(-np.maximum(times - dead_time, 0) / time_constant)


def fit_first_order(times: np.ndarray, changes: np.ndarray, noise: float) -> FirstOrder:
    """By least squares, through the last value. Both arrays start at zero, and a change under `noise` is none."""
    peak = np.abs(changes).max()
    final = float(changes[-1])
    if peak <= noise:
        return FirstOrder(0.0, doubts=("no response",))
    drifting = np.ptp(changes[4 * (len(changes) - 1) // 5 :]) > max(_MOST_DRIFT * peak, noise)
    doubts = ["not settled"] if drifting else []
    if abs(final) <= max(_MOST_OVERSHOOT * peak, noise):
        return FirstOrder(final, doubts=(*doubts, "comes back near its start"))

    shares = changes / final
    after = int(np.argmax(shares >= _RISEN))
    risen = float(np.interp(_RISEN, shares[after - 1 : after + 1], times[after - 1 : after + 1]))
    bounds = [times[1] / 100, 0], [np.inf, times[-1]]
    starts = ([risen * (1 - delayed), risen * delayed] for delayed in (0.01, 0.5))
    fits = [least_squares(lambda pair: _shape(times, *pair) - shares, start, bounds=bounds) for start in starts]
    best = min(fits, key=lambda fit: fit.cost)

    misfit = np.abs(best.fun).max()
    if -shares.min() * abs(final) > _MOST_INVERSE * peak:
        doubts.append("inverse response")
    if shares.max() > 1 + _MOST_OVERSHOOT:
        doubts.append(f"overshoots by {100 * (shares.max() - 1):.0f} %")
    if misfit > _MOST_MISFIT and not doubts:
        doubts.append(f"fit off by {100 * misfit:.0f} %")
    if after == 1:
        doubts.append("faster than one sample")
    time_constant, dead_time = best.x.tolist()
    return FirstOrder(final, time_constant, dead_time, risen, tuple(doubts))


def settling_index(changes: np.ndarray) -> int:
    """From here on, the response stays at its last value."""
    away = np.abs(changes - changes[-1]) > _SETTLED_WITHIN * np.abs(changes).max()
    return int(np.flatnonzero(away)[-1]) + 1 if away.any() else 0
