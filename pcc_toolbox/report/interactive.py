"""Plots over time that zoom and show values, drawn in the browser by Plotly."""

import html
from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go
import xarray as xr
from plotly.subplots import make_subplots

from ..common.plotting import short_label
from ..plant.parameters import SAMPLE_TIME_S
from .series import LABELS, Panels, colours, view

MOST_VALUES = 900_000
"""On one page. With Plotly itself and the images, that is about 12 MB."""
_ROW_PIXELS = 190


def thinned(values: np.ndarray, stride: int) -> np.ndarray:
    """One value for each `stride` steps: the lowest and highest of every two such spans, in their order."""
    if stride == 1:
        return values
    spans = np.pad(values, (0, -len(values) % (2 * stride)), mode="edge").reshape(-1, 2 * stride)
    lowest = np.nan_to_num(spans, nan=np.inf).argmin(axis=1)
    highest = np.nan_to_num(spans, nan=-np.inf).argmax(axis=1)
    extremes = np.sort([lowest, highest], axis=0).T
    return np.take_along_axis(spans, extremes, axis=1).ravel()


def _lines(panels: Panels, name: str) -> xr.DataArray:
    """All controllers share the load, and a design has none."""
    signal = panels.data[name]
    if "controller" not in signal.dims:
        return signal.expand_dims(controller=[""])
    return signal.max("controller").expand_dims(controller=[""]) if name == "engine_load" else signal


def _drawn(panels: Panels, name: str) -> list[xr.DataArray]:
    """A signal's lines, and then those of what was asked for, if that ever differed."""
    return [_lines(panels, name), *([_lines(panels, f"{name}_asked")] if panels.has_asked(name) else [])]


def _as_text(name: Any) -> str:
    """Plotly reads some HTML in its labels."""
    return html.escape(short_label(name), quote=False)


def _trace(steps: xr.DataArray, controller: str, colour: str, stride: int) -> go.Scatter:
    return go.Scatter(
        x0=float(steps.time[0]) / 3600,
        dx=stride * SAMPLE_TIME_S / 3600,
        y=thinned(steps.values.astype(np.float32), stride),
        mode="lines",
        name=_as_text(controller),
        legendgroup=controller,
        showlegend=False,
        line={"color": colour if controller else "#333333", "width": 1.3},
        hovertemplate="%{y:,.2f}",
    )


def _add_panel(figure: go.Figure, panels: Panels, name: str, stride: int, place: dict[str, int]) -> None:
    lines, *asked = (signal.isel(scenario=place["col"] - 1) for signal in _drawn(panels, name))
    for controller, colour in colours(lines.controller.values.tolist()).items():
        steps = lines.sel(controller=controller).dropna("time")
        if not len(steps):
            continue
        is_first = all(other.legendgroup != controller for other in figure.data)
        trace = _trace(steps, controller, colour, stride)
        figure.add_trace(trace.update(showlegend=bool(controller) and is_first), **place)
        for signal in asked:
            if (wanted := signal.sel(controller=controller, time=steps.time)).notnull().any():
                trace = _trace(wanted, controller, colour, stride)
                figure.add_trace(trace.update(name=f"{trace.name}, asked", line_dash="dot"), **place)
    band = panels.bands.get(name)
    if lines.notnull().any():
        shown = np.array([lines, *asked])
        low, high = float(np.nanmin(shown)), float(np.nanmax(shown))
        figure.update_yaxes(range=view(low - 0.05 * (high - low), high + 0.05 * (high - low), band), **place)
    if band is not None:
        figure.add_hrect(*band, fillcolor="#2ca02c", opacity=0.1, line_width=0, layer="below", **place)


def _figure(panels: Panels, stride: int) -> go.Figure:
    scenarios = panels.data.scenario.values.tolist()
    rows = len(panels.names)
    titles = list(map(_as_text, scenarios))
    figure = make_subplots(rows, len(scenarios), shared_xaxes=True, column_titles=titles, vertical_spacing=0.12 / rows)
    for row, name in enumerate(panels.names, start=1):
        figure.update_yaxes(title_text=LABELS[name], row=row, col=1)
        for column in range(1, len(scenarios) + 1):
            _add_panel(figure, panels, name, stride, {"row": row, "col": column})
    figure.update_xaxes(hoverformat=".2f", showline=True, linecolor="#999999")
    figure.update_xaxes(title_text="Time (h)", row=rows)
    figure.update_yaxes(showline=True, linecolor="#999999", exponentformat="none", automargin=True)
    figure.update_annotations(font_size=13)
    return figure.update_layout(
        template="none",
        height=120 + _ROW_PIXELS * rows,
        margin={"l": 70, "r": 15, "t": 60, "b": 50},
        hovermode="x unified",
        legend={"orientation": "h", "yref": "container", "y": 1, "yanchor": "top"},
        font={"family": "system-ui, sans-serif", "size": 12},
    )


def time_plots(figures: Mapping[str, Panels]) -> tuple[dict[str, str], int]:
    """Each figure as JSON that may stand in a page, and the steps that one value stands for."""
    drawn = (_drawn(panels, name) for panels in figures.values() for name in panels.names)
    count = sum(int(signals[0].count()) * len(signals) for signals in drawn)
    stride = 1 + count // MOST_VALUES
    return {name: _figure(panels, stride).to_json().replace("<", "\\u003c") for name, panels in figures.items()}, stride
