"""The figures of a study."""

import io
import json
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..common.plotting import plain_label
from ..koopman.model import draw_losses
from ..study.metrics import TRAVEL_COLUMNS
from ..study.results import ScoredRuns
from .series import LABELS, TOPICS, Panels, colours, view

_SWEPT_TOTALS = ("avoidable_cost_usd", "capture_percent", "net_co2_avoided_percent")
_TUNED_TOTALS = ("avoidable_cost_usd", *TRAVEL_COLUMNS)


def png(figure: Figure) -> bytes:
    """A figure as an image."""
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(image, format="png", dpi=100)
    return image.getvalue()


def _styles(controllers: Sequence[str]) -> dict[str, dict[str, Any]]:
    return {
        name: {
            "color": colour,
            "linewidth": 1.4 if name == "dnko" else 0.9,
            "zorder": 3 if name == "dnko" else 2,
        }
        for name, colour in colours(controllers).items()
    }


def _legend(figure: Figure, styles: dict[str, dict[str, Any]], with_asked: bool = False) -> None:
    lines = [Line2D([], [], color=style["color"], linewidth=2) for style in styles.values()]
    labels = [f" {plain_label(name)}" for name in styles]
    if with_asked:
        lines.append(Line2D([], [], color="0.2", linestyle=":"))
        labels.append(" asked for")
    figure.legend(lines, labels, loc="outside upper center", ncols=8, frameon=False)


def _set_view(axes: Any, band: Sequence[float] | None) -> None:
    """Shade the allowed band."""
    low, high = axes.get_ylim()
    if band is not None:
        axes.axhspan(*band, color="#2ca02c", alpha=0.1, linewidth=0)
    axes.set_ylim(*view(low, high, band))
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.margins(x=0)


def time_figure(panels: Panels) -> Figure:
    """A row for each signal and a column for each scenario."""
    data, names, bands = panels
    has_runs = "controller" in data.dims
    data = data if has_runs else data.expand_dims(controller=["optimum"])
    scenarios = data.scenario.values
    styles = _styles(data.controller.values.tolist())
    figure = Figure(figsize=(max(8, 3 * len(scenarios)), 0.9 + 2 * len(names)), layout="constrained")
    grid = figure.subplots(len(names), len(scenarios), squeeze=False, sharex="col")
    for row, name in zip(grid, names, strict=True):
        row[0].set_ylabel(LABELS[name])
        for axes, scenario in zip(row, scenarios, strict=True):
            for controller, style in styles.items():
                values = data[name].sel(controller=controller, scenario=scenario).dropna("time")
                axes.plot(
                    values.time / 3600,
                    values,
                    **(style | {"color": "0.2"} if name == "engine_load" else style),
                )
                if panels.has_asked(name):
                    asked = data[f"{name}_asked"].sel(controller=controller, scenario=scenario)
                    axes.plot(asked.time / 3600, asked, linestyle=":", **style)
            _set_view(axes, bands.get(name))
    for top, bottom, scenario in zip(grid[0], grid[-1], scenarios, strict=True):
        top.set_title(plain_label(scenario), fontsize="medium")
        bottom.set_xlabel("Time (h)")
    if has_runs and names != ["engine_load"]:
        _legend(figure, styles, with_asked=any(map(panels.has_asked, names)))
    return figure


def _sweep_figure(summary: pd.DataFrame, keys: Sequence[str]) -> Figure:
    """Totals against each swept key, as means over the scenarios and the other keys."""
    styles = _styles(summary.controller.unique().tolist())
    figure = Figure(figsize=(12, 0.5 + 2.8 * len(keys)), layout="constrained")
    for row, key in zip(figure.subplots(len(keys), len(_SWEPT_TOTALS), squeeze=False), keys, strict=True):
        names = _TUNED_TOTALS if key.startswith("tuning.") else _SWEPT_TOTALS
        for axes, name in zip(row, names, strict=True):
            for controller, runs in summary.groupby("controller", sort=False):
                means = runs.groupby(key, sort=False)[name].agg(lambda values: values.mean(skipna=False))
                numeric = pd.api.types.is_numeric_dtype(means.index)
                means = means.sort_index() if numeric else means.rename(index=plain_label)
                axes.plot(means.index, means, marker="o", markersize=4, **styles[str(controller)])
            if numeric and means.index.min() > 0 and means.index.max() > 50 * means.index.min() and key != "seed":
                axes.set_xscale("log")
            axes.ticklabel_format(axis="y", useOffset=False)
            axes.set(xlabel=plain_label(key), ylabel=LABELS[name])
    _legend(figure, styles)
    return figure


def _training_figure(curves: dict[str, dict[str, list[float]]]) -> Figure:
    figure = Figure(figsize=(max(8, 5 * len(curves)), 3), layout="constrained")
    for axes, (name, curve) in zip(figure.subplots(1, len(curves), squeeze=False)[0], curves.items(), strict=True):
        draw_losses(axes, curve)
        axes.set_title(name)
    return figure


def study_figures(results: ScoredRuns, over_time: Mapping[str, Panels]) -> dict[str, Figure]:
    """The figures by name. Those over time show the first point of a sweep."""
    figures = {"sweep": _sweep_figure(results.summary, results.sweep)} if results.sweep else {}
    figures |= {name: time_figure(panels) for name, panels in over_time.items()}
    cards = json.loads(results.dataset.attrs["models"])
    if curves := {name: card["loss"] for name, card in cards.items() if any(card.get("loss", {}).values())}:
        figures["training"] = _training_figure(curves)
    return figures


def is_figure_name(name: str) -> bool:
    """Whether `study_figures` could give this name."""
    return re.fullmatch(rf"sweep|training|({'|'.join(TOPICS)})(_\d+)?", name) is not None
