"""The steps of a replay or of a live run, as a dataset and as tables."""

import json
import re
from array import array
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common.netcdf import RECORD, header, read_dataset, write_dataset
from ..live.description import Description, Role
from ..live.journal import read_journal
from ..live.supervisor import Step

_OF_AN_INPUT = {
    "action": "what was applied over this step",
    "advice": "the controller's answer",
    "aim": "where its plan takes it",
    "written": "what was sent",
}
_NETCDF_NAME = re.compile(r"\w[^/\x00-\x1f\x7f]{0,100}(?<! )")


def _attributes(described: Description) -> dict[str, tuple[str, str]]:
    """The unit and the meaning of each variable that a record may have."""
    known = {}
    for name, unit, role, _ in described.signals:
        known[name] = unit, f"{name}: {'applied over the last step' if role == Role.INPUT else 'the reading'}"
        known[f"{name}_predicted"] = unit, f"{name}: as foreseen one step earlier"
        if role == Role.INPUT:
            known |= {f"{name}_{suffix}": (unit, f"{name}: {about}") for suffix, about in _OF_AN_INPUT.items()}
            known[f"{name}_remote"] = "1", f"{name}: 1 if it was in remote"
    return known | {"withheld": ("1", "1 where no answer could be trusted"), "solve_time": ("s", "Time of the step")}


def record_dataset(described: Description, steps: Iterable[Step], **facts: Any) -> xr.Dataset:
    """Along `time`, with each step's `number`. Where the plant's clock went back, `time` goes on."""
    known = _attributes(described)
    flat = array("d")
    reasons = {"": 0}
    for step in steps:
        flat.extend((step.number, reasons.setdefault("; ".join(step.reasons), len(reasons))))
        flat.extend(step.values.get(name, np.nan) for name in known)
    numbers, codes, *rest = np.reshape(flat, (-1, len(known) + 2)).T
    columns = dict(zip(known, rest, strict=True))
    gaps = np.diff(numbers)
    for name in described.inputs:
        columns[f"{name}_action"][:-1] = np.where(gaps == 1, columns[name][1:], np.nan)
    always = {*described.required, *(f"{name}_{part}" for name in described.inputs for part in ("action", "advice"))}
    variables: dict[str, Any] = {
        name: ("time", columns[name], {"units": unit, "long_name": about})
        for name, (unit, about) in known.items()
        if name in always or np.isfinite(columns[name]).any()
    }
    about_reasons = {"units": "1", "long_name": "Index into reasons", "reasons": json.dumps(list(reasons))}
    variables["fallback"] = "time", codes.astype(int), about_reasons
    elapsed = np.append(0, np.where(gaps > 0, gaps, 2).cumsum()) * described.step_s
    coords = {"time": ("time", elapsed, {"units": "s", "long_name": "Time"}), "number": ("time", numbers.astype(int))}
    facts |= {"inputs": described.inputs, "signals": {s.name: s.role for s in described.signals}}
    facts |= {"concerns": described.concerns, "bounds": described.bounds}
    own = {"name": described.name, "origin": described.origin, "step_s": described.step_s}
    return xr.Dataset(variables, coords, {**header(RECORD), **own, "facts": json.dumps(facts)})


def journal_dataset(path: Path) -> xr.Dataset:
    """Of a live run. Its `clock` is the plant's, in UTC."""
    with read_journal(path) as (described, steps, events):
        dataset = record_dataset(described, steps, source="a live run", events=events, notes=[])
    clock = pd.to_datetime(np.round(1000 * described.step_s * dataset.number.values).astype(np.int64), unit="ms")
    return dataset.assign_coords(clock=("time", clock.as_unit("ns"), {"zone": "UTC"})).drop_vars("number")


def write_record(dataset: xr.Dataset, path: Path) -> None:
    """A name that NetCDF cannot hold is kept as an attribute."""
    odd = {name: f"signal_{k}" for k, name in enumerate(map(str, dataset)) if not _NETCDF_NAME.fullmatch(name)}
    write_dataset(dataset.rename(odd).assign_attrs(renamed=json.dumps(odd)), path)


def read_record(path: Path) -> xr.Dataset:
    dataset = read_dataset(path, RECORD)
    return dataset.rename({stored: name for name, stored in json.loads(dataset.attrs.pop("renamed")).items()})


def _root_mean_square(values: xr.DataArray) -> float:
    return float(np.sqrt((values**2).mean())) if values.count() else np.nan


class Tabled:
    """What follows from a record's `dataset`."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset

    @cached_property
    def facts(self) -> dict[str, Any]:
        return json.loads(self.dataset.attrs["facts"])

    @property
    def warnings(self) -> list[str]:
        """The model's concerns, and what was doubtful in the log."""
        return [*self.facts["concerns"], *self.facts["notes"]]

    @property
    def moments(self) -> pd.Index:
        """Of each step: by the clock if there is one, and else since the first."""
        dataset = self.dataset
        return pd.Index(dataset.clock.values) if "clock" in dataset else pd.to_timedelta(dataset.time.values, unit="s")

    @cached_property
    def advice(self) -> pd.DataFrame:
        """For each input, means over the steps that have both advice and an action."""
        rows = {}
        for name in self.facts["inputs"]:
            parts = {part: f"{name}_{part}" for part in ("action", "advice", "aim")}
            table = pd.DataFrame({part: self.dataset.get(key, np.nan) for part, key in parts.items()})
            table = table.dropna(subset=["action", "advice"])
            apart = (table.advice - table.action).abs().mean()
            rows[name] = {"unit": self.dataset[name].attrs["units"], **table.mean(), "apart": apart}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("input")

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """For each predicted signal: the mean and root mean square of its error over one step, and persistence's."""
        rows = {}
        for name in (name for name in self.facts["signals"] if f"{name}_predicted" in self.dataset):
            read = self.dataset[name]
            error, change = self.dataset[f"{name}_predicted"] - read, read.shift(time=1) - read
            error, change = (each.where(error.notnull() & change.notnull()) for each in (error, change))
            rows[name] = read.attrs["units"], float(error.mean()), _root_mean_square(error), _root_mean_square(change)
        columns = ["unit", "bias", "error", "persistence"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("signal")

    @cached_property
    def fallbacks(self) -> pd.DataFrame:
        """Each unbroken spell with one reason for leaving the normal path."""
        codes = self.dataset.fallback.values
        reasons = np.array(json.loads(self.dataset.fallback.attrs["reasons"]), object)
        firsts = np.flatnonzero(np.diff(codes, prepend=-1))
        counts = np.diff(firsts, append=len(codes))
        spells = {"start": self.moments[firsts], "steps": counts, "reason": reasons[codes[firsts]]}
        return pd.DataFrame(spells)[codes[firsts] > 0].reset_index(drop=True)

    @property
    def events(self) -> pd.DataFrame:
        """What a live run logged, by this machine's clock."""
        events = pd.DataFrame(self.facts["events"], columns=["time", "event"])
        return events.assign(time=pd.to_datetime(events.time, unit="s", utc=True))
