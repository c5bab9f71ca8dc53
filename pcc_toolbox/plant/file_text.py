"""A plant as a commented file."""

import json
from collections.abc import Container

from ..common.settings import Settings, allowed
from .dynamics import NO_LIMIT
from .parameters import Plant
from .presets import PLANT_FORMAT


def _table_lines(name: str, table: Settings, unused: Container[str]) -> list[str]:
    """A table's keys, each with its meaning and range, and then the tables inside it."""
    if name in unused:
        return []
    lines = ["", f"# {str(table.__doc__).splitlines()[0]}", f"[{name}]"]
    inner = []
    for key, field in type(table).model_fields.items():
        value = getattr(table, key)
        if isinstance(value, Settings):
            inner += _table_lines(f"{name}.{key}", value, unused)
        elif f"{name}.{key}" not in unused:
            setting = f"{key} = {json.dumps(NO_LIMIT if value is None else value)}"
            limits = f" ({allowed(field)})" if allowed(field) else ""
            lines.append(f"{setting:<45} # {field.description}{limits}")
    return lines + inner


def plant_text(plant: Plant, base: str) -> str:
    """Every parameter, over the preset `base`."""
    lines = [
        "# Every parameter of the plant. A key's unit is part of its name. A key left out keeps its value in `base`.",
        "# Limits and prices are free to change. A change to the running plant makes pcc run train a new model, once.",
        f"version = {PLANT_FORMAT}",
        f'base = "{base}"',
    ]
    for name in Plant.model_fields:
        lines += _table_lines(name, getattr(plant, name), plant.unused_keys)
    return "\n".join(lines) + "\n"
