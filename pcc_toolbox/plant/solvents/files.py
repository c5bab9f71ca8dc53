"""Solvent files: the shipped ones, and users' own."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import tomli_w

from ...common.files import check_version, locate, shipped, shipped_names
from ...common.settings import merged, suggest
from ...tables import read_toml
from .tables import SolventTables

SOLVENT_FORMAT = 1
PAPERS_SOLVENT = "paper_mea"
_UNCHECKED = "It is the user's own, and the toolbox has checked none of it."


def _folder() -> Path:
    return shipped("models") / "solvents"


@cache
def solvent_names() -> list[str]:
    """The solvents that ship with the toolbox."""
    return shipped_names(_folder())


@cache
def shipped_solvent(name: str) -> SolventTables:
    return read_solvent(name)


def read_solvent(name: str, folder: Path = Path()) -> SolventTables:
    """A shipped solvent, or a file. What a file leaves out is that of its `base`."""
    path = locate(name, _folder(), "solvent", folder)
    tables = read_toml(path)
    check_version(tables.pop("version", SOLVENT_FORMAT), SOLVENT_FORMAT, path)
    base = tables.pop("base", None)
    if base is not None and base not in solvent_names():
        raise ValueError(f"{path}: base = {base!r}. {suggest(str(base), solvent_names())}")
    inherited = shipped_solvent(base).model_dump() if base else {}
    # Constants that the file changes are no longer those of the base's source.
    sources = {
        key: {"source": f"As given in {path.name}"}
        for key, table in tables.items()
        if isinstance(table, Mapping) and key != "amine"
    }
    unstated = {"label": path.stem[:60], "evidence": _UNCHECKED, **sources}
    return SolventTables.checked(merged(merged(inherited, unstated), tables), str(path))


def solvent_text(tables: SolventTables) -> str:
    """As a file that needs no base."""
    return tomli_w.dumps({"version": SOLVENT_FORMAT, **tables.model_dump(mode="json", exclude_none=True)})
