"""Any table that runs in time, wide or of tags, as named signals. Load logs and historian exports both open here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..formats.table import OPENING_ROWS, Cells, Table, open_table
from ..names import did_you_mean, is_time_like, listed, matching, name_key, split_cell, split_name
from ..numbers import is_number
from ..options import OptionName, SeriesOptions
from ..times.columns import find_time_columns, is_time_name
from ..times.seconds import Times, read_times, time_texts
from ..units import parse_unit
from . import tags
from .quality import condemned, flag_columns, flags_of
from .readings import Channel, Readings, Signal, merged_by_time
from .series import check_direction, stray_times

_CLEARLY_FALLING = 0.9


@dataclass(frozen=True)
class _Timed:
    """Some columns with the time of each row, the oldest first."""

    cells: Cells
    times: Times
    time_texts: np.ndarray
    step: int
    """-1 if that is against the file's order."""


def open_log(
    path: str | Path, options: SeriesOptions, option: OptionName, asked: Sequence[str], is_wanted: Callable[[str], bool]
) -> "Log":
    """`asked` are the names that the user gave, and `is_wanted` tells other likely ones. Both help find the header."""

    def score(cells: list[str]) -> int:
        keys = {name_key(name) for cell in cells for name in (cell, split_name(cell)[0])}
        named = sum(name_key(name) in keys for name in (*asked, options.time_column) if name)
        return (
            2 * named + any(map(is_time_name, cells)) + any(map(is_wanted, cells)) + any(map(tags.is_value_name, cells))
        )

    remedy = f"choose one with {option('sheet')}"
    return Log(
        open_table(path, score, sheet=options.sheet, encoding=options.encoding, sheet_remedy=remedy),
        options,
        option,
        asked,
    )


class Log:
    """`channels` are the signals on offer, and `read` gives chosen ones on one time axis."""

    def __init__(self, table: Table, options: SeriesOptions, option: OptionName, asked: Sequence[str]) -> None:
        self.table = table
        self.label = table.label
        self.options = options
        self.option = option
        self.time_columns, self.notes = find_time_columns(table, options, option)
        self.notes += self._zone_notes()
        self._timed: _Timed | None = None
        self._flags = [each for each in flag_columns(table, options, option) if not self._is_asked(each, asked)]
        others = [column for column in range(len(table.names)) if column not in (*self.time_columns, *self._flags)]
        self._units = [column for column in others if self._holds_units(column)]
        others = [column for column in others if column not in self._units]
        self._signals = [column for column in others if not any(map(is_time_like, table.sample(column)[:1]))]
        self._tag_codes: np.ndarray | None = None
        self._tag_columns, labels = self._find_tags(asked)
        self.channels = self._tagged_channels(labels, asked) if self._tag_columns else self._wide_channels()

    @property
    def time_title(self) -> str:
        return " + ".join(map(self.table.title, self.time_columns))

    def _zone_notes(self) -> list[str]:
        return [
            f"The file's time zone, {zone!r}, is not known, so its times were read in UTC, as they are stored. "
            f"To give times on the local clock, set {self.option('time_zone')}."
            for column, zone in self.table.unknown_zones.items()
            if column in self.time_columns and self.options.time_zone is None
        ]

    def _is_asked(self, column: int, asked: Sequence[str]) -> bool:
        return any(self.table.matches(name) == [column] for name in asked)

    def _holds_units(self, column: int) -> bool:
        return tags.is_unit_name(self.table.names[column]) and any(map(parse_unit, set(self.table.sample(column))))

    def _value_columns(self, labels: Sequence[int]) -> list[int]:
        table = self.table
        columns = [column for column in self._signals if column not in labels]
        numeric = [each for each in columns if any(is_number(split_cell(cell)[0]) for cell in table.sample(each))]
        plain = [column for column in columns if tags.is_value_name(table.names[column])]
        return plain or [
            column for column in numeric if table.names[column] and not tags.is_tag_name(table.names[column])
        ]

    def _find_tags(self, asked: Sequence[str]) -> tuple[list[int], list[int]]:
        """The columns that name each row's signal, and all those that may describe it."""
        named = self.options.tag_column
        if named is not None and named.strip().lower() == "none":
            return [], []
        labels = tags.tag_candidates(self.table, self._signals)
        if named is not None:
            chosen = [self.table.find(part, f"correct {self.option('tag_column')}") for part in named.split("+")]
            return chosen, list(dict.fromkeys([*chosen, *labels]))
        values = self._value_columns(labels)
        if not (labels and values):
            return [], []
        few_values = [*values, *self._units, *self._flags] if len(values) <= 2 else []  # spares reading the file again
        timed = self._read([*labels, *few_values])
        cells = {column: timed.cells.columns[column] for column in labels}
        return tags.tag_columns(self.table, cells, timed.times, values, asked), labels

    def _wide_channels(self) -> list[Channel]:
        table = self.table
        return [
            Channel(table.title(k), (table.names[k],), table.descriptions[k], table.sample(k), k, table.title(k))
            for k in self._signals
        ]

    def _tagged_channels(self, labels: list[int], asked: Sequence[str]) -> list[Channel]:
        table = self.table
        values = self._value_columns(labels)
        timed = self._read([*labels, *values, *self._units, *self._flags])
        cells = timed.cells.columns
        codes = self._tag_codes = tags.codes_of([cells[column] for column in self._tag_columns])
        values = [
            column
            for column in values
            if self._is_asked(column, asked)
            or not tags.repeats_the_time(table.names[column], cells[column], timed.times, codes)
        ] or values
        # Where only the ship tells the rows apart, every label describes the ship.
        of_ship = [column for column in labels if tags.is_about_the_ship(table.names[column])]
        of_signal = [] if set(self._tag_columns) <= set(of_ship) else [k for k in labels if k not in of_ship]
        order = np.argsort(codes, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        channels = []
        for code, rows in enumerate(groups):
            rows = rows[:OPENING_ROWS]
            parts = {k: cells[k][rows[0]] for k in self._tag_columns}
            about = {k: cells[k][rows[0]] for k in labels if k not in parts and len(set(cells[k][rows])) == 1}
            description = " ".join(text for k, text in about.items() if k in of_signal)
            samples = {column: [cell for cell in cells[column][rows].tolist() if cell] for column in values}
            filled = [column for column in values if samples[column]] or values[:1]
            for column in filled if any(parts.values()) else ():
                title = table.title(column)
                if tags.is_value_name(title) and len(filled) == 1:
                    title = f"({split_name(title)[1]})".replace("()", "")
                aliases = (
                    *parts.values(),
                    " ".join(parts.values()),
                    *about.values(),
                    *([table.title(column)] * (len(groups) == 1 or len(values) > 1)),
                )
                name = " ".join(filter(None, [*parts.values(), title]))
                quantity = " ".join(filter(None, [*(text for k, text in parts.items() if k in of_signal), title]))
                channels.append(Channel(name, aliases, description, samples[column], column, quantity, code))
        return channels

    def matches(self, name: str) -> list[Channel]:
        """The signals with this name, or else with this description."""
        found = matching(name, [(channel.title, *channel.aliases) for channel in self.channels])
        found = found or matching(name, [(channel.description,) for channel in self.channels])
        return [self.channels[k] for k in found]

    def find(self, name: str, remedy: str) -> Channel:
        """The one signal with this name."""
        found = self.matches(name)
        if len(found) == 1:
            return found[0]
        if not self._tag_columns:
            column = self.table.find(name, remedy)
            kind = "holds quality flags or units" if column in (*self._flags, *self._units) else "is a time column"
            raise ValueError(f"{self.label}: {self.table.title(column)!r} {kind}; {remedy}.")
        titles = [channel.title for channel in found or self.channels]
        column_names = " and ".join(repr(self.table.names[column]) for column in self._tag_columns)
        cause = f"{name!r} is not one signal." if found or self.table.matches(name) else f"there is no tag {name!r}."
        hint = "" if found else did_you_mean(name, titles)
        raise ValueError(
            f"{self.label}: {cause}{hint} Column {column_names} holds several tags: {listed(titles)}; {remedy}."
        )

    def _read(self, columns: Sequence[int]) -> _Timed:
        """The file is read again only for columns that are new, and its times never."""
        before = self._timed
        if before is not None and set(columns) <= set(before.cells.columns):
            return before
        kept = [] if before is None else list(before.cells.columns)
        cells = self.table.read(list(dict.fromkeys([*self.time_columns, *kept, *columns])))
        if 2 * cells.overlong.sum() > len(cells.rows):
            raise ValueError(
                f"{self.label}: row {cells.rows[cells.overlong][0]} and most others have more cells than the "
                "header; name every column, and save a file with decimal commas with semicolons between cells."
            )
        if before is not None and len(before.cells.rows) == len(cells.rows):
            self._timed = _Timed(cells.stepped(before.step), before.times, before.time_texts, before.step)
        else:
            self._timed = self._with_times(cells)
        return self._timed

    def _with_times(self, cells: Cells) -> _Timed:
        options = self.options
        joined = time_texts(self.table, cells.columns, self.time_columns, options, self.option)
        if not options.newest_first:
            times = read_times(self.table, joined, self.time_title, options, self.option)
            steps = np.diff(times.seconds)
            if not (
                times.dated
                and (steps < 0).sum() > max(2, _CLEARLY_FALLING * np.count_nonzero(steps[np.isfinite(steps)]))
            ):
                return _Timed(cells, times, joined.texts, 1)
            self.notes.append(
                f"The newest row comes first, so the rows were reversed, as {self.option('newest_first')} does."
            )
        times = read_times(self.table, joined.reversed(), self.time_title, options, self.option)
        return _Timed(cells.stepped(-1), times, joined.texts[::-1], -1)

    def read(self, channels: Sequence[Channel], *, must_advance: bool = True) -> Readings:
        """These signals' cells. In a table of tags, a row is made for each time at which any of them has one.

        Without `must_advance`, a tag may have one row only, as a constant that is logged on change does.
        """
        flags = {
            each.column: flags_of(self.table, each.column, self._flags, self._signals, self.options)
            for each in channels
        }
        timed = self._read([*flags, *(flag for each in flags.values() for flag in each), *self._units])
        cells = timed.cells
        notes = [*self.notes, *timed.times.notes]
        bad = {}
        for flag in sorted({flag for each in flags.values() for flag in each}):
            bad[flag], said = condemned(
                self.label, self.table.names[flag], cells.columns[flag], self.options, self.option
            )
            notes += said

        seconds = timed.times.seconds
        if self._tag_codes is None:
            rows = np.arange(len(seconds))
            places = [rows] * len(channels)
            stray = stray_times(seconds)
        else:
            own = [np.flatnonzero(self._tag_codes == channel.tag) for channel in channels]
            stray = np.zeros(len(seconds), bool)
            for positions in own:
                stray[positions] = stray_times(seconds[positions])
            if must_advance:
                check_direction(self.label, seconds[max(own, key=len)], self.options, self.option)
            rows, places, said = merged_by_time(np.where(stray, np.nan, seconds), own, cells.rows)
            notes += said
        signals = [
            self._signal(each, cells, at, flags[each.column], bad) for each, at in zip(channels, places, strict=True)
        ]
        return Readings(
            label=self.label,
            rows=cells.rows[rows],
            times=timed.times.at(rows),
            time_texts=timed.time_texts[rows],
            overlong=cells.overlong[rows],
            cut=cells.cut[rows],
            stray=stray[rows],
            signals=signals,
            all_seconds=np.unique(seconds[np.isfinite(seconds) & ~stray]),
            tagged=self._tag_codes is not None,
            has_others=len(self.channels) > 1,
            notes=notes,
        )

    def _signal(
        self, channel: Channel, cells: Cells, at: np.ndarray, flags: list[int], bad: dict[int, np.ndarray]
    ) -> Signal:
        """`at` is the signal's position in `cells` for each row, or -1."""

        def texts(column: int) -> np.ndarray:
            return np.where(at >= 0, cells.columns[column][at], "")

        marks = np.full(len(at), "", dtype=cells.columns[channel.column].dtype)
        for flag in flags:
            flagged = bad[flag][at] & (at >= 0)
            marks[flagged] = cells.columns[flag][at[flagged]] + f" in {self.table.title(flag)!r}"
        lone = self._tag_codes is not None or len(self._signals) == 1
        units = [column for column in self._units if lone or column == channel.column + 1]
        return Signal(channel, texts(channel.column), cells.rows[at], marks, texts(units[0]) if units else None)
