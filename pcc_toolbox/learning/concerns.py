"""Holding back the warnings of a model's concerns, for a caller that gives them later or in its own way."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def concerns_withheld() -> Iterator[list[str]]:
    """Yield a list for the concerns, once they are known. Every other warning is given when the block ends."""
    withheld: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield withheld
    finally:
        for other in {str(each.message): each for each in caught if str(each.message) not in withheld}.values():
            warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
