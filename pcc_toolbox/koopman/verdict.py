"""Why a model should not be trusted, and the step tests that would mend that."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .gains import drive_scales, gain_uncertainty, settled_gains
from .model import KoopmanModel
from .movement import hardly_moved, moved_together

_NO_BETTER = 0.95  # of persistence's error
_WORSE = 1.1  # times the linear model's
_NEGLIGIBLE_ERROR = 0.01  # of a target's spread
_NEGLIGIBLE_EFFECT = 0.15  # of an output's spread, for a move of the input's own
_USUAL_STEP = 0.05  # of an input's mean
_TEST_STEPS = 4
_HELD_HORIZONS = 2


def _listed(names: Any) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def error_concerns(rmse: dict[str, dict[str, float]], scales: pd.Series) -> Iterator[str]:
    """From the errors of the model, of the linear one and of persistence, and each target's spread."""
    table = pd.DataFrame(rmse)
    table = table[table.model > _NEGLIGIBLE_ERROR * scales[table.index]]
    rivals = (
        ("persistence", _NO_BETTER, "persistence, which says that nothing changes"),
        ("linear", _WORSE, "a linear model"),
    )
    for rival, limit, title in rivals:
        ratios = table.model / table[rival]
        if len(poor := ratios[ratios >= limit]):
            sizes = _listed([f"{name} ({ratio:.2f} times its error)" for name, ratio in poor.items()])
            yield f"The model is no better than {title}, for {sizes}."


def _unsure_gains(model: KoopmanModel) -> Iterator[tuple[str, str]]:
    """For each input with any. A gain that is surely too small to matter is no concern, unless all are."""
    uncertainty = gain_uncertainty(model)
    if uncertainty.isna().all(axis=None):
        return
    unsure = settled_gains(model).abs() <= uncertainty
    scales = model.scaling.target_scale[: len(unsure), None]
    matters = uncertainty * drive_scales(model) / scales > _NEGLIGIBLE_EFFECT
    for name in model.signals.inputs:
        outputs = unsure.index[unsure[name] & (matters[name] | unsure[name].all())]
        if len(outputs) and not (unsure[name].all() and model.signals.cost and not matters[name].any()):
            yield name, f"The data cannot tell the gain from {name} to {_listed(outputs)} from zero."


def _input_concerns(model: KoopmanModel, drives: pd.DataFrame) -> tuple[dict[str, str], list[str]]:
    """The first reason why each input is poorly known, and the disturbances' like."""
    still = drives.columns[hardly_moved(drives.to_numpy())]
    reasons = {
        name: f"{name} hardly moved (it stayed near {drives[name].mean():.4g}), so the model cannot know its effect."
        for name in still
    }
    for name, others in moved_together({name: drives[name].to_numpy() for name in drives if name not in still}).items():
        reasons[name] = (
            f"{_listed(sorted([name, *others]))} moved only together, so their effects cannot be told apart."
        )
    for name, reason in _unsure_gains(model):
        reasons.setdefault(name, reason)
    of_inputs = {name: reasons[name] for name in model.signals.inputs if name in reasons}
    return of_inputs, [reason for name, reason in reasons.items() if name not in of_inputs]


def _step_test(model: KoopmanModel, values: pd.Series, reason: str) -> dict[str, Any]:
    """Steps across the range that the input has had, or of a usual size, each held until the outputs have answered."""
    size = max(_USUAL_STEP * abs(values.mean()), np.ptp(values) / 2) or 1.0
    hold = _HELD_HORIZONS * model.recipe.horizon
    return {
        "around": values.mean(),
        "size": float(f"{size:.2g}"),
        "hold_steps": hold,
        "steps": _TEST_STEPS,
        "reason": reason,
    }


def verdict(model: KoopmanModel, episodes: xr.Dataset) -> dict[str, Any]:
    """The card's `concerns`, and its `step_tests` by input. The card must hold the errors."""
    drives = pd.DataFrame(
        {name: episodes[name].transpose("episode", "step").values.ravel() for name in drive_scales(model).index}
    ).dropna()
    of_inputs, of_disturbances = _input_concerns(model, drives)
    scales = pd.Series(model.scaling.target_scale, model.signals.targets)
    of_errors = error_concerns(model.card["errors"]["rmse"], scales[~scales.index.duplicated()])
    return {
        "concerns": list(dict.fromkeys([*of_errors, *of_inputs.values(), *of_disturbances])),
        "step_tests": {name: _step_test(model, drives[name], reason) for name, reason in of_inputs.items()},
    }
