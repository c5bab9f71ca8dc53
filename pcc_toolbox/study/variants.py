"""The `[tuning]` tables of a study: changes to a built-in controller, and named variants of one."""

import re
from collections.abc import Mapping
from typing import Any

from ..common.settings import merged, suggest
from ..controllers.registry import CONTROLLERS
from ..controllers.tuning import checked_tuning

_NAME = re.compile(r"\w[\w-]{0,39}")
_BASES = tuple(name for name in CONTROLLERS if name != "optimum")  # which is no rival, and is not ranked
_UNKNOWN = "unknown key "


def checked_changes(controller: str, changes: Any, table: str) -> dict[str, Any]:
    """Changes to a built-in controller, as nested plain values. Messages give each key with its `table`."""
    if not isinstance(changes, Mapping) or not all(isinstance(key, str) for key in changes):
        raise ValueError(f"{table} = {changes!r}: expected a table of settings.")
    changes = merged({}, changes)
    try:
        settings = checked_tuning(controller, changes, table)
    except ValueError as error:
        problems = str(error).removeprefix(f"{table}: ").splitlines()
        raise ValueError("\n".join(_with_whole_key(problem, table, changes) for problem in problems)) from None
    return {} if settings is None else settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def _with_whole_key(problem: str, table: str, changes: Mapping[str, Any]) -> str:
    if problem.startswith(_UNKNOWN):
        return f"{_UNKNOWN}{table}.{problem.removeprefix(_UNKNOWN)}"
    if problem.startswith(tuple(changes)):
        return f"{table}.{problem.replace('.[key]', '')}"
    return f"{table}: {problem}"


def checked_tables(tables: Any) -> dict[str, dict[str, Any]]:
    """Each controller's changes, by its name. Those of a variant hold its `base` too."""
    if not (isinstance(tables, Mapping) and all(isinstance(table, Mapping) for table in tables.values())):
        raise ValueError(f"tuning = {tables!r}: expected a table for each controller, such as [tuning.dnko].")
    checked = {}
    for name, table in tables.items():
        changes = dict(table)
        base = _base_of(name, changes.pop("base", None))
        checked[name] = ({} if base == name else {"base": base}) | checked_changes(base, changes, f"tuning.{name}")
    return checked


def _base_of(name: Any, base: Any) -> str:
    """The built-in controller that a table tunes."""
    if not (isinstance(name, str) and _NAME.fullmatch(name) and name == name.lower()):
        raise ValueError(f"tuning names {name!r}. Use up to 40 small letters, digits, _ and -, with no - in front.")
    if name in CONTROLLERS:
        if base is not None:
            raise ValueError(f"tuning.{name}.base: {name} is built in. Leave base out, or give the variant a new name.")
        return name
    if base is None:
        raise ValueError(
            f'tuning.{name} needs a base, such as base = "dnko", or the name of a built-in controller. '
            + suggest(name, _BASES)
        )
    known = str(base).strip().lower()
    if known not in _BASES:
        raise ValueError(f"tuning.{name}.base = {base!r} cannot be a base. {suggest(known, _BASES)}")
    return known
