"""A log's load, found and turned into percent of rated power."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..tables.names import listed, name_key, split_cell
from ..tables.numbers import is_number
from ..tables.signals.log import Log
from ..tables.signals.readings import Channel, Readings, Values, read_values
from ..tables.times.columns import is_time_name
from ..tables.units import Unit, bracketed, known_unit
from .load_names import POWER, SHARE, Verdict, is_load_unit, other_quantity, stated_unit, unknown_rate, verdict
from .options import LogOptions, option

POSSIBLE_PERCENT = (-5.0, 150.0)
"""Loads outside this range are error codes such as -9999, not readings."""

_INDEX_NAMES = ("", "index", "idx", "id", "no", "nr", "n", "row", "sample", "record", "unnamed0", "level0")
_LARGEST_FRACTION = POSSIBLE_PERCENT[1] / 100
_UNIT_NAMES = {"dimensionless": "fraction", "metric_horsepower": "PS"}
_REMEDY = f"name the engine load or power with {option('column')}"


@dataclass(frozen=True)
class Load:
    """Each engine's part of the load. The parts add up to the ship's."""

    parts: list[np.ndarray]
    """In %; NaN where a cell is no number."""
    possible: list[np.ndarray]
    unit: str
    notes: list[str]


def is_load_name(name: str) -> bool:
    """Whether a column's name speaks of the engine's load or power."""
    return verdict(name) >= Verdict.A_LOAD


def _judged(channel: Channel) -> Verdict:
    """By its name, or where that says nothing, by its description. Its cells' unit can speak against it."""
    in_cells = stated_unit(f"({next((split_cell(cell)[1] for cell in channel.sample), '')})")
    if in_cells is not None and not is_load_unit(in_cells):
        return Verdict.SOMETHING_ELSE
    by_name = verdict(channel.quantity)
    if channel.description and by_name in (Verdict.UNKNOWN, Verdict.OF_THE_ENGINE, Verdict.A_LOAD):
        by_description = verdict(channel.description)
        return by_name if by_description == Verdict.UNKNOWN else by_description
    return by_name


def find_joined(log: Log, name: str, remedy: str) -> list[Channel]:
    """The signal with this name, or else each one of 'A + B'."""
    return [log.find(part.strip(), remedy) for part in ([name] if log.matches(name) else name.split("+"))]


def find_load(log: Log, options: LogOptions, demands: Sequence[Channel] = ()) -> tuple[list[Channel], list[str]]:
    """The signal of each engine that the options name, or else the only one that can be the load; and notes.

    Where several could be the load, those that were named as `demands` are passed over.
    """
    if options.column is not None:
        channels = find_joined(log, options.column, _REMEDY)
        if len({(channel.column, channel.tag) for channel in channels}) < len(channels):
            raise ValueError(f"{log.label}: {options.column!r} names one engine twice; {_REMEDY}.")
        return channels, []
    numeric = [each for each in log.channels if any(is_number(split_cell(cell)[0]) for cell in each.sample)]
    signals = [
        each for each in numeric if is_load_name(each.title) or not (_is_index(each) or is_time_name(each.title))
    ]
    signals += [each for each in log.channels if each not in numeric and is_load_name(each.title) and not each.sample]
    judged = [(_judged(channel), channel) for channel in signals]
    best = max((merit for merit, _ in judged), default=Verdict.SOMETHING_ELSE)
    if best < Verdict.A_LOAD and (dead := [each for each in log.channels if _judged(each) == Verdict.THE_LOAD]):
        return dead[:1], []  # which is refused for holding no numbers
    least = {Verdict.THE_LOAD: Verdict.A_LOAD, Verdict.A_LOAD: Verdict.OF_THE_ENGINE}.get(best, Verdict.UNKNOWN)
    candidates = [channel for merit, channel in judged if merit >= least]
    candidates = [channel for channel in candidates if channel not in demands] or candidates
    if len(candidates) == 1:
        note = f"Column {candidates[0].title!r} was taken as the load; {option('column')} sets this."
        return candidates, [note] if _judged(candidates[0]) < Verdict.THE_LOAD or candidates[0].tag is not None else []
    if candidates and best >= Verdict.A_LOAD:
        titles = [channel.title for channel in candidates]
        cause = f"several {'columns' if candidates[0].tag is None else 'tags'} could be the load: {listed(titles)}"
        raise ValueError(f"{log.label}: {cause}; {_REMEDY}, or join engines there as 'A + B'.")
    if signals:
        titles = [channel.title for channel in signals]
        cause = (
            "the file has no load or power, as far as names and units tell: "
            f"none of {listed(titles)} is the main engine's load"
        )
    else:
        cause = f"no load column was found among {listed(log.table.names)}"
    raise ValueError(f"{log.label}: {cause}; if there is one, {_REMEDY}.")


def _is_index(channel: Channel) -> bool:
    counts = any(channel.sample == [str(first + i) for i in range(len(channel.sample))] for first in (0, 1))
    return counts or (channel.column == 0 and name_key(channel.aliases[0]) in _INDEX_NAMES)


def high_end(values: np.ndarray) -> float:
    """The high end of the running values, which a few error codes do not move."""
    running = values[values > 0]
    return float(np.quantile(running, 0.9, method="lower")) if len(running) else 0.0


def _as_percent(values: np.ndarray, unit: Unit, options: LogOptions) -> np.ndarray:
    with np.errstate(over="ignore"):
        if unit.measures(SHARE):
            return unit.convert(values, SHARE)
        return unit.convert(values, POWER) * 100 / (options.rated_power_kw or np.nan)


def _is_likely(percent: np.ndarray) -> bool:
    return _LARGEST_FRACTION < high_end(percent) <= POSSIBLE_PERCENT[1]


def _unit_name(unit: Unit) -> str:
    return _UNIT_NAMES.get(unit.known, unit.known)


def read_load(log: Log, readings: Readings, options: LogOptions) -> Load:
    """Read the load in percent, or refuse with the option that settles what is ambiguous."""
    title = " + ".join(signal.channel.title for signal in readings.signals)
    where = f"{log.label}, column {title!r}"
    read = [_read_engine(log, readings, number, options) for number in range(len(readings.signals))]
    notes = [note for values in read for note in values.notes]
    top = max(high_end(values.numbers) for values in read)
    stated = [values.unit for values in read if values.unit is not None]
    if len(stated) < len(read) and len({unit.known for unit in stated}) != 1:
        stated.insert(0, _unit_from_values(where, title, top, options, notes))
    units = [values.unit or stated[0] for values in read]
    if len({unit.measures(SHARE) for unit in units}) > 1:
        raise ValueError(f"{where}: a load in % and a power cannot be joined; choose alike with {option('column')}.")
    is_share = units[0].measures(SHARE)
    name = " + ".join(dict.fromkeys(map(_unit_name, units)))
    if not is_share and options.rated_power_kw is None:
        whose = "engine's rated power" if len(read) == 1 else "engines' total rated power"
        raise ValueError(f"{where} is in {name}; give the {whose} with {option('rated_power_kw')}.")
    if is_share and options.rated_power_kw is not None:
        notes.append(f"The load was read as {name}, so {option('rated_power_kw')} was not used.")

    each = [_as_percent(values.numbers, unit, options) for values, unit in zip(read, units, strict=True)]
    each = [np.where(np.abs(percent) < 1e9, percent, np.nan).round(9) for percent in each]
    in_cells = any(split_cell(cell)[1] for signal in readings.signals for cell in signal.channel.sample[:1])
    for values, percent in zip(read, each, strict=True):
        _refuse_too_high(where, name, values.numbers, percent, options)
    if not (is_share and (options.load_unit or in_cells)):
        _refuse_too_low(
            where, name, max(read, key=lambda v: high_end(v.numbers)).numbers, max(map(high_end, each)), options
        )
    possible = [(percent >= POSSIBLE_PERCENT[0]) & (percent <= POSSIBLE_PERCENT[1]) for percent in each]
    return Load([percent / len(each) if is_share else percent for percent in each], possible, name, notes)


def _read_engine(log: Log, readings: Readings, number: int, options: LogOptions) -> Values:
    """With the unit that the options, the cells or the title give."""
    signal = readings.signals[number]
    channel = signal.channel
    where = f"{log.label}, column {channel.title!r}"
    chosen = known_unit(options.load_unit) if options.load_unit else None
    in_title = stated_unit(channel.title) or stated_unit(channel.description)

    def fits(values: np.ndarray, in_cells: Unit | None) -> bool:
        unit = chosen or in_cells or in_title
        return unit is not None and is_load_unit(unit) and _is_likely(_as_percent(values, unit, options))

    values = read_values(log.table, signal, options, option, fits)
    unit = chosen or values.unit or in_title
    wrong = f"choose another with {option('column')}, or set {option('load_unit')} if the label is wrong"
    unknown = unknown_rate(channel.title)
    if (unit is None and unknown) or (unit is not None and not is_load_unit(unit)):
        raise ValueError(f"{where} is in {unit.written if unit else unknown}, which is not a load or a power; {wrong}.")
    if chosen is None and (word := other_quantity(channel.quantity, unit)):
        raise ValueError(f"{where}: {word!r} is not a load or a power; {wrong}.")
    if unit is not None and unit is in_title and unit.written.upper() == "PS":
        if high_end(values.numbers) <= POSSIBLE_PERCENT[1]:
            unit = None  # the port side
        elif not bracketed(channel.title):
            raise ValueError(f"{where}: PS could be the port side or metric horsepower; set {option('load_unit')}.")
    return values._replace(unit=unit)


def _likely_units(values: np.ndarray, options: LogOptions) -> str:
    names = ["percent", "fraction", *(["W", "kW", "MW"] if options.rated_power_kw else [])]
    likely = [name for name in names if _is_likely(_as_percent(values, known_unit(name), options))]
    if not likely and not options.rated_power_kw:
        likely = ["kW"]
    return f" The values suit {' or '.join(likely)};" if likely else ""


def _refuse_too_high(where: str, unit: str, values: np.ndarray, percent: np.ndarray, options: LogOptions) -> None:
    running = percent[percent > 0]
    if 2 * (running > POSSIBLE_PERCENT[1]).sum() > len(running):
        raise ValueError(
            f"{where}: read as {unit}, the load is typically {np.median(running):.0f} % of rated power."
            f"{_likely_units(values, options)} check {option('load_unit')} and {option('rated_power_kw')}."
        )


def _refuse_too_low(where: str, unit: str, values: np.ndarray, top_percent: float, options: LogOptions) -> None:
    if not 0 < top_percent <= _LARGEST_FRACTION or unit == "fraction":
        return
    if unit == SHARE:
        raise ValueError(
            f"{where} is labelled % but stays near or below {top_percent:g}, as a fraction would; "
            f"set {option('load_unit')} to fraction or percent."
        )
    if not options.load_unit:
        raise ValueError(
            f"{where}: read as {unit}, the load stays below {top_percent:.2g} % of rated power."
            f"{_likely_units(values, options)} check {option('load_unit')} and {option('rated_power_kw')}."
        )


def _unit_from_values(where: str, title: str, top: float, options: LogOptions, notes: list[str]) -> Unit:
    could_be_mw = options.rated_power_kw is not None and top * 1000 <= options.rated_power_kw * _LARGEST_FRACTION
    if top > POSSIBLE_PERCENT[1]:
        unit = "kW"
    elif top > 0 and could_be_mw and (top > _LARGEST_FRACTION or "power" in title.lower()):
        raise ValueError(
            f"{where} has no unit, and values near {top:g} could be %, a fraction or MW; set {option('load_unit')}."
        )
    elif 0 < top <= _LARGEST_FRACTION:
        unit = "fraction"
    else:
        return known_unit(SHARE)
    notes.append(
        f"Column {title!r} has no unit; values near {top:g} were read as {unit}, not %. "
        f"{option('load_unit')} sets this."
    )
    return known_unit(unit)
