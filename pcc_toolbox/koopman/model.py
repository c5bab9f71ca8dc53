"""A trained DNKO, which predicts with NumPy alone."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.files import refuse_existing
from ..common.weights import CARD, load_weights, save_weights
from .forms.predictor import Predictor
from .recipe import Recipe, Signals
from .windows import Rows, Scaling

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KIND = "Koopman model"


class KoopmanModel:
    """A trained model. `train`, `fit_koopman` and `load` make one.

    Args:
        signals: What it predicts from what, by name. It takes and gives each in the unit of its training data.
        recipe: Its form and sizes, and how it was trained.
        scaling: The statistics of the training data, which lead from the signals' own units to the network's.
        weights: The arrays of the network, by name, for scaled signals.
        card: The record of its training, with the held-out errors in the signals' units.

    Example:
        >>> data = pcc.collect("paper", samples=1000, progress=False)
        >>> pcc.train(data, epochs=1, progress=False).save("model")
        >>> pcc.KoopmanModel.load("model").recipe.epochs
        1
    """

    def __init__(
        self,
        signals: Signals,
        recipe: Recipe,
        scaling: Scaling,
        weights: Mapping[str, np.ndarray],
        card: Mapping[str, Any],
    ) -> None:
        self.signals = signals
        self.recipe = recipe
        self.scaling = scaling
        self.weights = dict(weights)
        self.card = dict(card)
        self.form: Predictor = recipe.form.predictor(self.weights, signals, recipe)

    @property
    def A(self) -> np.ndarray:
        """The operator, in the forms in which it is constant."""
        return self.form.A

    @classmethod
    def load(cls, folder: str | Path) -> "KoopmanModel":
        """Open a folder that `save` or `pcc train` wrote."""
        weights, card = load_weights(Path(folder), KIND)
        try:
            scaling = Scaling(*(weights.pop(f"scaling.{field.name}") for field in fields(Scaling)))
            return cls(Signals(**card.pop("signals")), Recipe.checked(card.pop("recipe")), scaling, weights, card)
        except (KeyError, TypeError) as error:
            raise ValueError(f"{folder} is an incomplete model ({error!r}). Retrain it.") from None

    def save(self, folder: str | Path, overwrite: bool = False) -> None:
        """Write safetensors weights and a JSON card."""
        refuse_existing(Path(folder) / CARD, overwrite)
        scaling = {f"scaling.{name}": array for name, array in asdict(self.scaling).items()}
        card = {**self.card, "signals": asdict(self.signals), "recipe": self.recipe.model_dump()}
        save_weights(Path(folder), KIND, {**self.weights, **scaling}, card)

    def plot(self) -> "Figure":
        """The training curves."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(5.5, 3), layout="constrained")
        draw_losses(figure.subplots(), self.card["loss"])
        return figure

    def encode(self, past: Rows) -> Any:
        """What the model takes from one window, or a batch, of `history` + 1 past rows in physical units."""
        return self.form.encode(self.scaling.apply(past))

    def scaled_drives(self, inputs: np.ndarray, disturbances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The u and d of the model's equations."""
        scaled, drift = self.scaling.drives(inputs, disturbances)
        return scaled, self.form.features(drift)

    def roll_out(self, operator: tuple, inputs: np.ndarray, disturbances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From what `encode` gave: the lifted state, and the targets in physical units, at the end of each step."""
        lifted, targets = self.form.roll_out(operator, *self.scaled_drives(inputs, disturbances))
        return lifted, targets * self.scaling.target_scale + self.scaling.target_mean

    def predict(self, past: Rows, inputs: np.ndarray, disturbances: np.ndarray) -> np.ndarray:
        """The targets at the end of each future step, in physical units."""
        _, targets = self.roll_out(self.encode(past), inputs, disturbances)
        return targets


def draw_losses(axes: Any, curves: Mapping[str, list[float]]) -> None:
    """Draw the losses of a model's card against the epoch."""
    for name, losses in curves.items():
        axes.semilogy(np.arange(1, len(losses) + 1), losses, label=name)
    axes.set(xlabel="Epoch", ylabel="Multi-step loss (scaled)")
    axes.legend()
