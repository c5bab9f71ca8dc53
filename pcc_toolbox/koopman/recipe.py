"""What a Koopman model predicts from what, and how it is built and trained."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from pydantic import Field, model_validator

from ..common.settings import Settings, merged, quantity, suggest
from .forms.registry import FORMS, Form

EPOCHS_RANGE = (1, 100_000)
_OTHER_FORMS_DEFAULTS = {"history": 8, "observables": 32, "lstm_cells": 16, "width": 96, "learning_rate": 3e-3}
COST = -1
"""The cost signal's place among the targets."""


@dataclass(frozen=True)
class Signals:
    """The role of each named signal. A signal may be in any unit, and keeps that of the data.

    Args:
        inputs: The names of what a controller moves.
        disturbances: The names of what it cannot move, but is told ahead.
        measurements: The names of all that the model sees of the process.
        outputs: The names of what is predicted, so that it can have limits.
        cost: The name of the one signal that is predicted so that it can be minimised. The hybrid form needs none.

    Example:
        >>> pcc.Signals(["valve"], [], ["level"], ["level"], cost="loss").targets
        ('level', 'loss')
    """

    inputs: tuple[str, ...]
    disturbances: tuple[str, ...]
    measurements: tuple[str, ...]
    outputs: tuple[str, ...]
    cost: str | None = None

    def __post_init__(self) -> None:
        for role in (field.name for field in fields(self) if field.name != "cost"):
            names = getattr(self, role)
            if isinstance(names, str):
                raise ValueError(f"{role} = {names!r}: expected a list of names.")
            object.__setattr__(self, role, tuple(names))
        if not (self.inputs and self.measurements):
            raise ValueError("A model needs at least one input and one measurement.")
        if not self.targets:
            raise ValueError("A model needs an output or a cost to predict.")

    @property
    def targets(self) -> tuple[str, ...]:
        return self.outputs if self.cost is None else (*self.outputs, self.cost)

    @property
    def names(self) -> tuple[str, ...]:
        """Every signal, once."""
        return tuple(dict.fromkeys((*self.inputs, *self.disturbances, *self.measurements, *self.targets)))


class Recipe(Settings):
    """Network and training settings. The defaults are the `hybrid` recipe; setting `linear_path` or `parametric`
    chooses another form.

    Example:
        >>> pcc.Recipe(horizon=8).updated({"epochs": 40}).horizon
        8
    """

    linear_path: bool = Field(
        default=True,
        description="Networks only correct a linear model, on whitened signals. False gives the paper's form",
    )
    history: int = quantity(89, 1, 200, "Past steps that the model reads; in other forms 8 by default")
    horizon: int = quantity(64, 1, 500, "Steps predicted in training")
    observables: int = quantity(12, 2, 500, "Size of the lifted state; in other forms 32 by default")
    lstm_cells: int = quantity(8, 1, 500, "Size of the context or the LSTM; in other forms 16 by default")
    width: int = quantity(32, 2, 2000, "Units in each hidden layer; in other forms 96 by default")
    epochs: int = quantity(16, *EPOCHS_RANGE, "Passes over the training windows")
    batch_size: int = quantity(128, 1, 100_000, "Windows in a batch")
    learning_rate: float = quantity(0.02, 1e-7, 1, "The first learning rate; in other forms 0.003 by default")
    final_rate_share: float = quantity(0.005, 1e-6, 1, "The rate decays to this share of it")
    l2: float = quantity(0.3, 0, 1000, "Weight of the mean squared network weight in the loss")
    robust_width: float = quantity(0.02, 0, 100, "Scaled errors above this count linearly; 0 for least squares")
    sensor_noise: float = quantity(0.0, 0, 1e6, "Most noise added to measurements in training, in their units")
    parametric: bool = Field(
        default=False,
        description="The operator changes with the inputs and disturbances, so that one model serves a wide range",
    )
    deep: bool = Field(
        default=True,
        description="False keeps only the linear part of the hybrid or the parametric form",
    )
    hybrid: bool = Field(
        default=True, description="A linear model plus a deep one; false by default where another form is chosen"
    )
    sensor_offset: float = quantity(0.0, 0, 1e6, "Most spread of the fixed offsets added to them; not the hybrid form")
    recent_rows: tuple[int, ...] = Field(
        default=(1, 4),
        description="The parametric encoder reads the mean of so many last rows, for each number, and that of all",
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.parametric and not self.linear_path:
            raise ValueError("parametric needs linear_path")
        given = self.model_fields_set
        if "hybrid" not in given:
            vars(self)["hybrid"] = "linear_path" not in given and not self.parametric
        if not self.hybrid:
            vars(self).update({name: size for name, size in _OTHER_FORMS_DEFAULTS.items() if name not in given})
        if self.hybrid and (self.parametric or not self.linear_path):
            raise ValueError("hybrid is a form of its own: leave out parametric and linear_path")
        if not (self.deep or self.parametric or self.hybrid):
            raise ValueError("deep = false needs parametric or hybrid")
        if self.hybrid and self.sensor_offset:
            raise ValueError("sensor_offset does nothing for the hybrid form, which starts from the last readings")
        if self.recent_rows != (1, 4) and not self.parametric:
            raise ValueError("recent_rows needs parametric")
        if min(self.recent_rows, default=0) < 1:
            raise ValueError("recent_rows must be numbers of rows, from 1")
        return self

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with `changes`. What was left to the form still is."""
        return self.checked(merged(self.model_dump(exclude_unset=True), changes))

    @property
    def form(self) -> Form:
        """The form that the four switches choose. All other code asks it, and not them."""
        if self.hybrid:
            return FORMS["hybrid"]
        if self.parametric:
            return FORMS["parametric" if self.deep else "linear"]
        return FORMS["improved" if self.linear_path else "paper"]


RECIPES = {
    "parametric": Recipe(
        parametric=True,
        history=15,
        horizon=384,
        observables=16,
        lstm_cells=12,
        width=64,
        epochs=12,
        learning_rate=6e-3,
        final_rate_share=0.01,
        l2=0.0,
        robust_width=0.005,
    ),
    "hybrid": Recipe(),
    "improved": Recipe(linear_path=True),
    "paper": Recipe(
        linear_path=False,
        history=4,
        horizon=16,
        observables=40,
        lstm_cells=16,
        width=128,
        epochs=1000,
        learning_rate=5e-3,
        final_rate_share=0.01,
        l2=0.1,
        robust_width=0,
    ),
}
RECIPES["linear"] = RECIPES["parametric"].updated({"deep": False})


def named_recipe(recipe: str | Recipe) -> Recipe:
    """A recipe by name, or the one given."""
    if isinstance(recipe, str) and recipe not in RECIPES:
        raise ValueError(f"recipe = {recipe!r}. {suggest(recipe, RECIPES)}")
    return RECIPES[recipe] if isinstance(recipe, str) else recipe
