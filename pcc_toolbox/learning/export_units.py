"""A historian's signals in the toolbox's units, or refused with the unit that their values suggest."""

from typing import NamedTuple

import numpy as np

from ..historian.mapping import option
from ..plant.parameters import INPUTS, Plant
from ..plant.properties import CO2
from ..plant.ship.supply import Switches
from ..plant.signals import BELIEVABLE_K, LOAD, describe
from ..tables.signals.log import Log
from ..tables.signals.readings import Signal, read_values
from ..tables.units import Unit, bracketed, known_unit, parse_unit, unit_in
from .mapping import ColumnMapping

_FAR = 1.5  # a typical flow so many times beyond its bound is in another unit
_TINY_SHARE = 0.005  # of the upper bound; a flow that stays below it, with no unit given, is in another too
_USUAL_UNITS = {
    "K": ("K", "degC", "degF"),
    "L/s": ("L/s", "m3/h", "L/min", "m3/s", "L/h", "gpm"),
    "kg/h": ("kg/h", "t/h", "kg/s", "t/d", "kg/min"),
    "kg/s": ("kg/s", "t/h", "kg/h", "g/s", "t/d"),
    "%": ("%", "fraction"),
}
_POSSIBLE = {"K": BELIEVABLE_K, "L/s": (-1, 5000), "kg/h": (-50, 50_000), "kg/s": (-0.1, 50), "%": (-50, 150)}
_TYPICAL_K = {"reboiler": (335, 450), "desorber": (305, 450), "absorber": (275, 375), "exchanger": (280, 450)}


class Converted(NamedTuple):
    """A signal in our unit."""

    values: np.ndarray
    possible: np.ndarray
    notes: list[str]


class _Judge:
    """Whether a signal's values, read in some unit, are those of a running plant."""

    def __init__(self, name: str, mapping: ColumnMapping, plant: Plant | None, running: np.ndarray) -> None:
        self.ours = describe(name)["units"]
        self._rated_kw = mapping.rated_power_kw if name == LOAD else None
        self._running = running
        self.units = (*_USUAL_UNITS[self.ours], *(("kW", "MW") if self._rated_kw else ()))
        self.typical: tuple[float, float] = _TYPICAL_K[name.split("_")[0]] if self.ours == "K" else _POSSIBLE[self.ours]
        self.reason = f"it is typically {self.typical[0]:g} to {self.typical[1]:g} {self.ours}"
        self._closed = 0.0  # at most this, a flow is shut, and no hint of another unit
        self._least_top = 1.5 if self.ours == "%" else 0.0
        if plant is not None and name in INPUTS:
            low, high = plant.bounds.by_input()[name]
            self.typical = low / _FAR - 0.01 * high, high * _FAR
            self._least_top = _TINY_SHARE * high
            self._closed = 1e-6 * high
            self.reason = f"the plant's bounds are {low:g} to {high:g} {self.ours}"
        elif plant is not None and name == "co2_released":
            exhaust = plant.host.supply(100.0, max(plant.bounds.fuel_flow_kg_per_h) / 3600, 0.01, Switches()).exhaust
            self.typical = 0.0, _FAR * float(exhaust.flow.co2) * CO2.molar_mass
            self.reason = f"the plant's exhaust holds at most {self.typical[1] / _FAR:.2g} kg/s"

    def converted(self, values: np.ndarray, unit: Unit) -> np.ndarray | None:
        """None for a unit of another kind."""
        if self._rated_kw and unit.measures("kW"):
            return unit.convert(values, "kW") * 100 / self._rated_kw
        ours = known_unit(self.ours).known
        return unit.convert(values, ours) if unit.measures(ours) else None

    def usual(self, values: np.ndarray) -> np.ndarray:
        """Those of the running plant, if it has any."""
        finite = np.isfinite(values)
        return values[finite & self._running] if (finite & self._running).any() else values[finite]

    def suits(self, values: np.ndarray, unit: Unit, stated: bool) -> bool:
        converted = self.converted(values, unit)
        if converted is None:
            return False
        usual = self.usual(converted)
        low, high = self.typical
        too_small = self._closed < np.quantile(usual, 0.98) <= self._least_top and (self.ours == "%" or not stated)
        return low <= np.median(usual) <= high and not too_small


def _unit_in_title(where: str, name: str, signal: Signal, judge: _Judge) -> Unit | None:
    """An ending such as HP counts only if it can be the signal's unit. What stands in brackets must be known."""
    expected = [known_unit(unit).known for unit in judge.units]
    for title in (signal.channel.title, signal.channel.description):
        unit = unit_in(title, *expected)
        if unit is not None and (
            bracketed(title) or "/" in unit.known or "W" in unit.known or any(map(unit.measures, expected))
        ):
            return unit
    if unknown := [text for text in bracketed(signal.channel.title) if text.strip("-")]:
        raise ValueError(f"{where}: {unknown[0]!r} is no known unit. {_give_unit(name, signal, judge.ours)}")
    return None


def _give_unit(name: str, signal: Signal, unit: str) -> str:
    return f'Give the unit, as in {name} = {{ column = "{signal.channel.aliases[0]}", unit = "{unit}" }}.'


def in_our_unit(
    log: Log, signal: Signal, name: str, mapping: ColumnMapping, plant: Plant | None, running: np.ndarray
) -> Converted:
    """The unit is the mapping's, else that of the cells, else the title's, else our own."""
    where = f"{log.label}, column {signal.channel.title!r}"
    judge = _Judge(name, mapping, plant, running)
    text = mapping.columns[name].unit
    given = parse_unit(text) if text else _unit_in_title(where, name, signal, judge)
    if text and given is None:
        raise ValueError(f"{where}: {name} cannot be in {text!r}. Allowed: {', '.join(judge.units)} and the like.")

    def stated(in_cells: Unit | None) -> Unit | None:
        return given if text else in_cells or given

    def fits(values: np.ndarray, in_cells: Unit | None) -> bool:
        return judge.suits(values, stated(in_cells) or known_unit(judge.ours), stated=False)

    numbers, in_cells, notes = read_values(log.table, signal, mapping, option, fits)
    unit = stated(in_cells) or known_unit(judge.ours)
    values = judge.converted(numbers, unit)
    if values is None:
        more = " For a power, set rated_power_kw." if name == LOAD else ""
        raise ValueError(
            f"{where}: {name} cannot be in {unit.written!r}. Allowed: {', '.join(judge.units)} and the like.{more}"
        )
    if not judge.suits(numbers, unit, stated(in_cells) is not None):
        raise ValueError(_unsuited(where, name, signal, numbers, unit, judge))
    in_file = in_cells or unit_in(signal.channel.title)
    if text and in_file is not None and in_file.known != unit.known and in_file.measures(unit.known):
        notes.append(
            f"{signal.channel.title!r} was read in {text}, as the mapping says, though the file says {in_file.written}."
        )
    low, high = _POSSIBLE[judge.ours]
    return Converted(values, (values >= low) & (values <= high), notes)


def _unsuited(where: str, name: str, signal: Signal, numbers: np.ndarray, unit: Unit, judge: _Judge) -> str:
    usual = judge.usual(numbers)
    middle = np.median(usual, keepdims=True)
    cause = f"{where}: {middle[0]:.4g} {unit.written} cannot be the usual {name}; {judge.reason}."
    if len(usual) > 1 and not np.ptp(usual):
        cause += " It never moves, so the tag may be dead."
    for other in judge.units:
        read = judge.converted(middle, known_unit(other))
        if read is not None and judge.suits(numbers, known_unit(other), stated=False):
            return f"{cause} In {other} it would be {read[0]:.5g} {judge.ours}. {_give_unit(name, signal, other)}"
    return f"{cause} Check the column, its unit, and the plant."
