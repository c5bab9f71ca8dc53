"""The plot of a step test."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..numerics.first_order import FirstOrder, settling_index

_SHOWN_BEYOND_SETTLING = 1.3
_LEAST_SHOWN_STEPS = 15
_SHOWN_BEFORE_SHARE = 0.04


def step_figure(test: xr.Dataset) -> Figure:
    """A column for each stepped signal: the step, and then each main output with its fit."""
    outputs = test.output.values.tolist()
    figure = Figure(figsize=(2 + 4.5 * len(test.stepped), 1.45 * (len(outputs) + 1)), layout="constrained")
    grid = figure.subplots(len(outputs) + 1, len(test.stepped), sharex="col", squeeze=False)
    for (top, *panels), name in zip(grid.T, test.stepped.values.tolist(), strict=True):
        run = test.sel(stepped=name)
        settled = max(settling_index(run[output].values - run[output].values[0]) for output in outputs)
        run = run.isel(time=slice(max(round(_SHOWN_BEYOND_SETTLING * settled), _LEAST_SHOWN_STEPS) + 1))
        _draw(top, run[name], drawstyle="steps-pre", color="black")
        for axes, output in zip(panels, outputs, strict=True):
            _draw(axes, run[output], label="Plant")
            _draw_fit(axes, run[output], run.sel(output=output))
        panels[-1].set_xlabel("Time after the step (min)")
    figure.legend(*grid[1, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def _draw(axes: Axes, signal: xr.DataArray, **style: Any) -> None:
    minutes = signal.time.values / 60
    times = np.append(-_SHOWN_BEFORE_SHARE * minutes[-1], minutes)
    axes.plot(times, np.append(signal.values[0], signal.values), **style)
    axes.set_title(f"{signal.long_name} ({signal.units})", loc="left", fontsize="medium")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.margins(x=0)
    axes.grid(alpha=0.3)


def _draw_fit(axes: Axes, signal: xr.DataArray, row: xr.Dataset) -> None:
    fit = FirstOrder(float(row.gain * row.step_size), float(row.time_constant_s), float(row.dead_time_s))
    times = np.linspace(0, signal.time.values[-1], 400)
    axes.plot(times / 60, signal.values[0] + fit.at(times), "--", label="First order with dead time")
    axes.set_title(row.note.item().split(";")[0], loc="right", fontsize="small", color="0.35")
