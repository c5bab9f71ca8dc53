"""What an exported controller reads and moves."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np


class Role(StrEnum):
    """What a signal is to the controller."""

    INPUT = "input"
    DISTURBANCE = "disturbance"
    MEASUREMENT = "measurement"
    ANALYSER = "analyser"
    FLOOR = "floor"
    CONDITION = "condition"
    STANDBY = "standby"
    PRICE_SHARE = "price share"
    SET_POINT = "set-point"
    WATCHED = "watched"
    """It is only recorded."""


OPTIONAL = (Role.STANDBY, Role.PRICE_SHARE, Role.SET_POINT, Role.WATCHED)
DISPENSABLE = (Role.MEASUREMENT, Role.ANALYSER, Role.WATCHED)
"""The controller can act while one of these has no sound reading."""
KNOWN_AHEAD = (Role.DISTURBANCE, Role.FLOOR, Role.PRICE_SHARE)
INPUT_SUFFIXES = ("advice", "aim", "written", "remote", "action", "manual")
"""Joined to an input's name, in records and readings."""


class Signal(NamedTuple):
    """`unit` is empty if it is not known. A floor or a set-point is one `of` an output."""

    name: str
    unit: str
    role: str
    of: str = ""


@dataclass(frozen=True)
class Description:
    """`bounds` and `rate_limits` are by input, in its own unit; a rate limit is the largest move in one step."""

    name: str
    origin: str
    step_s: float
    signals: tuple[Signal, ...]
    bounds: dict[str, tuple[float, float]]
    rate_limits: dict[str, float]
    takeover_move: float
    """The first move on taking an input over, as a share of its range."""
    concerns: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        names = self.names()
        made = {f"{name}_{suffix}" for name in self.inputs for suffix in INPUT_SUFFIXES}
        made |= {
            "time",
            "clock",
            "number",
            "fallback",
            "solve_time",
            "withheld",
            *(f"{name}_predicted" for name in names),
        }
        if taken := [name for name in names if name in made or names.count(name) > 1]:
            raise ValueError(f"A signal is called {taken[0]}, which a record needs for itself. Rename it, and retrain.")

    def names(self, *roles: Role) -> tuple[str, ...]:
        """Of the signals in these roles; by default of all."""
        return tuple(signal.name for signal in self.signals if not roles or signal.role in roles)

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.names(Role.INPUT)

    @property
    def required(self) -> tuple[str, ...]:
        return tuple(signal.name for signal in self.signals if signal.role not in OPTIONAL)

    @property
    def units(self) -> dict[str, str]:
        return {signal.name: signal.unit for signal in self.signals}

    @property
    def box(self) -> np.ndarray:
        """The lowest and the highest inputs."""
        return np.array([self.bounds[name] for name in self.inputs], float).T
