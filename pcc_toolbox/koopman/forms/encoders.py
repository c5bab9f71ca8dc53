"""The networks of `training.constant` in NumPy, so that a controller neither imports nor waits for PyTorch."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .predictor import sigmoid

if TYPE_CHECKING:
    from ..recipe import Recipe, Signals

LINEAR_SHARE = 0.1
"""Scales the linear path's weights, so that they learn more slowly than its offsets."""
CURVATURE_OFFSET = 3
"""Makes the cost all but linear before training."""
_HIDDEN_LAYERS = (0, 2)  # as PyTorch numbers them
_LAST_LAYER = 4


class Operator(NamedTuple):
    """The state-dependent parts of the model, in scaled units; see `training.constant`."""

    g: np.ndarray
    B: np.ndarray
    D: np.ndarray
    C: np.ndarray
    F: np.ndarray
    Q: np.ndarray
    P: np.ndarray
    b: np.ndarray


class Encoder(ABC):
    """Trained weights that turn a past window into the state-dependent parts of the model."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self._weights = weights

    @abstractmethod
    def activation(self, signal: np.ndarray) -> np.ndarray:
        """What follows each hidden layer."""

    @abstractmethod
    def read_out(self, measurements: np.ndarray, driven: np.ndarray, memory: np.ndarray) -> np.ndarray:
        """All state-dependent parts, side by side."""

    @abstractmethod
    def curvature(self, raw: np.ndarray) -> np.ndarray:
        """Q, which must not be negative."""

    @staticmethod
    @abstractmethod
    def features(disturbances: np.ndarray) -> np.ndarray:
        """The d of the equations."""

    @classmethod
    def shapes(cls, signals: "Signals", recipe: "Recipe") -> dict[str, tuple[int, ...]]:
        """Of the state-dependent parts, in the order in which the networks put them out."""
        size = recipe.observables
        outputs = len(signals.outputs)
        features = len(cls.features(np.zeros(len(signals.disturbances))))
        shapes = {"g": (size,), "B": (size, len(signals.inputs)), "D": (size, features)}
        return {**shapes, "C": (outputs, size), "F": (outputs, features), "Q": (size,), "P": (size,), "b": ()}

    def __call__(self, measurements: np.ndarray, driven: np.ndarray) -> np.ndarray:
        sequence = np.concatenate([measurements[..., :-1, :], driven[..., 1:, :]], -1)
        return self.read_out(measurements, driven, self._lstm(self._perceptron("pre_encoder", sequence)))

    def _layer(self, name: str, signal: np.ndarray) -> np.ndarray:
        return signal @ self._weights[f"{name}.weight"].T + self._weights[f"{name}.bias"]

    def _perceptron(self, name: str, signal: np.ndarray) -> np.ndarray:
        for layer in _HIDDEN_LAYERS:
            signal = self.activation(self._layer(f"{name}.{layer}", signal))
        return self._layer(f"{name}.{_LAST_LAYER}", signal)

    def _lstm(self, sequence: np.ndarray) -> np.ndarray:
        weights = self._weights
        recurrent = weights["lstm.weight_hh_l0"].T
        size = len(recurrent)
        keep, forget, news, show = (slice(k * size, (k + 1) * size) for k in range(4))
        fed = sequence @ weights["lstm.weight_ih_l0"].T + weights["lstm.bias_ih_l0"] + weights["lstm.bias_hh_l0"]
        memory = cell = np.zeros((*fed.shape[:-2], size), np.float32)
        for step in range(fed.shape[-2]):
            gates = fed[..., step, :] + memory @ recurrent
            opened = sigmoid(gates)
            cell = opened[..., forget] * cell + opened[..., keep] * np.tanh(gates[..., news])
            memory = opened[..., show] * np.tanh(cell)
        return memory


class PaperEncoder(Encoder):
    """The published form: one network for each part."""

    def activation(self, signal: np.ndarray) -> np.ndarray:
        return np.maximum(signal, 0)

    def read_out(self, measurements: np.ndarray, driven: np.ndarray, memory: np.ndarray) -> np.ndarray:
        seen = np.concatenate([measurements[..., -1, :], memory], -1)
        return np.concatenate([self._perceptron(f"heads.{k}", seen) for k in range(len(Operator._fields))], -1)

    def curvature(self, raw: np.ndarray) -> np.ndarray:
        return np.maximum(raw, 0)

    @staticmethod
    def features(disturbances: np.ndarray) -> np.ndarray:
        return disturbances


class LinearPathEncoder(Encoder):
    """A linear model, which one network corrects."""

    def activation(self, signal: np.ndarray) -> np.ndarray:
        return signal * sigmoid(signal)

    def read_out(self, measurements: np.ndarray, driven: np.ndarray, memory: np.ndarray) -> np.ndarray:
        latest = measurements[..., -1, :], driven[..., -1, :]
        seen = np.concatenate([*latest, measurements.mean(-2), driven.mean(-2)], -1)
        correction = self._perceptron("heads.0", np.concatenate([seen, memory], -1))
        return correction + LINEAR_SHARE * seen @ self._weights["linear.weight"].T + self._weights["linear.bias"]

    def curvature(self, raw: np.ndarray) -> np.ndarray:
        return np.logaddexp(0, raw - CURVATURE_OFFSET)

    @staticmethod
    def features(disturbances: np.ndarray) -> np.ndarray:
        return np.concatenate([disturbances, disturbances**2, np.ones((*disturbances.shape[:-1], 1))], -1)
