"""How far ahead a model predicts: from a duration to steps."""

import re
from datetime import timedelta

from ..tables.signals.series import duration_text
from ..tables.units import parse_unit

DEFAULT_STEPS = 30
MOST_STEPS = 500
_SECONDS = {"s": 1, "min": 60, "hour": 3600, "day": 86400}
_DURATION = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([^\W\d]+)\s*")
_CLOCK_ERROR = 1e-3  # of a step


def seconds_ahead(ahead: str | timedelta) -> float:
    """From text such as "60 min"."""
    if isinstance(ahead, timedelta):
        return ahead.total_seconds()
    found = _DURATION.fullmatch(str(ahead))
    unit = parse_unit(found[2]) if found else None
    if found is None or unit is None or unit.known not in _SECONDS:
        raise ValueError(f'ahead = {ahead!r}: expected a duration with a unit (s, min, h or days), such as "60 min".')
    return float(found[1]) * _SECONDS[unit.known]


def steps_ahead(seconds: float, step_s: float) -> int:
    """The nearest whole number of steps."""
    steps = seconds / step_s
    asked = f"ahead is {duration_text(seconds)}"
    if steps < 1 - _CLOCK_ERROR:
        raise ValueError(
            f"{asked}, which is less than one step of {duration_text(step_s)}. "
            "Look further ahead, or set a shorter step_s in the mapping."
        )
    if steps >= MOST_STEPS + 0.5:
        raise ValueError(
            f"{asked}, which is {steps:,.0f} steps of {duration_text(step_s)}, and the most is {MOST_STEPS}. "
            f"Look less far ahead, or set a longer step_s in the mapping, such as {seconds / DEFAULT_STEPS:.0f}."
        )
    return round(steps)
