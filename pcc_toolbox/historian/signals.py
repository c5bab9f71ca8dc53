"""The mapped signals of a log, as numbers in the log's own units."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..tables.signals.alignment import Aligned, align
from ..tables.signals.log import Log, open_log
from ..tables.signals.readings import Channel, Signal, read_values
from ..tables.units import bracketed, parse_unit, same_unit, unit_in
from .mapping import ROLES, RoleMapping, option

_ERROR_CODES = (-999, -9999, -99999, -999999, 9999, 99999, 999999, -32768, 32767)
_LARGEST = 1e30  # loggers also write the largest number that they can hold


def read_signals(file: str | Path, mapping: RoleMapping) -> tuple[Aligned, dict[str, str]]:
    """The signals in the order of `mapping.sources`, and the unit of each."""
    log = open_log(file, mapping, option, [source.column for source in mapping.sources.values()], lambda _: False)
    readings = log.read(_channels(log, mapping))
    values = []
    units = {}
    notes = []
    for (name, source), signal in zip(mapping.sources.items(), readings.signals, strict=True):
        numbers, stated, said = _numbers(log, signal, mapping)
        values.append(numbers)
        units[name] = stated if source.unit is None else source.unit
        notes += said
        if source.unit and stated and not same_unit(source.unit, stated):
            notes.append(
                f"The mapping says that {name} is in {source.unit}, but the file says {stated}. "
                f"Its values were not converted, only labelled {source.unit}."
            )
    aligned = align(readings, values, list(map(_possible, values)), mapping, option, shared_silences_are_gaps=True)
    return replace(aligned, notes=list(dict.fromkeys([*aligned.notes, *notes]))), units


def _channels(log: Log, mapping: RoleMapping) -> list[Channel]:
    channels = []
    names: dict[tuple[int, int | None], str] = {}
    for role in ROLES:
        for name, source in getattr(mapping, role).items():
            channel = log.find(source.column, f"correct {option(f'{role}.{name}')}")
            first = names.setdefault((channel.column, channel.tag), name)
            if first != name:
                raise ValueError(
                    f"{log.label}: {first} and {name} are both {channel.title!r}; correct {option(f'{role}.{name}')}."
                )
            channels.append(channel)
    return channels


def _numbers(log: Log, signal: Signal, mapping: RoleMapping) -> tuple[np.ndarray, str, list[str]]:
    """With the unit that the file states, which need not be one that the toolbox knows, and notes."""
    beside = set() if signal.units is None else {text for text in signal.units.tolist() if text.strip("-")}
    if len(beside) == 1 and not parse_unit(*beside):
        signal = signal._replace(units=None)
    numbers, in_cells, notes = read_values(log.table, signal, mapping, option, lambda *_: True)
    stated = in_cells.written if in_cells else next(iter(beside), _unit_in_title(signal.channel))
    return numbers, stated, notes


def _unit_in_title(channel: Channel) -> str:
    unit = unit_in(channel.title) or unit_in(channel.description)
    return unit.written if unit else next((text for text in bracketed(channel.title) if text.strip("-")), "")


def _possible(values: np.ndarray) -> np.ndarray:
    """All but error codes such as -9999, where those lie far from the readings."""
    possible = np.abs(values) < _LARGEST
    coded = np.isin(values, _ERROR_CODES)
    readings = values[possible & ~coded]
    if not len(readings):
        return possible
    reach = np.ptp(readings)
    return possible & ~(coded & ((values < readings.min() - reach) | (values > readings.max() + reach)))
