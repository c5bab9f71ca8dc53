"""The usual demands of a ship's type and size, from the IMO's fourth greenhouse gas study."""

import csv
from functools import cache
from pathlib import Path

from ...common.settings import suggest

FILLED_KEYS = {
    "auxiliaries.sea_kw": "auxiliary_sea_kw",
    "auxiliaries.port_kw": "auxiliary_berth_kw",
    "steam.port_demand_kw": "boiler_berth_kw",
}
"""The plant's keys that a type fills, each with its column of the table."""
_ANY_SIZE = "any"


@cache
def _by_type() -> dict[str, list[dict[str, str]]]:
    rows: dict[str, list[dict[str, str]]] = {}
    with (Path(__file__).parent / "data" / "ship_auxiliary_power.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            rows.setdefault(row["ship_type"], []).append(row)
    return rows


def size_units() -> dict[str, str]:
    """Each type of ship, with the unit of its size."""
    return {name: rows[0]["size_unit"] for name, rows in _by_type().items()}


def _key(ship_type: str) -> str:
    return ship_type.strip().lower().replace(" ", "_")


def in_words(ship_type: str, size: float) -> str:
    """Such as "Oil tanker of 50,000 DWT"."""
    name = _key(ship_type)
    unit = size_units()[name]
    return name.replace("_", " ").capitalize() + ("" if unit == _ANY_SIZE else f" of {size:,.0f} {unit}")


def usual_demands(ship_type: str, size: float) -> dict[str, float]:
    """`FILLED_KEYS` for this type. A size of zero is one that was not given."""
    name = _key(ship_type)
    if name not in _by_type():
        raise ValueError(f"ship_type = {ship_type!r} is unknown. {suggest(name, _by_type())[:-1]}")
    unit = size_units()[name]
    if not size and unit != _ANY_SIZE:
        raise ValueError(f"ship_type = {ship_type!r} needs ship_size, in {unit}")
    row = [row for row in _by_type()[name] if float(row["size_from"]) <= size][-1]
    return {key: float(row[column]) for key, column in FILLED_KEYS.items()}
