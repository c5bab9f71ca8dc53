"""Each row as a linear function of those before it: dynamic mode decomposition with delays and inputs.

Its poles may be complex or at one, so it is the model for an oscillation or an integrator. It also infers the
targets that are not measured.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..samples import Past, Samples

_ORDERS = (1, 2, 4, 8, 16, 32)
_MOST_TERMS = 250
_ROWS_FOR_A_TERM = 5
_MOST_ROWS = 20_000
_LEAST_RIDGE = 1e-9
_USUAL_WEIGHT = 0.2


class Structure(NamedTuple):
    """Which terms an autoregression has."""

    order: int
    of_changes: bool
    """Whether it relates changes from row to row, so that no level matters and drift does no harm."""


class Autoregression(NamedTuple):
    """Weights by row (the latest last), signal and channel."""

    on_measured: np.ndarray
    on_driven: np.ndarray
    """With one row more, for the step that is predicted."""
    offset: np.ndarray

    def run(self, past: Past, driven: np.ndarray) -> np.ndarray:
        """The channels at the end of each future step."""
        order, count, channels = self.on_measured.shape
        steps = driven.shape[-2]
        past = past.last(order)
        driven = np.concatenate([past.driven, driven], -2)
        pushes = self.offset + sum(
            driven[..., age : age + steps, :] @ weights for age, weights in enumerate(self.on_driven)
        )
        measured = np.concatenate([past.measured, pushes[..., :count]], -2)
        weights = self.on_measured.reshape(-1, channels)
        for step in range(steps):
            pushes[..., step, :] += measured[..., step : step + order, :].reshape(*driven.shape[:-2], -1) @ weights
            measured[..., order + step, :] = pushes[..., step, :count]
        return pushes

    @property
    def operator(self) -> np.ndarray:
        """From the last rows of the measurements to those of a step later."""
        order, count, _ = self.on_measured.shape
        operator = np.eye(order * count, k=count)
        operator[-count:] = self.on_measured[..., :count].reshape(-1, count).T
        return operator


def structures(samples: Samples) -> Iterator[Structure]:
    """Those that the data and the history can bear, the simplest first."""
    signals = samples.measured.shape[1] + samples.driven.shape[1]
    most_terms = min(_MOST_TERMS, len(samples) // _ROWS_FOR_A_TERM)
    for order in _ORDERS:
        if order == 1 or (order <= samples.history + 1 and order * signals <= most_terms):
            yield Structure(order, of_changes=False)
            if order > 1:
                yield Structure(order, of_changes=True)


def _least_squares(parts: list[np.ndarray], wanted: np.ndarray) -> list[np.ndarray]:
    """The weights of each part, shaped as its rows are. The noisier a channel is, the more they are shrunk."""
    seen = np.hstack([part.reshape(len(wanted), -1) for part in parts])
    sizes, axes = np.linalg.eigh(seen.T @ seen)
    sizes = sizes.clip(0)[:, None] + _LEAST_RIDGE * len(seen)
    moments = axes.T @ (seen.T @ wanted)
    noise = np.mean((seen @ (axes @ (moments / sizes)) - wanted) ** 2, axis=0)
    weights = axes @ (moments / (sizes + noise / _USUAL_WEIGHT**2))
    ends = np.cumsum([part[0].size for part in parts])
    return [each.reshape(*part.shape[1:], -1) for each, part in zip(np.split(weights, ends[:-1]), parts, strict=True)]


def _on_levels(on_changes: np.ndarray) -> np.ndarray:
    return -np.diff(on_changes, axis=0, prepend=0, append=0)


def fit_autoregression(samples: Samples, structure: Structure) -> Autoregression:
    """By least squares on the errors of one step. No pole is left outside the unit circle."""
    whole = samples.starts - samples.firsts[samples.starts] >= structure.order
    some = (samples.only(whole) if whole.any() else samples).thinned(_MOST_ROWS)
    count = some.measured.shape[1]
    measured, driven = some.past(structure.order)
    driven = np.concatenate([driven, some.driven[some.starts, None]], 1)
    ones = np.ones((len(some), 1))
    wanted = some.channels[some.starts]
    on_measured, on_driven, (offset,) = _least_squares([measured, driven, ones], wanted)
    if structure.of_changes:
        changes = _least_squares(
            [np.diff(measured, axis=1), np.diff(driven, axis=1)], wanted[:, :count] - measured[:, -1]
        )
        on_measured[..., :count], on_driven[..., :count] = map(_on_levels, changes)
        on_measured[-1, :, :count] += np.eye(count)
        offset[:count] = 0
    model = Autoregression(on_measured, on_driven, offset)
    if (radius := np.abs(np.linalg.eigvals(model.operator)).max()) <= 1 + 1e-6:
        return model
    on_measured[..., :count] /= radius ** np.arange(structure.order, 0, -1)[:, None, None]
    on_driven, (offset,) = _least_squares([driven, ones], wanted - np.tensordot(measured, on_measured, 2))
    return Autoregression(on_measured, on_driven, offset)
