"""A file of what lies ahead, such as the engine load that the bridge plans. It is read again when it changes."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ..tables.formats.records import finite_numbers
from ..tables.formats.table import Table, open_table
from ..tables.names import name_key
from ..tables.units import bracketed
from .conversion import Conversion
from .description import KNOWN_AHEAD, Description


def _seconds(table: Table, row: int, text: str) -> float:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{table.label}, row {row}: {text[:40]!r} is no time such as 2027-03-01 14:30.") from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


class AheadFile:
    """A column `time`, in UTC unless it has an offset, and one for each signal. A row holds until the next."""

    def __init__(self, path: Path, described: Description, steps: int) -> None:
        self._path = path
        self._described = described
        self._leads_s = described.step_s * np.arange(1, steps)
        self._stamp = self._stamp_now()
        self._fault = ""
        self._seconds, self.columns = self._read()

    def _stamp_now(self) -> tuple[int, int] | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def _read(self) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        known = self._described.names(*KNOWN_AHEAD)
        keys = set(map(name_key, ("time", *known)))
        table = open_table(self._path, lambda cells: len(keys.intersection(map(name_key, cells))))
        remedy = f"it needs a column time, and one for any of {', '.join(known) or 'the disturbances'}"
        clock = table.find("time", remedy)
        places = {name: table.find(name, remedy) for name in known if table.matches(name)}
        if not places:
            raise ValueError(f"{table.label} has nothing that this controller looks ahead at; {remedy}.")
        cells = table.read([clock, *places.values()])
        if cells.overlong.any():
            raise ValueError(f"{table.label}, row {cells.rows[cells.overlong][0]} has more cells than the header.")
        seconds = np.array([_seconds(table, *pair) for pair in zip(cells.rows, cells.columns[clock], strict=True)])
        if (falls := np.diff(seconds) <= 0).any():
            raise ValueError(f"{table.label}, row {cells.rows[1:][falls][0]}: the times must rise.")
        columns = {}
        for name, place in places.items():
            ours = self._described.units[name]
            try:
                conversion = Conversion.between(next(iter(bracketed(table.title(place))), ours), ours)
            except ValueError as error:
                raise ValueError(f"{table.label}, column {name!r}: {error}.") from None
            columns[name] = conversion.to_ours(finite_numbers(table, cells.rows, name, cells.columns[place]))
        return seconds, columns

    def extend(self, readings: dict[str, Any], now_s: float) -> list[str]:
        """Add what follows to each present value. Gives what is wrong with the file."""
        if (stamp := self._stamp_now()) != self._stamp:
            self._stamp = stamp
            try:
                self._seconds, self.columns = self._read()
                self._fault = ""
            except (ValueError, OSError) as error:
                self._fault = f"the file of what lies ahead is unreadable, so the last one holds ({error})"
        faults = [self._fault] if self._fault else []
        if now_s > self._seconds[-1]:
            return [*faults, "the file of what lies ahead has run out"]
        rows = np.searchsorted(self._seconds, now_s + self._leads_s, "right") - 1
        for name in self.columns.keys() & readings.keys():
            now = np.ravel(readings[name])[0]
            readings[name] = np.append(now, np.where(rows < 0, now, self.columns[name][rows]))
        return faults
