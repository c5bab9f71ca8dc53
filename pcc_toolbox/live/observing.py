"""From readings by name to what a controller sees."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..empc.base import Observation
from .description import Description, Role

HELD_STEPS = 128
"""A disturbance that is given as one value is taken to hold so long. No controller is shown less."""


def _values(readings: Mapping[str, Any], name: str) -> np.ndarray:
    """None counts as NaN."""
    try:
        values = np.array(readings[name], float).ravel()
    except (TypeError, ValueError):
        values = np.zeros(0)
    if not len(values):
        raise ValueError(f"{name} = {readings[name]!r:.60} is no number. Give NaN for a sensor that has failed.")
    return values


def present(readings: Mapping[str, Any], name: str) -> float:
    """Of a signal that may be known ahead."""
    return float(_values(readings, name)[0])


def one_value(readings: Mapping[str, Any], name: str) -> float:
    values = _values(readings, name)
    if len(values) > 1:
        raise ValueError(f"{name} has {len(values)} values; expected the latest reading.")
    return float(values[0])


def _finite(name: str, values: Any, low: float = -np.inf, high: float = np.inf) -> Any:
    if not (np.isfinite(values) & (values >= low) & (values <= high)).all():
        allowed = f"from {low:g} to {high:g}" if np.isfinite(low) else "finite"
        raise ValueError(f"{name} is not {allowed}, and the controller cannot do without it.")
    return values


def _is_on(readings: Mapping[str, Any], name: str) -> bool:
    return name in readings and bool(_finite(name, one_value(readings, name), 0, 1))


def observation(described: Description, readings: Mapping[str, Any], step: int, seen_steps: int) -> Observation:
    """Of what is known ahead, the first `seen_steps` count."""
    if missing := [name for name in described.required if name not in readings]:
        raise ValueError(f"The readings lack {', '.join(missing)}. Give NaN for a sensor that has failed.")

    def latest(role: Role) -> dict[str, float]:
        return {name: one_value(readings, name) for name in described.names(role)}

    def ahead(name: str) -> np.ndarray:
        return _values(readings, name)[:seen_steps]

    disturbances = [ahead(name) for name in described.names(Role.DISTURBANCE)]
    longest = max(map(len, disturbances), default=1)
    rows = range(longest if longest > 1 else HELD_STEPS)
    forecast = np.array([values.take(rows, mode="clip") for values in disturbances]).reshape(-1, len(rows)).T
    shares = [_finite(name, ahead(name), 0, 1) for name in described.names(Role.PRICE_SHARE) if name in readings]
    manual = tuple(_is_on(readings, f"{name}_manual") for name in described.inputs)
    measured = latest(Role.MEASUREMENT)
    return Observation(
        step=step,
        measurements=np.array(list(measured.values())),
        measurement_names=tuple(measured),
        previous_input=np.array([_finite(*pair) for pair in latest(Role.INPUT).items()]),
        forecast=forecast,
        analyser=latest(Role.ANALYSER),
        price_share=shares[0] if shares else np.ones(1),
        overruled=any(_is_on(readings, name) for name in described.names(Role.STANDBY)),
        manual=manual if any(manual) else (),
        floors={of: _finite(name, ahead(name)) for name, _, role, of in described.signals if role == Role.FLOOR},
        conditions={name: _finite(name, value) for name, value in latest(Role.CONDITION).items()},
    )
