"""What a calibration found, in tables and words."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from .tables import formatted

_PARAMETERS = {
    "index": ("Parameter", ""),
    "value": ("Value", ".4g"),
    "low": ("Low", ".4g"),
    "high": ("High", ".4g"),
    "prior": ("Prior", ".4g"),
    "unit": ("Unit", ""),
}
_ERRORS = {
    "quantity": ("Mean absolute error of", ""),
    "rows": ("Rows", "d"),
    "before": ("Before", ".3g"),
    "fitted": ("Fitted", ".3g"),
    "left_out": ("Left out", ".3g"),
    "unit": ("Unit", ""),
}


def parameter_table(parameters: pd.DataFrame) -> dict[str, Any]:
    return formatted(parameters.reset_index()[list(_PARAMETERS)].replace({"unit": {"1": ""}}), _PARAMETERS)


def error_table(errors: pd.DataFrame) -> dict[str, Any]:
    return formatted(errors[list(_ERRORS)].replace({"unit": {"1": ""}}), _ERRORS)


def reservations(parameters: pd.DataFrame, tangled: Sequence[tuple[str, str]]) -> list[str]:
    """What the data leave open."""
    lines = []
    if untold := parameters.index[~parameters.told].tolist():
        lines.append(f"The data say little of {', '.join(untold)}, so the prior keeps its say there.")
    if tangled:
        pairs = "; ".join(f"{first} from {second}" for first, second in tangled)
        lines.append(f"The data cannot tell {pairs}. Trust each pair together, and neither alone.")
    return lines
