"""Column profiles as labelled data and plots."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from .parameters import Plant
from .states import COLUMNS, column_states
from .streams import unpack_layers
from .units.bed import Bed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VARIABLES = {
    "liquid_temperature": ("K", "Liquid temperature"),
    "gas_temperature": ("K", "Gas temperature"),
    "loading": ("mol/mol", "CO2 loading"),
    "mea_mass_fraction": ("kg/kg", "Amine in the CO2-free solvent"),
    "gas_co2_fraction": ("mol/mol", "CO2 in the gas"),
    "gas_h2o_fraction": ("mol/mol", "Water in the gas"),
}


def column_profile(bed: Bed, states: np.ndarray) -> xr.Dataset:
    """One column's states along `layer`, which counts from 1 at the top."""
    column = bed.column
    rows = [
        (
            liquid.temperature,
            gas.temperature,
            liquid.concentration.co2 / liquid.concentration.amine,
            bed.solvent.strength_of(liquid.concentration),
            gas.concentration.co2 / sum(gas.concentration),
            gas.concentration.h2o / sum(gas.concentration),
        )
        for liquid, gas in unpack_layers(list(states))
    ]
    layer = np.arange(1, column.layers + 1)
    height = column.height_m * (1 - (layer - 0.5) / column.layers)
    return xr.Dataset(
        {
            name: ("layer", values, {"units": units, "long_name": long_name})
            for (name, (units, long_name)), values in zip(_VARIABLES.items(), np.array(rows).T, strict=True)
        }
        | {"height": ("layer", height, {"units": "m", "long_name": "Height of the layer's middle"})},
        coords={"layer": ("layer", layer, {"units": "1", "long_name": "Layer, from the top"})},
    )


def plant_profiles(plant: Plant, states: np.ndarray) -> xr.Dataset:
    """Both columns along `column` and `layer`; the one with fewer layers is padded with NaN."""
    profiles = []
    start = 0
    for name in COLUMNS:
        column = getattr(plant, name)
        end = start + len(column_states(column.layers))
        profiles.append(column_profile(Bed.of(plant, column), states[start:end]))
        start = end
    return xr.concat(profiles, "column", join="outer").assign_coords(column=list(COLUMNS))


def profile_figure(profiles: xr.Dataset) -> "Figure":
    """Temperatures, loading and gas composition against height, a row for each column."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 6), layout="constrained")
    panels = {
        "Temperature": ("liquid_temperature", "gas_temperature"),
        "CO2 loading": ("loading",),
        "Mole fraction": ("gas_co2_fraction", "gas_h2o_fraction"),
    }
    for row, column in zip(figure.subplots(2, 3, sharey="row"), COLUMNS, strict=True):
        profile = profiles.sel(column=column)
        row[0].set_ylabel(f"{column.capitalize()} height (m)")
        for axes, (label, names) in zip(row, panels.items(), strict=True):
            for name in names:
                axes.plot(profile[name], profile.height, "o-", label=profile[name].long_name)
            axes.set_xlabel(f"{label} ({profile[names[0]].units})")
            if len(names) > 1:
                axes.legend(fontsize="small")
    return figure
