"""Step one input or the load, from rest, and describe how the main outputs follow."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..numerics.first_order import FirstOrder, fit_first_order
from ..plant.parameters import INPUTS, SAMPLE_TIME_S, Plant
from ..plant.signals import DRIVES, LOAD
from .record import record
from .rig import Rig
from .stepper import TOLERANCE

MAIN_OUTPUTS = (
    "capture_rate",
    "co2_released",
    "lean_loading",
    "reboiler_temperature",
    "absorber_top_temperature",
    "desorber_top_temperature",
)
_TOLERANCE = TOLERANCE / 100  # a small step's response is below the usual one
_NOISE_SHARE = 1e-7  # of an output's value
_LEAST_SIZE_SHARE = 1e-4  # of a signal's range


class Step(NamedTuple):
    """A change of one drive, in its own unit."""

    name: str
    asked: float
    size: float
    """What its bounds leave of that."""


def _ends(plant: Plant, name: str) -> tuple[float, float]:
    low, high = plant.running_range_percent if name == LOAD else np.transpose(plant.bounds.box())[INPUTS.index(name)]
    return float(low), float(high)


def asked_size(plant: Plant, name: str, given: float | str) -> float:
    """From a number, or from text such as "+20" or "-10%". That is of an input's range, or of the rated power."""
    text = str(given).strip()
    try:
        size = float(text.removesuffix("%"))
    except ValueError:
        size = math.nan
    low, high = _ends(plant, name)
    if text.endswith("%") and name != LOAD:
        size *= (high - low) / 100
    least = _LEAST_SIZE_SHARE * (high - low)
    if not least <= abs(size) < math.inf:
        raise ValueError(
            f"The step of {name} is {given!r}. Give a change of at least {least:.2g} {DRIVES[name].unit} either way, "
            "such as +2, or a share of its range, such as -10%."
        )
    return size


def bounded_step(plant: Plant, name: str, start: float, asked: float) -> Step:
    """Refuses a step for which the bounds leave no room."""
    low, high = _ends(plant, name)
    size = float(np.clip(asked, low - start, high - start))
    if abs(size) < min(abs(asked), _LEAST_SIZE_SHARE * (high - low)):
        bound = f"upper bound of {high:g}" if asked > 0 else f"lower bound of {low:g}"
        raise ValueError(f"{name} starts at its {bound} {DRIVES[name].unit}. Step it the other way.")
    return Step(name, asked, size)


def respond(plant: Plant, values: np.ndarray, drives: np.ndarray, step: Step, steps: int) -> xr.Dataset:
    """Time 0 is the plant at rest. Each later row has the outputs then, and the drives that led up to it."""
    rig = Rig(plant, values, drives, tolerance=_TOLERANCE)
    *inputs, load = drives + step.size * (np.array(list(DRIVES)) == step.name)
    rows = [list(rig.signals.values())]
    rows += [list(rig.step(inputs, load).values()) for _ in range(steps)]
    return record(rows)


def fitted(run: xr.Dataset, output: str) -> FirstOrder:
    """With times in seconds."""
    values = run[output].values
    return fit_first_order(run.time.values, values - values[0], _NOISE_SHARE * abs(values[0]))


def cautions(step: Step, run: xr.Dataset) -> Iterator[str]:
    """Where the plant did not get the step that was asked for."""
    unit = DRIVES[step.name].unit
    if step.size != step.asked:
        yield f"A bound cuts the step of {step.name} from {step.asked:+.4g} to {step.size:+.4g} {unit}."
    if run.standby.any():
        seconds = float(run.time[run.standby.values.argmax()])
        yield f"The plant stands by from {seconds:g} s after the step of {step.name}, which spoils its figures."
        return
    moved = run[step.name].values - run[step.name].values[0]
    ramp = np.count_nonzero(~np.isclose(moved, step.size))
    if ramp > 1:
        lasting = f"{ramp * SAMPLE_TIME_S:g} s" if ramp < len(moved) else "the whole run"
        yield f"The rate limit spreads the step of {step.name} over {lasting}, and the times include that."
