"""A historian export as training episodes."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common.netcdf import DATA, header
from ..historian.checks import all_frozen, sensor_warnings
from ..historian.mapping import option
from ..plant.parameters import LOAD_RANGE_PERCENT, SAMPLE_TIME_S, Plant
from ..plant.presets import load_plant
from ..plant.signals import DRIVES, LOAD, MEASURED_AS, describe
from ..tables.signals.alignment import Aligned, Flaw, align
from ..tables.signals.log import open_log
from ..tables.signals.series import MAX_SAMPLES, check_direction, first_rows, runs
from .export_checks import coarse_warnings
from .export_units import in_our_unit
from .mapping import ColumnMapping, load_mapping

SHORTEST_STEPS = 100
LONGEST_STEPS = 1000
_LEAST_LOAD_PERCENT = LOAD_RANGE_PERCENT[0] - 1  # so that noise at the lowest load ends no episode


def read_historian(
    file: str | Path, mapping: str | Path | Mapping[str, Any], plant: str | Path | Plant | None = None
) -> xr.Dataset:
    """Episodes on the 40 s grid. A gap, a bad row, a clock that runs backwards or a low load ends an episode.

    Args:
        file: A CSV, TSV, xlsx or Parquet export, wide or of tag, time and value.
        mapping: A TOML file, or its tables, with each signal's column and unit; see docs/training.md.
        plant: The preset, plant file or `Plant` that it comes from. Flows far outside its bounds are refused.

    Example:
        >>> run = pcc.simulate("paper", np.linspace(50, 80, 300))
        >>> run.to_dataframe().rename_axis("time (s)").to_csv("export.csv")
        >>> signals = "solvent_flow fuel_flow seawater_flow engine_load capture_rate co2_released".split()
        >>> signals += [f"{place}_temperature" for place in ("reboiler", "absorber_top", "desorber_top")]
        >>> dict(pcc.read_historian("export.csv", {"columns": {name: name for name in signals}}).sizes)
        {'episode': 3, 'step': 100}
    """
    stretches, warnings = read_stretches(file, mapping, plant)
    data = _episodes([stretch.to_numpy() for stretch in stretches], list(stretches[0].columns), warnings)
    return data.assign_attrs(header(DATA), file=Path(file).name, warnings=json.dumps(warnings))


def read_stretches(
    file: str | Path, mapping: str | Path | Mapping[str, Any], plant: str | Path | Plant | None
) -> tuple[list[pd.DataFrame], list[str]]:
    """Each unbroken stretch on the 40 s grid, with a column for each mapped signal; and the warnings."""
    chosen = load_mapping(mapping)
    names = list(chosen.columns)
    aligned = read_plant_signals(file, chosen, None if plant is None else load_plant(plant))
    label = aligned.readings.label
    seconds = aligned.times.seconds
    warnings = [*aligned.notes, *coarse_warnings(aligned)]
    kept, left_out = _usable_rows(aligned, names, chosen)
    check_direction(label, seconds[kept], chosen, option)

    follows = np.diff(kept) == 1
    breaks = {
        "a gap": aligned.gaps(kept, chosen.max_gap_s) & follows,
        "time running backwards": np.diff(seconds[kept]) < 0,
    }
    warnings += [*left_out, *sensor_warnings(aligned, kept, names, DRIVES)]
    for cause, steps in breaks.items():
        if steps.any():
            sides = kept[np.flatnonzero(steps)[:, None] + np.arange(2)]
            warnings.append(f"Episodes end at {cause}: {first_rows(aligned.rows[sides])}.")
    stretches = np.split(kept, np.flatnonzero(np.any([*breaks.values(), ~follows], axis=0)) + 1)
    if sum(np.ptp(seconds[part]) for part in stretches) > MAX_SAMPLES * SAMPLE_TIME_S:
        raise ValueError(f"{label} spans more than {MAX_SAMPLES:,} steps. Check its times, or split it.")
    return [pd.DataFrame(_on_grid(aligned, part, names), columns=names) for part in stretches], warnings


def read_plant_signals(file: str | Path, mapping: ColumnMapping, plant: Plant | None) -> Aligned:
    """The mapped signals in our units. The load is read first, since the others are judged while the engine runs."""
    log = open_log(file, mapping, option, [source.column for source in mapping.columns.values()], lambda _: False)
    channels = [log.find(each.column, f"correct {option(f'columns.{name}')}") for name, each in mapping.columns.items()]
    readings = log.read(channels)
    signals = dict(zip(mapping.columns, readings.signals, strict=True))
    load = in_our_unit(log, signals[LOAD], LOAD, mapping, plant, np.ones(len(readings.rows), bool))
    running = (pd.Series(load.values).ffill().bfill() >= _LEAST_LOAD_PERCENT).to_numpy()
    if not running.any():
        raise ValueError(
            f"{log.label}: the load is below {LOAD_RANGE_PERCENT[0]:g} % in every row, at most "
            f"{np.nanmax(load.values):.3g} %, so the plant never ran. Check the period, the unit of "
            f"{signals[LOAD].channel.title!r}, and {option('rated_power_kw')}."
        )
    # The load is judged again: where the engine mostly stands, its zeros suit any unit.
    converted = [in_our_unit(log, signal, name, mapping, plant, running) for name, signal in signals.items()]
    aligned = align(
        readings, [each.values for each in converted], [each.possible for each in converted], mapping, option
    )
    return replace(aligned, notes=[*aligned.notes, *(note for each in converted for note in each.notes)])


def _usable_rows(aligned: Aligned, names: list[str], mapping: ColumnMapping) -> tuple[np.ndarray, list[str]]:
    """The rows to learn from, and a warning for each kind that is left out."""
    flagged = aligned.flaws == Flaw.FLAGGED
    sound = aligned.flaws == Flaw.NONE
    idle = sound & (aligned.values[:, names.index(LOAD)] < _LEAST_LOAD_PERCENT)
    warnings = []
    for cause, mask in (("a missing or absurd value", ~sound & ~flagged), ("flagged rows", flagged)):
        if mask.any():
            rows = first_rows(aligned.rows[runs(mask)])
            warnings.append(f"Episodes end at {cause}: {rows} ({aligned.cause(int(mask.argmax()))}).")
    if idle.any():
        warnings.append(f"Episodes end at the load below 20 %: {first_rows(aligned.rows[runs(idle)])}.")
    kept = np.flatnonzero(sound & ~idle)
    if len(frozen := all_frozen(aligned, kept)):
        treatment = (
            "kept as logged" if mapping.on_frozen == "keep" else f"left out, unless {option('on_frozen')} is keep"
        )
        warnings.append(
            f"All {len(names)} signals are frozen in {first_rows(aligned.rows[kept[frozen]])}; {treatment}."
        )
        if mapping.on_frozen == "exclude":
            kept = np.delete(kept, np.concatenate([np.arange(first + 1, last + 1) for first, last in frozen]))
    if len(kept) < 2:
        causes = " ".join([*aligned.notes, *warnings])
        raise ValueError(f"{aligned.readings.label} has no two rows in which every signal is sound. {causes}")
    return kept, warnings


def _on_grid(aligned: Aligned, part: np.ndarray, names: list[str]) -> np.ndarray:
    """Values at each step's end. Inputs logged faster than the grid are averaged over the step."""
    seconds = aligned.times.seconds[part]
    grid = seconds[0] + SAMPLE_TIME_S * np.arange((seconds[-1] - seconds[0]) // SAMPLE_TIME_S + 1)
    columns = []
    for name, values, logged, held in zip(
        names, aligned.values[part].T, aligned.logged[part].T, aligned.held, strict=True
    ):
        column = values[np.searchsorted(seconds, grid, "right") - 1] if held else np.interp(grid, seconds, values)
        if name in DRIVES and not held:
            first, stop = (np.searchsorted(seconds[logged], edge, "right") for edge in (grid - SAMPLE_TIME_S, grid))
            total = np.cumsum(np.append(0, values[logged]))
            column = np.where(stop - first > 1, (total[stop] - total[first]) / np.maximum(stop - first, 1), column)
        columns.append(column)
    return np.column_stack(columns)


def _episodes(stretches: list[np.ndarray], names: list[str], warnings: list[str]) -> xr.Dataset:
    usable = [stretch for stretch in stretches if len(stretch) >= SHORTEST_STEPS]
    if len(usable) < len(stretches):
        warnings.append(f"{len(stretches) - len(usable)} stretches under {SHORTEST_STEPS} steps were left out.")
    # Long stretches are cut up, so that whole episodes can be held out.
    length = np.clip(sum(map(len, usable)) // 10, SHORTEST_STEPS, LONGEST_STEPS)
    episodes = [part for stretch in usable for part in np.array_split(stretch, max(1, len(stretch) // length))]
    if len(episodes) < 3:
        raise ValueError(
            f"Training needs at least 3 stretches of {SHORTEST_STEPS} steps of {SAMPLE_TIME_S:g} s, and the export "
            f"has {len(episodes)}. Export a longer period. {' '.join(warnings)}"
        )
    table = np.full((len(episodes), max(map(len, episodes)), len(names)), np.nan)
    for row, episode in zip(table, episodes, strict=True):
        row[: len(episode)] = episode
    signals = dict(zip(names, np.moveaxis(table, -1, 0), strict=True))
    for output, measured in MEASURED_AS.items():
        signals[output] = signals[measured] = signals[measured if measured in signals else output]
    return xr.Dataset({name: (("episode", "step"), values, describe(name)) for name, values in signals.items()})
