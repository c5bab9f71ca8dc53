"""A ship's load log, read onto the plant's time grid with its faults reported."""

from pcc_toolbox.study.voyage.options import LogOptions
from pcc_toolbox.study.voyage.reader import read_voyage
from pcc_toolbox.study.voyage.result import Fault, Voyage

__all__ = ["Fault", "LogOptions", "Voyage", "read_voyage"]
