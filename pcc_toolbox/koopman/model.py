"""A trained DNKO, which predicts with NumPy alone."""

import warnings
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.files import refuse_existing
from ..common.folders import REPORT_FILE, holds_model_report
from ..common.weights import CARD, load_weights, save_weights
from .forms.predictor import Predictor
from .recipe import Recipe, Signals
from .windows import Rows, Scaling

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from .step_responses import StepResponses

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
        self.card = {"concerns": [], **card}
        self.form: Predictor = recipe.form.predictor(self.weights, signals, recipe)
        self.held_out: xr.Dataset | None = None
        """Just after a hybrid model is trained: its predictions of the blocks that it had not seen."""

    def warn_of_concerns(self) -> None:
        """Give each of the card's `concerns` as a Python warning."""
        for concern in self.card.get("concerns", ()):
            warnings.warn(concern, stacklevel=3)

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
        """Write safetensors weights and a JSON card. The report of another model that was in the folder is removed."""
        folder = Path(folder)
        refuse_existing(folder / CARD, overwrite)
        if holds_model_report(folder) and not self._is_in(folder):
            (folder / REPORT_FILE).unlink()
        scaling = {f"scaling.{name}": array for name, array in asdict(self.scaling).items()}
        card = {**self.card, "signals": asdict(self.signals), "recipe": self.recipe.model_dump()}
        save_weights(folder, KIND, {**self.weights, **scaling}, card)

    def _is_in(self, folder: Path) -> bool:
        try:
            stored = self.load(folder).weights
        except ValueError:
            return False
        return stored.keys() == self.weights.keys() and all(np.array_equal(stored[n], self.weights[n]) for n in stored)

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

    def forecast(self, past: "pd.DataFrame", future: "pd.DataFrame") -> "pd.DataFrame":
        """The outputs, and any cost signal, at the end of each row of `future`, in the signals' own units.

        Args:
            past: A row for each step up to now, with every input, disturbance and measurement. The last
                `recipe.history` + 1 are read, or those since a gap in time. Before them, rest is assumed.
            future: A row for each step ahead, with the inputs and the disturbances.
        """
        from .forecast import forecast  # a running controller needs no pandas

        return forecast(self, past, future)

    def gains(self) -> "pd.DataFrame":
        """The settled change of each output (rows) for a unit of each input and disturbance (columns).

        They hold at the means of the training data. An integrator's is its change after eight horizons or more.
        """
        from .gains import settled_gains

        return settled_gains(self)

    def gain_uncertainty(self) -> "pd.DataFrame":
        """Half the width of a 95 % interval around each of `gains()`. Only the hybrid form has it."""
        from .gains import gain_uncertainty

        return gain_uncertainty(self)

    def step_responses(self, steps: int | None = None) -> "StepResponses":
        """Each output's answer to a unit step in each input and disturbance, with `.dataset` and `.plot()`.

        Args:
            steps: How many steps to follow them for. By default until they have settled.
        """
        from .step_responses import step_responses

        return step_responses(self, steps)

    def linear(self) -> "KoopmanModel":
        """A hybrid model without its deep part: the best linear model that its training found."""
        if "linear.steps" not in self.weights:
            raise ValueError(f"A model of the form {self.recipe.form.name} has no linear part of its own.")
        weights = {name: array for name, array in self.weights.items() if not name.startswith(("deep.", "members."))}
        card = deepcopy(self.card)
        for errors in (card["errors"]["rmse"], card["errors"]["scaled_mse"]):
            errors["model"] = errors["linear"]
        card |= {"deep_shares": dict.fromkeys(card["deep_shares"], 0.0), "loss": {name: [] for name in card["loss"]}}
        return KoopmanModel(self.signals, self.recipe.updated({"deep": False}), self.scaling, weights, card)


def draw_losses(axes: Any, curves: Mapping[str, list[float]]) -> None:
    """Draw the losses of a model's card against the epoch."""
    if not any(curves.values()):
        axes.text(0.5, 0.5, "No training curves: this model has no deep part.", ha="center", va="center")
        axes.set_axis_off()
        return
    for name, losses in curves.items():
        axes.semilogy(np.arange(1, len(losses) + 1), losses, label=name)
    axes.set(xlabel="Epoch", ylabel="Multi-step loss (scaled)")
    axes.legend()
