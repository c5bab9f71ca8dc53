"""The forms of Koopman model, and all that sets one apart from another outside its own equations.

A new form needs a `Form` in `FORMS`, a `Predictor`, and its network in `training.registry`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from .constant import ConstantPredictor
from .encoders import LinearPathEncoder, PaperEncoder
from .hybrid import HybridPredictor
from .parametric import ParametricPredictor
from .predictor import Predictor

if TYPE_CHECKING:
    from ..recipe import Recipe, Signals


class Form(ABC):
    """How a model is scaled, trained and run."""

    name: str
    family: str
    """Of the MPC that can plan with it: "constant", "parametric" or "hybrid"."""
    scales_jointly: bool = True
    """Whether measurements are whitened together, and inputs count from their trend with the disturbances."""
    needs_whole_windows: bool = True
    """If not, it also learns from windows that an episode's start or end cuts short."""
    transferable: bool = False
    """Whether training can start from a model of this form for a similar process."""

    @abstractmethod
    def predictor(self, weights: Mapping[str, np.ndarray], signals: "Signals", recipe: "Recipe") -> Predictor:
        """Trained weights, ready to predict with NumPy."""


class PaperForm(Form):
    """As published: a constant A, one network for each other part, and each signal scaled by itself."""

    name = "paper"
    family = "constant"
    scales_jointly = False

    def predictor(self, weights: Mapping[str, np.ndarray], signals: "Signals", recipe: "Recipe") -> Predictor:
        return ConstantPredictor(PaperEncoder, weights, signals, recipe)


class ImprovedForm(Form):
    """A constant A, and a linear model of the other parts, which one network corrects."""

    name = "improved"
    family = "constant"

    def predictor(self, weights: Mapping[str, np.ndarray], signals: "Signals", recipe: "Recipe") -> Predictor:
        return ConstantPredictor(LinearPathEncoder, weights, signals, recipe)


class ParametricForm(Form):
    """The operator changes with the inputs and disturbances, so that one model serves a wide range."""

    name = "parametric"
    family = "parametric"
    needs_whole_windows = False
    transferable = True

    def predictor(self, weights: Mapping[str, np.ndarray], signals: "Signals", recipe: "Recipe") -> Predictor:
        return ParametricPredictor(weights, signals, recipe)


class LinearForm(ParametricForm):
    """Only the parametric form's linear paths, and fixed rates: a linear model, to compare with."""

    name = "linear"
    transferable = False


class HybridForm(Form):
    """A linear model from the last readings, plus as much of a deep one as held-out data support."""

    name = "hybrid"
    family = "hybrid"
    scales_jointly = False

    def predictor(self, weights: Mapping[str, np.ndarray], signals: "Signals", recipe: "Recipe") -> Predictor:
        return HybridPredictor(weights, signals, recipe)


FORMS: dict[str, Form] = {
    form.name: form for form in (HybridForm(), PaperForm(), ImprovedForm(), ParametricForm(), LinearForm())
}
