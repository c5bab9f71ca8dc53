"""The mapping file: which column or tag of a historian's export is which signal."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from ..common.settings import Settings, suggest
from ..historian.mapping import Source, has_roles, read_mapping
from ..plant.signals import DRIVES, MEASURED_AS
from ..plant.states import LUMPED_STATES, is_sensor
from ..tables.options import SeriesOptions

REQUIRED = (*DRIVES, "reboiler_temperature", *MEASURED_AS, "capture_rate", "co2_released")


class ColumnMapping(Settings, SeriesOptions):
    """The mapping file."""

    rated_power_kw: float | None = Field(default=None, gt=0)
    on_frozen: Literal["exclude", "keep"] = "exclude"
    """For rows in which every signal is frozen."""
    columns: dict[str, Source]

    @field_validator("columns", mode="before")
    @classmethod
    def _signals(cls, columns: Any) -> Any:
        if not isinstance(columns, Mapping):
            return columns
        lumped = [state.name for state in LUMPED_STATES]
        known = dict.fromkeys((*REQUIRED, *lumped, "absorber_gas_temperature_1", "generator_fuel"))
        for name in columns:
            if name in cls.model_fields:
                raise ValueError(f"{name} belongs above [columns], at the top of the file")
            if name not in known and not is_sensor(name):
                raise ValueError(f"{name} is no signal. {suggest(name, known)} And the other layers likewise")
        if missing := [name for name in REQUIRED if name not in columns and MEASURED_AS.get(name) not in columns]:
            raise ValueError(f"name a column for {', '.join(missing)}")
        return {name: {"column": s} if isinstance(s, str) else s for name, s in columns.items()}


def load_mapping(mapping: str | Path | Mapping[str, Any]) -> ColumnMapping:
    tables, origin = read_mapping(mapping)
    if "inputs" in tables and has_roles(mapping):
        raise ValueError(f"{origin} has [inputs], but this needs a mapping with [columns].")
    return ColumnMapping.checked(tables, origin)
