"""The hybrid form in NumPy: a linear model, plus as much of a deep one as held-out data support. All is scaled.

It predicts channels: the measurements, and the targets that are not among them. A known cost follows from those.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..known_cost import Quadratic
from ..linear.model import LinearModel
from ..samples import Past
from ..windows import Rows
from .deep_part import DeepPart
from .parametric import Lifted
from .predictor import SpanPredictor

if TYPE_CHECKING:
    from ..recipe import Recipe, Signals


def channel_names(signals: "Signals", has_known_cost: bool) -> tuple[str, ...]:
    """All that is predicted by itself."""
    return tuple(dict.fromkeys((*signals.measurements, *(signals.outputs if has_known_cost else signals.targets))))


class Encoded(NamedTuple):
    """The past, and what each deep member takes from it."""

    measured: np.ndarray
    driven: np.ndarray
    g: np.ndarray
    context: np.ndarray

    @property
    def past(self) -> Past:
        return Past(self.measured, self.driven)

    @property
    def lifted(self) -> Lifted:
        return Lifted(self.g, self.context)


class Expansion(NamedTuple):
    """The targets' means over spans, and their slopes by each span's inputs in turn."""

    targets: np.ndarray
    slopes: np.ndarray
    cost_roots: np.ndarray
    """By span, R such that R'R is the curvature that a known cost has in those inputs."""


class HybridPredictor(SpanPredictor[Encoded]):
    """Trained weights."""

    def __init__(self, weights: Mapping[str, np.ndarray], signals: "Signals", recipe: "Recipe") -> None:
        self.linear = LinearModel.from_arrays(weights)
        self.cost = Quadratic(weights["cost.matrix"]) if "cost.matrix" in weights else None
        self.deep = DeepPart(weights, signals, recipe) if "deep.shares" in weights else None
        self.channels = channel_names(signals, self.cost is not None)
        self._predicted = [self.channels.index(name) for name in (signals.outputs if self.cost else signals.targets)]
        self._rows = recipe.history + 1
        self._horizon = recipe.horizon
        self._inputs = len(signals.inputs)
        self._measured = len(signals.measurements)
        self._slopes: dict[bytes, np.ndarray] = {}

    @property
    def A(self) -> np.ndarray:
        """That of the autoregression, on the last rows of the measurements."""
        return self.linear.autoregression.operator

    def encode(self, past: Rows) -> Encoded:
        return self.encoded(Past(past.measurements, np.concatenate([past.inputs, past.disturbances], -1)))

    def encoded(self, past: Past) -> Encoded:
        """From any number of rows."""
        past = past.last(self._rows)
        lifted = Lifted(np.zeros(0), np.zeros(0)) if self.deep is None else self.deep.encode(past)
        return Encoded(*past, *lifted)

    def features(self, disturbances: np.ndarray) -> np.ndarray:
        return disturbances

    def run(self, encoded: Encoded, driven: np.ndarray) -> np.ndarray:
        """The channels at the end of each step."""
        channels = self.linear.run(encoded.past, driven)
        if self.deep is not None:
            _, added = self.deep.each(encoded.past, encoded.lifted, driven, channels)
            channels[..., self.deep.layout.channels] += self.deep.shares * added.mean(axis=0)
        return channels

    def run_many(self, encoded: Encoded, driven: np.ndarray) -> np.ndarray:
        """The same, from one past for each of several futures."""
        count = len(driven)
        past = (np.broadcast_to(part, (count, *part.shape)) for part in encoded.past)
        lifted = (np.repeat(part[:, None], count, axis=1) for part in encoded.lifted)
        return self.run(Encoded(*past, *lifted), driven)

    def targets(self, channels: np.ndarray, driven: np.ndarray) -> np.ndarray:
        """Of these channels, under these drives."""
        targets = channels[..., self._predicted]
        if self.cost is None:
            return targets
        cost = self.cost(np.concatenate([channels[..., : self._measured], driven], -1))
        return np.concatenate([targets, cost[..., None]], -1)

    def roll_out(self, encoded: Encoded, inputs: np.ndarray, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The channels and the targets at the end of each step."""
        driven = np.concatenate([inputs, features], -1)
        channels = self.run(encoded, driven)
        return channels, self.targets(channels, driven)

    def at_rest(self, encoded: Encoded, driven: np.ndarray) -> np.ndarray:
        """At the horizon's end, since an integrator never comes to rest."""
        held = np.repeat(driven[:, None], self._horizon, axis=1)
        return self.targets(self.run_many(encoded, held)[:, -1], driven)

    def linearised(self, encoded: Encoded, driven: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.expansion(encoded, driven, steps)[:2]

    def expansion(
        self, encoded: Encoded, driven: np.ndarray, steps: np.ndarray, corrections: np.ndarray | float = 0.0
    ) -> Expansion:
        """Under drives that are each held for their span of `steps`, with `corrections` added to the channels."""
        channels = span_means(self.linear.run(encoded.past, np.repeat(driven, steps, axis=0)), steps)
        slopes = self._linear_slopes(steps).copy()
        if self.deep is not None:
            added, added_slopes = self.deep.linearised(encoded.past, encoded.lifted, driven, steps, channels, slopes)
            channels[:, self.deep.layout.channels] += added
            slopes[:, self.deep.layout.channels] += added_slopes
        channels += corrections
        targets = self.targets(channels, driven)
        if self.cost is None:
            return Expansion(targets, slopes[:, self._predicted], slopes[:, :0])
        of_drives = np.zeros((len(steps), driven.shape[-1], slopes.shape[-1]))
        of_drives[:, : self._inputs] = np.eye(slopes.shape[-1]).reshape(len(steps), self._inputs, -1)
        of_signals = np.concatenate([slopes[:, : self._measured], of_drives], 1)
        of_cost = self.cost.slopes(np.hstack([channels[:, : self._measured], driven]))[:, None] @ of_signals
        return Expansion(
            targets, np.concatenate([slopes[:, self._predicted], of_cost], 1), self.cost.roots() @ of_signals
        )

    def _linear_slopes(self, steps: np.ndarray) -> np.ndarray:
        """A span's input is a step up at its start, and a step down at its end."""
        if steps.tobytes() not in self._slopes:
            ends = np.cumsum(steps)
            responses = self.linear.step_responses(ends[-1])[..., : self._inputs]
            rise = np.concatenate([0 * responses[:1], responses])
            elapsed = np.arange(1, ends[-1] + 1)[:, None]
            pulses = rise[(elapsed - ends + steps).clip(0)] - rise[(elapsed - ends).clip(0)]
            flat = span_means(pulses.swapaxes(1, 2).reshape(ends[-1], -1), steps)
            self._slopes[steps.tobytes()] = flat.reshape(len(steps), responses.shape[1], -1)
        return self._slopes[steps.tobytes()]


def span_means(rows: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Along the last axis but one."""
    return np.add.reduceat(rows, np.cumsum(steps) - steps, axis=-2) / steps[:, None]
