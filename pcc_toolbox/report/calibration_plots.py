"""A fit beside its measurements, and its residuals."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..calibration.fitted import Fitted
from ..plant.signals import MEASURED_AS

_MAIN_SIGNALS = {"capture_rate": "capture_rate", "reboiler_temperature": "reboiler_temperature"}
_MAIN_SIGNALS |= {sensor: name for name, sensor in MEASURED_AS.items()}
_STYLES = {"before": ("Before", "0.7"), "fitted": ("Fitted", "#0072B2"), "left_out": ("Left out of the fit", "#D55E00")}


def fit_figure(fitted: Fitted) -> Figure:
    """A row of two plots for each quantity; of a log, for the main ones."""
    over_time = "step" in fitted.rows
    shown = [
        (_MAIN_SIGNALS.get(str(name), name), rows)
        for name, rows in fitted.rows.groupby("quantity", sort=False)
        if name in _MAIN_SIGNALS or not over_time
    ]
    figure = Figure(figsize=(11, (2.4 if over_time else 3.8) * len(shown)), layout="constrained")
    grid = figure.subplots(len(shown), 2, squeeze=False)
    for (name, rows), (left, right) in zip(shown, grid, strict=True):
        unit = "" if rows.unit.iloc[0] == "1" else f" ({rows.unit.iloc[0]})"
        title = f"{name}{unit.replace('points', '%')}"
        (_draw_course if over_time else _draw_parity)(left, rows, title)
        for column, (_, colour) in _STYLES.items():
            if column != "before":
                right.plot(
                    rows.place, rows[column] - rows.measured, ".", color=colour, markersize=2 if over_time else 6
                )
        right.axhline(0, color="black", linewidth=0.8)
        right.set(xlabel=fitted.place, ylabel=f"Model less measured{unit}")
        if over_time:
            left.set_xlabel(fitted.place)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper left", ncols=4, frameon=False)
    return figure


def _draw_parity(axes: Axes, rows: pd.DataFrame, title: str) -> None:
    for column, (label, colour) in _STYLES.items():
        axes.plot(rows.measured, rows[column], ".", color=colour, label=label, markersize=6)
    ends = rows.measured.min(), rows.measured.max()
    axes.plot(ends, ends, "k-", linewidth=0.8)
    axes.set(xlabel=f"Measured {title}", ylabel="Model")


def _draw_course(axes: Axes, rows: pd.DataFrame, title: str) -> None:
    rows = rows.set_index("step").reindex(range(rows.step.min(), rows.step.max() + 1))  # so that lines break at gaps
    axes.plot(rows.place, rows.measured, ".", color="black", markersize=1.5, label="Measured")
    for column, (label, colour) in _STYLES.items():
        axes.plot(rows.place, rows[column], color=colour, linewidth=1, label=label)
    axes.set_title(title, fontsize="medium", loc="left")
