"""One column or tag of a ship's own demand, read in kW onto the time axis of the load."""

from dataclasses import dataclass, replace

import numpy as np

from ..plant.ship.parameters import MOST_DEMAND_KW
from ..tables.signals.alignment import Aligned, Flaw, align
from ..tables.signals.log import Log
from ..tables.signals.readings import Channel, Readings, Signal, read_values
from ..tables.units import Unit, bracketed, known_unit
from .load import POSSIBLE_PERCENT, high_end
from .load_names import POWER, stated_unit, unknown_rate
from .options import LogOptions, option
from .window import Timeline, caught_up

_NEAR_ZERO_KW = 10.0
_EVEN_STEPS = 1.5  # at most, between the long and the short steps of a periodic signal


@dataclass(frozen=True)
class Meter:
    """A signal's readings, with an entry for each row in which one is due."""

    title: str
    axis_s: np.ndarray
    kw: np.ndarray
    """NaN where the reading is blank or faulty."""
    blank: np.ndarray
    rows: np.ndarray
    on_change: bool
    notes: list[str]


def is_blank(signal: Signal) -> np.ndarray:
    """For each row, whether it has neither a value nor a flag."""
    return (signal.texts == "") & (signal.marks == "")


def read_meter(
    log: Log, readings: Readings, key: str, line: Timeline, options: LogOptions, *, in_sum: bool, load_on_change: bool
) -> Meter:
    """From the readings of one signal, which the option `key` names."""
    signal = readings.signals[0]
    title = signal.channel.title
    kw, notes = _in_kw(log, signal, key, options)
    offset_kw = max(_NEAR_ZERO_KW, -POSSIBLE_PERCENT[0] / 100 * high_end(kw[kw <= MOST_DEMAND_KW]))
    possible = (kw >= -offset_kw) & (kw <= MOST_DEMAND_KW)
    empty = is_blank(signal)
    aligned = _aligned(readings, kw, possible, options, in_sum, load_on_change)
    on_change = bool(aligned.held[0])
    if on_change and options.sampling is None:
        notes.append(
            f"{title!r} seems logged on change, so each value holds until the next; {option('sampling')} sets this."
        )

    flaws = np.zeros(len(kw), int)
    flaws[aligned.positions] = aligned.flaws
    good = ~empty & (flaws == Flaw.NONE)
    if not good.any():
        first = int((aligned.flaws > 0).argmax())
        raise ValueError(
            f"{log.label}: {title!r} has no usable number. In row {aligned.rows[first]}, {aligned.cause(first)}; "
            f"a demand lies within 0 to {MOST_DEMAND_KW:,} kW. Check its unit and {option(key)}."
        )
    blank = empty & (flaws == Flaw.NO_NUMBER)
    if readings.tagged:
        blank[:-1] = empty[:-1]  # the last row may be another tag's
    due = np.flatnonzero((good | blank | (flaws > 0)) & np.isfinite(readings.times.seconds) & ~readings.stray)
    axis = _on_axis(log.label, title, readings.times.seconds[due], signal.rows[due], line)
    onward = caught_up(axis)
    if not onward.all() and options.on_backwards != "drop":
        notes.append(
            f"Time runs backwards for {title!r} at row {signal.rows[due][~onward][0]}, but not for the load; "
            f"its rows that repeat a time were left out, {(~onward).sum():,} in all."
        )
    due = due[onward]
    usable = np.where(good, kw.clip(0), np.nan)
    return Meter(title, axis[onward], usable[due], blank[due], signal.rows[due], on_change, readings.notes + notes)


def _stated_unit(channel: Channel) -> Unit | None:
    unit = stated_unit(channel.title) or stated_unit(channel.description)
    is_port_side = unit is not None and unit.written.upper() == "PS" and unit.written not in bracketed(channel.title)
    return None if is_port_side else unit


def _in_kw(log: Log, signal: Signal, key: str, options: LogOptions) -> tuple[np.ndarray, list[str]]:
    """With the unit of the cells or the title, or else as kW; and notes."""
    title = signal.channel.title
    stated = _stated_unit(signal.channel)

    def converted(numbers: np.ndarray, in_cells: Unit | None) -> np.ndarray:
        unit = in_cells or stated
        wrong = unknown_rate(title) if unit is None else None if unit.measures(POWER) else unit.written
        if wrong:
            raise ValueError(
                f"{log.label}: {title!r} is in {wrong}, which is not a power in kW, MW, W or hp; "
                f"convert it, or choose another with {option(key)}."
            )
        with np.errstate(over="ignore"):
            return (unit or known_unit(POWER)).convert(numbers, POWER)

    def fits(numbers: np.ndarray, in_cells: Unit | None) -> bool:
        return _NEAR_ZERO_KW < high_end(converted(numbers, in_cells)) <= MOST_DEMAND_KW

    values = read_values(log.table, signal, options, option, fits)
    guessed = [] if values.unit or stated else [f"{title!r} has no unit, and was read as kW."]
    return converted(values.numbers, values.unit), values.notes + guessed


def _aligned(
    readings: Readings, kw: np.ndarray, possible: np.ndarray, options: LogOptions, in_sum: bool, load_on_change: bool
) -> Aligned:
    """A generator's stops leave holes, which must not pass for a slower sensor or for logging on change."""
    written = np.flatnonzero(~is_blank(readings.signals[0]))
    if not load_on_change and (len(written) < 2 or np.median(np.diff(written)) < 2):
        readings = replace(readings, has_others=False)
    steps = np.diff(readings.times.seconds[written])
    if in_sum and options.sampling is None and not load_on_change and (steps > 0).any():
        short, long = np.quantile(steps[steps > 0], [0.2, 0.8], method="lower")
        if long <= _EVEN_STEPS * short:
            options = options.model_copy(update={"sampling": "periodic"})
    return align(readings, [kw], [possible], options, option)


def _on_axis(label: str, title: str, clock: np.ndarray, rows: np.ndarray, line: Timeline) -> np.ndarray:
    """Where the clock was put back, a reading goes with the load's rows around it, or else with the same pass."""
    shifts = line.axis_s - line.clock_s
    passes = np.flatnonzero(np.diff(line.clock_s, prepend=np.inf) < 0)
    if len(passes) == 1:
        return (clock + shifts[0]).round(3)
    order = 1 if line.rows[0] < line.rows[-1] else -1
    interleaved = rows.min() <= line.rows.max() and line.rows.min() <= rows.max()
    if interleaved and (order * np.diff(line.rows) > 0).all():
        after = np.searchsorted(order * line.rows, order * rows).clip(max=len(line.rows) - 1)
        before = (after - 1).clip(0)
        is_nearer = np.abs(clock - line.clock_s[before]) < np.abs(clock - line.clock_s[after])
        return (clock + shifts[np.where(is_nearer, before, after)]).round(3)
    own_pass = np.cumsum(np.diff(clock, prepend=-np.inf) < 0)
    if own_pass[-1] + 1 != len(passes):
        raise ValueError(
            f"{label}: time does not run backwards as often for {title!r} as for the load, so their rows cannot be "
            f"matched; give {option('time_zone')} if summer time is the cause, or set {option('on_backwards')} to drop."
        )
    return (clock + shifts[passes[own_pass]]).round(3)
