"""Fit the hybrid form, and judge it on the blocks of time that each of its folds left out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..forms.hybrid import HybridPredictor, channel_names
from ..known_cost import Quadratic, known_cost
from ..linear.selection import Chosen, choose_linear, settling_steps
from ..model import KoopmanModel
from ..movement import move_sizes
from ..recipe import COST, Recipe, Signals
from ..region import Region
from ..samples import FOLDS, Past, Samples
from ..scores import summed_up
from ..windows import Scaling, Windows, windows
from .deep_fit import fit_deep
from .trainer import Session

GainSigns = Mapping[str, Mapping[str, str]]

_LEAST_WINDOWS = 24
_MOST_JUDGED = 6000
_SIGN_POINTS = 24
_SIGN_SHARES = (1.0, 0.5, 0.25, 0.0)
_LINEAR_PARTS = {0: "autoregression", 1: "step responses"}  # by the responses' share
_SENSOR_NOISE_SHARE = 0.5  # of the recipe's most


class _Data(NamedTuple):
    """Windows of one step or more, and their rows as they are scaled."""

    found: Windows
    scaling: Scaling
    signals: Signals

    def samples(self, recipe: Recipe, cost: Quadratic | None) -> Samples:
        rows = self.scaling.apply(self.found.rows)
        names = (*self.signals.measurements, *self.signals.targets)
        columns = [names.index(name) for name in channel_names(self.signals, cost is not None)]
        channels = np.hstack([rows.measurements, rows.targets])[:, columns]
        starts = self.found.starts
        reach = np.minimum(self.found.stops[starts] - starts, recipe.horizon)
        driven = np.hstack([rows.inputs, rows.disturbances])
        return Samples(
            rows.measurements, driven, channels, self.found.firsts, starts, reach, recipe.history, recipe.horizon
        )

    def cost(self) -> Quadratic | None:
        if self.signals.cost is None or self.signals.cost in self.signals.measurements:
            return None
        rows = self.scaling.apply(self.found.rows)
        return known_cost(rows.sensed()[self.found.starts], rows.targets[self.found.starts, COST])


def _scaling(train: Windows, recipe: Recipe) -> Scaling:
    usual = Scaling.fit(train.rows, recipe)
    return replace(
        usual,
        input_scale=move_sizes(train.rows.inputs[train.starts], usual.input_scale),
        disturbance_scale=move_sizes(train.rows.disturbances[train.starts], usual.disturbance_scale),
    )


def _sign_table(signs: GainSigns, signals: Signals) -> np.ndarray:
    drives = (*signals.inputs, *signals.disturbances)
    table = np.zeros((len(signals.measurements), len(drives)))
    for output, by_drive in signs.items():
        if output not in signals.targets or output not in signals.measurements:
            raise ValueError(f"gain_signs names {output!r}, which is no measured output.")
        for drive, sign in by_drive.items():
            if drive not in drives or sign not in ("+", "-"):
                raise ValueError(
                    f'gain_signs.{output}: {drive} = {sign!r}. Expected "+" or "-" for any of {", ".join(drives)}.'
                )
            table[signals.measurements.index(output), drives.index(drive)] = 1 if sign == "+" else -1
    return table


def _checked(samples: Samples) -> Samples:
    if not len(samples) or samples.reach.max() < samples.horizon:
        raise ValueError(f"No episode has {samples.horizon + 1} steps in a row. Give more data or a shorter horizon.")
    least = max(_LEAST_WINDOWS, FOLDS * samples.horizon)
    if len(samples) < least:
        raise ValueError(
            f"A horizon of {samples.horizon} steps needs {least + 1} usable rows, to learn from some and be judged on "
            f"others, and the data have {len(samples) + 1}. Give more data or a shorter horizon."
        )
    return samples


def _within_signs(predictor: HybridPredictor, samples: Samples, signs: np.ndarray) -> None:
    """Lessen the deep part's share wherever it would turn a stated sign, from any of some points of the data."""
    deep = predictor.deep
    if deep is None or not signs.any():
        return
    measured, driven = samples.thinned(_SIGN_POINTS).past(1)
    past = Past(np.vstack([measured, 0 * measured[:1]]), np.vstack([driven, 0 * driven[:1]]))
    encoded = predictor.encoded(past)
    held = past.driven.repeat(settling_steps(samples.history, samples.horizon), axis=1)
    supported = deep.shares.copy()
    turned = np.ones(len(supported), bool)
    stated = np.vstack([signs, np.zeros((len(predictor.channels) - len(signs), signs.shape[1]))])[deep.layout.channels]
    for share in _SIGN_SHARES:
        deep.shares[turned] = share * supported[turned]
        turned[:] = False
        unmoved = predictor.run(encoded, held)[:, -1]
        for drive in np.flatnonzero(stated.any(axis=0)):
            for move in (-1.0, -0.25, 0.25, 1.0):
                moved = predictor.run(encoded, held + move * np.eye(held.shape[-1])[drive])[:, -1]
                turned |= (move * stated[:, drive] * (moved - unmoved)[:, deep.layout.channels] < 0).any(axis=0)
        if not turned.any():
            return


def _predictions(predictor: HybridPredictor, samples: Samples, chosen: Chosen | None) -> tuple[np.ndarray, ...]:
    """The rows of some windows, and their scaled targets by the model and by its linear part alone.

    With `chosen`, each window is predicted by the parts that have not seen it.
    """
    every = 1 + len(samples) // _MOST_JUDGED
    blocks = samples.blocks()
    starts, whole, linear = [], [], []
    for block in np.unique(blocks):
        some = samples.only(blocks == block).only(slice(None, None, every))
        fold = block % FOLDS
        encoded = predictor.encoded(some.past())
        driven = some.ahead(some.driven)
        channels = (predictor.linear if chosen is None else chosen.without[fold]).run(encoded.past, driven)
        linear.append(predictor.targets(channels, driven))
        if (deep := predictor.deep) is not None:
            _, added = deep.each(encoded.past, encoded.lifted, driven, channels)
            channels[..., deep.layout.channels] += deep.shares * (added.mean(axis=0) if chosen is None else added[fold])
        whole.append(np.where(some.known()[..., None], predictor.targets(channels, driven), np.nan))
        starts.append(some.starts)
    return np.concatenate(starts), np.concatenate(whole), np.concatenate(linear)


def _judged(model: KoopmanModel, data: _Data, samples: Samples, chosen: Chosen | None) -> dict[str, Any]:
    """Gives the model its `held_out`, and returns the errors for its card."""
    scaling = model.scaling
    starts, *scaled = _predictions(model.form, samples, chosen)  # type: ignore[arg-type]
    whole, linear = (each * scaling.target_scale + scaling.target_mean for each in scaled)
    targets = data.found.rows.targets
    measured = targets.take(starts[:, None] + np.arange(samples.horizon), axis=0, mode="clip")
    measured[np.isnan(whole)] = np.nan
    predicted = {"model": whole, "linear": linear, "persistence": targets[starts - 1, None] + 0 * whole}
    episode, step = np.divmod(starts, data.found.episode_rows)
    model.held_out = xr.Dataset(
        {name: (("window", "lead", "target"), values) for name, values in (predicted | {"measured": measured}).items()},
        {"episode": ("window", episode), "step": ("window", step), "lead": np.arange(1, samples.horizon + 1)},
    ).assign_coords(target=list(model.signals.targets))
    misses = {name: values - measured for name, values in predicted.items()}
    return summed_up(model, misses | {"ridge": misses["linear"]}, misses["model"][:, 0])


def fit_hybrid(data: xr.Dataset, signals: Signals, recipe: Recipe, signs: GainSigns, session: Session) -> KoopmanModel:
    """Episodes that a `split` marks for the test are kept for the errors alone."""
    sign_table = _sign_table(signs, signals)
    split = data["split"].values if "split" in data.coords else np.full(data.sizes["episode"], "train")
    train, learned, test = (
        windows(data.isel(episode=kept), signals, 0, 1) for kept in (split == "train", split != "test", split == "test")
    )
    if not len(train.starts):
        raise ValueError("No training episode has two rows in which every signal is known.")
    source = _Data(learned, _scaling(train, recipe), signals)
    cost = source.cost()
    samples = _checked(source.samples(recipe, cost))
    if recipe.sensor_noise:
        noise = np.random.default_rng(session.seed).normal(
            0, _SENSOR_NOISE_SHARE * recipe.sensor_noise, samples.measured.shape
        )
        samples.measured[:] += noise @ source.scaling.whitening
    names = channel_names(signals, cost is not None)
    in_cost = np.zeros(len(names), bool) if cost is None else cost.used()[: len(signals.measurements)]
    needed = sorted(
        {*(names.index(name) for name in signals.targets if name in names), *np.flatnonzero(in_cost).tolist()}
    )

    chosen = choose_linear(samples, needed, sign_table)
    weights = chosen.model.arrays() | ({} if cost is None else {"cost.matrix": cost.matrix})
    card: dict[str, Any] = {"seed": session.seed, "loss": {"training": [], "validation": []}}
    shares = np.zeros(len(needed))
    if recipe.deep:
        deep, card["loss"] = fit_deep(samples, chosen, needed, signals, recipe, session)
        _within_signs(HybridPredictor(weights | deep, signals, recipe), samples, sign_table)
        shares = deep["deep.shares"]
        weights |= deep if shares.any() else {}
    model = KoopmanModel(signals, recipe, source.scaling, weights, card)

    if len(test.starts):
        unseen = source._replace(found=test)
        model.card |= _judged(model, unseen, unseen.samples(recipe, cost), None)
    else:
        model.card |= _judged(model, source, samples, chosen)
    scaling = source.scaling
    spreads = chosen.gain_spreads / np.append(scaling.input_scale, scaling.disturbance_scale)
    drives = (*signals.inputs, *signals.disturbances)
    by_responses = dict(zip(names, chosen.model.by_responses, strict=False))
    model.card |= {
        "windows": {"train": len(samples), "validation": len(samples), "test": len(test.starts)},
        "linear_parts": {names[k]: _LINEAR_PARTS.get(by_responses.get(names[k], 0), "a blend") for k in needed},
        "deep_shares": {names[k]: share for k, share in zip(needed, shares.tolist(), strict=True)},
        "gain_signs": {output: dict(by_drive) for output, by_drive in signs.items()},
        "gain_spreads": {
            name: dict(zip(drives, (scale * spreads[names.index(name)]).tolist(), strict=True))
            for name, scale in zip(signals.targets, scaling.target_scale, strict=True)
            if name in names
        },
    }
    model.card |= Region.of(learned.rows.inputs[learned.starts], learned.rows.disturbances[learned.starts]).for_card()
    return model
