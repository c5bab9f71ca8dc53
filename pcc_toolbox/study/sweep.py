"""The `[sweep]` table of a study."""

import json
from collections.abc import Mapping
from typing import Any

from ..common.settings import flattened
from .case import RunSettings

MOST_RUNS = 10_000


def _hashable(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_hashable, value))
    return str(value) if isinstance(value, dict) else value


def checked_sweep(table: Any, origin: str) -> dict[str, list[Any]]:
    """The values of each dotted key."""
    if not isinstance(table, Mapping):
        raise ValueError(f"{origin}: sweep = {table!r}. Expected a table, [sweep].")
    sweep = {}
    for key, values in flattened(table):
        values = values.tolist() if hasattr(values, "tolist") else values
        if not isinstance(values, list | tuple | range) or not len(values):
            place = " One value belongs above the first table." if key in RunSettings.model_fields else ""
            raise ValueError(f"{origin}: sweep key {key} = {values!r}. Expected a list of values.{place}")
        if key.split(".")[0] == "controllers" or "/" in key:
            raise ValueError(f"{origin}: {key} cannot be a dimension of a sweep.")
        sweep[key] = json.loads(json.dumps(list(values[: MOST_RUNS + 1]), default=str))
        if len(set(map(_hashable, sweep[key]))) < len(sweep[key]):
            raise ValueError(f"{origin}: sweep key {key} lists a value twice.")
    return sweep
