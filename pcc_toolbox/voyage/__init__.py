"""A ship's load log, read onto the plant's time grid with its faults reported."""

from .options import LogOptions, Period
from .reader import read_voyage
from .result import Fault, Voyage

__all__ = ["Fault", "LogOptions", "Period", "Voyage", "read_voyage"]
