"""How the CO2 release answers to the inputs and the state, around a steady state."""

from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..plant.parameters import INPUTS, Plant
from ..plant.signals import OUTPUTS
from ..simulation.system import plant_dae
from .state import SteadyState


@lru_cache(maxsize=4)
def _slopes(plant: Plant) -> ca.Function:
    dae = plant_dae(plant)
    rows = ca.vertcat(dae.equations, dae.outputs[list(OUTPUTS).index("co2_released")])
    return ca.Function("slopes", [dae.values, dae.drives], [ca.jacobian(rows, ca.vertcat(dae.values, dae.drives))])


class Sensitivity(NamedTuple):
    """The release's answers at one steady state."""

    gains: np.ndarray
    """The steady gain from each input, in kg/s for each of its units."""
    costates: np.ndarray
    """The kg released in all as a unit offset of each state dies away."""


def release_sensitivity(state: SteadyState) -> Sensitivity:
    """By the adjoint of the plant's equations."""
    slopes = _slopes(state.plant)(state.values, state.drives).full()
    by_values, by_drives = np.hsplit(slopes[:-1], [len(state.values)])
    release_by_values, release_by_drives = np.split(slopes[-1], [len(state.values)])
    costates = -np.linalg.solve(by_values.T, release_by_values)
    gains = release_by_drives + costates @ by_drives
    return Sensitivity(gains[: len(INPUTS)], costates[: plant_dae(state.plant).differential])
