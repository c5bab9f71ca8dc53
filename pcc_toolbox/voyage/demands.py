"""The ship's own demands for power and steam, each the sum of some of a log's signals, on the grid of the load."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..plant.ship.parameters import MOST_DEMAND_KW
from ..tables.names import listed
from ..tables.signals.log import Log
from ..tables.signals.readings import Channel
from ..tables.signals.series import find_gaps, shortest_gap, usual_step
from .load import find_joined
from .meters import Meter, is_blank, read_meter
from .options import DEMAND_COLUMNS, LogOptions, option
from .resampling import resample, resample_held
from .window import Timeline


class _Trace(NamedTuple):
    """A meter at each moment at which any meter of its sum is read."""

    kw: np.ndarray
    """NaN where it has no good value."""
    silent: np.ndarray
    """Blank, or well inside a gap of its own."""
    gap_follows: np.ndarray


def find_demands(log: Log, options: LogOptions) -> dict[str, list[Channel]]:
    """The signals of each demand that is asked for, by the option that names them."""
    names = {key: getattr(options, key) for key in DEMAND_COLUMNS.values()}
    return {key: find_joined(log, name, f"correct {option(key)}") for key, name in names.items() if name is not None}


def check_distinct(label: str, load: Sequence[Channel], demands: Mapping[str, Sequence[Channel]]) -> None:
    """Refuse a signal that would count twice."""
    uses = {(channel.column, channel.tag): "as the load" for channel in load}
    for key, channels in demands.items():
        for channel in channels:
            if use := uses.get((channel.column, channel.tag)):
                raise ValueError(f"{label}: {channel.title!r} is already read {use}; correct {option(key)}.")
            uses[channel.column, channel.tag] = f"for {key}"


def read_demands(
    log: Log,
    demands: Mapping[str, Sequence[Channel]],
    line: Timeline,
    grid: np.ndarray,
    load_on_change: bool,
    options: LogOptions,
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Each demand in kW at each point of the grid, by its option; and notes."""
    if columns := [channel for channels in demands.values() for channel in channels if channel.tag is None]:
        log.read(columns)  # one pass of the file for all
    powers = {}
    notes = []
    for key, channels in demands.items():
        readings = [log.read([channel], must_advance=False) for channel in channels]
        used = [each for each in readings if not is_blank(each.signals[0]).all()] or readings
        in_sum = len(channels) > 1
        meters = [
            read_meter(log, each, key, line, options, in_sum=in_sum, load_on_change=load_on_change) for each in used
        ]
        notes += [note for meter in meters for note in meter.notes]
        if idle := [channel.title for channel in channels if channel not in [each.signals[0].channel for each in used]]:
            notes.append(f"Blank throughout, and so counted as stopped, at 0 kW: {listed(idle)}.")
        powers[key], said = _summed(log.label, meters, line, grid, options)
        notes += said
    return powers, notes


def _summed(
    label: str, meters: list[Meter], line: Timeline, grid: np.ndarray, options: LogOptions
) -> tuple[np.ndarray, list[str]]:
    """A meter that is silent while another is read has stopped. Any other missing value is held."""
    title = " + ".join(meter.title for meter in meters)
    moments = np.unique(np.concatenate([line.axis_s[[0, -1]], *(meter.axis_s for meter in meters)]))
    traces = [_trace(meter, moments, options) for meter in meters]
    kw, silent, gap_follows = (np.column_stack(parts) for parts in zip(*traces, strict=True))
    stopped = silent & np.isfinite(kw).any(axis=1, keepdims=True)
    kw[stopped] = 0.0
    too_high = _held(kw).sum(axis=1) > MOST_DEMAND_KW
    kw[too_high] = np.nan
    if np.isnan(kw).all(axis=0).any():
        raise ValueError(f"{label}: {title!r} has no usable number; a demand lies within 0 to {MOST_DEMAND_KW:,} kW.")

    latest = np.searchsorted(moments, grid, "right") - 1
    holds = np.isnan(kw) | gap_follows.all(axis=1, keepdims=True)
    total = np.zeros(len(grid))
    for meter, values, held in zip(meters, _held(kw).T, holds.T, strict=True):
        if meter.on_change:
            total += resample_held(moments, values, grid)
        else:
            total += np.where(held[latest], values[latest], resample(moments, values, grid))

    in_window = (moments >= moments[latest[0]]) & (moments <= grid[-1])
    in_gap = (gap_follows & ~stopped)[latest].any(axis=1) & (
        np.isnan(kw[latest]).any(axis=1) | (grid > moments[latest])
    )
    counts = [
        _faulty_text(meters, moments, in_window[:, None] & ~stopped),
        _counted(int((too_high & in_window).sum()), "sum", f"over {MOST_DEMAND_KW:,} kW"),
        _counted(int(in_gap.sum()), "sample", "in gaps"),
    ]
    notes = []
    if any(counts):
        notes.append(f"{title!r} is held at the last good value for {' and '.join(filter(None, counts))}.")
    if idle := [meter.title for meter, stops in zip(meters, stopped[in_window].T, strict=True) if stops.any()]:
        notes.append(f"Counted as stopped, at 0 kW, where blank while others of the sum are logged: {listed(idle)}.")
    return total.clip(0, MOST_DEMAND_KW), notes


def _trace(meter: Meter, moments: np.ndarray, options: LogOptions) -> _Trace:
    readings = pd.DataFrame({"kw": meter.kw, "blank": meter.blank}).groupby(meter.axis_s)
    means = readings["kw"].mean()
    axis = means.index.to_numpy()
    step = usual_step(axis)
    longest = options.max_gap_s or shortest_gap(step)
    gaps = np.array(
        [axis[0] - moments[0] > longest, *find_gaps(axis, options.max_gap_s), moments[-1] - axis[-1] > longest]
    )
    if meter.on_change:
        gaps[1:] = False
    following = np.searchsorted(axis, moments, "right")
    latest = (following - 1).clip(0)
    since = moments - np.append(-np.inf, axis)[following]
    until = np.append(axis, np.inf)[following] - moments
    kw = means.to_numpy()[latest] if meter.on_change else np.interp(moments, axis, means)
    in_gap = gaps[following] & (since > 0)
    overdue = in_gap & (since >= step) & (until >= step) & (not meter.on_change)
    return _Trace(np.where(in_gap, np.nan, kw), readings["blank"].all().to_numpy()[latest] | overdue, gaps[following])


def _held(kw: np.ndarray) -> np.ndarray:
    """Each column's missing values as its last good one, or at the start as its first."""
    return pd.DataFrame(kw).ffill().bfill().to_numpy()


def _faulty_text(meters: list[Meter], moments: np.ndarray, counted: np.ndarray) -> str:
    """`counted` says for each moment and meter whether a missing value is a fault."""
    rows = np.concatenate(
        [
            meter.rows[np.isnan(meter.kw) & counts[np.searchsorted(moments, meter.axis_s)]]
            for meter, counts in zip(meters, counted.T, strict=True)
        ]
    )
    if not len(rows):
        return ""
    return _counted(
        len(rows), "reading", f"(missing, corrupt, flagged, negative or impossible; the first in row {rows.min()})"
    )


def _counted(count: int, noun: str, rest: str) -> str:
    return f"{count:,} {noun}{'s' * (count > 1)} {rest}" if count else ""
