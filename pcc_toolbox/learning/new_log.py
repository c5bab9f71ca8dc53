"""A log that a trained model has not seen, read as the model's own was."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..historian.mapping import has_roles, load_roles
from ..historian.record import Record, read_record
from ..koopman.model import KoopmanModel
from ..koopman.record_times import times_of
from ..koopman.records import as_episodes
from ..plant.parameters import SAMPLE_TIME_S
from ..tables.signals.series import duration_text
from ..tables.units import same_unit
from .historian import read_historian

MappingLike = str | Path | Mapping[str, Any]

_OF_THE_TRAINING_LOG = ("keep", "leave_out")
_SAME_STEP = 0.02
_RELABELLED = "The mapping says that"  # how the reader's note starts where a file states another unit


def read_new_log(model: KoopmanModel, log: str | Path | pd.DataFrame, mapping: MappingLike | None) -> Record:
    """At the model's step and in its units, or else refused."""
    if isinstance(log, pd.DataFrame):
        if mapping is not None:
            raise ValueError("A mapping is for a file. Give the table's columns the model's names, and no mapping.")
        record = _of_table(model, log)
    elif not isinstance(log, str | Path):
        raise ValueError(f"Expected the path of a log, or a pandas DataFrame; got {type(log).__name__}.")
    elif mapping is None:
        record = _by_own_mapping(model, log)
    elif has_roles(mapping):
        _check_names(model, list(load_roles(mapping).sources))
        record = read_record(log, mapping, step_s=model.card.get("t_step"))
    else:
        record = _of_export(model, log, mapping)
    _check_step(model, record)
    _check_units(model, record)
    return record


def own_mapping(model: KoopmanModel) -> dict[str, Any]:
    """The tables of the one that it was trained with, as they apply to any log."""
    if "mapping" not in model.card:
        raise ValueError(
            "This model holds no mapping. Say with --mapping which column is each of its signals: "
            f"{', '.join(model.signals.names)}."
        )
    return {key: value for key, value in model.card["mapping"].items() if key not in _OF_THE_TRAINING_LOG}


def _by_own_mapping(model: KoopmanModel, file: str | Path) -> Record:
    record = read_record(file, own_mapping(model), step_s=model.card["t_step"])
    for note in record.notes:
        if note.startswith(_RELABELLED) and note not in model.card["notes"]:
            raise ValueError(
                f"{record.label} has another unit than the model learned. {note.split('. ')[0]}. Convert the column; "
                "or, if the file's label is wrong, state the unit in a --mapping."
            )
    return record


def _of_table(model: KoopmanModel, table: pd.DataFrame) -> Record:
    episodes = as_episodes(table, model.signals, find_trips=model.card.get("mapping", {}).get("find_trips", True))
    numbers = table.rename(columns=str)[list(model.signals.names)].apply(pd.to_numeric).astype(float)
    times = times_of(table)
    numbers = numbers.reset_index(drop=True) if times is None else numbers.set_axis(times)
    step_s = episodes.attrs.get("t_step", model.card.get("t_step", np.nan))
    return Record(numbers, episodes, {}, step_s, json.loads(episodes.attrs["left_out"]), [], "the table")


def _of_export(model: KoopmanModel, file: str | Path, mapping: MappingLike) -> Record:
    """An export of the toolbox's own plant. Its table is the episodes, laid end to end."""
    episodes = read_historian(file, mapping)
    _check_names(model, list(map(str, episodes.data_vars)))
    names = list(model.signals.names)
    known = episodes[names[0]].notnull().values
    table = pd.DataFrame({name: episodes[name].values[known] for name in names})
    rows = np.where(known, known.cumsum().reshape(known.shape) - 1, -1)
    units = {name: episodes[name].attrs.get("units", "") for name in names}
    notes = json.loads(episodes.attrs["warnings"])
    numbered = episodes.assign_coords(row=(("episode", "step"), rows))
    return Record(table, numbered, units, SAMPLE_TIME_S, [], notes, Path(file).name)


def _check_names(model: KoopmanModel, mapped: list[str]) -> None:
    if missing := [name for name in model.signals.names if name not in mapped]:
        raise ValueError(f"The mapping lacks {', '.join(missing)}, which the model needs.")


def _check_step(model: KoopmanModel, record: Record) -> None:
    own_s = model.card.get("t_step")
    if own_s and abs(record.step_s / own_s - 1) > _SAME_STEP:
        raise ValueError(
            f"The rows of {record.label} are {duration_text(record.step_s)} apart, and the model's step is "
            f"{duration_text(own_s)}. Resample them to that."
        )


def _check_units(model: KoopmanModel, record: Record) -> None:
    for name, learned in model.card.get("units", {}).items():
        found = record.units.get(name)
        if learned and found and not same_unit(found, learned):
            raise ValueError(
                f"In {record.label}, {name} is in {found}, but the model learned it in {learned}. Convert the column; "
                "or, if the file's label is wrong, state the unit in a --mapping."
            )
