"""A model's predictions over a log, their errors, and what in the log speaks against them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from ..historian.record import Record
from ..koopman.model import KoopmanModel
from ..koopman.region import Region
from ..koopman.verdict import error_concerns
from ..koopman.windows import windows

Rmse = Mapping[str, Mapping[str, float]]
PREDICTORS = ("model", "linear", "persistence")

_MOST_WINDOWS = 5000
_LEAST_THINNED_WINDOWS = 300
_MOST_VALUES = 4_000_000  # of each predictor
_BATCH = 250
_RANGE_MARGIN = 0.1  # of the training range
_LEAST_SHARE_BEYOND = 0.01  # of the rows


@dataclass(frozen=True)
class Scored:
    """A model's predictions over a log that it has not learned from."""

    model: KoopmanModel
    record: Record
    dataset: xr.Dataset
    """`measured`, `model`, `persistence` and, for the hybrid form, `linear`, along `window`, `lead` and `target`.

    The coordinate `row` is each window's first predicted row in `record.table`.
    """
    rmse: dict[str, dict[str, float]]
    """By predictor and output, over all leads."""
    concerns: list[str]
    notes: list[str]

    @property
    def score(self) -> dict[str, float]:
        """Of the model, and of the linear one. Persistence has 1, and less is better."""
        return scores(self.rmse)

    @property
    def left_out(self) -> list[dict]:
        """The log's trips, gaps and bad rows."""
        return self.record.left_out


def scores(rmse: Rmse) -> dict[str, float]:
    """The geometric mean, over the outputs that moved, of the error over that of persistence."""
    table = pd.DataFrame({kind: rmse[kind] for kind in PREDICTORS if kind in rmse})
    table = table[table.persistence > 0]
    ratios = table.drop(columns="persistence").div(table.persistence, axis=0)
    return {kind: float(np.exp(np.log(ratios[kind].clip(lower=1e-12)).mean(skipna=False))) for kind in ratios}


def held_out_predictions(model: KoopmanModel, record: Record) -> xr.Dataset:
    """Those of a model that was just trained on this record, laid out as `Scored.dataset`."""
    if model.held_out is None:
        raise ValueError("Only a hybrid model that was just trained has its held-out predictions.")
    rows = record.episodes["row"].values[model.held_out["episode"].values, model.held_out["step"].values]
    return model.held_out.assign_coords(row=("window", rows)).sortby("row")


def scored(model: KoopmanModel, record: Record) -> Scored:
    """Predict the horizon from every row of the record, or from evenly spread rows of a long one."""
    dataset = _predictions(model, record)
    misses = dataset.drop_vars("measured") - dataset["measured"]
    sizes = (misses**2).mean(("window", "lead"), skipna=False) ** 0.5
    rmse = {str(kind): sizes[kind].to_series().to_dict() for kind in sizes}
    scales = pd.Series(dict(zip(model.signals.targets, model.scaling.target_scale, strict=True)))
    no_rival = dict.fromkeys(scales.index, np.inf)
    concerns = [*error_concerns({"linear": no_rival, **rmse}, scales), *_range_concerns(model, record)]
    if lost := [name for name, size in rmse["model"].items() if not np.isfinite(size)]:
        concerns.insert(0, f"The model's predictions of {', '.join(lost)} run away on this log.")
    notes = list(record.notes)
    if (steps := dataset.sizes["lead"]) < model.recipe.horizon:
        notes.append(f"No stretch spans the model's horizon of {model.recipe.horizon} steps, so {steps} are scored.")
    return Scored(model, record, dataset, rmse, concerns, notes)


def _predictions(model: KoopmanModel, record: Record) -> xr.Dataset:
    found = replace(windows(record.episodes, model.signals, 0, 1), history=model.recipe.history)
    reach = found.stops[found.starts] - found.starts
    steps = model.recipe.horizon if reach.max() >= model.recipe.horizon else int(reach.max() + 1) // 2
    starts = found.starts[reach >= steps]
    targets = model.signals.targets
    most = np.clip(_MOST_VALUES // (steps * len(targets)), _LEAST_THINNED_WINDOWS, _MOST_WINDOWS)
    starts = starts[np.linspace(0, len(starts) - 1, min(most, len(starts))).round().astype(int)]

    def predicted(by: KoopmanModel) -> np.ndarray:
        batches = np.array_split(starts, -(-len(starts) // _BATCH))
        return np.concatenate([by.predict(found.past(some), *found.future(some, steps)[:2]) for some in batches])

    values = {"measured": found.rows.targets[starts[:, None] + np.arange(steps)], "model": predicted(model)}
    if model.recipe.hybrid:
        values["linear"] = predicted(model.linear())
    values["persistence"] = found.rows.targets[starts - 1, None].repeat(steps, axis=1)
    rows = record.episodes["row"].values[np.divmod(starts, found.episode_rows)]
    dataset = xr.Dataset(
        {kind: (("window", "lead", "target"), each) for kind, each in values.items()},
        {"row": ("window", rows), "lead": np.arange(1, steps + 1), "target": list(targets)},
    )
    return dataset.assign_coords(time=("window", record.table.index[rows])).drop_duplicates("target").sortby("row")


def _training_ranges(model: KoopmanModel) -> dict[str, np.ndarray]:
    """The least and the most of each signal. An input that followed the disturbances has the most that they allow."""
    scaling, signals = model.scaling, model.signals
    ranges = dict(zip(signals.measurements, scaling.measurement_range.T, strict=True))
    ranges |= dict(zip(signals.disturbances, scaling.disturbance_range.T, strict=True))
    if "region" in model.card:
        ranges |= dict(zip(signals.inputs, Region.from_card(model.card).box.T, strict=True))
    elif "scaled_input_range" in model.card:
        drift = (scaling.disturbance_range - scaling.disturbance_mean) / scaling.disturbance_scale
        trend = np.sort(drift[:, :, None] * scaling.input_trend, axis=0).sum(axis=1)
        inputs = scaling.input_mean + trend + scaling.input_scale * np.array(model.card["scaled_input_range"])
        ranges |= dict(zip(signals.inputs, inputs.T, strict=True))
    return ranges


def _range_concerns(model: KoopmanModel, record: Record) -> Iterator[str]:
    """A sentence for each input and disturbance that leaves its training range, and one for all measurements."""
    measurements = []
    for name, (low, high) in _training_ranges(model).items():
        values = record.episodes[name].values
        values = values[np.isfinite(values)]
        margin = _RANGE_MARGIN * (high - low) + 1e-9 * abs(high)
        share = np.mean((values < low - margin) | (values > high + margin))
        if share < _LEAST_SHARE_BEYOND:
            continue
        if name in (*model.signals.inputs, *model.signals.disturbances):
            unit = f" {model.card.get('units', {}).get(name, '')}".rstrip()
            yield (
                f"{name} is beyond its training range, {low:.4g} to {high:.4g}{unit}, in {100 * share:.0f} % of this "
                f"log, where it spans {values.min():.4g} to {values.max():.4g}."
            )
        else:
            measurements.append(f"{name} ({100 * share:.0f} % of the rows)")
    if measurements:
        yield f"Measurements are beyond their training range: {', '.join(measurements)}."
