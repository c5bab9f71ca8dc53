"""Episodes as windows of past and future steps, and their scaling.

A dataset has the dimensions `episode` and `step`, and a variable for each signal; NaN pads short episodes.
Row k holds the inputs and disturbances applied over step k, and everything else at its end.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

    from .recipe import Recipe, Signals

SPLITS = ("train", "validation", "test")
# Shares of a signal's spread. They keep the scaling from blowing up a direction in which the data never moved.
_LEAST_NOISE_SHARE = 0.03
_LEAST_INPUT_SHARE = 0.05
# A sensor counts as sound up to this multiple of its worst disagreement in training, plus this many of its noise.
_DISAGREEMENT_MARGIN = 1.5
_DISAGREEMENT_NOISES = 10


class Rows(NamedTuple):
    """Signals by role, each along its last axis."""

    inputs: np.ndarray
    disturbances: np.ndarray
    measurements: np.ndarray
    targets: np.ndarray

    def sensed(self) -> np.ndarray:
        """All that a model may know of these rows, side by side."""
        return np.concatenate([self.measurements, self.inputs, self.disturbances], -1)

    def held(self, steps: int) -> "Rows":
        """This one row, repeated."""
        return Rows(*(np.tile(role, (steps, 1)) for role in self))


@dataclass(frozen=True)
class Windows:
    """All rows of some episodes, and each row from which a whole window can be predicted."""

    rows: Rows
    starts: np.ndarray
    history: int
    firsts: np.ndarray
    stops: np.ndarray
    """For each row, the first row of its unbroken stretch, and the row after the last."""
    episode_rows: int

    def past(self, starts: np.ndarray) -> Rows:
        """The `history` + 1 rows before each start. Before a stretch, its first row is repeated."""
        before = np.maximum(starts[:, None] + np.arange(-self.history - 1, 0), self.firsts[starts, None])
        return Rows(*(role.take(before, 0) for role in self.rows))

    def future(self, starts: np.ndarray, steps: int) -> Rows:
        return Rows(*(role[starts[:, None] + np.arange(steps)] for role in self.rows))


def windows(data: "xr.Dataset", signals: "Signals", history: int, horizon: int) -> Windows:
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
    broken = ~np.isfinite(np.hstack(rows)).all(axis=1)
    row = np.arange(len(broken))
    firsts = np.maximum.accumulate(np.where(broken, row + 1, 0))
    stops = np.minimum.accumulate(np.where(broken, row, len(row))[::-1])[::-1]
    return Windows(
        rows,
        np.flatnonzero((row - firsts > history) & (stops - row >= horizon)),
        history,
        firsts,
        stops,
        data.sizes["step"] + 1,
    )


def split_episodes(data: "xr.Dataset") -> dict[str, "xr.Dataset"]:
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
    def fit(cls, rows: Rows, recipe: "Recipe") -> "Scaling":
        """The statistics of the rows that miss no value."""
        whole = np.isfinite(np.hstack(rows)).all(axis=1)
        inputs, disturbances, measurements, targets = (role[whole] for role in rows)
        drift = (disturbances - disturbances.mean(0)) / _spread(disturbances)
        centred = measurements - measurements.mean(0)
        noise = np.maximum(_LEAST_NOISE_SHARE * _spread(measurements), recipe.sensor_noise)
        roots, vectors = np.linalg.eigh((centred / noise).T @ (centred / noise) / len(centred))
        whitening = vectors / noise[:, None] / np.sqrt(roots + 1)
        precision = whitening @ whitening.T
        largest_disagreement = np.abs(centred @ precision / np.diag(precision)).max(0)
        if recipe.form.scales_jointly:
            trend = np.linalg.lstsq(drift, inputs - inputs.mean(0), rcond=None)[0]
        else:
            trend = np.zeros((drift.shape[1], inputs.shape[1]))
            whitening = np.diag(1 / _spread(measurements))
        return cls(
            input_mean=inputs.mean(0),
            input_trend=trend,
            input_scale=np.maximum(_spread(inputs - drift @ trend), _LEAST_INPUT_SHARE * _spread(inputs)),
            disturbance_mean=disturbances.mean(0),
            disturbance_scale=_spread(disturbances),
            disturbance_range=np.array([disturbances.min(0), disturbances.max(0)]),
            measurement_mean=measurements.mean(0),
            whitening=whitening,
            target_mean=targets.mean(0),
            target_scale=_spread(targets),
            measurement_range=np.array([measurements.min(0), measurements.max(0)]),
            precision=precision,
            disagreement=_DISAGREEMENT_MARGIN * largest_disagreement + _DISAGREEMENT_NOISES * noise,
        )

    def drives(self, inputs: np.ndarray, disturbances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Scaled inputs, less their trend, and scaled disturbances."""
        drift = (disturbances - self.disturbance_mean) / self.disturbance_scale
        return (inputs - self.input_mean - drift @ self.input_trend) / self.input_scale, drift

    def apply(self, rows: Rows) -> Rows:
        """Every role, scaled."""
        return Rows(
            *self.drives(rows.inputs, rows.disturbances),
            measurements=(rows.measurements - self.measurement_mean) @ self.whitening,
            targets=(rows.targets - self.target_mean) / self.target_scale,
        )


def _spread(values: np.ndarray) -> np.ndarray:
    """The standard deviation, or 1 for a signal that never moves."""
    spread = values.std(0)
    return np.where(spread > 1e-9 * (1e-9 + np.abs(values).max(0)), spread, 1.0)
