"""A plant's [solvent] table, and the keys that follow it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from ...common.settings import Settings, flattened, merged, quantity
from .files import PAPERS_SOLVENT, read_solvent, shipped_solvent, solvent_names
from .tables import SolventTables

NAME = "solvent.name"
PROPERTIES = "solvent.properties"
_STRENGTH = "mass_fraction"
_MEAS_STRENGTH = "mea_mass_fraction"


class SolventSettings(Settings):
    """One amine in water."""

    name: str = Field(default=PAPERS_SOLVENT, description='"mea", "piperazine", "paper_mea" or a solvent file')
    mass_fraction: float = quantity(0.30, 0.1, 0.6, "Amine in the CO2-free solvent")
    make_up_temperature_k: float = quantity(313.15, 283, 353, "Temperature of condensate and make-up")
    properties: SolventTables | None = Field(default=None, description="A solvent file's tables, once it is read")

    @property
    def tables(self) -> SolventTables:
        return self.properties or shipped_solvent(self.name)

    @property
    def mea_mass_fraction(self) -> float:
        """Another name of `mass_fraction`."""
        return self.mass_fraction

    @model_validator(mode="before")
    @classmethod
    def _either_name(cls, table: Any) -> Any:
        return with_one_strength({"solvent": table})["solvent"]

    @field_validator("name")
    @classmethod
    def _as_shipped(cls, name: str) -> str:
        return _plain(name)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.name in solvent_names()) == (self.properties is not None):
            raise ValueError(
                f"{self.name} is a shipped solvent; to change its properties, write a solvent file with it as the base"
                if self.properties
                else f"{self.name} has not been read; name it in a plant file, a study or Plant.updated"
            )
        return self


def _plain(name: str) -> str:
    return name.strip().lower() if name.strip().lower() in solvent_names() else name


def with_one_strength(tables: Mapping[str, Any]) -> dict[str, Any]:
    """These tables or dotted keys, with `solvent.mea_mass_fraction` under its general name."""
    found = dict(tables)
    for table, prefix in ((found, "solvent."), (found.get("solvent"), "")):
        if isinstance(table, Mapping) and prefix + _MEAS_STRENGTH in table:
            renamed = dict(table)
            strength = renamed.pop(prefix + _MEAS_STRENGTH)
            if renamed.setdefault(prefix + _STRENGTH, strength) != strength:
                raise ValueError(f"solvent.{_MEAS_STRENGTH} is another name of solvent.{_STRENGTH}. Give only one")
            found = renamed if prefix else found | {"solvent": renamed}
    return found


def following_the_solvent(base: Mapping[str, Any], changes: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The dotted keys that `changes` bring to a plant's tables by naming a solvent, whether they state them or not.

    Only those come in which it differs from the solvent before, so that a plant keeps what it has set for a like one.
    """
    asked = merged({}, changes).get("solvent")
    if not (isinstance(asked, Mapping) and isinstance(asked.get("name"), str | Path)):
        return {}
    name = _plain(str(asked["name"]))
    if name in solvent_names():
        now = shipped_solvent(name)
    elif isinstance(asked.get("properties"), Mapping | SolventTables):
        now = SolventTables.checked(asked["properties"], PROPERTIES)
    else:
        now = read_solvent(name, folder)
    before = SolventSettings.checked(base.get("solvent", {})).tables.plant_keys()
    is_ship = dict(flattened(merged(base, changes))).get("engine.kind", "constant") != "constant"
    brought = {
        key: value
        for key, value in now.plant_keys().items()
        if value != before[key] and (is_ship or not key.startswith("interlocks."))
    }
    return brought | {NAME: name, PROPERTIES: None if name in solvent_names() else now}
