"""A few numbers that tell whether the plant's equations still answer as they did when a model was trained.

A hash of the source would not do: it changes with every comment, and says nothing of a particular plant.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..common.cache import kept
from ..common.fingerprint import code_fingerprint, fingerprint, package_versions
from ..plant.parameters import Plant
from ..plant.signals import output_indices
from .rest import steady_values
from .system import plant_dae

_OUTPUTS = ("reboiler_temperature", "capture_rate", "absorber_top_temperature", "desorber_top_temperature")
_INPUT_SHARES = (0.5, 0.2, 0.5)
_LOAD_PERCENT = 60.0
_UPSET = 1e-3
_TOLERANCE = 1e-6
# The default plant's probe under the equations of the first release, whose files recorded none.
_FIRST_RELEASE = (390.3321395, 75.49625332, 340.143764, 381.9336179, 9.068223776e-05)


def probe_drives(plant: Plant) -> np.ndarray:
    """The inputs and the load at which a plant is probed."""
    low, high = plant.bounds.box()
    return np.append(low + (high - low) * _INPUT_SHARES, _LOAD_PERCENT)


def upset(values: np.ndarray) -> np.ndarray:
    """Each a little off, so that no rate vanishes."""
    return values * (1 + _UPSET * np.cos(np.arange(len(values))))


@lru_cache(maxsize=16)
def probe(plant: Plant) -> tuple[float, ...]:
    """Outputs at one steady state, and the geometric mean of the states' rates after a small upset."""
    key = fingerprint(plant, code_fingerprint(), package_versions())
    return tuple(kept("probes", key, lambda: _probed(plant)))


def _probed(plant: Plant) -> tuple[float, ...]:
    drives = probe_drives(plant)
    dae = plant_dae(plant)
    values = steady_values(plant, drives)
    outputs = dae.output(values, drives).full().ravel()[output_indices(*_OUTPUTS)]
    rates = dae.residual(dae.complete(upset(values), drives), drives).full().ravel()[: dae.differential]
    return (*outputs.tolist(), float(np.exp(np.log(np.abs(rates) + 1e-12).mean())))


def equations_changed(plant: Plant, recorded: Sequence[float] | None) -> bool:
    """Whether the equations differ from those under which `recorded` was the plant's probe."""
    if recorded is None:
        plant = Plant()
        recorded = _FIRST_RELEASE
    now = probe(plant)
    return len(now) != len(recorded) or not np.allclose(now, recorded, rtol=_TOLERANCE, atol=0)
