"""The report of a replay or of a live run."""

import html

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ..commissioning.record import Tabled
from ..common.plotting import short_label
from ..live.controller import AIM_STEPS
from ..live.description import Role
from ..tables.signals.series import duration_text, runs
from .html import render
from .interactive import MOST_VALUES, thinned
from .model_text import counted
from .tables import formatted

_COLUMNS = {
    "input": ("Input", ""),
    "signal": ("Signal", ""),
    "unit": ("Unit", ""),
    "action": ("Mean action", ",.4g"),
    "advice": ("Mean advice", ",.4g"),
    "aim": ("Mean aim", ",.4g"),
    "apart": ("Advice from action, mean distance", ",.3g"),
    "bias": ("Mean error", "+,.2g"),
    "error": ("Error", ",.2g"),
    "persistence": ("Error of persistence", ",.2g"),
    "start": ("From", ""),
    "steps": ("Steps", ",.0f"),
    "reason": ("Reason", ""),
    "time": ("Time (UTC)", ""),
    "event": ("Event", ""),
}
_COLOURS = {"action": "#333333", "measured": "#333333", "advice": "#0057b8", "predicted": "#0057b8", "aim": "#e08214"}
_ROW_PIXELS = 170
_MOST_SHADED = 100
_MOST_UNPREDICTED = 4

Lines = dict[str, dict[str, str]]
"""For each panel's signal, the variable of each line."""


def answer(record: Tabled) -> list[str]:
    """For the page and the terminal."""
    dataset = record.dataset
    steps = dataset.sizes["time"]
    withheld = int(dataset.withheld.sum())
    written = [dataset[key].notnull() for name in record.facts["inputs"] if (key := f"{name}_written") in dataset]
    span = duration_text(float(dataset.time[-1]) + dataset.attrs["step_s"])
    lines = [f"{dataset.attrs['name']} answered {steps - withheld:,} of {steps:,} steps, over {span}"]
    if written:
        lines.append(f"It wrote to the plant at {int(np.any(written, axis=0).sum()):,} of them.")
    else:
        lines.append("It only advised, so this cannot show what following its advice would have saved.")
    spells = record.fallbacks
    if len(spells):
        usual = spells.groupby("reason").steps.sum().idxmax()
        lines.append(f"It left its normal path at {counted(spells.steps.sum(), 'step')}, most often for: {usual}.")
    flags = [name for name, role in record.facts["signals"].items() if role == Role.STANDBY and name in dataset]
    if standby := sum(int((dataset[name] > 0).sum()) for name in flags):
        lines.append(f"The plant stood by at {counted(standby, 'step')}. Then nothing is planned or predicted.")
    return [*lines, f"The controller is from {dataset.attrs['origin']}."]


def _panels(record: Tabled) -> dict[str, Lines]:
    dataset = record.dataset
    roles = {name: role for name, role in record.facts["signals"].items() if name in dataset}
    advice = {name: {part: f"{name}_{part}" for part in ("aim", "advice", "action")} for name in record.facts["inputs"]}
    advice |= {name: {"": name} for name, role in roles.items() if role == Role.DISTURBANCE}
    unpredicted = [name for name, role in roles.items() if role in (Role.ANALYSER, Role.WATCHED)][:_MOST_UNPREDICTED]
    shown = dict.fromkeys([*record.predictions.index, *unpredicted])
    readings = {name: {"measured": name, "predicted": f"{name}_predicted"} for name in shown}
    return {key: lines for key, lines in {"advice": advice, "readings": readings}.items() if lines}


def _with_breaks(record: Tabled, values: np.ndarray) -> np.ndarray:
    """With a NaN in each gap, so that no line crosses it."""
    gaps = np.flatnonzero(np.diff(record.dataset.time) > 1.5 * record.dataset.attrs["step_s"]) + 1
    return np.insert(values.astype(float), gaps, np.nan)


def _figure(record: Tabled, panels: Lines, stride: int) -> go.Figure:
    dataset = record.dataset
    hours = pd.Series(_with_breaks(record, dataset.time.values / 3600)).ffill().to_numpy()
    titles = [f"{short_label(name)} ({unit})" if (unit := dataset[name].units) else name for name in panels]
    figure = make_subplots(
        len(panels),
        shared_xaxes=True,
        subplot_titles=[html.escape(title, quote=False) for title in titles],
        vertical_spacing=0.25 / len(panels),
    )
    for row, lines in enumerate(panels.values(), start=1):
        for label, key in lines.items():
            if key in dataset:
                values = thinned(_with_breaks(record, dataset[key].values).astype(np.float32), stride)
                times = hours.take(stride * np.arange(len(values)), mode="clip").astype(np.float32)
                is_first = bool(label) and all(trace.name != label for trace in figure.data)
                line = {"color": _COLOURS.get(label, "#333333"), "width": 1.2}
                trace = go.Scatter(x=times, y=values, mode="lines", name=label, legendgroup=label, line=line)
                figure.add_trace(trace.update(showlegend=is_first, hovertemplate="%{y:,.4~g}"), row, 1)
    spans = dataset.time.values[runs(dataset.withheld.values > 0)[:_MOST_SHADED]] + [0, dataset.attrs["step_s"]]
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": "#d62728", "opacity": 0.15}
    figure.update_xaxes(hoverformat=".2f", showline=True, linecolor="#999999")
    start = f" from {record.moments[0]:%Y-%m-%d %H:%M} {dataset.clock.zone}" if "clock" in dataset else ""
    figure.update_xaxes(title_text=f"Time (h){start}", row=len(panels))
    figure.update_yaxes(showline=True, linecolor="#999999", exponentformat="none", automargin=True)
    figure.update_annotations(font_size=13)
    return figure.update_layout(
        template="none",
        height=120 + _ROW_PIXELS * len(panels),
        margin={"l": 60, "r": 15, "t": 60, "b": 50},
        hovermode="x unified",
        shapes=[shade | {"x0": first, "x1": last, "line_width": 0} for first, last in spans / 3600],
        legend={"orientation": "h", "yref": "container", "y": 1, "yanchor": "top"},
        font={"family": "system-ui, sans-serif", "size": 12},
    )


def record_html(record: Tabled) -> str:
    """The page."""
    dataset = record.dataset
    panels = _panels(record)
    lines = sum(len(each) for figure in panels.values() for each in figure.values())
    stride = 1 + 2 * lines * dataset.sizes["time"] // MOST_VALUES
    figures = {name: _figure(record, each, stride) for name, each in panels.items()}
    events = record.events
    return render(
        "record.html.j2",
        title=f"{dataset.attrs['name']} in {record.facts['source']}",
        answer=answer(record),
        warnings=record.warnings,
        advice=formatted(record.advice.reset_index(), _COLUMNS),
        predictions=formatted(record.predictions.reset_index(), _COLUMNS),
        fallbacks=formatted(record.fallbacks, _COLUMNS),
        events=formatted(events.assign(time=events.time.dt.strftime("%Y-%m-%d %H:%M:%S")), _COLUMNS),
        plots={name: figure.to_json().replace("<", "\\u003c") for name, figure in figures.items()},
        aim_steps=AIM_STEPS,
        stride=stride,
        versions=dataset.attrs["package_versions"],
    )
