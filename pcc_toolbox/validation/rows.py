"""Measured rows: read, checked, and turned into columns of the model."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..common.settings import field_range
from ..plant.parameters import Column
from ..tables.formats.records import read_records
from ..tables.names import name_key

STRENGTH = "mea_mass_fraction"
STRENGTH_RANGE = (0.05, 0.7)
_ANY_STRENGTH = "amine_mass_fraction"
COLUMN_SIZES = ("diameter_m", "height_m", "pressure_kpa")
_OPTIONAL = ("source", "run", "campaign", "curve", "packing_size_m")
_MOST_RUNS = 2000
_SMALLEST_RANDOM_AREA = 90  # m2/m3; a smaller number after "random" is likely a size in mm
# Kind, m2/m3 and void fraction.
_NAMED_PACKINGS = {
    "super_ring_0.7": ("random", 180.0, 0.98),
    "super_ring_1.5": ("random", 120.0, 0.98),
    "mellapak_plus_252y": ("structured", 250.0, 0.98),
}


def read_rows(
    path: str | Path, ranges: Mapping[str, tuple[float, ...]], texts: list[str], sparse: Sequence[str] = ()
) -> pd.DataFrame:
    """A table whose numbers are within their ranges, indexed by the rows' numbers in the file.

    The columns `sparse` may be left out, or have empty cells.
    """
    if STRENGTH in ranges:
        ranges = {**ranges, _ANY_STRENGTH: STRENGTH_RANGE}
    frame = read_records(path, list(ranges), texts, (*_OPTIONAL, STRENGTH, _ANY_STRENGTH, *sparse), sparse)
    if STRENGTH in ranges and (STRENGTH in frame) == (_ANY_STRENGTH in frame):
        raise ValueError(f"{path} needs a column {_ANY_STRENGTH} or one named {STRENGTH}, and not both.")
    for name in frame.columns.intersection(list(ranges)):
        low, high = ranges[name]
        wrong = frame[name][~frame[name].between(low, high)].dropna()
        if len(wrong):
            raise ValueError(
                f"{path}, row {wrong.index[0]}: {name} = {wrong.iloc[0]:g} is outside {low:g} to {high:g}. "
                "Check its unit."
            )
    return frame.rename(columns={_ANY_STRENGTH: STRENGTH})


def read_runs(path: str | Path, ranges: Mapping[str, tuple[float, ...]]) -> pd.DataFrame:
    """A table of steady runs in columns, with the `plant` that each run's name begins with."""
    sizes = {name: field_range(Column.model_fields[name]) for name in (*COLUMN_SIZES, "packing_size_m")}
    frame = read_rows(path, {**sizes, **ranges}, ["run", "campaign", "packing"])
    if len(frame) > _MOST_RUNS:
        raise ValueError(f"{path} has {len(frame)} runs; the limit is {_MOST_RUNS}.")
    for number, row in frame.iterrows():
        packing_of(row, f"{path}, row {number}")
    names = frame["run"] if "run" in frame else pd.Series("measured", frame.index)
    return frame.assign(plant=[name.rsplit(" ", 1)[0] if " " in name else "measured" for name in names])


def packing_of(row: pd.Series, place: str) -> dict[str, Any]:
    """A row's packing, as keys of a `Column`."""
    usual = Column()
    named = {name_key(name): packing for name, packing in _NAMED_PACKINGS.items()}
    match = re.fullmatch(r"(random|structured)(?:[_ -]*(\d+(?:\.\d+)?))?", row.packing.lower())
    if name_key(row.packing) in named:
        kind, area, void = named[name_key(row.packing)]
    elif match:
        kind = match[1]
        area = float(match[2] or (250 if kind == "structured" else usual.packing_area_m2_per_m3))
        void = usual.void_fraction
    else:
        raise ValueError(
            f"{place}: packing = {row.packing!r}. Write random or structured, with the specific area in m2/m3 "
            f"after it, as in structured_250; or one of {', '.join(_NAMED_PACKINGS)}."
        )
    if kind == "random" and area <= _SMALLEST_RANDOM_AREA and "packing_size_m" not in row:
        raise ValueError(
            f"{place}: the number in {row.packing!r} looks like a size in mm, but is read as the specific area "
            "in m2/m3. Write the area there, and the size in a column packing_size_m."
        )
    similar_size = min(0.1, usual.packing_size_m * usual.packing_area_m2_per_m3 / max(area, 1))
    size = row.get("packing_size_m", similar_size)
    packing = {"packing": kind, "packing_area_m2_per_m3": area, "packing_size_m": size, "void_fraction": void}
    Column.checked(packing, place)
    return packing


def each_row(frame: pd.DataFrame, path: object, solve: Callable[[pd.Series], Any]) -> np.ndarray:
    """What `solve` gives for each row. A failure names its row."""
    answers = []
    for number, row in frame.iterrows():
        try:
            answers.append(solve(row))
        except RuntimeError as error:
            raise RuntimeError(f"{path}, row {number}: {error}. Check the units of its flows.") from None
    return np.array(answers)
