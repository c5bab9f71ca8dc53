"""The likeliest values of some unknowns, given measurements and a prior for each, with their intervals.

Each unknown counts in spreads of its prior, and each kind of measurement in its own scatter, which is estimated too.
Errors beyond twice that scatter weigh less, so that an odd point or a spike cannot rule the fit.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear
from scipy.special import huber
from scipy.stats import norm
from scipy.stats import t as student

LEVEL = 0.95
_ODD_SCATTERS = 2.0
_NUDGE = 0.02  # spreads; large, since a simulation's error would spoil a finer slope
_LONGEST_STEP = 1.5
_MOST_STEPS = 20
_HALVINGS = 4
_REWEIGHTINGS = 8
_SETTLED = 0.1  # of an unknown's own standard deviation
_TOLD = 0.7  # the data tell an unknown if they narrow its prior to less than this
_TANGLED = 0.9  # correlation
_SHARP = 0.1  # of its prior; two unknowns that are narrowed so far are told apart, whatever their correlation

Predictor = Callable[[dict[str, float], np.ndarray], np.ndarray]
"""From the unknowns' values and a mask, the measurements that the mask picks."""


class Unknown(NamedTuple):
    """With `logarithmic`, `spread` is the standard deviation of its logarithm."""

    name: str
    prior: float
    spread: float
    lowest: float
    highest: float
    logarithmic: bool = False
    unit: str = "1"

    def at(self, spreads: float) -> float:
        """Its value so many spreads from the prior, within its bounds."""
        value = self.prior * math.exp(spreads * self.spread) if self.logarithmic else self.prior + spreads * self.spread
        return float(min(max(value, self.lowest), self.highest))

    def spreads(self, value: float) -> float:
        return (math.log(value / self.prior) if self.logarithmic else value - self.prior) / self.spread


@dataclass(frozen=True)
class Problem:
    """Each array has an entry for each measurement."""

    unknowns: Sequence[Unknown]
    predict: Predictor
    measured: np.ndarray
    kinds: np.ndarray
    """Measurements of one kind scatter alike."""
    least_scatters: np.ndarray
    groups: np.ndarray
    """Those of one group may err together, and so are left out together."""

    def values(self, spreads: np.ndarray) -> dict[str, float]:
        return {unknown.name: unknown.at(z) for unknown, z in zip(self.unknowns, spreads.tolist(), strict=True)}


class Estimate(NamedTuple):
    """In spreads from the priors."""

    best: np.ndarray
    half_widths: np.ndarray
    covariance: np.ndarray
    without_group: dict[object, np.ndarray]
    """Where one step from `best` leads, if that group is left out."""
    has_settled: bool

    @property
    def is_told(self) -> np.ndarray:
        return np.sqrt(np.diag(self.covariance)) < _TOLD

    @property
    def tangled(self) -> list[tuple[int, int]]:
        """The pairs of which one can stand in for the other."""
        deviations = np.sqrt(np.diag(self.covariance))
        alike = np.abs(self.covariance / np.outer(deviations, deviations)) > _TANGLED
        alike &= np.maximum.outer(deviations, deviations) > _SHARP
        return [(int(first), int(second)) for first, second in np.argwhere(np.triu(alike, 1))]


class _Search:
    """Gauss-Newton steps on the measurements that are `used`."""

    def __init__(self, problem: Problem, used: np.ndarray) -> None:
        self._problem = problem
        self._used = used
        _, self._kinds = np.unique(problem.kinds[used], return_inverse=True)
        self.low, self.high = np.array([[u.spreads(u.lowest), u.spreads(u.highest)] for u in problem.unknowns]).T

    def errors(self, at: np.ndarray) -> np.ndarray:
        problem = self._problem
        return problem.predict(problem.values(at), self._used) - problem.measured[self._used]

    def slopes(self, at: np.ndarray, errors: np.ndarray) -> np.ndarray:
        nudges = np.where(at + _NUDGE > self.high, -_NUDGE, _NUDGE)
        return np.column_stack([(self.errors(at + row) - errors) / row.sum() for row in np.diag(nudges)])

    def scatters(self, errors: np.ndarray) -> np.ndarray:
        """From the mean size of each kind's errors, which the fit makes look smaller than they are."""
        sizes = np.bincount(self._kinds, np.abs(errors)) / np.bincount(self._kinds)
        flattery = len(errors) / max(len(errors) - len(self.low), len(errors) / 2)
        return np.maximum(np.sqrt(np.pi / 2 * flattery) * sizes[self._kinds], self._problem.least_scatters[self._used])

    def weights(self, errors: np.ndarray) -> np.ndarray:
        """Their squares weigh the squared errors."""
        scatters = self.scatters(errors)
        return np.sqrt(_ODD_SCATTERS / np.maximum(np.abs(errors / scatters), _ODD_SCATTERS)) / scatters

    def linear_step(self, at: np.ndarray, errors: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        bounds = np.maximum(self.low - at, -_LONGEST_STEP), np.minimum(self.high - at, _LONGEST_STEP)
        step = np.zeros_like(at)
        for _ in range(_REWEIGHTINGS):
            weights = self.weights(errors + slopes @ step)
            rows = np.vstack([weights[:, None] * slopes, np.eye(len(at))])
            square, triangle = np.linalg.qr(rows)
            step = lsq_linear(triangle, -square.T @ np.append(weights * errors, at), bounds, "bvls").x
        return step

    def improved(self, at: np.ndarray, errors: np.ndarray, step: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """A better point along the step, with its errors; None if there is none."""
        for share in 0.5 ** np.arange(_HALVINGS):
            there = at + share * step
            try:
                found = self.errors(there)
            except RuntimeError:  # the model has no answer there
                continue
            scatters = self.scatters(found)
            before, after = (huber(_ODD_SCATTERS, each / scatters).sum() for each in (errors, found))
            if after + there @ there / 2 < before + at @ at / 2:
                return there, found
        return None


def estimate(problem: Problem, used: np.ndarray | None = None) -> Estimate:
    """From the measurements that are `used`, by default all.

    An interval is the wider of two: that of independent errors, and the jackknife's over the groups. It is never
    narrower than the nudge by which slopes are taken, nor wider than the prior's.
    """
    used = np.ones(len(problem.measured), bool) if used is None else used
    search = _Search(problem, used)
    best = np.zeros(len(problem.unknowns)).clip(search.low, search.high)
    errors = search.errors(best)
    has_settled = False
    for _ in range(_MOST_STEPS):
        slopes = search.slopes(best, errors)
        step = search.linear_step(best, errors, slopes)
        found = search.improved(best, errors, step)
        best, errors = found or (best, errors)
        weights = search.weights(errors)
        weighed = weights[:, None] * slopes
        information = weighed.T @ weighed + np.eye(len(best))
        covariance = np.linalg.inv(information)
        if has_settled := bool(found is None or (np.abs(step) < _SETTLED * np.sqrt(np.diag(covariance))).all()):
            break

    without_group = {}
    for group in np.unique(problem.groups[used]).tolist():
        inside = problem.groups[used] == group
        rows = weighed[inside]
        shift = np.linalg.solve(information - rows.T @ rows, rows.T @ (weights * errors)[inside])
        without_group[group] = best + shift
    half_widths = np.maximum(norm.ppf((1 + LEVEL) / 2) * np.sqrt(np.diag(covariance)), _jackknife(without_group))
    half_widths = half_widths.clip(_NUDGE, norm.ppf((1 + LEVEL) / 2))
    return Estimate(best, half_widths, covariance, without_group, has_settled)


def _jackknife(without_group: dict[object, np.ndarray]) -> np.ndarray | float:
    others = len(without_group) - 1
    if not others:
        return 0.0
    return student.ppf((1 + LEVEL) / 2, others) * np.sqrt(others * np.var(list(without_group.values()), axis=0))


def cross_validated(problem: Problem, found: Estimate, *, refit: bool) -> np.ndarray:
    """Each measurement as predicted by a fit without its group: a whole new one with `refit`, or else one step."""
    predicted = np.full(len(problem.measured), np.nan)
    for group, near in found.without_group.items():
        inside = problem.groups == group
        best = estimate(problem, ~inside).best if refit else near
        predicted[inside] = problem.predict(problem.values(best), inside)
    return predicted
