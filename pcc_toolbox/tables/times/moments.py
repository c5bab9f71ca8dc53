"""A moment that a user names, on the clock of a log."""

import re
from typing import Any

import numpy as np

from ..options import OptionName, SeriesOptions
from .columns import UNIT_WORDS
from .seconds import Times
from .stamps import DAY_S, day_number, elapsed_days, split_stamps
from .zones import find_zone, offsets_at

ELAPSED = re.compile(r"([-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?) ?([a-z]*)")


def on_clock(
    times: Times, since_first_s: np.ndarray, key: str, value: Any, options: SeriesOptions, option: OptionName
) -> tuple[np.ndarray, float]:
    """The rows' times and the `value` of an option, in seconds on one clock."""
    text = str(value).strip()
    elapsed = ELAPSED.fullmatch(text.lower())
    if elapsed and (elapsed[2] in UNIT_WORDS or not elapsed[2]) and np.isfinite(float(elapsed[1])):
        seconds = float(elapsed[1]) * UNIT_WORDS.get(elapsed[2], times.unit_s)
        return since_first_s if times.dated else times.seconds, seconds
    stamp = split_stamps([text])
    if not times.dated:
        seconds = elapsed_days(stamp.dates[0]) * DAY_S + stamp.clock_s[0]
        if np.isnan(seconds):
            raise ValueError(
                f"{option(key)} is {text!r}, but the log has no dates; give an elapsed time such as '90 min'. "
                f"The log runs from {times.span()}."
            )
        return times.seconds, seconds
    local = _day(stamp.dates[0], times, options, option) * DAY_S + stamp.clock_s[0]
    if np.isnan(local):
        raise ValueError(
            f"{option(key)} is {text!r}; write it as '{times.describe(0)}', "
            "or as the time since the first row, such as '90 min'."
        )
    if np.isfinite(stamp.offset_s[0]):
        if times.offset_s is None:
            raise ValueError(
                f"{option(key)} has a time zone but the log has none; "
                f"leave the zone out, or give the log's with {option('time_zone')}."
            )
        return times.seconds, local - stamp.offset_s[0]
    if times.offset_s is None:
        return times.seconds, local
    if options.time_zone is not None:
        return times.seconds + offsets_at(times.seconds, find_zone(options.time_zone)), local
    return times.seconds + times.offset_s, local


def _day(text: str, times: Times, options: SeriesOptions, option: OptionName) -> float:
    """A date in the given order, or else in the one order that puts it within the log."""
    orders = [options.date_order] if options.date_order else ["dmy", "mdy"]
    days = [day for order in orders if np.isfinite(day := day_number(text, order))]
    first, last = times.seconds.min() / DAY_S - 1, times.seconds.max() / DAY_S + 1
    inside = {day for day in days if first <= day <= last} or set(days)
    if len(inside) > 1:
        raise ValueError(
            f"The window's date {text!r} could be day first or month first; "
            f"write it as year-month-day, or set {option('date_order')}."
        )
    return inside.pop() if inside else np.nan
