"""Held-out errors beside those of ridge regression, and the back-offs that follow from them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .forms.parametric import averaging
from .model import KoopmanModel
from .windows import Rows, Windows

SCORED_STEPS = 16
_FLOOR_QUANTILE = 0.95  # of the one-step errors. A floor is on a mean, in which rare errors drown.
_WHOLE_ROWS = 16  # of a parametric model's past, which the ridge reads one by one; of the rest it reads the means
_MOST_WINDOWS = 20_000
_RIDGE_PENALTIES = (1e-3, 1e-2, 0.1, 1, 10, 100, 1000)


def _sample(windows: Windows) -> np.ndarray:
    return windows.starts[:: 1 + len(windows.starts) // _MOST_WINDOWS]


def errors(model: KoopmanModel, windows: Windows, steps: int) -> np.ndarray:
    """Predicted less measured targets, by window, step and target, in physical units."""
    starts = _sample(windows)
    found = []
    for some in np.array_split(starts, 1 + len(starts) // 1000):
        future = windows.future(some, steps)
        found.append(model.predict(windows.past(some), future.inputs, future.disturbances) - future.targets)
    return np.concatenate(found)


def _regression_table(model: KoopmanModel, windows: Windows, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """For each window, all that the model sees, and the scaled targets of every future step."""
    starts = _sample(windows)
    past = windows.past(starts)
    if model.recipe.parametric and (rows := windows.history + 1) > _WHOLE_ROWS:
        read = np.vstack([np.eye(rows)[-_WHOLE_ROWS:], averaging(model.recipe.recent_rows, rows)])
        past = Rows(*(read @ role for role in past))
    past = model.scaling.apply(past)
    future = model.scaling.apply(windows.future(starts, steps))
    roles = past.inputs, past.disturbances, past.measurements, future.inputs, future.disturbances
    seen = [role.reshape(len(starts), -1) for role in roles]
    return np.hstack([*seen, np.ones((len(starts), 1))]), future.targets.reshape(len(starts), -1)


def _ridge_errors(model: KoopmanModel, train: Windows, validation: Windows, test: Windows, steps: int) -> np.ndarray:
    """The `errors` of one linear map to every future step, with the penalty that validates best."""
    seen, wanted = _regression_table(model, train, steps)
    gram = seen.T @ seen
    moment = seen.T @ wanted
    fits = [np.linalg.solve(gram + penalty * np.eye(len(gram)), moment) for penalty in _RIDGE_PENALTIES]
    seen, wanted = _regression_table(model, validation, steps)
    best = fits[np.argmin([np.mean((seen @ fit - wanted) ** 2) for fit in fits])]
    seen, wanted = _regression_table(model, test, steps)
    return (seen @ best - wanted).reshape(len(seen), steps, -1) * model.scaling.target_scale


def summed_up(model: KoopmanModel, misses: Mapping[str, np.ndarray], first_step: np.ndarray) -> dict[str, Any]:
    """For a card, from each predictor's errors by window, step and target, and the model's one-step errors."""
    names = model.signals.targets
    rmse = {kind: np.sqrt(np.nanmean(each**2, axis=(0, 1))) for kind, each in misses.items()}
    back_off = np.nanquantile(np.abs(first_step), _FLOOR_QUANTILE, axis=0)
    return {
        "errors": {
            "steps": misses["model"].shape[1],
            "windows": len(misses["model"]),
            "rmse": {kind: dict(zip(names, sizes.tolist(), strict=True)) for kind, sizes in rmse.items()},
            "scaled_mse": {k: float(np.mean((e / model.scaling.target_scale) ** 2)) for k, e in rmse.items()},
        },
        "back_off": {"floor": dict(zip(names, back_off.tolist(), strict=True))},
    }


def score(model: KoopmanModel, train: Windows, validation: Windows, test: Windows) -> dict[str, Any]:
    """Root mean square errors over 16 steps on the test windows, and back-offs from the validation windows."""
    steps = min(SCORED_STEPS, model.recipe.horizon)
    starts = _sample(test)
    ridge = _ridge_errors(model, train, validation, test, steps)
    unchanged = test.rows.targets[starts - 1, None] - test.future(starts, steps).targets
    misses = {"model": errors(model, test, steps), "ridge": ridge, "linear": ridge, "persistence": unchanged}
    return summed_up(model, misses, errors(model, validation, 1)[:, 0])
