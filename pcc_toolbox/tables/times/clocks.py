"""Times of day that are written as plain numbers: 1130, 11.30, 113000, or hours beside a date."""

import re
from collections.abc import Callable

import numpy as np

from ..names import name_key, name_words
from .stamps import DAY_S

_PADDED = re.compile(r"(0\d{3,5}|\d{4}(?= ?[ZLUh]))\D*")
_PACKED_FORMS = ("HHMM", "HHMMSS")
_HOUR_WORDS = {"h", "hr", "hrs", "hour", "hours", "stunde"}
_OTHER_UNITS = {"ms", "s", "sec", "secs", "second", "seconds", "min", "mins", "minute", "minutes", "d", "day", "days"}


def _packed(text: str, digits: int) -> float:
    """HHMM or HHMMSS, whose leading zeros a spreadsheet may have dropped."""
    found = re.fullmatch(rf"(\d{{1,{digits}}})(?:\.0+)?(?: ?(?:Z|LT|UTC|hrs))?", text)
    padded = found[1].zfill(digits).ljust(6, "0") if found else "999999"
    return _seconds(padded[:2], padded[2:4], padded[4:])


def _dotted(text: str) -> float:
    found = re.fullmatch(r"(\d\d?)(?:[.,](\d\d?)(?:\.(\d\d))?)?", text)
    return _seconds(found[1], (found[2] or "").ljust(2, "0"), found[3] or "0") if found else np.nan


def _seconds(hours: str, minutes: str, seconds: str) -> float:
    total = 3600 * int(hours) + 60 * int(minutes) + int(seconds)
    return total if int(minutes) < 60 and int(seconds) < 60 and total <= DAY_S else np.nan


def _plain(text: str, unit_s: float = 1.0) -> float:
    return unit_s * float(text.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", text) else np.nan


def _within_a_day(text: str, unit_s: float) -> float:
    seconds = np.round(_plain(text, unit_s))
    return seconds if seconds <= DAY_S else np.nan


READINGS: dict[str, Callable[[str], float]] = {
    "HHMM": lambda text: _packed(text, 4),
    "HHMMSS": lambda text: _packed(text, 6),
    "HH.MM": _dotted,
    "hours": lambda text: _within_a_day(text, 3600),
    "days": lambda text: _within_a_day(text, DAY_S),
}


def _unevenness(seconds: np.ndarray) -> int:
    """The steps that differ from the usual one, across midnight too."""
    steps = np.diff(seconds[np.isfinite(seconds)]) % DAY_S
    return int((np.abs(steps - np.median(steps)) > 0.05 * np.median(steps)).sum()) if len(steps) else 0


def clock_form(sample: list[str], title: str, beside_a_date: bool) -> str | None:
    """The key of `READINGS` that these cells are in. Alone, they must show that they are no elapsed time."""
    words = set(name_words(title))
    stated = next((form for form in _PACKED_FORMS[::-1] if form.lower() in name_key(title)), None)
    if stated is None and words & _OTHER_UNITS:
        return None
    readings = {form: np.array(list(map(read, sample))) for form, read in READINGS.items()}
    fitting = [form for form, seconds in readings.items() if np.isfinite(seconds).mean() >= 0.95]
    plain = np.array(list(map(_plain, sample)))
    if shown := _shown_by_spelling(sample, fitting, stated, plain):
        return shown
    if not np.nanmax(plain, initial=0) >= 100:
        fitting = [form for form in fitting if form not in _PACKED_FORMS]
    if "hours" in fitting:
        whole_hours = np.array_equal(readings["hours"], readings["HH.MM"], equal_nan=True)
        fitting = _hours_or_days(fitting, in_hours=whole_hours or bool(words & _HOUR_WORDS))
    best = min(fitting, key=lambda form: _unevenness(readings[form]), default=None)
    if best is None or beside_a_date:
        return best
    return best if best not in ("hours", "days") and _runs_as_a_clock(readings[best], plain) else None


def _shown_by_spelling(sample: list[str], fitting: list[str], stated: str | None, plain: np.ndarray) -> str | None:
    """The form that the title states, or that leading zeros (0930) or a second dot (11.30.00) leave in no doubt."""
    padded = {len(found[1]) for found in map(_PADDED.fullmatch, sample) if found}
    for form in _PACKED_FORMS:
        if form in fitting and (form == stated or padded == {len(form)}) and not any("." in text for text in sample):
            return form
    return "HH.MM" if "HH.MM" in fitting and np.isnan(plain).mean() > 0.5 else None


def _hours_or_days(fitting: list[str], in_hours: bool) -> list[str]:
    """The forms that remain for numbers up to 24. Those up to 1 are parts of a day, unless they are `in_hours`."""
    if in_hours and "HH.MM" in fitting:
        return ["hours", "HH.MM"]
    if not in_hours and "days" in fitting:
        return ["days"]
    return [form for form in fitting if form != "days"]


def _runs_as_a_clock(seconds: np.ndarray, plain: np.ndarray) -> bool:
    """Whether the times are mostly even, and either pass midnight or are more even than the plain numbers."""
    uneven = _unevenness(seconds)
    passes_midnight = bool((np.diff(seconds) < -DAY_S / 2).any())
    return uneven < len(seconds) / 4 and (passes_midnight or uneven < _unevenness(plain * 1e-3))


def with_colons(texts: np.ndarray, form: str) -> np.ndarray:
    """As HH:MM:SS. A cell that does not fit the form gets a mark, so that nothing else reads it."""
    spelled = {"": ""}
    for text in set(texts.tolist()) - {""}:
        seconds = READINGS[form](text)
        minutes, rest = divmod(int(seconds) if np.isfinite(seconds) else 0, 60)
        spelled[text] = f"{minutes // 60:02}:{minutes % 60:02}:{rest:02}" if np.isfinite(seconds) else f"{text}?"
    return np.array([spelled[text] for text in texts.tolist()], dtype=texts.dtype)
