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
_LEFT_BY_A_STATE = 0.4  # of a step's change
# Blocks that take turns share their levels, so they cannot show what a new operating point does to a model of levels.
_WORTH_LEVELS = 0.7
_BLENDED = (0.6, 1.2)  # an autoregression's error over the responses', from where it counts in full to not at all
_EXACT = 1e-4  # of a signal's spread; smaller errors count as none
_JACKKNIFE_FACTOR = 1.6  # Student's t for so few folds, over the normal's
_FIRST_ORDER = Structure(1, of_changes=False)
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


def _is_measured_whole(samples: Samples) -> bool:
    """Whether one row tells most of the next one's change, as where the state is read with little noise."""
    some = samples.thinned(FOLDS * _MOST_JUDGED)
    past = some.past(1)
    then = some.measured[some.starts]
    predicted = fit_autoregression(samples, _FIRST_ORDER).run(past, some.driven[some.starts, None])
    left = (predicted[:, 0, : then.shape[1]] - then).std(axis=0)
    return bool((left <= _LEFT_BY_A_STATE * (then - past.measured[:, 0]).std(axis=0) + _EXACT).all())


def _best_autoregression(
    samples: Samples, parts: list[Samples], needed: Sequence[int], levels_hold: bool
) -> tuple[Structure, list[Autoregression], np.ndarray]:
    tried = []
    for structure in structures(samples):
        fits = [fit_autoregression(part, structure) for part in parts]
        tried.append((structure, fits, _errors([fit.run for fit in fits], samples)))
    scores = np.array([np.exp(np.log(errors[list(needed)]).mean()) for _, _, errors in tried])
    if levels_hold and _WORTH_A_PAST * scores[0] <= scores.min():
        return tried[0]
    scores /= [1 if structure.of_changes or levels_hold else _WORTH_LEVELS for structure, _, _ in tried]
    return tried[int(np.argmax(_WORTH_MORE_TERMS * scores <= scores.min()))]


def _responses_shares(error_ratios: np.ndarray, structure: Structure, levels_hold: bool) -> np.ndarray:
    """For each measurement, from the autoregression's error over that of the responses."""
    if structure.of_changes:
        return np.interp(error_ratios, _BLENDED, (0, 1))
    return 1.0 * (error_ratios >= (1 if levels_hold else _WORTH_LEVELS))


def choose_linear(samples: Samples, needed: Sequence[int], signs: np.ndarray) -> Chosen:
    """For the channels `needed`. `signs` has 1, -1 or 0 for each settled gain, by measurement and drive."""
    count = samples.measured.shape[1]
    parts = [samples.without(fold) for fold in range(FOLDS)]
    levels_hold = _is_measured_whole(samples)
    structure, autoregressions, their_errors = _best_autoregression(samples, parts, needed, levels_hold)
    fitted = [channel for channel in needed if channel < count]
    responses = [fit_responses(part, fitted, signs).responses for part in parts]
    whole, spreads = fit_responses(samples, fitted, signs)
    model = LinearModel(whole, fit_autoregression(samples, structure), np.zeros(count))

    steps = settling_steps(samples.history, samples.horizon)
    keeps_signs = ((signs * model.step_responses(steps)[-1, :count] > 0) | (signs == 0)).all(axis=1)
    ratios = their_errors[:count] / _errors([each.run for each in responses], samples)
    shares = np.where(keeps_signs, _responses_shares(ratios, structure, levels_hold), 1)
    by_responses = shares * np.isin(np.arange(count), fitted)
    without = [LinearModel(*pair, by_responses) for pair in zip(responses, autoregressions, strict=True)]
    gains = np.array([each.step_responses(steps)[-1] for each in without])
    gain_spreads = _JACKKNIFE_FACTOR * np.sqrt((FOLDS - 1) * gains.var(axis=0))
    # Without the block that holds an input's only step, the jackknife despairs. The responses' spread does not.
    apart = np.abs(model.step_responses(steps)[-1, :count] - whole.steps[-1]) / 2
    gain_spreads[fitted] = np.minimum(gain_spreads[fitted], np.maximum(spreads, apart)[fitted])
    gain_spreads[:count] += by_responses[:, None] * (spreads - gain_spreads[:count])
    return Chosen(model._replace(by_responses=by_responses), without, gain_spreads)
