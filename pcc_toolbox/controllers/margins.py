"""Step tests on the plant file, and how far a PI loop around their answer is from oscillating."""

from collections.abc import Sequence

import numpy as np

from ..plant.parameters import SAMPLE_TIME_S, Plant
from ..plant.signals import ANALYSED, LOAD
from ..simulation.rig import Rig
from ..steady.state import SteadyState

_FREQUENCIES = np.linspace(0.002, np.pi, 1500)  # radians a step


def step_response(point: SteadyState, inputs: Sequence[float] | np.ndarray, output: str, steps: int) -> np.ndarray:
    """The true output's change after the inputs jump from the point's to these."""
    rig = Rig(point.plant.bare(), point.values, point.drives)
    return np.array([rig.step(inputs, point[LOAD], offloading=True)[output] for _ in range(steps)]) - point[output]


def reading_steps(plant: Plant, output: str) -> float:
    """By how much the output's instrument is late. A thermowell's lag counts as a dead time."""
    instruments = plant.instruments
    return (instruments.analyser_delay_s if output in ANALYSED else instruments.temperature_lag_s) / SAMPLE_TIME_S


def ultimate_gain(response: np.ndarray, delay_steps: float, integral_steps: float, filter_steps: float = 1) -> float:
    """The gain at which a PI loop starts to oscillate, around this answer to a unit step and a further dead time."""
    back = np.exp(-1j * _FREQUENCIES)  # by one step
    plant = np.polyval(np.diff(response, prepend=0)[::-1], back) * np.exp(-1j * _FREQUENCIES * (1 + delay_steps))
    loop = plant * (1 + 1 / (integral_steps * (1 - back))) / (filter_steps - (filter_steps - 1) * back)
    crossing = np.append(np.diff(np.sign(loop.imag)) != 0, True)
    return 1 / max(-loop.real[crossing].min(), 1e-12)
