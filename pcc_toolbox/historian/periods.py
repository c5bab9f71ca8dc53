"""The periods that a mapping keeps or leaves out, as rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..koopman.trips import Period
from ..tables.signals.series import runs
from ..tables.times.moments import on_clock
from ..tables.times.seconds import Times
from .mapping import RoleMapping, option


class Overruled(NamedTuple):
    """For each row, what the mapping says of it."""

    kept: np.ndarray
    left_out: np.ndarray
    notes: list[str]

    def applied_to(self, trips: Sequence[Period]) -> list[Period]:
        """The mapping's own periods, and what remains of the trips."""
        periods = [Period(f"asked for by {option('leave_out')}", *run) for run in runs(self.left_out).tolist()]
        for cause, first, last in trips:
            periods += [Period(cause, *run) for run in (first + runs(~self.kept[first : last + 1])).tolist()]
        return periods


def overruled_rows(times: Times, mapping: RoleMapping) -> Overruled:
    """A period holds both its ends. One that lies outside the log is noted, since a mapping may serve several logs."""
    rows = {key: np.zeros(len(times.seconds), bool) for key in ("keep", "leave_out")}
    since_first = times.seconds - times.seconds[0]
    notes = []
    for key, named in rows.items():
        for start, end in getattr(mapping, key):
            (from_clock, first), (to_clock, last) = (
                on_clock(times, since_first, key, moment, mapping, option) for moment in (start, end)
            )
            if last - to_clock[0] <= first - from_clock[0]:
                raise ValueError(f"A period of {option(key)}, {start} to {end}, does not end after it starts.")
            inside = (from_clock >= first) & (to_clock <= last)
            if not inside.any():
                notes.append(
                    f"A period of {option(key)}, {start} to {end}, holds no row of this log, "
                    f"which runs from {times.span()}."
                )
            named |= inside
    if (both := rows["keep"] & rows["leave_out"]).any():
        raise ValueError(f"{times.describe(int(both.argmax()))} is in both keep and {option('leave_out')}; choose one.")
    return Overruled(rows["keep"], rows["leave_out"], notes)
