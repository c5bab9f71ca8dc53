"""The spellings of a date, a time of day and a time zone."""

import math
import re
import unicodedata
from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

DAY_S = 86400.0
ORDERS = ("dmy", "mdy", "ymd")

_EPOCH = date(1970, 1, 1).toordinal()
_CLOCK = re.compile(r"(?<![\d:])(\d{1,6}):(\d\d)(?::(\d\d))?([.,]\d+|(?<=:\d\d:\d\d):\d{3,9})?(?![\d:])")
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)[T _-]?(\d\d)(\d\d)(\d\d)?(?!\d)")
_AFTER_CLOCK = r"(?P<after> ?(?:[^\W\d_][\w. ]*|[-+]\d\d:?\d\d)?)"
_CLOCKS_AFTER_A_DATE = [
    re.compile(rf"(?P<date>.+[ T_]){clock}{_AFTER_CLOCK}")
    for clock in (r"(?P<h>\d\d?)[.-](?P<m>\d\d)(?:[.-](?P<s>\d\d(?:[.,]\d+)?))?", r"(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d)?")
]
_WORDED_CLOCK = re.compile(r"(\d\d?) ?[h시時时点] ?(\d\d?)(?: ?[m분分](?: ?(\d\d?) ?[s초秒])?)?(?!\d)")
_FILLER = re.compile(r"\b(?:klo|kl|at|um|uhr|hrs)\b\.?|星期.|\(.\)|.요일|.曜日")
_HALVES = {
    **dict.fromkeys(("오전", "上午", "午前", "凌晨", "早上", "am"), "A"),
    **dict.fromkeys(("오후", "下午", "午後", "晚上", "pm"), "P"),
    "中午": "N",  # around noon
}
_HALF = re.compile(rf"(?<![a-z])({'|'.join(_HALVES)})(?![a-z])")
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(\d{1,2}):?(\d\d)?")
_MERIDIEM = re.compile(r"([AP])\.? ?M\b\.?")
_NUMERIC_DATE = re.compile(r"(\d{4}|\d\d?) ?[-/.年년 ] ?(\d\d?) ?[-/.月월 ] ?(\d{4}|\d\d?) ?[.日일]?")
_DAY_COUNT = re.compile(r"(\d{1,5}) ?d(?:ays?)?")
_SPREADSHEET_DAY = re.compile(r"1900-01-(\d\d)")  # how a clock that passed midnight is saved
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
# Only abbreviations with one meaning. CST, IST and BST each stand for several zones.
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONE_HOURS |= {"SGT": 8, "HKT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11}
_ZONE_HOURS |= {"EDT": -4, "EST": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
_MONTH_STARTS = (
    "jan ene gen",
    "feb fév fev",
    "mar mär mrz mrt",
    "apr avr abr",
    "may mai maj mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aoû ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez des déc dic",
)


@dataclass(frozen=True)
class Stamps:
    """Time stamps split into their parts. Dates stay text, since their order is a matter of the column."""

    dates: list[str]
    """The distinct date texts; empty text for a stamp with no date."""
    date_code: np.ndarray
    """Each stamp's position in `dates`."""
    clock_s: np.ndarray
    """Seconds after midnight; NaN for a stamp that cannot be read."""
    offset_s: np.ndarray
    """Seconds ahead of UTC; NaN for a stamp with no zone."""


def zone_offset(text: str) -> float | None:
    """Seconds ahead of UTC for `Z`, `CET`, `+09:00`, `UTC-5` and the like."""
    text = text.strip(" ()[]").upper()
    if text in _ZONE_HOURS:
        return _ZONE_HOURS[text] * 3600.0
    offset = _OFFSET.match(text)
    if not offset or int(offset[2]) > 14 or re.search(r"\d", text[offset.end() :]):
        return None
    return (int(offset[2]) * 3600.0 + int(offset[3] or 0) * 60) * (1 if offset[1] == "+" else -1)


def split_stamps(cells: Iterable[str]) -> Stamps:
    """Split each cell around its time of day. A date alone stands for its midnight."""
    dates: dict[str, int] = {}
    surroundings: dict[tuple[str, str], tuple[int, str, float]] = {}
    codes = array("q")
    clocks = array("d")
    offsets = array("d")
    for cell in cells:
        clock = _CLOCK.search(cell)
        if not clock or cell[clock.start() - 1 : clock.start()] == "+":  # which is a zone's offset
            cell = _with_colons(cell)
            clock = _CLOCK.search(cell)
        around = (cell[: clock.start()], cell[clock.end() :]) if clock else (cell, "")
        if around not in surroundings:
            text, half, offset = _surroundings(*around)
            surroundings[around] = (dates.setdefault(text, len(dates)), half, offset)
        code, half, offset = surroundings[around]
        codes.append(code)
        offsets.append(offset)
        clocks.append(_clock_seconds(clock, half) if clock else 0.0 if cell else math.nan)
    return Stamps(list(dates), np.array(codes), np.array(clocks), np.array(offsets))


def _with_colons(cell: str) -> str:
    """Respell 202403141100, 14.3.2024 11.00, 14/03/2024 1100 and 11h00."""
    cell = unicodedata.normalize("NFKC", cell)
    cell = _COMPACT.sub(lambda m: f"{m[1]}-{m[2]}-{m[3]} {m[4]}:{m[5]}:{m[6] or '00'}", cell)
    cell = re.sub(r"(?<=\d[ T]\d\d:\d\d:\d\d):(\d\d?)\b", lambda m: f".{m[1]:0>3}", cell)
    for pattern in _CLOCKS_AFTER_A_DATE:
        found = pattern.fullmatch(cell)
        if found and _is_date(found["date"]):
            return f"{found['date']}{found['h']}:{found['m']}:{found['s'] or '00'}{found['after']}"
    return _WORDED_CLOCK.sub(lambda m: f"{m[1]}:{m[2]:0>2}:{m[3] or 0:0>2}", cell)


@lru_cache(maxsize=1024)
def _is_date(text: str) -> bool:
    date_text, _, _ = _surroundings(text, "")
    return any(not math.isnan(day_number(date_text, order)) for order in ORDERS)


def _clock_seconds(clock: re.Match[str], half: str) -> float:
    hours, minutes, seconds, fraction = clock.groups()
    if minutes > "59" or (seconds and seconds > "60"):
        return math.nan
    part = float("." + fraction[1:]) if fraction else 0.0
    if fraction and not seconds:  # 12:29.5 is how a spreadsheet shows minutes and seconds
        return int(hours) * 60 + int(minutes) + part
    hour = int(hours)
    if half == "N":
        half = "A" if 10 <= hour < 12 else "P"
    if half and hour <= 12:
        hour = hour % 12 + (12 if half == "P" else 0)
    return hour * 3600 + int(minutes) * 60 + int(seconds or 0) + part


def _surroundings(before: str, after: str) -> tuple[str, str, float]:
    """The date text, the half of the day (A, P, N or nothing) and the zone offset around a time of day."""
    after = unicodedata.normalize("NFKC", after).upper().strip()
    meridiem = _MERIDIEM.match(after)
    after = after[meridiem.end() :].strip() if meridiem else after
    year = ""
    if java := re.fullmatch(r"([A-Z]{2,5}(?:[-+][\d:]+)?|[-+][\d:]+) (\d{4})", after):
        after, year = java.groups()
    offset = zone_offset(after)
    if offset is not None or re.fullmatch(r"\(?[A-Z]{1,5}\)?", after):
        after = ""
    before = re.sub(r"(?<=\d)[T_]$", "", unicodedata.normalize("NFKC", before))
    text = _FILLER.sub(" ", f"{before} {after} {year}".lower())
    half = meridiem[1] if meridiem else ""
    if word := _HALF.search(text):
        half = _HALVES[word[0]]
        text = _HALF.sub(" ", text)
    return " ".join(text.split()).strip(" ,-'"), half, math.nan if offset is None else offset


def elapsed_days(text: str) -> float:
    """The days in front of an elapsed time such as `2 days 03:00:00`; 0 for none and NaN for other text."""
    count = _DAY_COUNT.fullmatch(text) or _SPREADSHEET_DAY.fullmatch(text)
    return float(count[1]) if count else math.nan if text else 0.0


def day_number(text: str, order: str) -> float:
    """Days since 1970, or NaN. `order` counts only for a date of three numbers with no leading year."""
    text = _WEEKDAY.sub("", text)
    if numeric := _NUMERIC_DATE.fullmatch(text):
        parts = dict(zip("ymd" if len(numeric[1]) == 4 else order, numeric.groups(), strict=True))
        return _day(parts["y"], int(parts["m"]), parts["d"])
    if re.fullmatch(r"\d{8}", text):
        return _day(text[:4], int(text[4:6]), text[6:])
    words = re.findall(r"[^\W\d_]{3,}", text)
    numbers = re.findall(r"\d+", text)
    if len(words) != 1 or len(numbers) != 2:
        return math.nan
    months = (i for i, starts in enumerate(_MONTH_STARTS, 1) if words[0].startswith(tuple(starts.split())))
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return _day(year, next(months, 0), day)


def _day(year: str, month: int, day: str) -> float:
    if len(year) not in (2, 4) or len(day) > 2:
        return math.nan
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return float(date(century + int(year), month, int(day)).toordinal() - _EPOCH)
    except ValueError:
        return math.nan
