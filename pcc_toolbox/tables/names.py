"""Telling names from values, and matching names however they are typed."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from .numbers import is_number

_TIME_LIKE = re.compile(
    r"(?:[^\W\d]{2,9}\.?,? ){0,2}(?:\d+:\d\d|\d{1,4}[-/.年]\d{1,2}[-/.月]\d|\d{8}T\d{4}|\d+ days?\b"
    r"|\d{1,2}\.?[- /]?[^\W\d]{3,9}\.?[- /,]*\d\d|[^\W\d]{3,9}\.? \d{1,2},? \d{4})[^;\t|]{0,32}"
)
_UNIT_AFTER_NUMBER = re.compile(r"(?<=\d)\s*(%|kW|MW)$", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")


def name_key(name: str) -> str:
    """A name without its letter case, spaces and punctuation: `Power1 (kW)` and `power1_kw` are one."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold().replace("%", "percent"))


def name_words(name: str) -> list[str]:
    """The lower-case words of a name, split at punctuation, digits and CamelCase."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+|%", spaced.casefold())


def split_name(name: str) -> tuple[str, str]:
    """Split `Power (kW)` or `Power [kW]` into the name and the unit, which may be empty."""
    name = unicodedata.normalize("NFKC", name)
    unit = _BRACKETED.search(name)
    return (name[: unit.start()].strip(), unit[1].strip()) if unit else (name, "")


def split_cell(cell: str) -> tuple[str, str]:
    """Split `75 %` or `4639 kW` into the number and the unit, which may be empty."""
    unit = _UNIT_AFTER_NUMBER.search(cell)
    return (cell[: unit.start()], unit[1]) if unit else (cell, "")


def is_time_like(cell: str) -> bool:
    """Whether a cell starts as a date or a time of day does."""
    return not is_number(cell) and bool(_TIME_LIKE.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time, rather than a word."""
    return is_number(split_cell(cell)[0]) or bool(_TIME_LIKE.fullmatch(cell))


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence with the closest known name and a leading space, or nothing if none is close."""
    by_key = {name_key(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(name_key(name), by_key, n=1)
    return f" Did you mean {by_key[close[0]]!r}?" if close else ""


def listed(names: Iterable[str], most: int = 20) -> str:
    """Names quoted for a message."""
    quoted = [repr(name[:60]) for name in names if name]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")
