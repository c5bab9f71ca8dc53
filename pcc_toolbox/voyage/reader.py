"""From a load log to a voyage: read the rows, lay them on one time axis, and resample."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..plant.parameters import LOAD_RANGE_PERCENT, SAMPLE_TIME_S
from ..tables.signals.alignment import Aligned, Flaw, align
from ..tables.signals.log import Log, open_log
from ..tables.signals.readings import Channel
from ..tables.signals.series import MAX_SAMPLES, check_direction, check_order, duration_text, usual_step
from ..tables.times.seconds import Times
from .demands import check_distinct, find_demands, read_demands
from .faults import STOPPED_PERCENT, Stretches, flaw_faults, load_faults, time_faults
from .load import find_load, is_load_name, read_load
from .options import LogOptions, checked_options, option
from .periods import place_periods
from .resampling import resample, resample_held
from .result import Voyage
from .window import Timeline, caught_up, find_window, moment_in_window

_GOVERNED_BY = {
    "gap": "on_gap",
    "corrupt": "on_gap",
    "flagged": "on_gap",
    "backwards": "on_backwards",
    "frozen": "on_frozen",
}


def read_voyage(file: str | Path, **options: Any) -> Voyage:
    """Read a load log onto the 40 s grid, in % of rated power.

    Rows are never sorted. Each fault is reported with its rows, and whatever the file leaves ambiguous
    is refused, or noted in the warnings, with the option that settles it.

    Args:
        file: A CSV, TSV, xlsx or Parquet file, wide or of tag, time and value.
        **options: The keys of docs/load-logs.md, such as `column` and `rated_power_kw`.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("log.csv").write_text("Time (s),Power (kW)\\n0,3000\\n80,4200\\n")
        >>> pcc.read_voyage("log.csv", rated_power_kw=6000).load_percent
        array([50., 60., 70.])
    """
    chosen = checked_options(options)
    if chosen.stops and chosen.on_frozen == "exclude":
        raise ValueError(f"On a real ship every step counts, so {option('on_frozen')} cannot be exclude.")
    log = _open(file, chosen)
    demand_channels = find_demands(log, chosen)
    load_unit, aligned = _read_rows(log, demand_channels, chosen)
    times = aligned.times
    line, backwards = _lay_on_axis(aligned.rows, times, np.flatnonzero(aligned.flaws == Flaw.NONE), chosen)
    percent = aligned.values[line.positions].sum(axis=1)
    on_change = bool(aligned.held.all())
    skips_corrupt = np.diff(np.cumsum(aligned.flaws > 0)[line.positions]) > 0
    found = [
        *flaw_faults(line, aligned, chosen),
        backwards,
        *time_faults(line, aligned.gaps(line.positions, chosen.max_gap_s) & ~skips_corrupt, chosen),
        *load_faults(line, percent, on_change, chosen),
    ]
    stretches = {each.kind: each for each in found}

    start, end, window_notes = find_window(log.label, line, chosen)
    _refuse_faults(log.label, found, start, end, chosen)
    grid = _grid(log.label, line, start, end)
    logged = (resample_held if on_change else resample)(line.axis_s, percent, grid)
    missing = np.zeros(len(grid), dtype=bool)
    if chosen.on_gap == "exclude":
        missing = np.any([stretches[kind].covers(grid, ends=False) for kind in ("gap", "corrupt", "flagged")], axis=0)
    if missing.all():
        raise ValueError(
            f"{log.label}: the window lies wholly in a gap or in corrupt rows; "
            f"check {option('start')} and {option('end')}."
        )
    last_logged = percent[np.searchsorted(line.axis_s, grid, "right") - 1]
    excluded = np.zeros(len(grid), dtype=bool)
    if not chosen.stops:
        excluded = missing | (logged < LOAD_RANGE_PERCENT[0])
    if chosen.on_frozen == "exclude":
        excluded |= stretches["frozen"].covers(grid, ends=True)

    first = int(np.searchsorted(line.axis_s, start, "right")) - 1 if start > 0 else 0
    last = int(np.searchsorted(line.axis_s, end, "left")) if end < line.axis_s[-1] else len(percent) - 1
    reports = [each.report(start, end) for each in found]
    warnings = aligned.notes + window_notes + [text for _, texts in reports for text in texts]
    warnings += _totals(percent[first : last + 1], excluded)
    periods, period_notes = place_periods(line, start, end, len(grid), chosen)
    demands, demand_notes = read_demands(log, demand_channels, line, grid, on_change, chosen)
    warnings += [note for note in dict.fromkeys(demand_notes) if note not in warnings] + period_notes
    return Voyage(
        file=str(file),
        column=" + ".join(signal.channel.title for signal in aligned.readings.signals),
        time_column=log.time_title,
        load_unit=load_unit,
        first_row=int(line.rows[first]),
        last_row=int(line.rows[last]),
        first_time=times.describe(line.positions[first]),
        last_time=times.describe(line.positions[last]),
        sample_time_s=SAMPLE_TIME_S,
        logged_percent=np.where(missing, np.nan, logged),
        load_percent=np.where(missing, last_logged, logged).clip(*chosen.load_range_percent),
        excluded=excluded,
        faults=sorted((fault for faults, _ in reports for fault in faults), key=lambda f: f.first_row),
        warnings=warnings,
        offloads_s=[moment_in_window(line, each, start, end, chosen) for each in chosen.offload_at],
        load_range_percent=chosen.load_range_percent,
        auxiliary_kw=demands.get("auxiliary_column"),
        steam_demand_kw=demands.get("steam_column"),
        periods=periods,
    )


def _open(file: str | Path, options: LogOptions) -> Log:
    asked = [] if options.column is None else [options.column, *map(str.strip, options.column.split("+"))]
    return open_log(file, options, option, list(dict.fromkeys(asked)), is_load_name)


def _read_rows(log: Log, demands: dict[str, list[Channel]], options: LogOptions) -> tuple[str, Aligned]:
    """The load's unit, and each engine's part of the load in %."""
    channels, notes = find_load(log, options, [channel for each in demands.values() for channel in each])
    check_distinct(log.label, channels, demands)
    readings = log.read(channels)
    check_order(log.label, readings.times.seconds, readings.time_texts, readings.rows)
    load = read_load(log, readings, options)
    aligned = align(readings, load.parts, load.possible, options, option)
    usable = aligned.flaws == Flaw.NONE
    if usable.sum() < 2 and not usable.all():
        first = int((~usable).argmax())
        raise ValueError(
            f"{log.label} has fewer than two usable rows. In row {aligned.rows[first]}, {aligned.cause(first)}."
        )
    check_direction(log.label, aligned.times.seconds[usable], options, option)
    return load.unit, replace(aligned, notes=[*aligned.notes, *notes, *load.notes])


def _lay_on_axis(rows: np.ndarray, times: Times, usable: np.ndarray, options: LogOptions) -> tuple[Timeline, Stretches]:
    """Give the usable rows an axis that never falls, and say where their clock did."""
    clock = times.seconds[usable]
    steps = np.diff(clock)
    step = usual_step(clock)
    back = np.flatnonzero(steps < 0)
    sides = usable[np.column_stack([back, back + 1])]
    if options.on_backwards == "drop":
        latest = np.maximum.accumulate(clock)
        kept = usable[caught_up(clock)]
        axis = times.seconds[kept] - clock[0]
        spans = np.column_stack([latest[back], latest[back] + step]) - clock[0]
        treatment = "the rows from there are dropped until the clock has caught up"
    else:
        kept = usable
        axis = clock - clock[0] + np.concatenate([[0.0], np.cumsum(np.where(steps < 0, step - steps, 0.0))])
        spans = axis[np.column_stack([back, back + 1])]
        treatment = f"the rows are kept in file order, the next one {duration_text(step)} later"

    def cause(index: int) -> str:
        before, after = sides[index]
        return (
            f"time runs backwards by {duration_text(-steps[back[index]])} after row {rows[before]} "
            f"({times.describe(before)} to {times.describe(after)})"
        )

    line = Timeline(times, kept, rows[kept], np.maximum.accumulate(axis.round(3)))
    return line, Stretches("backwards", rows[sides], spans, cause, treatment)


def _refuse_faults(label: str, found: list[Stretches], start: float, end: float, options: LogOptions) -> None:
    for each in found:
        key = _GOVERNED_BY.get(each.kind)
        if key and getattr(options, key) == "refuse" and len(inside := each.within(start, end)):
            raise ValueError(
                f"{label}. {each.describe(inside[0])}; choose a window without it, or change {option(key)}."
            )


def _grid(label: str, line: Timeline, start: float, end: float) -> np.ndarray:
    samples = math.floor((end - start) / SAMPLE_TIME_S + 1e-6) + 1
    if samples > MAX_SAMPLES:
        steps = np.diff(line.axis_s)
        raise ValueError(
            f"{label} spans {duration_text(end - start)}, or {samples:,} samples, and the limit is "
            f"{MAX_SAMPLES:,}. Its longest step is {duration_text(steps.max())}, after row "
            f"{line.rows[steps.argmax()]}; correct the times, or choose a window with {option('start')} and "
            f"{option('end')}."
        )
    if samples < 2:
        raise ValueError(
            f"{label}: {duration_text(end - start)} of log is less than one {SAMPLE_TIME_S:g} s step; "
            f"check {option('start')}, {option('end')} and {option('time_unit')}."
        )
    return start + np.arange(samples) * SAMPLE_TIME_S


def _totals(percent: np.ndarray, excluded: np.ndarray) -> list[str]:
    totals = []
    if stopped := int((percent <= STOPPED_PERCENT).sum()):
        totals.append(f"In all, the engine is stopped in {stopped} of {len(percent)} rows.")
    if excluded.any():
        totals.append(f"In all, {excluded.sum()} of {len(excluded)} samples are left out of the totals.")
    if excluded.all():
        totals.append(f"No sample counts; check {option('rated_power_kw')} and {option('load_unit')}.")
    return totals
