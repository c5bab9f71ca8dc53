"""The options of any table that runs in time: a load log or a historian export."""

from collections.abc import Callable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from .names import did_you_mean
from .times.zones import find_zone

OptionName = Callable[[str], str]
"""Turns an option's key into the words that tell a user where to set it."""


def in_any_case(value: Any) -> Any:
    """One of an option's choices as it is declared, however it was typed."""
    return value.strip().lower().replace("-", "_") if isinstance(value, str) else value


class SeriesOptions(BaseModel):
    """How to read the file and its times. Each option is needed only where the file leaves it open."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    time_column: str | None = Field(
        default=None, description="Column with the time; 'Date + Time' joins two columns. Found by content if unset."
    )
    sheet: str | None = Field(default=None, description="Sheet of an xlsx workbook, if several hold data.")
    encoding: str | None = Field(default=None, description="Code page, if not Unicode or cp1252; such as cp1251.")
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="Decimal mark, for numbers such as 4,639 that can be read two ways."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="Order of day, month and year in dates such as 02/12/2018."
    )
    time_zone: str | None = Field(
        default=None, description="Zone of times that carry none, such as Europe/Oslo, UTC or +09:00."
    )
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = Field(
        default=None, description="Unit of a column of elapsed time."
    )
    tag_column: str | None = Field(
        default=None, description="Column that says which signal a row is of, or 'none'. Found by content if unset."
    )
    quality_column: str | None = Field(
        default=None, description="Column of quality flags, or 'none'. Found by name if unset."
    )
    good_quality: str | None = Field(default=None, description="The flags that mean good, such as '0' or 'OK, Manual'.")
    sampling: Literal["periodic", "on_change"] | None = Field(
        default=None, description="Whether a value holds until the next one. Told from the times if unset."
    )
    newest_first: bool = Field(default=False, description="The file lists its newest row first.")
    max_gap_s: float | None = Field(
        default=None,
        gt=0,
        description="Longest step between rows that is no gap. Unset: 5 usual steps, and at least 300 s.",
    )

    @field_validator("good_quality", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        values = value if isinstance(value, list | tuple) else [value]
        return value if value is None else ", ".join(map(str, values))

    _choices = field_validator("decimal", "date_order", "time_unit", "sampling", mode="before")(in_any_case)

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            find_zone(name)
        return name


def explain_invalid(error: ValidationError, known: list[str], option: OptionName) -> str:
    """One line for the first option that pydantic refused."""
    problem = error.errors()[0]
    key = str(problem["loc"][0])
    if problem["type"] == "extra_forbidden":
        return f"{key!r} is not an option.{did_you_mean(key, known)} The options are {', '.join(known)}."
    cause = problem["msg"].removeprefix("Value error, ").rstrip(".")
    return f"{option(key)} cannot be {problem['input']!r}: {cause}" + ("" if cause.endswith("?") else ".")
