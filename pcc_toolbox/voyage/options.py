"""The options of a load log, shared by `pcc voyage` and the study file."""

from datetime import date, datetime, time
from typing import Any, Literal

from pydantic import Field, field_validator

from ..plant.parameters import LOAD_RANGE_PERCENT
from ..tables.options import SeriesOptions, in_any_case
from ..tables.units import parse_unit
from .load_names import is_load_unit

Moment = datetime | date | time | float | str

_FLAGS = {"rated_power_kw": "rated-power", "max_gap_s": "max-gap"}


class LogOptions(SeriesOptions):
    """How to read a load log. Each option is needed only where the file leaves it open."""

    column: str | None = Field(
        default=None, description="Column or tag of the load or power; 'A + B' joins engines. Found by name if unset."
    )
    rated_power_kw: float | None = Field(default=None, gt=0, description="Power at 100 % load, for a log in kW or MW.")
    load_unit: str | None = Field(
        default=None, description="Unit of the load column. Taken from its name or its values if unset."
    )
    start: Moment | None = Field(
        default=None, description="Start of the window: a date and time, or an elapsed time such as '90 min'."
    )
    end: Moment | None = Field(default=None, description="End of the window, written like the start.")
    occurrence: Literal["first", "last"] = Field(
        default="first", description="Which pass the window takes where the log's clock shows the same time twice."
    )
    on_gap: Literal["exclude", "interpolate", "refuse"] = Field(
        default="exclude", description="Gaps and corrupt rows: hold the load and leave out of totals, fill, or stop."
    )
    on_backwards: Literal["continue", "drop", "refuse"] = Field(
        default="continue", description="Time running backwards: keep all rows in order, drop the repeat, or stop."
    )
    on_frozen: Literal["keep", "exclude", "refuse"] = Field(
        default="keep", description="Frozen values: count them, leave them out of totals, or stop."
    )

    stops: bool | None = Field(
        default=None, description="Read as for a real ship: loads go down to 0, and all steps count."
    )
    offload_at: tuple[Moment, ...] = Field(
        default=(), description="When the tank is emptied: times in the log, or hours from the start."
    )

    @property
    def load_range_percent(self) -> tuple[float, float]:
        """The range within which the load is held."""
        return (0.0, 100.0) if self.stops else LOAD_RANGE_PERCENT

    @field_validator("load_unit")
    @classmethod
    def _of_a_load(cls, text: str | None) -> str | None:
        unit = None if text is None else parse_unit(text)
        if text is not None and (unit is None or not is_load_unit(unit)):
            raise ValueError("expected percent, fraction, or a power such as kW, MW, hp or PS")
        return text

    _log_choices = field_validator("occurrence", "on_gap", "on_backwards", "on_frozen", mode="before")(in_any_case)

    @field_validator("start", "end", mode="before")
    @classmethod
    def _not_a_switch(cls, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, Moment | int | None):
            raise ValueError("give a date and time, or an elapsed time")
        return float(value) if isinstance(value, int) else value

    @field_validator("offload_at", mode="before")
    @classmethod
    def _moments(cls, values: Any) -> Any:
        if not isinstance(values, list | tuple):
            raise ValueError('expected a list such as ["2026-03-14 08:00", 120]')
        return [cls._not_a_switch(value) for value in values]


def option(key: str) -> str:
    """Name an option as both its flag and its key, for messages."""
    if key == "offload_at":
        return key  # which has no flag
    return f"--{_FLAGS.get(key, key.replace('_', '-'))} ({key} in a study file)"
