"""A plant as a commented file."""

import json
from collections.abc import Container, Mapping

import tomli_w

from ..common.settings import Settings, allowed, flattened
from .dynamics import NO_LIMIT
from .layers import FOLLOWERS
from .parameters import Plant
from .presets import PLANT_FORMAT
from .ship.fuels import usual_slips
from .solvents.settings import PROPERTIES


def _table_lines(name: str, table: Settings, unused: Container[str], left_open: Mapping[str, float]) -> list[str]:
    """A table's keys, each with its meaning and range, and then the tables inside it."""
    if name in unused:
        return []
    lines = ["", f"# {str(table.__doc__).splitlines()[0]}", f"[{name}]"]
    inner = []
    for key, field in type(table).model_fields.items():
        value = getattr(table, key)
        if f"{name}.{key}" == PROPERTIES:
            continue
        if isinstance(value, Settings):
            inner += _table_lines(f"{name}.{key}", value, unused, left_open)
        elif f"{name}.{key}" not in unused:
            setting = f"{key} = {json.dumps(NO_LIMIT if value is None else value)}"
            limits = f" ({allowed(field)})" if allowed(field) else ""
            if f"{name}.{key}" in left_open:
                setting = f"# {key} = {json.dumps(left_open[f'{name}.{key}'])}"
            lines.append(f"{setting:<45} # {field.description}{limits}")
    return lines + inner


def plant_text(plant: Plant, base: str, to_edit: bool = False, solvent_beside: bool = False) -> str:
    """Every parameter, over the preset `base`. In a file `to_edit`, those that follow other keys are comments.

    A solvent file's tables go in whole, so that the text stands alone, unless that file is to lie beside it.
    """
    values = dict(flattened(plant.model_dump()))
    left_open = {
        key: values[key] for keys in FOLLOWERS.values() for key in keys if to_edit and plant.is_ship and key in values
    }
    solvents = plant.fit.completed_by(plant.solvent.tables.columns)
    left_open |= {f"fit.{key}": getattr(solvents, key) for key, value in plant.fit if value is None}
    if plant.engine.methane_slip_percent is None:
        left_open["engine.methane_slip_percent"], _ = usual_slips(plant.engine.fuel, plant.engine.kind)
    lines = [
        "# Every parameter of the plant. A key's unit is part of its name. A key left out keeps its value in `base`.",
        "# Limits and prices are free to change. A change to the running plant makes pcc run train a new model, once.",
        f"version = {PLANT_FORMAT}",
        f'base = "{base}"',
    ]
    for name in Plant.model_fields:
        lines += _table_lines(name, getattr(plant, name), plant.unused_keys, left_open)
    if plant.solvent.properties is not None and not solvent_beside:
        tables = plant.solvent.properties.model_dump(mode="json", exclude_none=True)
        lines += ["", tomli_w.dumps({"solvent": {"properties": tables}}).rstrip()]
    return "\n".join(lines) + "\n"
