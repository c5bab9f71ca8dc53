"""Inputs that an operator holds in manual, whatever the controller asks."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ..common.settings import Settings, suggest
from ..empc.base import Observation
from ..plant.parameters import INPUT_UNITS, INPUTS, SAMPLE_TIME_S, Plant
from ..simulation.lags import SAME_TIME_S


class Manual(Settings):
    """A spell in which one input is in manual. Hours count from the start of each scenario."""

    from_h: float = Field(default=0.0, ge=0, description="When the operator takes it")
    to_h: float | None = Field(default=None, description="When the controller gets it back; by default never")
    value: float | None = Field(default=None, description="In the input's unit; by default it stays where it was")

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.to_h is not None and self.to_h <= self.from_h:
            raise ValueError(f"to_h = {self.to_h:g} must come after from_h = {self.from_h:g}")
        return self

    def covers(self, steps: int) -> np.ndarray:
        """For each of so many steps, whether it starts within the spell."""
        hours = (SAMPLE_TIME_S * np.arange(steps) + SAME_TIME_S) / 3600
        return (self.from_h <= hours) & (hours < (self.to_h or np.inf))


def check_manual(spells: Mapping[str, Manual], plant: Plant) -> None:
    """Refuse an unknown input, or a value beyond its bounds."""
    bounds = plant.bounds.by_input()
    for name, spell in spells.items():
        if name not in bounds:
            raise ValueError(f"manual.{name} is no input. {suggest(name, INPUTS)[:-1]}")
        low, high = bounds[name]
        if spell.value is not None and not low <= spell.value <= high:
            raise ValueError(
                f"manual.{name}.value = {spell.value:g} is beyond the input's bounds. "
                f"Allowed: {low:g} to {high:g} {INPUT_UNITS[name]}"
            )


class Operator:
    """Carries out the spells of one run."""

    def __init__(self, spells: Mapping[str, Manual], plant: Plant, steps: int) -> None:
        self.in_manual = np.column_stack(
            [spells[name].covers(steps) if name in spells else np.zeros(steps, bool) for name in INPUTS]
        )
        """A row for each step, and a column for each input."""
        self._box = plant.bounds.box()
        self._values = np.array([spells[name].value if name in spells else None for name in INPUTS], dtype=float)
        self._last_running = np.full(len(INPUTS), np.nan)

    def inputs(self, seen: Observation) -> np.ndarray:
        """What the operator asks for at this step; NaN for an input that is left to the controller.

        An input with no value stays where it last stood in the running plant, and not where standby put it.
        """
        held = self.in_manual[seen.step]
        if not seen.overruled:
            self._last_running = seen.previous_input.clip(*self._box)
        np.copyto(self._values, self._last_running, where=held & np.isnan(self._values))
        return np.where(held, self._values, np.nan)
