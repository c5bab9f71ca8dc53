"""Finding the faults of a load log, and wording them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..tables.signals.alignment import Aligned, Flaw
from ..tables.signals.series import MOST_LISTED, duration_text, first_rows, frozen_runs, rows_text, runs
from .options import LogOptions, option
from .result import Fault, FaultKind
from .window import Timeline

STOPPED_PERCENT = 0.0
MAX_FAULTS = 1000
"""Faults listed of each kind; the rest are counted."""

_NOUNS: dict[FaultKind, str] = {
    "corrupt": "corrupt stretches",
    "flagged": "flagged stretches",
    "gap": "gaps",
    "backwards": "places where time runs backwards",
    "repeated": "runs of repeated times",
    "frozen": "frozen stretches",
    "stopped": "engine stops",
    "low": "stretches of low load",
    "high": "stretches above rated power",
}


@dataclass(frozen=True)
class Stretches:
    """All faults of one kind. Messages are worded on demand, since a bad log has very many."""

    kind: FaultKind
    rows: np.ndarray
    """First and last source row of each."""
    spans_s: np.ndarray
    """Start and end of each on the timeline's axis."""
    cause: Callable[[int], str]
    treatment: str

    def within(self, start: float, end: float) -> np.ndarray:
        """Which of them touch a window. One that lies between two rows must reach inside it."""
        first, last = self.spans_s.T
        if self.kind in ("gap", "backwards", "corrupt", "flagged"):
            return np.flatnonzero(
                np.where(first < last, (last > start) & (first < end), (last >= start) & (first <= end))
            )
        return np.flatnonzero((last >= start) & (first <= end))

    def covers(self, grid: np.ndarray, ends: bool) -> np.ndarray:
        """Which grid points lie in one of them, with or without the points at their ends."""
        first, last = self.spans_s.T
        if ends:
            return np.searchsorted(first, grid, "right") > np.searchsorted(last, grid, "left")
        return np.searchsorted(first, grid, "left") > np.searchsorted(last, grid, "right")

    def describe(self, index: int) -> str:
        """The rows and the cause of one of them."""
        return f"{rows_text(*self.rows[index])}: {self.cause(index)}"

    def report(self, start: float, end: float) -> tuple[list[Fault], list[str]]:
        """The faults in a window, and their warnings: one line for many."""
        found = self.within(start, end)
        faults = []
        for index in found[:MAX_FAULTS]:
            first, last = sorted(self.rows[index].tolist())
            start_s, end_s = (self.spans_s[index].clip(start, end) - start).tolist()
            faults.append(Fault(self.kind, first, last, f"{self.describe(index)}; {self.treatment}.", start_s, end_s))
        if len(found) <= MOST_LISTED:
            return faults, [fault.message for fault in faults]
        where = f"{len(found):,} {_NOUNS[self.kind]}, in {first_rows(self.rows[found])}"
        return faults, [f"{where}. The first: {self.cause(found[0])}; {self.treatment}."]


def missing_treatment(options: LogOptions) -> str:
    """What is done with the samples in a gap or a corrupt stretch."""
    if options.on_gap == "interpolate":
        return "the load is interpolated across it"
    if options.stops:
        return "the load is held across it"
    return "the load is held across it and left out of the totals"


def flaw_faults(line: Timeline, aligned: Aligned, options: LogOptions) -> Iterator[Stretches]:
    """Rows that cannot be read, and rows that their quality flag condemns."""
    flagged = aligned.flaws == Flaw.FLAGGED

    def stretches(kind: FaultKind, mask: np.ndarray, wording: str) -> Stretches:
        ends = runs(mask)
        after = np.searchsorted(line.positions, ends[:, 0])
        spans = line.axis_s[np.column_stack([after - 1, after]).clip(0, len(line.rows) - 1)]
        treatment = missing_treatment(options)
        return Stretches(
            kind, aligned.rows[ends], spans, lambda i: wording.format(aligned.cause(ends[i, 0])), treatment
        )

    yield stretches("corrupt", (aligned.flaws > 0) & ~flagged, "corrupt ({})")
    yield stretches("flagged", flagged, "{}")


def time_faults(line: Timeline, is_gap: np.ndarray, options: LogOptions) -> Iterator[Stretches]:
    """Gaps and repeated times. `is_gap` is for each step between usable rows."""
    clock = line.clock_s
    rows = line.rows
    axis = line.axis_s
    steps = np.diff(clock)
    gaps = np.flatnonzero(is_gap)
    sides = np.column_stack([gaps, gaps + 1])
    yield Stretches(
        "gap",
        rows[sides],
        axis[sides],
        lambda i: (
            f"a gap of {duration_text(steps[gaps[i]])} after row {rows[gaps[i]]} "
            f"({line.times.describe(line.positions[gaps[i]])})"
        ),
        missing_treatment(options),
    )
    same = runs(steps == 0) + [0, 1]
    yield Stretches("repeated", rows[same], axis[same], lambda _: "the same time is repeated", "the loads are averaged")


def load_faults(line: Timeline, percent: np.ndarray, on_change: bool, options: LogOptions) -> Iterator[Stretches]:
    """Frozen values, stops, and loads outside the plant's range."""
    rows = line.rows
    axis = line.axis_s
    low, high = options.load_range_percent
    running = percent > STOPPED_PERCENT
    held = "the plant stands by" if options.stops else f"held at {low:g} % and left out of the totals"

    def stretches(kind: FaultKind, ends: np.ndarray, cause: Callable[[np.ndarray], str], treatment: str) -> Stretches:
        def worded(index: int) -> str:
            first, last = ends[index]
            length = "1 row" if first == last else f"{last - first + 1} rows"
            return f"{cause(percent[first : last + 1])} for {length}"

        return Stretches(kind, rows[ends], axis[ends], worded, treatment)

    frozen = frozen_runs((np.diff(percent) == 0) & running[1:] & (not on_change), axis)
    kept = "kept as logged" if options.stops else f"kept as logged, unless {option('on_frozen')} is exclude"
    yield stretches(
        "frozen",
        frozen,
        lambda load: f"the load is frozen at {load[0]:.1f} %",
        "left out of the totals" if options.on_frozen == "exclude" else kept,
    )
    yield stretches("stopped", runs(~running), lambda _: "the engine is stopped", held)
    yield stretches("low", runs(running & (percent < low)), lambda _: f"the load is below {low:g} %", held)
    yield stretches(
        "high",
        runs(percent > high),
        lambda load: f"the load is up to {load.max():.1f} %",
        f"held at {high:g} %",
    )
