"""Held-out errors beside those of ridge regression, and the back-offs that follow from them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .model import KoopmanModel
from .windows import Windows

SCORED_STEPS = 16
# A limit must hold at every step. A floor is on a mean, in which rare errors drown.
BACK_OFF_QUANTILES = {"limit": 0.99, "floor": 0.95}
_MOST_WINDOWS = 20_000


def _sample(windows: Windows) -> np.ndarray:
    return windows.starts[:: 1 + len(windows.starts) // _MOST_WINDOWS]


def errors(model: KoopmanModel, windows: Windows, steps: int) -> np.ndarray:
    """Predicted less measured targets, by window, step and target, in physical units."""
    starts, found = _sample(windows), []
    for some in np.array_split(starts, 1 + len(starts) // 1000):
        future = windows.future(some, steps)
        found.append(model.predict(windows.past(some), future.inputs, future.disturbances) - future.targets)
    return np.concatenate(found)


def _ridge(model: KoopmanModel, train: Windows, validation: Windows, steps: int) -> Callable[[Windows], np.ndarray]:
    """Fit one linear map from all that the model sees to every future step; return its errors on any windows."""

    def table(windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        starts = _sample(windows)
        past, future = (model.scaling.apply(r) for r in (windows.past(starts), windows.future(starts, steps)))
        seen = [role.reshape(len(starts), -1) for role in (*past[:3], *future[:2])]
        return np.hstack([*seen, np.ones((len(starts), 1))]), future.targets.reshape(len(starts), -1)

    def misses(weights: np.ndarray, windows: Windows) -> np.ndarray:
        seen, wanted = table(windows)
        return (seen @ weights - wanted).reshape(len(seen), steps, -1)

    seen, wanted = table(train)
    gram, moment = seen.T @ seen, seen.T @ wanted
    fits = [np.linalg.solve(gram + 10.0**power * np.eye(len(gram)), moment) for power in range(-3, 4)]
    best = min(fits, key=lambda weights: np.mean(misses(weights, validation) ** 2))
    return lambda windows: misses(best, windows) * model.scaling.target_scale


def score(model: KoopmanModel, train: Windows, validation: Windows, test: Windows) -> dict[str, Any]:
    """Root mean square errors over 16 steps on the test windows, and back-offs from the validation windows."""
    steps, names = min(SCORED_STEPS, model.recipe.horizon), model.signals.targets
    found = {"model": errors(model, test, steps), "ridge": _ridge(model, train, validation, steps)(test)}
    rmse = {kind: np.sqrt(np.mean(misses**2, axis=(0, 1))) for kind, misses in found.items()}
    first_step = np.abs(errors(model, validation, 1)[:, 0])
    return {
        "errors": {
            "steps": steps,
            "windows": len(found["model"]),
            "rmse": {kind: dict(zip(names, sizes.tolist(), strict=True)) for kind, sizes in rmse.items()},
            "scaled_mse": {k: float(np.mean((e / model.scaling.target_scale) ** 2)) for k, e in rmse.items()},
        },
        "back_off": {
            kind: dict(zip(names, np.quantile(first_step, quantile, axis=0).tolist(), strict=True))
            for kind, quantile in BACK_OFF_QUANTILES.items()
        },
    }
