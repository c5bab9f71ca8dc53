"""Which columns hold a table's time, judged by their names and by how their cells run."""

import re
from typing import NamedTuple

import numpy as np

from ..formats.table import Table
from ..names import is_time_like, is_value, listed, name_key, name_words, split_name
from ..numbers import both_readings, is_number
from ..options import OptionName, SeriesOptions
from .clocks import clock_form
from .stamps import DAY_S, ORDERS, day_number, split_stamps

UNIT_WORDS = {
    **dict.fromkeys(("ms", "millisecond", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), DAY_S),
}
CALENDAR = ("year", "month", "day", "hour", "minute", "second")
_TIME_WORD = re.compile(
    r"(date)?time(stamp)?|t?stamp|date|datum|elapsed|epoch|unix|utc|zeit\w*|uhrzeit|tid|tijd|temps|heure|hora|aika|klo"
    r"|t|ts|hhmm(ss)?|시간|시각|时间|時間|時刻"
)
_OF_ANOTHER_EVENT = re.compile(r"et[abcds]|at[ad]|arriv\w*|depart\w*|next|due|expected|estimated|expir\w*|built")
_OF_A_DURATION = re.compile(
    r"steaming|steamed|sailing|running|run|duration|since|remaining|stoppage|idle|anchor\w*|sea"
)
_MILITARY_TIME = re.compile(r"0\d[0-5]\d|[0-2]\d[0-5]\d ?(Z|LT|UTC|hrs)")
_COMPACT_DATE = re.compile(r"(19|20)\d\d[01]\d[0-3]\d")


class _Candidates(NamedTuple):
    """Columns by what their cells are."""

    whole: list[int]
    dates: list[int]
    clocks: list[int]
    numbers: list[int]


def is_time_name(name: str) -> bool:
    """Whether a column's name speaks of time."""
    words = name_words(split_name(name)[0])
    if len(words) == 1 and (words[0] in UNIT_WORDS or words[0] == "t"):
        return not re.search(r"\d", name) and split_name(name)[1].lower() in ("", "utc", "lt", "local", *UNIT_WORDS)
    if words[:1] == ["t"]:
        return words[-1] in (*UNIT_WORDS, "stamp")
    return any(_TIME_WORD.fullmatch(word) for word in words if word != "t") and "zone" not in words


def find_time_columns(table: Table, options: SeriesOptions, option: OptionName) -> tuple[list[int], list[str]]:
    """One column, a date's and a time of day's, or those of `CALENDAR`; and any notes on the choice."""
    remedy = f"name the time column with {option('time_column')}"
    if name := options.time_column:
        found = [table.find(part.strip(), remedy) for part in ([name] if table.matches(name) else name.split("+"))]
        return (found[::-1] if len(found) == 2 and _is_dates(table, found[1]) else found), []
    choices, passed_over = _choices(table)
    if len(choices) > 1:
        choices = [each for each in choices if "utc" in name_key(_title(table, each))] or choices
    if len(choices) == 1:
        notes = [f"{_title(table, choices[0])!r} was taken as the time; {option('time_column')} sets this."]
        unnamed = is_number(table.sample(choices[0][0])[0]) and not is_time_name(table.title(choices[0][0]))
        return choices[0], notes if unnamed and len(choices[0]) == 1 else []
    if choices:
        cause = f"several columns could be the time: {listed(_title(table, each) for each in choices)}"
    elif passed_over:
        cause = f"{listed(map(table.title, passed_over))} does not seem to be the time of each row"
    else:
        cause = f"no time column was found among {listed(table.names)}"
    raise ValueError(f"{table.label}: {cause}; {remedy}.")


def _title(table: Table, columns: list[int]) -> str:
    return " + ".join(map(table.title, columns))


def _says(table: Table, column: int, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, name_words(table.names[column])))


def _is_dates(table: Table, column: int) -> bool:
    sample = table.sample(column)
    if sample and all(map(_COMPACT_DATE.fullmatch, sample)):
        return True
    stamps = split_stamps(filter(is_time_like, sample))
    return bool(len(stamps.clock_s)) and "" not in stamps.dates and not stamps.clock_s.any()


def _sorted_by_cells(table: Table) -> _Candidates:
    found = _Candidates([], [], [], [])
    for column in range(len(table.names)):
        sample = table.sample(column)
        stamped = list(filter(is_time_like, sample))
        if 2 * len(stamped) > len(sample) and split_stamps(stamped).dates == [""]:
            found.clocks.append(column)
        elif 2 * len(stamped) > len(sample):
            if clock_form(stamped, "", beside_a_date=False):
                found.clocks.append(column)
            else:
                (found.dates if _is_dates(table, column) else found.whole).append(column)
        elif is_time_name(table.title(column)) and any(map(is_value, sample)):
            (found.dates if _is_dates(table, column) else found.numbers).append(column)
        elif any(map(_MILITARY_TIME.fullmatch, sample)) and len(set(sample)) > 1 and found.dates[-1:] == [column - 1]:
            found.numbers.append(column)
    return found


def _choices(table: Table) -> tuple[list[list[int]], list[int]]:
    """The plausible ways to the time, and the columns that look like times but are not the row's."""
    found = _sorted_by_cells(table)
    every = [column for kind in found for column in kind]
    plausible = [column for column in every if not _says(table, column, _OF_ANOTHER_EVENT)]
    plausible = [column for column in plausible if not _says(table, column, _OF_A_DURATION)] or plausible
    whole, dates, clocks, numbers = ([column for column in kind if column in plausible] for kind in found)
    if not (whole or dates) and (calendar := _calendar(table)):
        return [calendar], []

    of_day = clocks or [column for column in numbers if dates and _is_time_of_day(table, dates[0], column)]
    elapsed = [column for column in numbers if column not in of_day and _runs_one_way(table, column)]
    varied = [column for column in whole if _varies(table, column)]
    if varied:
        rivals = [date for date in dates if _varies(table, date) and not _same_days(table, date, varied[0])]
        return [*([column] for column in varied), *([date, *of_day[:1]] for date in rivals)], []
    if dates and of_day:
        dates = [date for date in dates if _varies(table, date)] or dates
        return [[date, clock] for date in dates for clock in _paired(table, date, dates, of_day)], []
    if clocks:
        return [[column] for column in clocks], []
    if elapsed and dates and len(set(table.sample(dates[0]))) == len(table.opening) > 1:
        return [[column] for column in (*dates, *(each for each in elapsed if not _counts_days(table, each)))], []
    choices = elapsed or [date for date in dates if _varies(table, date)] or dates or whole or _epochs(table)
    return [[column] for column in choices], every


def _paired(table: Table, date: int, dates: list[int], clocks: list[int]) -> list[int]:
    """Where each of several dates has its time beside it, only that one."""
    return [date + 1] if len(dates) > 1 and date + 1 in clocks else clocks


def _calendar(table: Table) -> list[int]:
    keys = [name_key(name) for name in table.names]
    count = next((k for k, part in enumerate(CALENDAR) if part not in keys), len(CALENDAR))
    return [keys.index(part) for part in CALENDAR[:count]] if count >= 3 else []


def _varies(table: Table, column: int) -> bool:
    return len(set(table.sample(column))) > 1


def _numbers(table: Table, column: int) -> np.ndarray:
    values = np.fmax(*np.array([both_readings(cell) for cell in table.sample(column)]).reshape(-1, 2).T)
    return values[np.isfinite(values)]


def _runs_one_way(table: Table, column: int) -> bool:
    """As a time does, and unlike the hours steamed since the last report."""
    if clock_form(table.sample(column), table.title(column), beside_a_date=False):
        return True
    steps = np.diff(_numbers(table, column))
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    if _says(table, column, _OF_A_DURATION):
        return rises > 0.9 * len(steps)
    return min(rises, falls) <= max(rises, falls) / 3


def _counts_days(table: Table, column: int) -> bool:
    """Whether it only numbers the rows of a daily report."""
    return bool({"day", "days"} & set(name_words(table.names[column])))


def _is_time_of_day(table: Table, date: int, column: int) -> bool:
    """Whether numbers tell apart the rows of one date, or show by their form that they are a clock."""
    sample = table.sample(column)
    form = clock_form(sample, table.title(column), beside_a_date=True)
    several_a_day = len(set(table.sample(date))) < len(table.opening)
    return form is not None and (several_a_day or "HHMM" in form) and not _counts_days(table, column)


def _same_days(table: Table, date: int, stamp: int) -> bool:
    """Within a day, since one may be local and the other UTC."""
    pairs = [(cells[date], cells[stamp]) for _, cells in table.opening if len(cells) > max(date, stamp)]
    pairs = [pair for pair in pairs if all(pair)]
    days = []
    for cells in zip(*pairs, strict=True):
        stamps = split_stamps(cells)
        days.append(
            np.array([[day_number(text, order) for text in stamps.dates] for order in ORDERS])[:, stamps.date_code]
        )
    return bool(days) and any((np.abs(one - other) <= 1).mean() > 0.9 for one in days[0] for other in days[1])


def _epochs(table: Table) -> list[int]:
    """Rising numbers that are seconds, or parts of them, since 1970."""
    found = []
    for column in range(len(table.names)):
        values = _numbers(table, column)
        in_range = len(values) > 1 and any(
            ((values * scale > 1e9) & (values * scale < 2.2e9)).all() for scale in (1, 1e-3, 1e-6, 1e-9)
        )
        if in_range and _varies(table, column) and _runs_one_way(table, column):
            found.append(column)
    return found
