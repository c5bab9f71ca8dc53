"""Episodes as windows of past and future steps, and their scaling.

A dataset has the dimensions `episode` and `step`, and a variable for each signal; NaN pads short episodes.
Row k holds the inputs and disturbances applied over step k, and everything else at its end.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from .recipe import Recipe, Signals

SPLITS = ("train", "validation", "test")


class Rows(NamedTuple):
    """Signals by role, each along its last axis."""

    inputs: np.ndarray
    disturbances: np.ndarray
    measurements: np.ndarray
    targets: np.ndarray


@dataclass(frozen=True)
class Windows:
    """All rows of some episodes, and each row from which a whole window can be predicted."""

    rows: Rows
    starts: np.ndarray
    history: int

    def past(self, starts: np.ndarray) -> Rows:
        """The `history` + 1 rows before each start."""
        return Rows(*(role[starts[:, None] + np.arange(-self.history - 1, 0)] for role in self.rows))

    def future(self, starts: np.ndarray, steps: int) -> Rows:
        return Rows(*(role[starts[:, None] + np.arange(steps)] for role in self.rows))


def windows(data: xr.Dataset, signals: Signals, history: int, horizon: int) -> Windows:
    """The windows that lie within one episode and miss no value."""
    if missing := [name for name in signals.names if name not in data]:
        raise ValueError(f"The data lack the signals {', '.join(missing)}.")
    if wrong := [name for name in signals.names if set(data[name].dims) != {"episode", "step"}]:
        raise ValueError(f"Expected the dimensions episode and step for {wrong[0]}, got {data[wrong[0]].dims}.")

    def table(names: Sequence[str]) -> np.ndarray:
        # A row of NaN ends every episode, so that no window runs into the next.
        values = np.full((data.sizes["episode"], data.sizes["step"] + 1, len(names)), np.nan)
        for k, name in enumerate(names):
            values[:, :-1, k] = data[name].transpose("episode", "step")
        return values.reshape(values.shape[0] * values.shape[1], len(names))

    rows = Rows(*(table(getattr(signals, role)) for role in Rows._fields))
    faults = np.append(0, np.cumsum(~np.isfinite(np.hstack(rows)).all(axis=1)))
    length = history + 1 + horizon
    return Windows(rows, np.flatnonzero(faults[length:] == faults[:-length]) + history + 1, history)


def split_episodes(data: xr.Dataset) -> dict[str, xr.Dataset]:
    """By the data's `split` coordinate. Without one, the last tenth tests and the one before validates."""
    count = data.sizes.get("episode", 0)
    if "split" in data.coords:
        labels = data["split"].values
    elif count < 3:
        raise ValueError(f"Training needs at least 3 episodes, to validate and test on; the data have {count}.")
    else:
        tenth = max(1, count // 10)
        labels = np.repeat(SPLITS, (count - 2 * tenth, tenth, tenth))
    return {name: data.isel(episode=labels == name) for name in SPLITS}


@dataclass(frozen=True)
class Scaling:
    """Statistics of the training rows."""

    input_mean: np.ndarray
    input_trend: np.ndarray
    """How the inputs follow the scaled disturbances, as in data taken under control."""
    input_scale: np.ndarray
    disturbance_mean: np.ndarray
    disturbance_scale: np.ndarray
    disturbance_range: np.ndarray
    measurement_mean: np.ndarray
    whitening: np.ndarray
    target_mean: np.ndarray
    target_scale: np.ndarray
    measurement_range: np.ndarray
    precision: np.ndarray
    """The inverse covariance of the measurements, by which the others vouch for each one."""
    disagreement: np.ndarray
    """How far a sound sensor may be from what the others imply."""

    @classmethod
    def fit(cls, rows: Rows, recipe: Recipe) -> "Scaling":
        whole = np.isfinite(np.hstack(rows)).all(axis=1)
        inputs, disturbances, measurements, targets = (role[whole] for role in rows)
        drift, centred = disturbances - disturbances.mean(0), measurements - measurements.mean(0)
        drift, spread = drift / _spread(disturbances), _spread(measurements)
        trend = np.linalg.lstsq(drift, inputs - inputs.mean(0), rcond=None)[0] * recipe.linear_path
        noise = np.maximum(0.03 * spread, recipe.sensor_noise)
        roots, vectors = np.linalg.eigh((centred / noise).T @ (centred / noise) / len(centred))
        whitening = vectors / noise[:, None] / np.sqrt(roots + 1)
        precision = whitening @ whitening.T
        return cls(
            inputs.mean(0),
            trend,
            np.maximum(_spread(inputs - drift @ trend), 0.05 * _spread(inputs)),
            disturbances.mean(0),
            _spread(disturbances),
            np.array([disturbances.min(0), disturbances.max(0)]),
            measurements.mean(0),
            whitening if recipe.linear_path else np.diag(1 / spread),
            targets.mean(0),
            _spread(targets),
            np.array([measurements.min(0), measurements.max(0)]),
            precision,
            1.5 * np.abs(centred @ precision / np.diag(precision)).max(0) + 10 * noise,
        )

    def apply(self, rows: Rows) -> Rows:
        drift = (rows.disturbances - self.disturbance_mean) / self.disturbance_scale
        return Rows(
            (rows.inputs - self.input_mean - drift @ self.input_trend) / self.input_scale,
            drift,
            (rows.measurements - self.measurement_mean) @ self.whitening,
            (rows.targets - self.target_mean) / self.target_scale,
        )


def _spread(values: np.ndarray) -> np.ndarray:
    """The standard deviation, or 1 for a signal that never moves."""
    spread = values.std(0)
    return np.where(spread > 1e-9 * (1e-9 + np.abs(values).max(0)), spread, 1.0)
