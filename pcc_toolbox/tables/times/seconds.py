"""A table's time columns, turned into seconds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.table import OPENING_ROWS, Table
from ..names import is_time_like, listed, name_words
from ..numbers import Numbers, is_number
from ..options import OptionName, SeriesOptions
from .clocks import clock_form, with_colons
from .columns import CALENDAR, UNIT_WORDS
from .stamps import DAY_S, ORDERS, Stamps, day_number, elapsed_days, split_stamps, zone_offset
from .zones import find_zone

_SPREADSHEET_EPOCH_DAYS = 25569  # the serial number of 1970-01-01
_DITTO = ["", '"', "''", "〃", "ditto"]
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Times:
    """The time of each row."""

    seconds: np.ndarray
    """Since 1970 if dated (in UTC if the zone is known), else elapsed; NaN where unreadable."""
    dated: bool
    offset_s: np.ndarray | None = None
    """How far each row's own clock is ahead of UTC; None if the zone is unknown."""
    unit_s: float = 1.0
    """The unit of a column of elapsed numbers."""
    notes: list[str] = field(default_factory=list)

    def at(self, positions: np.ndarray) -> "Times":
        """Of some of the rows."""
        offsets = None if self.offset_s is None else self.offset_s[positions]
        return replace(self, seconds=self.seconds[positions], offset_s=offsets)

    def describe(self, position: int) -> str:
        """One row's time, on the file's own clock."""
        seconds = float(self.seconds[position])
        if not self.dated:
            return f"{seconds:.10g} s"
        seconds += 0 if self.offset_s is None else self.offset_s[position]
        return str(datetime(1970, 1, 1) + timedelta(seconds=round(seconds)))

    def span(self) -> str:
        """The first and last time, for messages."""
        return f"{self.describe(0)} to {self.describe(-1)}"


class TimeTexts(NamedTuple):
    """Each row's time as one text."""

    texts: np.ndarray
    carried: np.ndarray
    """Whether its date is that of a row above."""
    notes: list[str]

    def reversed(self) -> "TimeTexts":
        return TimeTexts(self.texts[::-1], self.carried[::-1], self.notes)


def time_texts(
    table: Table, cells: Mapping[int, np.ndarray], columns: list[int], options: SeriesOptions, option: OptionName
) -> TimeTexts:
    """Join the time's columns, in the file's order. A date that is written once holds for the rows below it."""
    if len(columns) > 2:
        return _from_calendar([cells[column] for column in columns])
    clock = cells[columns[-1]]
    title = table.title(columns[-1])
    notes = []
    if form := clock_form(table.sample(columns[-1]), title, beside_a_date=len(columns) > 1):
        if options.time_unit and form != {"h": "hours", "d": "days"}.get(options.time_unit):
            raise ValueError(
                f"{table.label}, column {title!r}: times such as {listed(table.sample(columns[-1])[:3])} are times of "
                f"day, as {form}, and no count of {options.time_unit}. Leave out {option('time_unit')}; if they are "
                f"elapsed time, give the column a title such as 'Time ({options.time_unit})'."
            )
        notes.append(f"Column {title!r} was read as the time of day, as {form}.")
        clock = with_colons(clock, form)
    if len(columns) == 1:
        return _dates_carried(clock, table.sample(columns[0]), notes)
    dates = np.strings.replace(np.strings.replace(cells[columns[0]], " 00:00:00.000000", ""), " 00:00:00", "")
    carried = np.isin(dates, _DITTO)
    dates = dates[np.maximum.accumulate(np.where(carried, 0, np.arange(len(dates))))]
    return TimeTexts(np.where(clock == "", clock, dates + " " + clock), carried, notes)


def _from_calendar(parts: list[np.ndarray]) -> TimeTexts:
    filled = [*parts, *[np.full_like(parts[0], "0")] * (len(CALENDAR) - len(parts))]
    year, month, day, hour, minute, second = (np.strings.zfill(part, 2) for part in filled)
    texts = year + "-" + month + "-" + day + " " + hour + ":" + minute + ":" + second
    return TimeTexts(texts, np.zeros(len(texts), bool), [])


def _dates_carried(texts: np.ndarray, sample: list[str], notes: list[str]) -> TimeTexts:
    """For one column in which only some of the times have a date."""
    carried = np.zeros(len(texts), bool)
    opening = split_stamps(filter(is_time_like, sample)).dates
    if "" not in opening[1:] or np.isfinite(elapsed_days(opening[0])):
        return TimeTexts(texts, carried, notes)
    stamps = split_stamps(texts)
    dates = np.array(stamps.dates, dtype=texts.dtype)[stamps.date_code]
    carried = (dates == "") & (texts != "")
    dates = dates[np.maximum.accumulate(np.where(dates == "", 0, np.arange(len(dates))))]
    return TimeTexts(np.where(carried, dates + " " + texts, texts), carried, notes)


def read_times(table: Table, joined: TimeTexts, title: str, options: SeriesOptions, option: OptionName) -> Times:
    """Read the time of each row, or refuse with the option that settles what is ambiguous."""
    where = f"{table.label}, column {title!r}"
    texts = joined.texts
    sample = texts[texts != ""][:OPENING_ROWS].tolist() or [""]
    numeric = 2 * sum(map(is_number, sample)) > len(sample)
    if numeric and not re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}(\d\d)?)?", sample[0]):
        times = _from_numbers(table, texts, title, options, option)
    else:
        times = _from_stamps(where, joined, title, options, option)
    if np.isnan(times.seconds).all():
        raise ValueError(
            f"{where}: no time can be read, starting with {sample[0][:60]!r}; write "
            f"times as 2018-12-02 20:12:29, or check {option('time_column')} and {option('date_order')}."
        )
    return _in_zone(replace(times, notes=joined.notes + times.notes), title, options)


def _from_numbers(table: Table, texts: np.ndarray, title: str, options: SeriesOptions, option: OptionName) -> Times:
    numbers = Numbers(texts)
    mark = numbers.settled_mark(options.decimal, table.decimal)
    # With no other sign, 1,020 has a thousands separator only if time would otherwise fall, as after 960.
    readings = [numbers.values(mark)] if mark else [numbers.values("."), numbers.values(",")]
    values = min(readings, key=lambda reading: (int((np.diff(reading) < 0).sum()), np.nanmax(reading)))
    words = [options.time_unit] if options.time_unit else name_words(title)
    unit = next((UNIT_WORDS[word] for word in reversed(words) if word in UNIT_WORDS), None)
    valid = values[np.isfinite(values)]
    middle = float(np.median(valid))
    step = abs(float(np.median(np.diff(valid)))) if len(valid) > 1 else 0.0
    for scale in (1.0, 1e-3, 1e-6, 1e-9):
        if 6e8 < middle * scale < 4e9 and unit in (None, scale) and (unit != 1e-3 or middle > 6e11):
            return Times(_on_calendar(values * scale), True, np.zeros(len(values)))
    if unit is None and 30000 < middle < 80000 and step < 1 and (valid % 1).any():
        seconds = (values - _SPREADSHEET_EPOCH_DAYS) * DAY_S
        return Times(_on_calendar(seconds.round(0 if step * DAY_S > 0.9 else 3)), True)
    if unit is None:
        raise ValueError(
            f"{table.label}, column {title!r}: the times are plain numbers ({listed(texts[:3])}, ...) with no "
            f"unit; set {option('time_unit')} to ms, s, min, h or d."
        )
    seconds = np.where(np.abs(values) < 1e12, values, np.nan) * unit
    # Hours and days are saved with few decimals: 0.0167 h stands for 60 s.
    return Times(seconds.round(0 if unit >= 3600 and step * unit > 5 else 3), False, unit_s=unit)


def _on_calendar(seconds: np.ndarray) -> np.ndarray:
    """Blank what lies outside the years 1900 to 2200."""
    return np.where((seconds > -2.21e9) & (seconds < 7.26e9), seconds, np.nan)


def _on_days(days: np.ndarray, clock_s: np.ndarray, carried: np.ndarray) -> np.ndarray:
    """Seconds since 1970. A clock may run on past 24 h, and a date that was carried down may have run out."""
    if (clock_s > DAY_S).sum() > 1:
        readings = days * DAY_S + clock_s, days * DAY_S + clock_s % DAY_S
        return min(readings, key=lambda seconds: np.nansum(np.abs(np.diff(seconds))))
    clock_s = np.where(clock_s <= DAY_S, clock_s, np.nan)
    falls = np.diff(pd.Series(days * DAY_S + clock_s).ffill(), prepend=np.nan) < -DAY_S / 2
    midnights = pd.Series(falls & carried & (np.diff(days, prepend=np.nan) == 0)).groupby(np.cumsum(~carried)).cumsum()
    return (days + midnights.to_numpy()) * DAY_S + clock_s


def _from_stamps(where: str, joined: TimeTexts, title: str, options: SeriesOptions, option: OptionName) -> Times:
    texts = joined.texts
    stamps = split_stamps(texts)
    counted = np.array([elapsed_days(text) for text in stamps.dates])[stamps.date_code]
    readings = {
        order: np.array([day_number(text, order) for text in stamps.dates])[stamps.date_code]
        for order in ([options.date_order] if options.date_order else ORDERS)
    }
    elapsed = counted * DAY_S + stamps.clock_s
    if np.isfinite(elapsed).sum() > max(np.isfinite(days).sum() for days in readings.values()):
        return _from_clock(elapsed, texts, title, options, option)
    order, notes = _settle_order(where, stamps, readings, option)
    seconds = _on_calendar(_on_days(readings[order], stamps.clock_s, joined.carried))
    zoned = np.isfinite(stamps.offset_s) & np.isfinite(seconds)
    if not zoned.any():
        return Times(seconds, True, notes=notes)
    if bare := int((np.isfinite(seconds) & ~zoned).sum()):
        notes.append(f"{bare} times carry no time zone; each was given that of the nearest row above with one.")
    offset = pd.Series(stamps.offset_s).ffill().bfill().to_numpy()
    return Times(seconds - offset, True, offset, notes=notes)


def _from_clock(
    seconds: np.ndarray, texts: np.ndarray, title: str, options: SeriesOptions, option: OptionName
) -> Times:
    """Times with no date: elapsed, or a time of day that starts again at midnight."""
    notes = []
    valid = np.flatnonzero(np.isfinite(seconds))
    if re.fullmatch(r"\d+:\d\d", texts[valid[0]]):
        if options.time_unit in ("min", "s") or re.search(r"(?<!:)\b(mm|min):s", title.lower()):
            seconds = seconds / 60
        elif options.time_unit is None and "h:m" not in title.lower():
            notes.append(
                f"Times such as {texts[valid[-1]]} were read as hours and minutes; "
                f"for minutes and seconds set {option('time_unit')} to min."
            )
    midnights = np.diff(seconds[valid]) < -0.7 * DAY_S
    if midnights.any() and np.nanmax(seconds) <= DAY_S:
        seconds[valid[1:]] += DAY_S * np.cumsum(midnights)
        notes.append(f"The times have no date; they were taken to pass midnight {midnights.sum()} time(s).")
    return Times(seconds, False, notes=notes)


def _settle_order(
    where: str, stamps: Stamps, readings: dict[str, np.ndarray], option: OptionName
) -> tuple[str, list[str]]:
    """Prefer the order that reads most dates, then the one in which the days follow each other."""

    def flaws(order: str) -> tuple[int, int]:
        days = readings[order]
        return int(np.isnan(days).sum()), int((np.abs(np.diff(days[np.isfinite(days)])) > 1).sum())

    best, *others = sorted(readings, key=flaws)
    rivals = [
        order
        for order in others
        if flaws(order)[0] == flaws(best)[0] and not np.array_equal(readings[order], readings[best], True)
    ]
    if not rivals:
        return best, []
    differs = np.isfinite(readings[best]) & (readings[best] != readings[rivals[0]])
    example = stamps.dates[stamps.date_code[differs.argmax()]]
    tied = {best, *(order for order in rivals if flaws(order) == flaws(best))}
    if {"dmy", "mdy"} <= tied and "." not in example and not np.array_equal(readings["dmy"], readings["mdy"], True):
        raise ValueError(
            f"{where}: the date {example!r} could be day first or month first; "
            f"set {option('date_order')} to dmy or mdy."
        )
    reason = "as is usual" if len(tied) > 1 else "since only then do the days follow each other"
    note = f"Dates such as {example} were read {_ORDER_NAMES[best]}, {reason}; {option('date_order')} sets this."
    return best, [note]


def _in_zone(times: Times, title: str, options: SeriesOptions) -> Times:
    """Move times with no zone to UTC, if the options or the column's name give their zone."""
    if not times.dated or times.offset_s is not None:
        return times
    if options.time_zone is None:
        named = re.search(r"(?<![A-Z])(UTC|GMT)(?![A-Z])( ?[-+][\d:]+)?", title.upper())
        fixed = zone_offset(named[0]) if named else None
        if fixed is None:
            return times
        offset = np.full(len(times.seconds), fixed)
    else:
        offset = _zone_offsets(times.seconds, options.time_zone)
    return replace(times, seconds=times.seconds - offset, offset_s=offset)


def _zone_offsets(local_s: np.ndarray, zone: str) -> np.ndarray:
    """How far local times are ahead of UTC. The repeated autumn hour is summer time until it restarts."""
    local = pd.Series(local_s).ffill().bfill().to_numpy()
    whole = np.floor(local).astype(np.int64)
    index = pd.DatetimeIndex(whole.astype("datetime64[s]"))
    summer, winter = (
        index.tz_localize(find_zone(zone), ambiguous=np.full(len(local), dst), nonexistent="NaT")
        for dst in (True, False)
    )
    early, late = (
        pd.Series(np.where(zoned.isna(), np.nan, whole - zoned.as_unit("s").asi8.astype(float))).ffill().bfill()
        for zoned in (summer, winter)
    )
    repeated = (early != late).to_numpy()
    went_back = pd.Series(repeated & (np.diff(local, prepend=local[0]) < -1))
    restarted = went_back.groupby(np.cumsum(~repeated)).cummax().to_numpy()
    return np.where(restarted, late, early)
