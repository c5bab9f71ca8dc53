"""The first state of a parametric model, from a trained model of a similar process."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model import KoopmanModel
from ..recipe import Recipe, Signals
from ..scores import SCORED_STEPS, errors
from ..windows import Scaling, Windows

_SIZES = ("observables", "lstm_cells", "width")
_JUDGED_WINDOWS = 300


def obstacle(donor: KoopmanModel, signals: Signals, recipe: Recipe) -> str:
    """Why a model of these signals and this recipe cannot start from the donor; empty if it can."""
    if not recipe.form.transferable or donor.recipe.form is not recipe.form:
        return "both must be of the deep parametric form"
    for name in _SIZES:
        if getattr(donor.recipe, name) != getattr(recipe, name):
            return f"its {name} is {getattr(donor.recipe, name)}, not {getattr(recipe, name)}"
    if (donor.signals.inputs, donor.signals.disturbances) != (signals.inputs, signals.disturbances):
        return "it has other inputs or disturbances"
    if missing := [name for name in signals.targets if name not in donor.signals.targets]:
        return f"it does not predict {missing[0]}"
    if not set(signals.measurements) & set(donor.signals.measurements):
        return "it reads none of the same measurements"
    return ""


def best_start(
    donors: Sequence[KoopmanModel], signals: Signals, recipe: Recipe, scaling: Scaling, data: Windows
) -> KoopmanModel:
    """The donor that predicts the data best, as a model of these signals. Its card says where it came from."""
    candidates = []
    for donor in donors:
        if reason := obstacle(donor, signals, recipe):
            raise ValueError(f"Training cannot start from that model: {reason}.")
        candidates += [_at_another_size(donor, signals, recipe, scaling), _as_it_is(donor, signals, recipe, scaling)]
    some = replace(data, starts=data.starts[:: 1 + len(data.starts) // _JUDGED_WINDOWS])

    def error(model: KoopmanModel) -> float:
        misses = np.abs(errors(model, some, min(SCORED_STEPS, recipe.horizon))).mean(axis=(0, 1))
        return np.log(misses + 1e-12).sum()

    return min(candidates, key=error)


def _at_another_size(donor: KoopmanModel, signals: Signals, recipe: Recipe, scaling: Scaling) -> KoopmanModel:
    """Every signal counts from its new mean, and inputs and targets in their new spreads."""
    return _moved(donor, signals, recipe, scaling, np.zeros(len(signals.measurements)))


def _as_it_is(donor: KoopmanModel, signals: Signals, recipe: Recipe, scaling: Scaling) -> KoopmanModel:
    """It predicts what the donor does, so it also knows the effect of an input that the new data never move."""
    theirs = donor.scaling
    kept = _kept_targets(donor, signals)
    scaling = replace(
        scaling,
        input_mean=theirs.input_mean,
        input_trend=theirs.input_trend,
        input_scale=theirs.input_scale,
        disturbance_mean=theirs.disturbance_mean,
        disturbance_scale=theirs.disturbance_scale,
        target_mean=theirs.target_mean[kept],
        target_scale=theirs.target_scale[kept],
    )
    shift = scaling.measurement_mean - _shared(donor, signals) @ theirs.measurement_mean
    return _moved(donor, signals, recipe, scaling, shift)


def _kept_targets(donor: KoopmanModel, signals: Signals) -> list[int]:
    return [donor.signals.targets.index(name) for name in signals.targets]


def _shared(donor: KoopmanModel, signals: Signals) -> np.ndarray:
    """1 where a measurement, by row, is one of the donor's, by column."""
    return np.equal.outer(signals.measurements, donor.signals.measurements).astype(float)


def _as_the_donor_reads(donor: KoopmanModel, signals: Signals) -> np.ndarray:
    """From measurements to the donor's scaled ones. One that only the donor has follows the others, as in its data."""
    reading = _shared(donor, signals)
    lacking = ~reading.any(axis=0)
    precision = donor.scaling.precision
    reading[:, lacking] = -np.linalg.solve(precision[np.ix_(lacking, lacking)], precision[lacking] @ reading.T).T
    return reading @ donor.scaling.whitening


def _nearest_means(donor: Recipe, recipe: Recipe) -> np.ndarray:
    """1 where a mean of the recipe's past, by row, is the one most like the donor's, by column."""
    theirs, ours = (np.log([*each.recent_rows, each.history + 1]) for each in (donor, recipe))
    return np.eye(len(ours), dtype=np.float32)[:, np.abs(ours[:, None] - theirs).argmin(axis=0)]


def _moved(donor: KoopmanModel, signals: Signals, recipe: Recipe, scaling: Scaling, shift: np.ndarray) -> KoopmanModel:
    """The donor, for the new measurements and targets. Their means read to it as `shift` above its own."""
    weights = dict(donor.weights)
    reading = _as_the_donor_reads(donor, signals)
    from_scaled = np.linalg.solve(scaling.whitening, reading)
    nearest = _nearest_means(donor.recipe, recipe)
    for name, bias in (("encoder.first.weight", "encoder.first.bias"), ("encoder.linear.weight", "encoder.last.bias")):
        by_view = nearest @ weights[name].reshape(len(weights[name]), nearest.shape[1], -1)
        measured, driven = np.split(by_view, [len(donor.signals.measurements)], -1)
        weights[name] = np.concatenate([measured @ from_scaled.T, driven], -1).reshape(len(by_view), -1)
        weights[bias] = weights[bias] + measured.sum(axis=1) @ (shift @ reading)
    for name in ("decoder.last.weight", "decoder.last.bias", "decoder.linear.weight"):
        weights[name] = weights[name][_kept_targets(donor, signals)]
    return KoopmanModel(signals, recipe, scaling, weights, {"start": donor.card.get("command", "another model")})
