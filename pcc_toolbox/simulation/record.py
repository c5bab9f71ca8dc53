"""Simulated steps as a labelled dataset."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..plant.parameters import SAMPLE_TIME_S
from ..plant.signals import RECORDED, describe


def time_axis(steps: int) -> xr.Variable:
    """The start of each step."""
    return xr.Variable("time", SAMPLE_TIME_S * np.arange(steps), {"units": "s", "long_name": "Time"})


def record(rows: ArrayLike) -> xr.Dataset:
    """From rows of a rig's signals. Row k holds the inputs and load applied over step k, and all else at its end."""
    table = np.reshape(rows, (-1, len(RECORDED)))
    variables = {name: ("time", table[:, k], describe(name)) for k, name in enumerate(RECORDED)}
    return xr.Dataset(variables, {"time": time_axis(len(table))})
