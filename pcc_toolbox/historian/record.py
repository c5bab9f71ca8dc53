"""Any plant's log as a table at even steps, and as training episodes."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..koopman.stretches import bridge_holes, cut_into_episodes, missing_periods
from ..koopman.trips import Period, find_trips
from ..tables.signals.alignment import Aligned, Flaw
from ..tables.signals.series import first_rows, runs
from .checks import sensor_warnings, slow_warnings
from .clock import Clock, is_even, own_step, read_clock, signal_steps
from .grid import Grid, on_grid
from .mapping import RoleMapping, load_roles
from .periods import overruled_rows
from .signals import read_signals

_COARSE_STEPS = 1.5


@dataclass(frozen=True)
class Record:
    """A log under the mapping's names."""

    table: pd.DataFrame
    """Every row, also those left out, indexed by time. It has no rows in a gap."""
    episodes: xr.Dataset
    """Its usable stretches. Their coordinate `row` points into the table."""
    units: dict[str, str]
    step_s: float
    left_out: list[dict[str, Any]]
    """Each with `cause`, `first_row` and `last_row` of the table, `start` and `end`."""
    notes: list[str]
    """Sentences on how the file was read, and on what is doubtful. Their rows are the file's."""
    label: str
    """The file, and its sheet if it has several."""


def read_record(
    file: str | Path, mapping: str | Path | Mapping[str, Any] | RoleMapping, *, step_s: float | None = None
) -> Record:
    """Read a log by the roles of its tags, and leave out its trips, stops and bad rows.

    Args:
        file: A CSV, TSV, xlsx or Parquet file, wide or of tag, time and value.
        mapping: A TOML file with `[inputs]`, or its tables.
        step_s: The step to read at, in place of the mapping's or the log's own.
    """
    roles = load_roles(mapping)
    if step_s is not None:
        roles = roles.updated({"step_s": step_s})
    aligned, units = read_signals(file, roles)
    label = aligned.readings.label
    clock = read_clock(aligned, roles)
    step_s = roles.step_s or own_step(aligned, clock)
    grid = on_grid(aligned, clock, roles, step_s)
    overruled = overruled_rows(grid.times, roles)

    table, bridged = bridge_holes(grid.table, roles.drives, grid.breaks)
    trips: list[Period] = []
    if roles.find_trips:
        responses = [*roles.outputs, *roles.measurements]
        trips = find_trips(table, list(roles.inputs), list(roles.disturbances), responses, grid.breaks)
    unfit = [
        *overruled.applied_to(trips),
        *missing_periods(table.isna() & grid.flagged, "flagged as bad"),
        *missing_periods(table.isna()),
    ]
    episodes = cut_into_episodes(table, grid.breaks, unfit, [*grid.gaps, *bridged], label).assign_attrs(t_step=step_s)
    for name, unit in units.items():
        episodes[name].attrs["unit"] = unit

    used = np.isin(np.arange(len(table)), episodes["row"])
    notes = [*aligned.notes, *clock.notes, *overruled.notes, *_doubts(aligned, clock, grid, used, roles, step_s)]
    if lost := int((overruled.kept & ~used).sum()):
        notes.append(f"{lost:,} rows that the mapping keeps were left out even so, for want of values in or near them.")
    return Record(table, episodes, units, step_s, json.loads(episodes.attrs["left_out"]), notes, label)


def _doubts(
    aligned: Aligned, clock: Clock, grid: Grid, used: np.ndarray, mapping: RoleMapping, step_s: float
) -> list[str]:
    """Notes on the file's unreadable rows, and on its signals where they are `used`."""
    notes = []
    unread = np.isin(aligned.flaws, (Flaw.OVERLONG, Flaw.CUT, Flaw.NO_NUMBER, Flaw.IMPOSSIBLE))
    if unread.any():
        rows = first_rows(aligned.rows[runs(unread)])
        notes.append(f"A value is missing or absurd in {rows} ({aligned.cause(int(unread.argmax()))}).")
    skips = (np.diff(clock.seconds) > _COARSE_STEPS * max(step_s, own_step(aligned, clock))).sum() - len(grid.gaps)
    if skips > 0 and is_even(clock.seconds) and not aligned.held.all():
        notes.append(f"A few rows are absent in {skips:,} place(s), and were interpolated.")
    notes += slow_warnings(aligned, signal_steps(aligned, clock), _COARSE_STEPS * step_s, step_s)
    in_use = used[np.searchsorted(grid.times.seconds, clock.seconds, "right") - 1]
    kept = clock.positions[in_use & (aligned.flaws[clock.positions] == Flaw.NONE)]
    notes += sensor_warnings(aligned, kept, list(mapping.sources), mapping.drives)
    resting = [name for name in mapping.drives if not np.ptp(grid.table[name].dropna())]
    return notes + [f"{name} never moves, so nothing can be learned of its effect." for name in resting]
