"""How a model's outputs answer to a step in each input and disturbance, from rest at the means of its data."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .linear.selection import settling_steps
from .windows import Rows

if TYPE_CHECKING:
    from .model import KoopmanModel

_MOVE = 0.5  # of a signal's spread, either way
_CONFIDENCE = 2.0  # standard deviations, for about 95 %


def drive_scales(model: "KoopmanModel") -> pd.Series:
    """The spread of each input and disturbance in training."""
    scales = np.append(model.scaling.input_scale, model.scaling.disturbance_scale)
    return pd.Series(scales, [*model.signals.inputs, *model.signals.disturbances])


def unit_responses(model: "KoopmanModel", steps: int | None = None) -> np.ndarray:
    """By step, target and drive, for each unit of the drive. By default until they count as settled."""
    scaling = model.scaling
    steps = steps or settling_steps(model.recipe.history, model.recipe.horizon)
    rest = Rows(scaling.input_mean, scaling.disturbance_mean, scaling.measurement_mean, scaling.target_mean)
    past = rest.held(model.recipe.history + 1)
    sizes = _MOVE * drive_scales(model).to_numpy()

    def run(move: np.ndarray) -> np.ndarray:
        driven = np.tile(np.append(rest.inputs, rest.disturbances) + move, (steps, 1))
        return model.predict(past, *np.hsplit(driven, [len(rest.inputs)]))

    return np.stack([run(move) - run(-move) for move in np.diag(sizes)], -1) / (2 * sizes)


def settled_gains(model: "KoopmanModel") -> pd.DataFrame:
    """Outputs by inputs and disturbances."""
    gains = pd.DataFrame(unit_responses(model)[-1], model.signals.targets, drive_scales(model).index)
    return gains.iloc[: len(model.signals.outputs)]


def gain_uncertainty(model: "KoopmanModel") -> pd.DataFrame:
    """Half of each gain's 95 % interval; NaN where the form gives none."""
    spreads = pd.DataFrame.from_dict(model.card.get("gain_spreads", {}), orient="index", dtype=float)
    return _CONFIDENCE * spreads.reindex(index=model.signals.outputs, columns=drive_scales(model).index)
