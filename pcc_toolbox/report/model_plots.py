"""A log, and a model's predictions over it. Rows lie side by side, so that a gap in time takes no room."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..historian.record import Record
from ..koopman.model import KoopmanModel
from ..koopman.step_responses import wrapped_label
from ..koopman.stretches import GAP

_MEASURED, _MODEL, _LINEAR, _LEFT_OUT, _GAP = "#1b1f24", "#0072e0", "#e08a00", "#f6c9c4", "#8c959f"
_CROWDED = "#1b1f2460"  # a long log is a band, through which the shading must show
_MOST_ROWS_IN_BLACK = 20_000
_BUCKETS = 1000
_VISIBLE_SHARE = 0.05  # of a bucket's rows, from which it is shaded as left out
_MOST_GAP_LINES = 60
_CLOSE_UP_HORIZONS = 8
_LONGEST_WITH_SECONDS_S = 3600


def used_rows(record: Record) -> np.ndarray:
    """Whether each row of the table is in an episode."""
    used = np.zeros(len(record.table), bool)
    rows = record.episodes["row"].values
    used[rows[rows >= 0]] = True
    return used


def _thinned(rows: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and highest of each bucket, so that no peak is lost."""
    if len(rows) <= 2 * _BUCKETS:
        return rows, values
    firsts = np.linspace(0, len(rows), _BUCKETS, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)])
    return rows[firsts].repeat(2), extremes.ravel()


def _grid(model: KoopmanModel, names: Sequence[str], height: float, widths: Sequence[int]) -> tuple[Figure, Any]:
    figure = Figure(figsize=(12, 1.1 + height * len(names)), layout="constrained")
    grid = figure.subplots(len(names), len(widths), sharex="col", squeeze=False, width_ratios=widths)
    for name, row in zip(names, grid, strict=True):
        label = wrapped_label(name, model.card.get("units", {}).get(name, ""))
        row[0].set_ylabel(label, fontsize=9, rotation=0, ha="right", va="center", labelpad=8)
        for axes in row:
            axes.tick_params(labelsize=8)
            axes.ticklabel_format(axis="y", useOffset=False)
    figure.align_ylabels(grid[:, 0])
    return figure, grid


def _time_axis(axes: Any, record: Record, first: int, last: int, ticks: int) -> None:
    rows = np.unique(np.linspace(first, last, ticks).astype(int))
    times = record.table.index[rows]
    if isinstance(times, pd.DatetimeIndex):
        needs_seconds = record.step_s < 60 and (last - first) * record.step_s < _LONGEST_WITH_SECONDS_S
        labels = list(times.strftime("%d %b %Y\n%H:%M" + (":%S" if needs_seconds else "")))
    elif isinstance(times, pd.TimedeltaIndex):
        labels = [str(time.round("s")).removeprefix("0 days ").replace(" days ", " days\n") for time in times]
    else:
        labels = [f"row {row:,}" for row in rows]
    axes.set_xticks(rows, labels)
    axes.set_xlim(first, last)


def _draw_signal(axes: Any, record: Record, name: str, used: np.ndarray) -> None:
    """Scaled to the rows in use, so that a trip does not flatten them."""
    values = record.table[name].to_numpy()
    rows = np.arange(len(values))
    colour = _MEASURED if len(rows) <= _MOST_ROWS_IN_BLACK else _CROWDED
    axes.plot(*_thinned(rows, values), color=colour, linewidth=0.7)
    low, high = np.nanmin(values[used]), np.nanmax(values[used])
    margin = 0.15 * (high - low) or 0.05 * abs(high) or 1
    axes.set_ylim(low - margin, high + margin)
    places = rows[:: 1 + len(rows) // _BUCKETS]
    left_out = np.add.reduceat(~used, places) / np.diff(places, append=len(rows)) >= _VISIBLE_SHARE
    height = axes.get_xaxis_transform()
    axes.fill_between(places, left_out.astype(float), step="post", transform=height, color=_LEFT_OUT, linewidth=0)
    gaps = [entry["last_row"] - 0.5 for entry in record.left_out if entry["cause"].startswith(GAP)]
    if len(gaps) <= _MOST_GAP_LINES:
        axes.vlines(gaps, 0, 1, transform=height, color=_GAP, linewidth=0.8, linestyle="--")


def _legend(figure: Figure, lines: dict[str, str]) -> None:
    handles = [
        *(Line2D([], [], color=colour, label=label) for label, colour in lines.items()),
        Patch(color=_LEFT_OUT, label="left out"),
        Line2D([], [], color=_GAP, linestyle="--", label="a gap in time"),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles), frameon=False, fontsize=9)


def log_figure(model: KoopmanModel, record: Record, names: Sequence[str]) -> Figure:
    """These signals over the whole log, with the stretches that were left out."""
    figure, grid = _grid(model, names, 0.75, [1])
    used = used_rows(record)
    for name, (axes,) in zip(names, grid, strict=True):
        _draw_signal(axes, record, name, used)
    _time_axis(grid[-1, 0], record, 0, len(used) - 1, 8)
    _legend(figure, {"logged": _MEASURED})
    return figure


def _close_up(predictions: xr.Dataset) -> xr.Dataset:
    """A few whole windows that follow one another, where the outputs moved most."""
    steps = predictions.sizes["lead"]
    moves = np.abs(predictions["measured"].values[:, -1] - predictions["persistence"].values[:, -1])
    rows = predictions["row"].values
    apart: list[int] = []
    for window in np.flatnonzero(np.isfinite(moves).all(axis=1)).tolist():
        if not apart or rows[window] >= rows[apart[-1]] + steps:
            apart.append(window)
    if not apart:
        return predictions.isel(window=[0])
    usual = moves[apart].mean(axis=0)
    liveliness = np.append(0, np.cumsum((moves[apart] / np.where(usual > 0, usual, 1)).sum(axis=1)))
    stops = np.searchsorted(rows[apart], rows[apart] + _CLOSE_UP_HORIZONS * steps)
    first = int(np.argmax(liveliness[stops] - liveliness[:-1]))
    return predictions.isel(window=apart[first : stops[first]])


def prediction_figure(model: KoopmanModel, record: Record, predictions: xr.Dataset, names: Sequence[str]) -> Figure:
    """On the left each prediction's end over the whole log; on the right some whole predictions, from their starts."""
    figure, grid = _grid(model, names, 1.25, [3, 2])
    used = used_rows(record)
    steps = predictions.sizes["lead"]
    close = _close_up(predictions)
    starts = close["row"].values
    around = np.arange(max(starts[0] - 1 - steps // 2, 0), min(starts[-1] + steps, len(used)))
    spans = (starts[:, None] + np.arange(-1, steps)).T
    rivals = {kind: colour for kind, colour in (("linear", _LINEAR), ("model", _MODEL)) if kind in predictions}
    for name, (whole, near) in zip(names, grid, strict=True):
        _draw_signal(whole, record, name, used)
        ends = predictions["model"].sel(target=name).values[:, -1]
        whole.plot(predictions["row"].values + steps - 1, ends, ".", color=_MODEL, markersize=1.5, zorder=1.5)
        whole.axvspan(around[0], around[-1], color="0.9", zorder=0)
        measured = np.where(used[around], record.table[name].to_numpy()[around], np.nan)
        near.plot(around, measured, color=_MEASURED, linewidth=0.9)
        some = close.sel(target=name)
        origins = some["persistence"].values[:, 0]
        for kind, colour in rivals.items():
            near.plot(spans, np.vstack([origins, some[kind].values.T]), color=colour, linewidth=1.2)
        near.plot(starts - 1, origins, "o", color=_MODEL, markersize=3)
    grid[0, 0].set_title("The end of each prediction", fontsize=10)
    grid[0, 1].set_title("Whole predictions, in the grey stretch", fontsize=10)
    _time_axis(grid[-1, 0], record, 0, len(used) - 1, 5)
    _time_axis(grid[-1, 1], record, around[0], around[-1], 4)
    _legend(figure, {"measured": _MEASURED, **rivals})
    return figure
