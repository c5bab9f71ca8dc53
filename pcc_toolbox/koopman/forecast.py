"""A model's predictions from tables and as a table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .windows import Rows

if TYPE_CHECKING:
    from .model import KoopmanModel

_STEP_TOLERANCE = 0.25


def _columns(table: pd.DataFrame, names: Sequence[str], label: str) -> pd.DataFrame:
    if missing := [name for name in names if name not in table.columns]:
        raise ValueError(f"{label} lacks {', '.join(missing)}. It has {', '.join(map(str, table.columns))}.")
    try:
        return table[list(names)].astype(float).replace([-np.inf, np.inf], np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{label} holds a value that is no number ({error}).") from None


def _breaks(table: pd.DataFrame, t_step: float | None, label: str) -> np.ndarray:
    """The rows that do not follow one step after the row before. A table at another step is refused."""
    if t_step is None or len(table) < 2 or not isinstance(table.index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return np.zeros(0, int)
    seconds = table.index.to_series().diff().dt.total_seconds().to_numpy()[1:]
    if not abs(np.median(seconds) / t_step - 1) <= _STEP_TOLERANCE:
        raise ValueError(f"{label} has rows {np.median(seconds):g} s apart, and the model's step is {t_step:g} s.")
    return 1 + np.flatnonzero(~(np.abs(seconds / t_step - 1) <= 0.5))


def forecast(model: "KoopmanModel", past: pd.DataFrame, future: pd.DataFrame) -> pd.DataFrame:
    """See `KoopmanModel.forecast`."""
    signals = model.signals
    for label, table in (("past", past), ("future", future)):
        if not isinstance(table, pd.DataFrame) or not len(table):
            raise ValueError(f"{label} must be a pandas DataFrame with at least one row.")
    t_step = model.card.get("t_step")
    rows = model.recipe.history + 1
    past = past.iloc[-rows:]
    past = past.iloc[_breaks(past, t_step, "past").max(initial=0) :]
    if len(broken := _breaks(future, t_step, "future")):
        raise ValueError(f"future has a gap before {future.index[broken[0]]}. Give a row for each step.")
    driven = [*signals.inputs, *signals.disturbances]
    seen = _columns(past, list(dict.fromkeys([*driven, *signals.measurements])), "past").ffill().bfill()
    ahead = _columns(future, driven, "future")
    for label, table in (("The last rows of past have", seen), ("A row of future has", ahead)):
        if table.isna().to_numpy().any():
            raise ValueError(f"{label} no value of {', '.join(table.columns[table.isna().any()])}.")
    seen = seen.iloc[np.arange(-rows, 0).clip(min=-len(seen))]
    known = (seen[list(names)].to_numpy() for names in (signals.inputs, signals.disturbances, signals.measurements))
    window = Rows(next(known), next(known), next(known), np.tile(model.scaling.target_mean, (rows, 1)))
    predicted = model.predict(window, *np.hsplit(ahead.to_numpy(), [len(signals.inputs)]))
    return pd.DataFrame(predicted, future.index, list(signals.targets))
