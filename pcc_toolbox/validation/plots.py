"""Parity plots."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ..common.plotting import plain_label


class _Panel(NamedTuple):
    topic: str
    group: str
    column: str
    label: str
    scale: str = "linear"


_PANELS = (
    _Panel("equilibrium", "source", "co2_pressure_kpa", "CO2 pressure (kPa)", "log"),
    _Panel("other_strengths", "source", "co2_pressure_kpa", "CO2 pressure, 15 to 45 wt% (kPa)", "log"),
    _Panel("heat_of_absorption", "temperature", "heat_of_absorption_kj_mol", "heat of absorption (kJ/mol)"),
    _Panel("density", "strength", "density_kg_m3", "density (kg/m³)"),
    _Panel("viscosity", "strength", "viscosity_mpa_s", "viscosity (mPa s)"),
    _Panel("absorber", "plant", "capture_percent", "capture (%)"),
    _Panel("pressure_drop", "packing", "pressure_drop_pa_m", "pressure drop (Pa/m)", "log"),
    _Panel("desorber", "campaign", "lean_loading", "lean loading"),
    _Panel("desorber", "campaign", "reboiler_temperature_k", "reboiler temperature (K)"),
    _Panel("closed_loop", "plant", "capture_percent", "capture in closed loop (%)"),
)
_SIDE_BY_SIDE = 3


def parity_figure(frames: Mapping[str, pd.DataFrame]) -> Figure:
    """The model against measurements, for the topics that `frames` has."""
    panels = [panel for panel in _PANELS if panel.topic in frames]
    across = min(len(panels), _SIDE_BY_SIDE)
    down = math.ceil(len(panels) / across)
    figure = Figure(figsize=(4.5 * across, 4.2 * down), layout="constrained")
    for place, panel in enumerate(panels, start=1):
        axes = figure.add_subplot(down, across, place)
        frame = frames[panel.topic]
        for source, rows in frame.groupby(panel.group, sort=False):
            predicted = rows[f"predicted_{panel.column}"]
            axes.plot(rows[panel.column], predicted, "o", markersize=4, label=f" {plain_label(source)}")
        ends = frame[panel.column].min(), frame[panel.column].max()
        axes.plot(ends, ends, "k-", linewidth=0.8)
        axes.set(xscale=panel.scale, yscale=panel.scale)
        axes.set(xlabel=f"Measured {panel.label}", ylabel=f"Predicted {panel.label}")
        axes.legend()
    return figure
