"""What the soft actor-critic sees and does. It runs on NumPy alone."""

from collections.abc import Mapping

import numpy as np

from ..empc.base import Observation
from ..plant.parameters import LOAD_RANGE_PERCENT, Plant

POLICY = "SAC policy"

SAC_STEPS_RANGE = (1, 10_000_000)
PREVIEW_STEPS = 16

_REACH = 1.1  # actions reach past the bounds, since a tanh never quite gets to its ends

_TEMPERATURE_SCALE_K = 5.0


class Translator:
    """Between the plant's units and the agent's observations and actions."""

    def __init__(self, plant: Plant, typical_temperatures: np.ndarray) -> None:
        low, high = plant.bounds.box()
        self.middle = (low + high) / 2
        self.half = (high - low) / 2
        self.typical = typical_temperatures

    def observation(self, seen: Observation) -> np.ndarray:
        """Temperatures, the last inputs, the load now and its mean over the preview."""
        loads = seen.forecast[:, 0]
        load = np.interp([loads[0], loads[:PREVIEW_STEPS].mean()], LOAD_RANGE_PERCENT, (-2, 2))
        scaled = (
            (seen.measurements - self.typical) / _TEMPERATURE_SCALE_K,
            (seen.previous_input - self.middle) / self.half,
            load,
        )
        return np.clip(np.concatenate(scaled), -20, 20).astype(np.float32)

    def inputs(self, action: np.ndarray) -> np.ndarray:
        return self.middle + self.half * np.clip(_REACH * np.asarray(action, dtype=float), -1, 1)

    def action(self, inputs: np.ndarray) -> np.ndarray:
        """The inverse of `inputs`."""
        return (inputs - self.middle) / self.half / _REACH


def mean_action(weights: Mapping[str, np.ndarray], observation: np.ndarray) -> np.ndarray:
    """The actor's action without its exploring noise."""
    signal = observation
    for layer in ("latent_pi.0", "latent_pi.2"):
        signal = np.maximum(weights[f"{layer}.weight"] @ signal + weights[f"{layer}.bias"], 0)
    return np.tanh(weights["mu.weight"] @ signal + weights["mu.bias"])
