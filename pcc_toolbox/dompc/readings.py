"""What a simulator tells a controller beside its measurements, which do-mpc's loop has no place for."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..common.settings import suggest
from .support import as_row


class Report(NamedTuple):
    """Of the step that has just ended."""

    applied: Mapping[str, float]
    """The inputs that took effect."""
    overruled: bool
    """Whether the process's own interlocks set them."""
    analyser: Mapping[str, float]
    metered: Mapping[str, float]
    """Further outputs that are known without an analyser."""


class Measurements(np.ndarray):
    """An array that carries its step's `report`, through copies, slices and arithmetic."""

    report: Report | None = None

    def __array_finalize__(self, source: Any) -> None:
        self.report = report_of(source)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if array.ndim == 0 else super().__array_wrap__(array, context, return_scalar)


def with_report(values: np.ndarray, report: Report | None) -> np.ndarray:
    """The same numbers."""
    measurements = values.view(Measurements)
    measurements.report = report
    return measurements


def report_of(given: Any) -> Report | None:
    """That which came with these measurements or states, if any did."""
    report = getattr(given, "report", None)
    return report if isinstance(report, Report) else None


def checked_readings(analyser: Mapping[str, Any], known: Collection[str]) -> dict[str, float]:
    """Each reading as a number; NaN for one that is missing."""
    readings = {}
    for name, value in analyser.items():
        if name not in known:
            raise ValueError(f"analyser names {name!r}, which is no output. {suggest(str(name), known)}")
        if as_row(value).size != 1:
            raise ValueError(f"analyser has {as_row(value).size} values for {name}; expected the latest reading.")
        readings[name] = as_row(value).item()
    return readings
