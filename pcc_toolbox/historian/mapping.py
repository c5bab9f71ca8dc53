"""The mapping file of any plant: which column or tag has which role, and how to read the log."""

from collections.abc import Mapping
from datetime import date, time
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..common.files import check_version
from ..common.settings import Settings, suggest
from ..koopman.stretches import RESERVED_NAMES
from ..tables import read_toml
from ..tables.options import SeriesOptions

MAPPING_FORMAT = 1
ROLES = ("inputs", "disturbances", "outputs", "measurements")


class Source(Settings):
    """Where a signal is, and its unit if the file does not state it."""

    column: str
    unit: str | None = None


class RoleMapping(Settings, SeriesOptions):
    """A mapping with `[inputs]`. Signals take the names on the left, and keep the log's units."""

    step_s: float | None = Field(default=None, ge=0.001, description="The step to read at. Unset: the log's own.")
    find_trips: bool = Field(default=True, description="Leave out trips, stops, recoveries and frozen stretches.")
    keep: list[tuple[str, str]] = Field(default=[], description="Periods, as [start, end], that are no trips.")
    leave_out: list[tuple[str, str]] = Field(default=[], description="Periods, as [start, end], not to learn from.")
    inputs: dict[str, Source] = Field(description="What a controller moves.")
    disturbances: dict[str, Source] = Field(default={}, description="What else drives the plant.")
    outputs: dict[str, Source] = Field(description="What is predicted.")
    measurements: dict[str, Source] = Field(default={}, description="What is seen, but not predicted.")
    gain_signs: dict[str, dict[str, Literal["+", "-"]]] = Field(
        default={}, description="For an output, the sign of its settled gain from an input or a disturbance."
    )

    @field_validator(*ROLES, mode="before")
    @classmethod
    def _sources(cls, signals: Any) -> Any:
        if not isinstance(signals, Mapping):
            raise ValueError('expected a table of names and columns, such as steam = "FI-38"')
        for name, source in signals.items():
            if name in RESERVED_NAMES or not str(name).strip():
                raise ValueError(f"a signal cannot be called {name!r}; give it another name")
            if name in (*cls.model_fields, *cls.other_keys) and not isinstance(source, Mapping | Source):
                raise ValueError(
                    f"{name} belongs at the top of the file, above the first table. "
                    f'If it is a signal, write {name} = {{ column = "..." }}'
                )
        return {name: {"column": str(each)} if type(each) in (str, int) else each for name, each in signals.items()}

    @field_validator("keep", "leave_out", mode="before")
    @classmethod
    def _periods(cls, periods: Any) -> Any:
        pairs = periods if isinstance(periods, list | tuple) else [periods]
        if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
            raise ValueError('expected a list of periods, such as [["2020-01-21 07:30", "2020-01-21 10:00"]]')
        return [[each.isoformat() if isinstance(each, date | time) else str(each) for each in pair] for pair in pairs]

    @model_validator(mode="after")
    def _one_role_each(self) -> Self:
        for role in ("inputs", "outputs"):
            if not getattr(self, role):
                raise ValueError(f"[{role}] is empty; name at least one signal there")
        roles: dict[str, str] = {}
        for role in ROLES:
            for name in getattr(self, role):
                if roles.setdefault(name, role) != role:
                    raise ValueError(f"{name} is in both [{roles[name]}] and [{role}]; a signal has one role")
        return self

    @model_validator(mode="after")
    def _signs_of_known_gains(self) -> Self:
        for output, signs in self.gain_signs.items():
            if output not in self.outputs:
                raise ValueError(f"gain_signs: {output} is no output. {suggest(output, self.outputs)[:-1]}")
            for name in signs:
                if name not in self.drives:
                    hint = suggest(name, self.drives)[:-1]
                    raise ValueError(f"gain_signs.{output}: {name} is no input or disturbance. {hint}")
        return self

    @property
    def drives(self) -> tuple[str, ...]:
        """The names of the inputs and disturbances."""
        return (*self.inputs, *self.disturbances)

    @property
    def sources(self) -> dict[str, Source]:
        """Of every signal."""
        return self.inputs | self.disturbances | self.outputs | self.measurements

    def tables(self) -> dict[str, Any]:
        """Ready for JSON or TOML, and for `load_roles`."""
        return {"version": MAPPING_FORMAT, **self.model_dump(mode="json", exclude_defaults=True)}


def read_mapping(mapping: str | Path | Mapping[str, Any]) -> tuple[dict[str, Any], str]:
    """The tables of a mapping of either kind, without its version, and what to call it in an error."""
    origin = "mapping" if isinstance(mapping, Mapping) else str(mapping)
    tables = dict(mapping) if isinstance(mapping, Mapping) else read_toml(mapping)
    check_version(tables.pop("version", MAPPING_FORMAT), MAPPING_FORMAT, origin)
    return tables, origin


def has_roles(mapping: str | Path | Mapping[str, Any] | RoleMapping) -> bool:
    """Whether a mapping has `[inputs]`, and not `[columns]`. One with both or neither is refused."""
    return isinstance(mapping, RoleMapping) or _has_inputs(*read_mapping(mapping))


def _has_inputs(tables: Mapping[str, Any], origin: str) -> bool:
    if ("inputs" in tables) == ("columns" in tables):
        found = "both [inputs] and [columns]" if "inputs" in tables else "neither [inputs] nor [columns]"
        raise ValueError(
            f"{origin} has {found}. Use [inputs] and [outputs] for any plant's own signals, "
            "or else [columns] for those of the toolbox's plant."
        )
    return "inputs" in tables


def load_roles(mapping: str | Path | Mapping[str, Any] | RoleMapping) -> RoleMapping:
    """From a TOML file, or its tables."""
    if isinstance(mapping, RoleMapping):
        return mapping
    tables, origin = read_mapping(mapping)
    if not _has_inputs(tables, origin):
        raise ValueError(f"{origin} has [columns], but this needs a mapping with [inputs] and [outputs].")
    return RoleMapping.checked(tables, origin)


def option(key: str) -> str:
    """Name a key for messages."""
    return f"{key} in the mapping file"
