"""Choose the linear model by its errors on blocks of time that it has not seen."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..samples import FOLDS, Samples
from .autoregression import Autoregression, Structure, fit_autoregression, structures
from .model import LinearModel
from .response_fit import fit_responses

_MOST_JUDGED = 400  # windows of each fold
_WORTH_MORE_TERMS = 0.97  # of the error
_WORTH_A_PAST = 0.8  # the first order needs none, so it is right from a run's first step
_WORTH_A_STATE = 0.9  # an autoregression must beat the step responses by this, since drift can mislead it
_EXACT = 1e-4  # of a signal's spread; smaller errors count as none
_JACKKNIFE_FACTOR = 1.6  # Student's t for so few folds, over the normal's
SETTLING_HORIZONS = 8


class Chosen(NamedTuple):
    """The model of all the data, and that of the data without each fold."""

    model: LinearModel
    without: list[LinearModel]
    gain_spreads: np.ndarray
    """The standard deviation of each settled gain, by channel and drive."""


def settling_steps(history: int, horizon: int) -> int:
    """After so many, a response counts as settled."""
    return max(SETTLING_HORIZONS * horizon, 2 * history)


def _errors(runs: Sequence[Callable], samples: Samples) -> np.ndarray:
    """Each channel's root mean square error, where each fold is predicted by its own of `runs`."""
    misses = []
    for fold, run in enumerate(runs):
        some = samples.only(samples.folds() == fold).thinned(_MOST_JUDGED)
        predicted = run(some.past(), some.ahead(some.driven))
        misses.append((predicted - some.ahead(some.channels)[..., : predicted.shape[-1]])[some.known()])
    return np.sqrt(np.mean(np.concatenate(misses) ** 2, axis=0)) + _EXACT


def _best_autoregression(
    samples: Samples, parts: list[Samples], needed: Sequence[int]
) -> tuple[Structure, list[Autoregression], np.ndarray]:
    tried = []
    for structure in structures(samples):
        fits = [fit_autoregression(part, structure) for part in parts]
        tried.append((structure, fits, _errors([fit.run for fit in fits], samples)))
    scores = np.array([np.exp(np.log(errors[list(needed)]).mean()) for _, _, errors in tried])
    if _WORTH_A_PAST * scores[0] <= scores.min():
        return tried[0]
    return tried[int(np.argmax(_WORTH_MORE_TERMS * scores <= scores.min()))]


def choose_linear(samples: Samples, needed: Sequence[int], signs: np.ndarray) -> Chosen:
    """For the channels `needed`. `signs` has 1, -1 or 0 for each settled gain, by measurement and drive."""
    count = samples.measured.shape[1]
    parts = [samples.without(fold) for fold in range(FOLDS)]
    structure, autoregressions, their_errors = _best_autoregression(samples, parts, needed)
    fitted = [channel for channel in needed if channel < count]
    responses = [fit_responses(part, fitted, signs).responses for part in parts]
    whole, spreads = fit_responses(samples, fitted, signs)
    model = LinearModel(whole, fit_autoregression(samples, structure), np.zeros(count, bool))

    steps = settling_steps(samples.history, samples.horizon)
    keeps_signs = ((signs * model.step_responses(steps)[-1, :count] > 0) | (signs == 0)).all(axis=1)
    is_better = their_errors[:count] < _WORTH_A_STATE * _errors([each.run for each in responses], samples)
    by_responses = np.isin(np.arange(count), fitted) & ~(is_better & keeps_signs)
    without = [LinearModel(*pair, by_responses) for pair in zip(responses, autoregressions, strict=True)]
    gains = np.array([each.step_responses(steps)[-1] for each in without])
    gain_spreads = _JACKKNIFE_FACTOR * np.sqrt((FOLDS - 1) * gains.var(axis=0))
    # Without the block that holds an input's only step, the jackknife despairs. The responses' spread does not.
    apart = np.abs(model.step_responses(steps)[-1, :count] - whole.steps[-1]) / 2
    gain_spreads[fitted] = np.minimum(gain_spreads[fitted], np.maximum(spreads, apart)[fitted])
    gain_spreads[:count][by_responses] = spreads[by_responses]
    return Chosen(model._replace(by_responses=by_responses), without, gain_spreads)
