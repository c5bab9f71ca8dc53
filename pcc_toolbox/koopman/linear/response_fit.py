"""Fit `StepResponses` to the errors over the whole horizon, by Bayesian regression with Huber's loss.

The prior says that a response is a smooth mix of lags and dead times, and that most gains are small. So what the data
do not show stays near zero, and each gain comes with its uncertainty.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import truncnorm

from ..samples import Samples
from .responses import StepResponses, block_means, interpolated, knots, ramps

_MOST_WINDOWS = 1500
_LEADS = 8
_ROUNDS = 4
_HUBER_SPREADS = 1.5  # in median errors
_FILTER_RIDGE = 0.05
_LAGS_IN_HORIZON = 7
_ROUGHNESS = 0.3
# Gains are in the output's standard deviations for each of the input's.
_USUAL_GAIN = 0.35
_ANY_GAIN = 2.0  # for the uncertainty, which the prior must not make look small
_SPARSE_GAIN = 0.2
_SPARSE_WEIGHT = 0.5  # of that, against the data, in finding each drive's own spread
_SPARSE_CAUTION = 2.5
_SPARSE_ROUNDS = 8


class Fitted(NamedTuple):
    """The responses, and the standard deviation of each settled gain, by measurement and drive."""

    responses: StepResponses
    gain_spreads: np.ndarray


def _prior(length: int, horizon: int) -> np.ndarray:
    """The covariance of the ramps' heights, for a settled gain of about one."""
    edges = knots(length)
    shapes = []
    for lag in np.geomspace(0.5, length, 12):
        likelihood = np.exp(-0.25 * (np.log(lag * _LAGS_IN_HORIZON / horizon) / 1.3) ** 2)
        shapes += [likelihood * np.diff(-np.exp(-(edges - delay).clip(0) / lag)) for delay in (0, 0.3 * lag, lag)]
    covariance = np.transpose(shapes) @ shapes
    covariance /= covariance.sum()
    return covariance + np.diag(_ROUGHNESS * covariance.diagonal() + 1e-9)


class _Regression:
    """What all measurements share: how each ramp of each drive would show at some steps ahead, and in f."""

    def __init__(self, samples: Samples) -> None:
        some = samples.thinned(_MOST_WINDOWS)
        rows = samples.history + 1
        self.length = max(rows - 1, 2 * samples.horizon)
        self.leads = np.unique(np.round((samples.horizon - 1) * np.linspace(0, 1, _LEADS) ** 1.3).astype(int))
        self.drives = samples.driven.shape[1]
        self.precision = np.linalg.inv(_prior(self.length, samples.horizon))
        past = some.past()
        times = np.arange(rows + samples.horizon)
        since = np.concatenate([times[:rows], rows + self.leads])[:, None] - times
        by_move = ramps(self.length, since)
        by_move[:, 0] = 0  # the first row is one of rest
        by_level = -np.diff(by_move, axis=1, append=0)
        wanted = np.concatenate(
            [by_level[rows:] - by_level[rows - 1], np.tensordot(block_means(rows), by_level[:rows], 1)]
        )
        driven = np.concatenate([past.driven, some.ahead(some.driven)], 1) - past.driven[:, :1]
        shown = np.einsum("nsd,asb->nadb", driven, wanted, optimize=True).reshape(len(some), len(wanted), -1)
        self.ahead, self.behind = np.split(shown.astype(np.float32), [len(self.leads)], 1)
        self.changes = some.ahead(some.measured)[:, self.leads] - past.measured[:, -1:]
        self.recent = block_means(rows) @ past.measured
        self.weights = some.known()[:, self.leads].astype(float)
        # Windows overlap, and so do their steps: so many rows of the regression tell as much as one of their own.
        self.overlap = max(samples.horizon * len(some) / len(samples), 1) * max(len(self.leads) / 2, 1)

    def fit(self, channel: int, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One measurement's heights by drive and ramp, its filters at the leads, and its gains' spreads."""
        changes = self.changes[..., channel]
        recent = self.recent[..., channel]
        filters = np.zeros((len(self.leads), recent.shape[1]))
        weights = self.weights
        errors = changes
        for _ in range(_ROUNDS):
            shown = (self.ahead - filters.astype(np.float32) @ self.behind).reshape(changes.size, -1).astype(float)
            weighted = shown.T * weights.ravel() / (self.overlap * np.average(errors**2, weights=weights) + 1e-9)
            information = weighted @ shown
            heights, spreads = self._heights(information, weighted @ (changes - recent @ filters.T).ravel(), signs)
            left = changes - self.ahead @ heights
            left_recent = recent - self.behind @ heights
            filters = np.array([_ridge(left_recent, *pair) for pair in zip(left.T, weights.T, strict=True)])
            errors = left - left_recent @ filters.T
            usual = _HUBER_SPREADS * np.maximum(np.median(np.abs(errors), axis=0), 0.3 * np.abs(errors).mean(axis=0))
            weights = self.weights * np.minimum(1, (usual + 1e-9) / (np.abs(errors) + 1e-12))
        return heights.reshape(self.drives, -1), filters, spreads

    def _heights(self, information: np.ndarray, moment: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean of two estimates: with one prior for all drives, and with one that fades each that shows little."""
        sums = np.kron(np.eye(self.drives), np.ones(len(self.precision)))
        alike = self._covariance(information, np.full(self.drives, _USUAL_GAIN**2))
        sparse = self._sparse(information / _SPARSE_CAUTION, moment / _SPARSE_CAUTION)
        heights = _signed((alike @ moment + sparse) / 2, alike, sums, signs)
        open_minded = self._covariance(information, np.full(self.drives, _ANY_GAIN**2))
        return heights, np.sqrt(np.diag(sums @ open_minded @ sums.T).clip(0))

    def _covariance(self, information: np.ndarray, variances: np.ndarray) -> np.ndarray:
        return np.linalg.inv(information + np.kron(np.diag(1 / variances), self.precision))

    def _sparse(self, information: np.ndarray, moment: np.ndarray) -> np.ndarray:
        """By MacKay's rule for the variance of each drive's prior."""
        variances = np.full(self.drives, _SPARSE_GAIN**2)
        for _ in range(_SPARSE_ROUNDS):
            covariance = self._covariance(information, variances)
            heights = (covariance @ moment).reshape(self.drives, -1)
            determined = (covariance * information).sum(axis=1).reshape(self.drives, -1).sum(axis=1).clip(0)
            sizes = ((heights @ self.precision) * heights).sum(axis=1)
            variances = (sizes + _SPARSE_WEIGHT * _SPARSE_GAIN**2) / (determined + _SPARSE_WEIGHT)
        return heights.ravel()


def _ridge(seen: np.ndarray, wanted: np.ndarray, weights: np.ndarray) -> np.ndarray:
    gram = seen.T * weights @ seen
    return np.linalg.solve(gram + np.diag(_FILTER_RIDGE * gram.diagonal() + 1e-9), seen.T * weights @ wanted)


def _signed(heights: np.ndarray, covariance: np.ndarray, sums: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Move each gain that has a stated sign to its mean among the values of that sign, and the rest along with it."""
    (stated,) = np.nonzero(signs)
    if not len(stated):
        return heights
    gains = signs[stated, None] * sums[stated]
    among = gains @ covariance @ gains.T
    spreads = np.sqrt(among.diagonal())
    found = gains @ heights
    kept = found + spreads * truncnorm.mean(np.minimum(-found / spreads, 30), np.inf)
    return heights + covariance @ gains.T @ np.linalg.solve(among, np.maximum(kept, spreads / 30) - found)


def fit_responses(samples: Samples, channels: Sequence[int], signs: np.ndarray) -> Fitted:
    """Of the measurements `channels`; the others get none. `signs` has 1, -1 or 0, by measurement and drive."""
    regression = _Regression(samples)
    count = samples.measured.shape[1]
    shapes = ramps(regression.length, np.arange(regression.length))
    steps = np.zeros((len(shapes), count, regression.drives))
    filters = np.zeros((samples.horizon, count, regression.recent.shape[1]))
    spreads = np.zeros((count, regression.drives))
    for channel in channels:
        heights, at_leads, spreads[channel] = regression.fit(channel, signs[channel])
        steps[:, channel] = shapes @ heights.T
        filters[:, channel] = interpolated(regression.leads, at_leads)
    return Fitted(StepResponses(steps, filters), spreads)
