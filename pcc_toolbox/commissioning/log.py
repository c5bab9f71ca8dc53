"""A historian's export as a controller's readings, at its step and in its units. No row is left out."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..historian.clock import read_clock
from ..historian.grid import on_grid
from ..historian.mapping import RoleMapping, has_roles, load_roles
from ..historian.signals import read_signals
from ..learning.historian import read_plant_signals
from ..learning.mapping import load_mapping
from ..live.conversion import Conversion
from ..live.description import Description
from ..plant.signals import DRIVES, MEASURED_AS, describe
from ..tables.options import SeriesOptions
from ..tables.signals.alignment import Aligned

MappingLike = str | Path | Mapping[str, Any]


class Log(NamedTuple):
    """A row holds the inputs and disturbances over the step that ends at its time, and the rest at that time."""

    table: pd.DataFrame
    label: str
    notes: list[str]


def _by_columns(file: str | Path, mapping: MappingLike) -> tuple[Aligned, dict[str, str], RoleMapping]:
    """Of the toolbox's own plant."""
    given = load_mapping(mapping)
    drives = {name: given.columns[name] for name in DRIVES}
    others = {name: source for name, source in given.columns.items() if name not in DRIVES}
    aligned = read_plant_signals(file, given.model_copy(update={"columns": drives | others}), None)
    options = {key: getattr(given, key) for key in SeriesOptions.model_fields}
    units = {name: describe(name)["units"] for name in given.columns}
    return aligned, units, RoleMapping(inputs=drives, outputs=others, **options)


def _by_roles(file: str | Path, mapping: MappingLike, step_s: float) -> tuple[Aligned, dict[str, str], RoleMapping]:
    roles = load_roles(mapping)
    if roles.step_s not in (None, step_s):
        raise ValueError(f"The mapping has step_s = {roles.step_s:g}, but the controller's step is {step_s:g} s.")
    return *read_signals(file, roles), roles


def read_log(file: str | Path, mapping: MappingLike, described: Description) -> Log:
    """By a mapping of either kind. A reading that is missing or flagged as bad is NaN."""
    step_s = described.step_s
    aligned, units, roles = _by_roles(file, mapping, step_s) if has_roles(mapping) else _by_columns(file, mapping)
    label = aligned.readings.label
    sources = {MEASURED_AS.get(name, name): name for name in units} | {name: name for name in units}
    if missing := [name for name in described.required if name not in sources]:
        remedy = "" if has_roles(mapping) else " One with [inputs] can name any signal."
        raise ValueError(f"The mapping lacks {', '.join(missing)}, which the controller reads.{remedy}")
    clock = read_clock(aligned, roles)
    grid = on_grid(aligned, clock, roles, step_s).table
    table = pd.DataFrame(index=grid.index)
    for name in filter(sources.__contains__, described.names()):
        try:
            conversion = Conversion.between(units[sources[name]], described.units[name])
        except ValueError as error:
            raise ValueError(f"{label}, {name}: {error} in the mapping.") from None
        table[name] = conversion.to_ours(np.asarray(grid[sources[name]]))
    notes = [*aligned.notes, *clock.notes]
    if roles.keep or roles.leave_out:
        notes.append("The mapping's keep and leave_out are for training. A replay goes through every row.")
    return Log(table, label, notes)
