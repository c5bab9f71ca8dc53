"""What plots share."""

from typing import Any

_LONGEST_LABEL = 36


def short_label(name: Any) -> str:
    """A user's name, short enough to fit."""
    text = str(name)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"


def plain_label(name: Any) -> str:
    """A short label that is safe from Matplotlib's mathematics."""
    return short_label(name).replace("$", r"\$")
