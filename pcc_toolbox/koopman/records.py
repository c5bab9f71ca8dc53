"""pandas tables and single records as training episodes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ..tables.names import did_you_mean, listed
from ..tables.signals.series import duration_text
from . import trips
from .recipe import Signals
from .record_times import step_and_gaps, times_of
from .stretches import GAP, SHORTEST_STRETCH, bridge_holes, cut_into_episodes, missing_periods
from .trips import Period

_SAME_STEP = 0.02


def as_episodes(
    data: pd.DataFrame | Sequence[pd.DataFrame] | xr.Dataset, signals: Signals, *, find_trips: bool = True
) -> xr.Dataset:
    """An episode for each unbroken usable stretch, along `episode` and `step`, padded with NaN.

    The coordinate `row` is the position in the table, or in a list's tables laid end to end; it is -1 in padding.
    The attribute `t_step` is in seconds, if the rows have times. `left_out` is JSON of a list of `cause`, `first_row`,
    `last_row`, `start` and `end`. It also lists holes that were bridged, and each gap by the rows on either side.

    Args:
        data: A table, a list of them, or a dataset along one dimension. One along `episode` and `step` is a designed
            experiment, and is returned as it is.
        signals: The role of each column.
        find_trips: Whether to leave out trips and stops, the recovery after them, and frozen stretches.
    """
    if isinstance(data, xr.Dataset):
        _check_names(signals.names, [str(name) for name in data.variables], "the dataset")
        if {"episode", "step"} <= set(data.dims):
            return data
        episodes = as_episodes(_single_record(data, signals.names), signals, find_trips=find_trips)
        return episodes.assign_attrs(data.attrs | episodes.attrs)
    tables = _labelled(data)
    parts = [_numbers(table, signals.names, label) for label, table in tables.items()]
    label = "the table" if len(parts) == 1 else "the tables"
    if (count := sum(map(len, parts))) < SHORTEST_STRETCH:
        raise ValueError(f"Too little data: there are {count} rows in {label}, and the least is {SHORTEST_STRETCH}.")
    step_s, breaks, gaps = _breaks({label: part for label, part in zip(tables, parts, strict=True) if len(part)})
    table, bridged = bridge_holes(_end_to_end(parts), (*signals.inputs, *signals.disturbances), breaks)
    unfit = missing_periods(table.isna())
    if find_trips:
        responses = (*signals.outputs, *signals.measurements)
        unfit = trips.find_trips(table, signals.inputs, signals.disturbances, responses, breaks) + unfit
    episodes = cut_into_episodes(table, breaks, unfit, [*gaps, *bridged], label)
    if len(parts) > 1 and isinstance(table.index, pd.DatetimeIndex):
        episodes = episodes.isel(episode=np.argsort(table.index[episodes["row"].values[:, 0]], kind="stable"))
    return episodes if step_s is None else episodes.assign_attrs(t_step=step_s)


def _labelled(data: object) -> dict[str, pd.DataFrame]:
    if isinstance(data, pd.DataFrame):
        return {"the table": data}
    if not isinstance(data, list | tuple):
        found = type(data).__name__
    elif others := [type(each).__name__ for each in data if not isinstance(each, pd.DataFrame)]:
        found = f"a list that holds a {others[0]}"
    elif not data:
        found = "an empty list"
    else:
        return {f"table {number}": table for number, table in enumerate(data, 1)}
    raise ValueError(f"Expected a pandas DataFrame, a list of them, or an xarray Dataset; got {found}.")


def _single_record(data: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    dims = {data[name].dims for name in names}
    if len(dims) > 1 or len(along := dims.pop()) != 1:
        found = ", ".join(f"{name} along {data[name].dims}" for name in names)
        raise ValueError(f"Expected every signal along one dimension, or along episode and step; got {found}.")
    columns = {name: values.values for name, values in data.variables.items() if values.dims == along}
    return pd.DataFrame(columns, index=data.indexes.get(along[0]))


def _check_names(names: Sequence[str], present: list[str], label: str) -> None:
    if missing := [name for name in names if name not in present]:
        raise ValueError(
            f"The data lack the signals {', '.join(missing)}.{did_you_mean(missing[0], present)} "
            f"In {label} there are {listed(present) or 'none'}."
        )


def _numbers(table: pd.DataFrame, names: Sequence[str], label: str) -> pd.DataFrame:
    """The signals as floats, with NaN for what is missing, indexed by their times if they have any."""
    titles = [str(title) for title in table.columns]
    _check_names(names, titles, label)
    columns = {}
    for name in names:
        if titles.count(name) > 1:
            raise ValueError(f"In {label}, several columns are called {name!r}. Keep one.")
        cells = table.iloc[:, titles.index(name)]
        if cells.dtype.kind in "Mm":
            raise ValueError(f"In {label}, column {name!r} holds times, not numbers.")
        numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        if (text := np.isnan(numbers) & cells.notna().to_numpy()).any():
            raise ValueError(
                f"In {label}, column {name!r} holds text, such as {cells.iloc[text.argmax()]!r} in row "
                f"{text.argmax()}. Make it numbers, with NaN where there is no reading."
            )
        columns[name] = np.where(np.isfinite(numbers), numbers, np.nan)
    return pd.DataFrame(columns, index=times_of(table))


def _end_to_end(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Their times are kept if all are on one kind of clock."""
    parts = [part for part in parts if len(part)]
    clocks = {(part.index.dtype.kind, str(getattr(part.index, "tz", None))) for part in parts}
    return pd.concat(parts, ignore_index=len(clocks) > 1)


def _breaks(parts: dict[str, pd.DataFrame]) -> tuple[float | None, np.ndarray, list[Period]]:
    """The tables' common step, whether each row starts anew, and the gaps."""
    steps = {}
    breaks: list[np.ndarray] = []
    gaps = []
    offset = 0
    for label, part in parts.items():
        after_gap = np.zeros(len(part) - 1, bool)
        if part.index.dtype.kind in "Mm" and len(part) > 1:
            steps[label], after_gap = step_and_gaps(part.index, label)
            for row in np.flatnonzero(after_gap).tolist():
                length = duration_text((part.index[row + 1] - part.index[row]).total_seconds())
                gaps.append(Period(f"{GAP} of {length}", offset + row, offset + row + 1))
        breaks.append(np.append(True, after_gap))
        offset += len(part)
    if steps and max(steps.values()) > (1 + _SAME_STEP) * min(steps.values()):
        found = ", ".join(f"{duration_text(step)} in {label}" for label, step in steps.items())
        raise ValueError(f"The tables have different steps: {found}. Resample them to one.")
    return next(iter(steps.values()), None), np.concatenate(breaks), gaps
