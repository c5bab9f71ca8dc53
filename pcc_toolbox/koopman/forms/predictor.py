"""What a model asks of the NumPy code of every form."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

from ..windows import Rows

Encoded = TypeVar("Encoded", bound=tuple)


def sigmoid(signal: np.ndarray) -> np.ndarray:
    """By tanh, which NumPy works out several times faster than exp."""
    return 0.5 + 0.5 * np.tanh(0.5 * signal)


class Predictor(ABC, Generic[Encoded]):
    """Trained weights that predict, on scaled signals. `Encoded` is the tuple of arrays that it takes from the past."""

    @abstractmethod
    def encode(self, past: Rows) -> Encoded:
        """From one window, or a batch, of past rows."""

    @abstractmethod
    def features(self, disturbances: np.ndarray) -> np.ndarray:
        """The disturbances, as `roll_out` takes them."""

    @abstractmethod
    def roll_out(self, encoded: Encoded, inputs: np.ndarray, features: np.ndarray, /) -> tuple[np.ndarray, np.ndarray]:
        """The observables and the targets at the end of each step."""

    @property
    def A(self) -> np.ndarray:
        """The operator, where it is constant."""
        raise AttributeError('This model\'s A changes with the inputs. The recipe "improved" gives a constant one.')


class SpanPredictor(Predictor[Encoded]):
    """One that an MPC can linearise around a plan. `driven` has the inputs and then the disturbances, by span."""

    @abstractmethod
    def linearised(self, encoded: Encoded, driven: np.ndarray, steps: np.ndarray, /) -> tuple[np.ndarray, np.ndarray]:
        """The targets' means over spans of `steps`, and slopes by span, target, and each span's inputs in turn."""

    @abstractmethod
    def at_rest(self, encoded: Encoded, driven: np.ndarray, /) -> np.ndarray:
        """The targets if each row of `driven` were held."""
