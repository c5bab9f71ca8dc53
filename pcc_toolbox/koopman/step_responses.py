"""A model's step responses as a labelled result, and as a matrix of plots."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ..common.plotting import short_label
from .gains import drive_scales, gain_uncertainty, settled_gains, unit_responses

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .model import KoopmanModel

_SETTLED = 0.03  # of the output's largest response to a usual move
_MARGIN = 1.2
_LEAST_STEPS = 10
_MOST_STEPS = 100_000
_LABEL_WIDTH = 22
_COLOURS = {"input": "#0057b8", "disturbance": "#b35900"}


@dataclass(frozen=True)
class StepResponses:
    """How each output answers to a step of one unit at time 0, from rest at the means of the training data."""

    dataset: xr.Dataset
    """`response` along `time`, `output` and `input`, and the settled `gain` with its `gain_uncertainty`.

    `input` holds the disturbances too, and `role` tells them apart. `output_unit` and `input_unit` are empty where the
    model knows none. Time is in seconds, or in steps for data that had no times.
    """

    def plot(self, outputs: Sequence[str] | None = None, inputs: Sequence[str] | None = None) -> "Figure":
        """A row for each output, and a column for each input and disturbance. A bar is a gain's 95 % interval.

        Args:
            outputs: The rows to draw; by default all.
            inputs: The columns to draw; by default all.
        """
        from matplotlib.figure import Figure

        data = self.dataset
        for dim, names in (("output", outputs), ("input", inputs)):
            if names is not None:
                data = data.sel({dim: [names] if isinstance(names, str) else list(names)})
        rows, columns = data.sizes["output"], data.sizes["input"]
        time, time_unit = _readable(data["time"])
        figure = Figure(figsize=(1.2 + 1.8 * max(columns, 2), 0.9 + 1.15 * rows), layout="constrained")
        grid = figure.subplots(rows, columns, sharex=True, squeeze=False)
        for (row, column), axes in np.ndenumerate(grid):
            pair = data.isel(output=row, input=column)
            axes.axhline(0, color="0.75", linewidth=0.7)
            axes.plot(time, pair["response"].values, color=_COLOURS[pair["role"].item()])
            if np.isfinite(uncertainty := pair["gain_uncertainty"].item()):
                axes.errorbar(time[-1], pair["gain"].item(), uncertainty, color="0.3", marker=".", capsize=2)
            axes.tick_params(labelsize=7)
            axes.locator_params(nbins=4)
            axes.yaxis.get_offset_text().set_fontsize(7)
            if row == 0:
                axes.set_title(wrapped_label(pair["input"].item(), f"+1 {pair['input_unit'].item()}"), fontsize=9)
            if column == 0:
                label = wrapped_label(pair["output"].item(), pair["output_unit"].item())
                axes.set_ylabel(label, fontsize=9, rotation=0, ha="right", va="center")
        figure.supxlabel(f"Time after the step ({time_unit})", fontsize=9)
        return figure


def wrapped_label(name: str, unit: str) -> str:
    """A signal's name above its unit, in short lines that are safe from Matplotlib's mathematics."""
    lines = [line for text in (name, unit) for line in textwrap.wrap(short_label(text), _LABEL_WIDTH)]
    return "\n".join(lines).replace("$", r"\$")


def _readable(time: xr.DataArray) -> tuple[np.ndarray, str]:
    if time.attrs["units"] != "s":
        return time.values, "steps"
    for unit, seconds in (("days", 86400), ("h", 3600), ("min", 60)):
        if time.values[-1] >= 3 * seconds:
            return time.values / seconds, unit
    return time.values, "s"


def _until_settled(responses: np.ndarray, usual_moves: np.ndarray) -> np.ndarray:
    """Without the steps in which nothing more happens."""
    effects = responses * usual_moves
    band = _SETTLED * np.abs(effects).max(axis=(0, 2), keepdims=True)
    moving = np.flatnonzero((np.abs(effects - effects[-1]) > band).any(axis=(1, 2)))
    return responses[: max(_LEAST_STEPS, round(_MARGIN * (moving.max(initial=0) + 2)))]


def step_responses(model: "KoopmanModel", steps: int | None = None) -> StepResponses:
    """See `KoopmanModel.step_responses`."""
    if steps is not None and (type(steps) is bool or not isinstance(steps, Integral) or not 1 <= steps <= _MOST_STEPS):
        raise ValueError(f"steps = {steps!r}: expected a whole number from 1 to {_MOST_STEPS:,}.")
    outputs = list(model.signals.outputs or model.signals.targets)
    scales = drive_scales(model)
    responses = unit_responses(model, steps)[:, : len(outputs)]
    if steps is None:
        responses = _until_settled(responses, scales.to_numpy())
    responses = np.concatenate([np.zeros_like(responses[:1]), responses])
    t_step = model.card.get("t_step")
    units = model.card.get("units", {})
    matrix = ("output", "input")
    variables = {
        "response": (("time", *matrix), responses),
        "gain": (matrix, settled_gains(model).reindex(outputs).to_numpy()),
        "gain_uncertainty": (matrix, gain_uncertainty(model).reindex(outputs).to_numpy()),
    }
    coordinates = {
        "time": ("time", np.arange(len(responses)) * (t_step or 1), {"units": "s" if t_step else "1"}),
        "output": outputs,
        "input": list(scales.index),
        "role": ("input", ["input" if name in model.signals.inputs else "disturbance" for name in scales.index]),
        "output_unit": ("output", [units.get(name, "") for name in outputs]),
        "input_unit": ("input", [units.get(name, "") for name in scales.index]),
    }
    return StepResponses(xr.Dataset(variables, coordinates))
