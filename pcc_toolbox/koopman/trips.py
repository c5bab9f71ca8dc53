"""Trips, stops and frozen stretches, found from the signals alone.

A stop shows as a signal that rests at zero, which for a flow, a load or a power is the same in every unit. But zero is
also an ordinary value of a valve, a switch or a temperature, so each signal is judged by how it runs otherwise, and by
what the rest of the plant does meanwhile.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..tables.signals.series import FROZEN_ROWS, runs

# Shares of a signal's highest usual size.
_ZERO = 0.05
_CLEAR_OF_ZERO = 0.15
_NARROW_INPUT = 0.4
_NARROW_RESPONSE = 0.7
# A signal is seldom at zero for this share of the rows, or for the larger share in only a few stretches.
_SELDOM = 0.02
_SELDOM_IF_FEW = 0.1
_FEW_STRETCHES = 3
_TOGETHER = 0.7  # of the rows in which either of two signals is at zero
# In widths of the band in which a response usually runs.
_AWAY = 0.15
_FAR_AWAY = 1.5
_QUIET = 0.25
_BACK_WITHIN = 0.25
_NOISE_WIDTHS = 2.0  # a band no wider than so many of its noise's is one level
_NOISY = 0.7  # the share of the rows in which a noisy signal moves
_SETTLED_ROWS = 5
_EDGE_ROWS = 30  # a fall or a recovery may last this long, however short the stop
_RECOVERY_STOPS = 3  # or a recovery so many times as long as its stop
_JUMP = 5  # times the moves that follow
_LEAST_ROWS = 10


class Period(NamedTuple):
    """Rows that are unfit to learn from, the last included."""

    cause: str
    first_row: int
    last_row: int


class _Stop(NamedTuple):
    names: tuple[str, ...]
    first: int
    last: int


class _Band(NamedTuple):
    """Where some signals usually run."""

    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, tail: float = 0.1) -> "_Band":
        return cls(*np.quantile(values, [tail, 1 - tail], axis=0))

    @property
    def width(self) -> np.ndarray:
        return self.high - self.low

    def exceeded(self, values: np.ndarray, widths: float) -> np.ndarray:
        """Whether values lie outside by more than so many widths."""
        return np.maximum(self.low - values, values - self.high) > widths * self.width + 1e-9 * np.abs(self.high)


class _Zeros:
    """Where a signal is at zero, and how it runs elsewhere."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values
        self.size = np.abs(values)
        self.top = np.quantile(self.size, 0.98)
        self.off = self.size <= _ZERO * self.top

    @property
    def can_stop(self) -> bool:
        """It reaches zero, from one side only."""
        running = self.values[~self.off]
        if not self.off.any() or len(running) < _LEAST_ROWS:
            return False
        clear = running[np.abs(running) > _CLEAR_OF_ZERO * self.top]
        return min((clear > 0).sum(), (clear < 0).sum()) <= 0.01 * len(clear)

    @cached_property
    def levels(self) -> np.ndarray:
        """Its size while it runs, at every twentieth."""
        return np.quantile(self.size[~self.off], np.linspace(0.05, 0.95, 19))

    @cached_property
    def stretches(self) -> np.ndarray:
        """The first and last row of each visit to zero. Noise about zero does not split one."""
        low = runs(self.off | (self.size < self.levels[0] / 2))
        zeros = np.append(0, np.cumsum(self.off))
        return low[zeros[low[:, 1] + 1] > zeros[low[:, 0]]]

    @property
    def runs_clear(self) -> bool:
        """It only passes through the values next to zero."""
        near = ~self.off & (self.size < _CLEAR_OF_ZERO * self.top)
        return self.levels[0] >= _CLEAR_OF_ZERO * self.top and 2 * near.sum() <= self.off.sum()

    def is_apart(self, narrowness: float) -> bool:
        """Zero is not just one more of its levels."""
        lowest = self.levels[0]
        return self.runs_clear and lowest > 2 * np.diff(self.levels).max() and lowest >= narrowness * self.levels[-1]

    @property
    def is_seldom(self) -> bool:
        return self.off.mean() <= (_SELDOM_IF_FEW if len(self.stretches) <= _FEW_STRETCHES else _SELDOM)

    @cached_property
    def is_switch(self) -> bool:
        """It is either off or at exactly one value."""
        return not np.ptp(self.values[~self.off])

    @property
    def has_one_level(self) -> bool:
        """But for its noise."""
        running = self.size[~self.off]
        return bool(_Band.of(running).width <= _NOISE_WIDTHS * _Band.of(np.diff(running)).width)

    def stops_with(self, other: "_Zeros") -> bool:
        return (
            other is not self
            and self.runs_clear
            and other.runs_clear
            and not (self.is_switch and other.is_switch)
            and (self.off & other.off).sum() >= _TOGETHER * (self.off | other.off).sum()
        )


def find_trips(
    table: pd.DataFrame,
    inputs: Sequence[str],
    disturbances: Sequence[str],
    responses: Sequence[str],
    breaks: np.ndarray | None = None,
) -> list[Period]:
    """The stops, then the recoveries, then the frozen stretches. Where periods overlap, the first is the cause.

    Args:
        table: Rows at even steps. Those that miss a value are passed over.
        inputs: The columns of what a controller moves.
        disturbances: Those of what else drives the plant.
        responses: Those of what is measured of it.
        breaks: For each row, whether it starts anew, as after a gap. No fall or recovery reaches across.
    """
    table = table[list(dict.fromkeys((*inputs, *disturbances, *responses)))]
    rows = np.flatnonzero(table.notna().all(axis=1))
    if len(rows) < _LEAST_ROWS:
        return []
    pieces = np.zeros(len(rows), int) if breaks is None else np.cumsum(breaks)[rows]
    table = table.iloc[rows]
    responses = [name for name in dict.fromkeys(responses) if name not in (*inputs, *disturbances)]
    zeros = {name: each for name in table if (each := _Zeros(table[name].to_numpy())).can_stop}
    visits = [*_drives_at_zero(table, zeros, inputs, responses), *_responses_at_zero(table, zeros, responses)]
    stops = _merged([_with_edges(name, zeros[name], first, last, pieces) for name, (first, last) in visits])
    periods = [
        *(Period(f"a trip or stop, with {', '.join(names)} at zero", first, last) for names, first, last in stops),
        *_recoveries(table.to_numpy(), stops, pieces),
        *_frozen(table, responses),
    ]
    return [Period(cause, int(rows[first]), int(rows[last])) for cause, first, last in periods]


def _drives_at_zero(
    table: pd.DataFrame, zeros: dict[str, _Zeros], inputs: Sequence[str], responses: list[str]
) -> Iterator[tuple[str, np.ndarray]]:
    """The visits of inputs and disturbances to zero that are no part of normal running."""
    drives = {name: each for name, each in zeros.items() if name not in responses}
    measured = table[responses].to_numpy()
    for name, signal in drives.items():
        apart = signal.is_apart(_NARROW_INPUT if name in inputs else 0.0)
        trips = apart and signal.is_seldom and not signal.is_switch
        switched = signal.has_one_level and (name in inputs or len(signal.stretches) > _FEW_STRETCHES)
        if trips or any(map(signal.stops_with, drives.values())):
            stretches = signal.stretches
        elif signal.is_switch or switched or not responses:
            continue
        else:
            stretches = _while_plant_stands(signal, apart, name in inputs, measured)
        yield from ((name, stretch) for stretch in stretches)


def _while_plant_stands(signal: _Zeros, apart: bool, is_input: bool, measured: np.ndarray) -> np.ndarray:
    """The visits to zero in which most responses go far from where they run, or leave it and fall quiet.

    Half are enough for a disturbance, since a feed or a load is less often at zero on purpose than an input.
    """
    band = _Band.of(measured[~signal.off])
    late = [measured[(first + last) // 2 : last + 1] for first, last in signal.stretches]
    if signal.runs_clear:
        pooled = np.concatenate(late)
        middle = np.median(pooled, axis=0)
        quiet = band.exceeded(middle, _AWAY) & (_Band.of(pooled, 0.25).width <= _QUIET * band.width / 2)
        far_away = band.exceeded(middle, _FAR_AWAY)
        standing = (far_away | quiet).mean()
        if far_away.mean() >= 0.5 or (apart and (standing > 0.5 if is_input else standing >= 0.5)):
            return signal.stretches
    # Noise or an ordinary move may take a response that hardly varies as far, but not for so long.
    far = [len(part) >= _LEAST_ROWS and band.exceeded(np.median(part, axis=0), _FAR_AWAY).mean() > 0.5 for part in late]
    return signal.stretches[far]


def _responses_at_zero(
    table: pd.DataFrame, zeros: dict[str, _Zeros], responses: list[str]
) -> Iterator[tuple[str, np.ndarray]]:
    """A steady response that drops to zero while all that drives it goes on: what tripped is not in the table."""
    drives = table.drop(columns=responses).to_numpy()
    for name in responses:
        signal = zeros.get(name)
        if signal is None or signal.is_switch or not signal.is_apart(_NARROW_RESPONSE):
            continue
        band = _Band.of(drives[~signal.off], 0.01)
        for first, last in signal.stretches:
            meanwhile = np.median(drives[first : last + 1], axis=0)
            if first > 0 and not band.exceeded(meanwhile, _BACK_WITHIN).any():
                yield name, np.array([first, last])


def _with_edges(name: str, signal: _Zeros, first: int, last: int, pieces: np.ndarray) -> _Stop:
    """A visit to zero, from where the signal began to fall."""
    earliest = max(first - max(_EDGE_ROWS, last - first), np.searchsorted(pieces, pieces[first]))
    while first > earliest and signal.size[first - 1] < 0.95 * signal.levels[0]:
        first -= 1
    return _Stop((name,), first, last)


def _merged(stops: list[_Stop]) -> list[_Stop]:
    """Stops that touch are one."""
    merged: list[_Stop] = []
    for stop in sorted(stops, key=lambda stop: stop.first):
        if merged and stop.first <= merged[-1].last + 1:
            before = merged.pop()
            stop = _Stop(tuple(dict.fromkeys(before.names + stop.names)), before.first, max(before.last, stop.last))
        merged.append(stop)
    return merged


def _recoveries(values: np.ndarray, stops: list[_Stop], pieces: np.ndarray) -> list[Period]:
    """After each stop, the rows until every signal that it displaced is back where it usually runs."""
    running = np.ones(len(values), bool)
    for _, first, last in stops:
        running[first : last + 1] = False
    periods: list[Period] = []
    for _ in range(2):  # the second time, the recoveries no longer widen the band
        if not stops or running.sum() < _LEAST_ROWS:
            break
        outside = _Band.of(values[running], 0.05).exceeded(values, _BACK_WITHIN)
        periods = []
        for names, first, last in stops:
            longest = max(_EDGE_ROWS, _RECOVERY_STOPS * (last - first + 1))
            end = min(last + 1 + longest, np.searchsorted(pieces, pieces[last], "right"))
            displaced = outside[first : last + 1].mean(axis=0) >= 0.25
            back = runs(outside[last + 1 : end, displaced].sum(axis=1) == 0)
            settled = back[back[:, 1] - back[:, 0] + 1 >= _SETTLED_ROWS, 0]
            if length := int(settled[0] if len(settled) else end - last - 1):
                periods.append(Period(f"the recovery from a stop of {', '.join(names)}", last + 1, last + length))
                running[last + 1 : last + length + 1] = False
    return periods


def _frozen(table: pd.DataFrame, responses: list[str]) -> Iterator[Period]:
    """Stretches in which a response repeats a stale value. A record without noise may rest, and a sensor saturate."""
    all_still = ~np.diff(table.to_numpy(), axis=0).any(axis=1)
    for name in responses:
        values = table[name].to_numpy()
        moves = np.diff(values)
        extremes = values.min(), values.max()
        still = runs(moves == 0)
        lengths = still[:, 1] - still[:, 0] + 1
        long = lengths >= FROZEN_ROWS
        shows_noise = lengths[~long].sum() <= (1 - _NOISY) * (len(moves) - lengths[long].sum())
        for first, last in still[long]:
            before, after = moves[max(first - FROZEN_ROWS, 0) : first], moves[last + 1 : last + 1 + FROZEN_ROWS]
            sides = [_is_noise(side, np.ptp(extremes)) for side in (before, after) if len(side) == FROZEN_ROWS]
            noisy = shows_noise and bool(sides) and all(sides)
            if all_still[first : last + 1].mean() > 0.9 and (noisy or _halts_and_jumps(before, after)):
                yield Period(f"{name} and every other signal are frozen", first + 1, last + 1)
            elif noisy and values[first] not in extremes:
                yield Period(f"{name} is frozen", first + 1, last + 1)


def _is_noise(moves: np.ndarray, span: float) -> bool:
    """Whether a signal moves in most rows, by more than rounding, and often turns."""
    signs = np.sign(moves[np.abs(moves) > 1e-9 * span])
    return bool(len(signs) >= _NOISY * len(moves) and np.count_nonzero(np.diff(signs)) >= 0.2 * len(moves))


def _halts_and_jumps(before: np.ndarray, after: np.ndarray) -> bool:
    """Whether a smooth signal halts in full move, and later catches up in one row."""
    before, after = np.abs(before[-_SETTLED_ROWS:]), np.abs(after[:_SETTLED_ROWS])
    if min(len(before), len(after)) < _SETTLED_ROWS or not (before.all() and after.all()):
        return False
    return bool(after[0] > _JUMP * after[1:].max() and before[-1] > after[0] / 1000)
