"""The options of a load log, shared by `pcc voyage` and the study file."""

from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Any, Literal

from pydantic import Field, ValidationError, ValidationInfo, field_validator

from ..plant.parameters import LOAD_RANGE_PERCENT
from ..tables.options import SeriesOptions, explain_invalid, in_any_case
from ..tables.units import parse_unit
from .load_names import is_load_unit
from .terms import Terms

Moment = datetime | date | time | float | str

DEMAND_COLUMNS = {"auxiliary_kw": "auxiliary_column", "steam_demand_kw": "steam_column"}
"""Each of the ship's own demands, and the option that names its column."""

_FLAGS = {"rated_power_kw": "rated-power", "max_gap_s": "max-gap"}
_WITHOUT_FLAG = ("offload_at", "periods")


def _moment(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, Moment | int | None):
        raise ValueError("give a date and time, or an elapsed time")
    return float(value) if isinstance(value, int) else value


class Period(Terms):
    """A part of a load log, and what holds during it."""

    start: Moment | None = Field(
        default=None, description="A time in the log, or hours from the window's start. Unset: the window's start"
    )
    end: Moment | None = Field(default=None, description="Written like the start. Unset: the window's end")

    _ends = field_validator("start", "end", mode="before")(_moment)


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
    auxiliary_column: str | None = Field(
        default=None, description="Column or tag of the generators' power; 'A + B' adds generators."
    )
    steam_column: str | None = Field(
        default=None, description="Column or tag of the ship's own steam demand, as a power; 'A + B' adds consumers."
    )
    periods: tuple[Period, ...] = Field(
        default=(), description="Parts of the log, each with a start, an end, and what holds between them."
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

    _ends = field_validator("start", "end", mode="before")(_moment)

    @field_validator("offload_at", mode="before")
    @classmethod
    def _moments(cls, values: Any) -> Any:
        if not isinstance(values, list | tuple):
            raise ValueError('expected a list such as ["2026-03-14 08:00", 120]')
        return [_moment(value) for value in values]

    @field_validator("periods", mode="before")
    @classmethod
    def _tables(cls, periods: Any) -> Any:
        if not (isinstance(periods, list | tuple) and all(isinstance(each, Mapping | Period) for each in periods)):
            raise ValueError("expected a list of tables such as [{start = 2, end = 5, capture = false}]")
        return periods

    @field_validator("periods")
    @classmethod
    def _one_source_of_each_demand(cls, periods: tuple[Period, ...], info: ValidationInfo) -> tuple[Period, ...]:
        for number, period in enumerate(periods, start=1):
            for demand, key in DEMAND_COLUMNS.items():
                if getattr(period, demand) is not None and info.data.get(key) is not None:
                    raise ValueError(f"period {number} sets {demand}, which {key} reads from the log. Leave one out")
        return periods


def checked_options(given: Mapping[str, Any]) -> LogOptions:
    """The options, or one ValueError that names the wrong one."""
    try:
        return LogOptions(**given)
    except ValidationError as error:
        message = explain_invalid(error, list(LogOptions.model_fields), option)
        place = error.errors()[0]["loc"]
    if place[0] == "periods" and len(place) > 1:
        index = int(place[1])
        Period.checked(given["periods"][index], f"Period {index + 1}")
    raise ValueError(message)


def option(key: str) -> str:
    """Name an option as both its flag and its key, for messages."""
    if key.startswith(_WITHOUT_FLAG):
        return key
    return f"--{_FLAGS.get(key, key.replace('_', '-'))} ({key} in a study file)"
