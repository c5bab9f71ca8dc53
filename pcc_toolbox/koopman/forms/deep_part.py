"""The deep part of the hybrid form: a few small parametric Koopman models of what the linear model leaves over.

Each has learned without one fold of the data, and their mean counts. They are driven by the inputs and by the linear
model's own prediction. Beyond the range of the training data they fade out.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..samples import FOLDS, Past
from ..windows import Rows
from .parametric import Lifted, ParametricPredictor, spans

if TYPE_CHECKING:
    from ..recipe import Recipe, Signals

READ_ROWS = 16
_STEPWISE_HORIZON = 24
_FADING = 0.25  # of a signal's range in training


def step_lengths(horizon: int) -> np.ndarray:
    """A short horizon is taken step by step, and a long one in ever longer spans."""
    return np.ones(horizon, int) if horizon <= _STEPWISE_HORIZON else spans(horizon)


class Layout(NamedTuple):
    """What the networks are given, and how it is scaled. The boxes hold the lowest and highest values in training."""

    channels: np.ndarray
    """Those that they correct."""
    change_scale: np.ndarray
    """Of the linear model's predicted change in each."""
    left_scale: np.ndarray
    """Of what it leaves over."""
    measured_box: np.ndarray
    driven_box: np.ndarray
    change_box: np.ndarray

    def signals(self, outer: "Signals") -> "Signals":
        """The roles as the networks have them."""
        names = tuple(f"channel {channel}" for channel in self.channels)
        return type(outer)((*outer.inputs, *names), outer.disturbances, outer.measurements, names)

    def changes(self, past: Past, linear: np.ndarray) -> np.ndarray:
        """The linear prediction, from the last reading where there is one."""
        last = np.zeros((*linear.shape[:-2], 1, linear.shape[-1]))
        last[..., : past.measured.shape[-1]] = past.measured[..., -1:, :]
        return (linear - last)[..., self.channels] / self.change_scale

    def given(self, driven: np.ndarray, changes: np.ndarray, inputs: int) -> np.ndarray:
        """The drives as the networks take them, within the boxes."""
        driven = driven.clip(*self.driven_box)
        return np.concatenate([driven[..., :inputs], changes.clip(*self.change_box), driven[..., inputs:]], -1)

    def read(self, past: Past, inputs: int) -> Rows:
        """The past as the networks take it."""
        measured, driven = past.last(READ_ROWS)
        given = self.given(driven, np.zeros((*driven.shape[:-1], len(self.channels))), inputs)
        split = inputs + len(self.channels)
        return Rows(given[..., :split], given[..., split:], measured.clip(*self.measured_box), measured[..., :0])

    def familiarity(self, past: Past, driven: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """For each future step: 1 within the boxes, falling to 0 once anything has been far outside them."""
        ahead = np.maximum(_beyond(driven, self.driven_box), _beyond(changes, self.change_box))
        beyond = np.maximum(
            np.maximum.accumulate(ahead, axis=-1), _beyond(past.measured[..., -1:, :], self.measured_box)
        )
        return np.exp(-((beyond / _FADING) ** 2))[..., None]


def _beyond(values: np.ndarray, box: np.ndarray) -> np.ndarray:
    low, high = box
    return (np.maximum(low - values, values - high) / np.maximum(high - low, 1)).max(axis=-1, initial=0)


class DeepPart:
    """`shares` says how much of it counts in each of the layout's channels."""

    def __init__(self, weights: Mapping[str, np.ndarray], signals: "Signals", recipe: "Recipe") -> None:
        self.layout = Layout(*(weights[f"deep.{name}"] for name in Layout._fields))
        self.shares = weights["deep.shares"]
        self._inputs = len(signals.inputs)
        self.members = []
        for member in range(FOLDS):
            prefix = f"members.{member}."
            own = {name.removeprefix(prefix): array for name, array in weights.items() if name.startswith(prefix)}
            self.members.append(ParametricPredictor(own, self.layout.signals(signals), recipe))

    def encode(self, past: Past) -> Lifted:
        """Each member's, along the first axis."""
        rows = self.layout.read(past, self._inputs)
        return Lifted(*map(np.array, zip(*(member.encode(rows) for member in self.members), strict=True)))

    def each(self, past: Past, lifted: Lifted, driven: np.ndarray, linear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By member: its observables, and what it would add at the end of each step if it counted in full."""
        changes = self.layout.changes(past, linear)
        given = self.layout.given(driven, changes, self._inputs)
        runs = [
            member.roll_out(Lifted(*own), given, given[..., :0])
            for member, *own in zip(self.members, *lifted, strict=True)
        ]
        observables, added = map(np.array, zip(*runs, strict=True))
        return observables, added * self.layout.left_scale * self.layout.familiarity(past, driven, changes)

    def linearised(
        self, past: Past, lifted: Lifted, driven: np.ndarray, steps: np.ndarray, linear: np.ndarray, slopes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """What it adds to the means over spans, and to their slopes, given the linear model's."""
        layout = self.layout
        inputs = self._inputs
        changes = layout.changes(past, linear)
        given = layout.given(driven, changes, inputs)
        runs = [
            member.linearised(Lifted(*own), given, steps) for member, *own in zip(self.members, *lifted, strict=True)
        ]
        added, by_given = (np.mean(part, axis=0) for part in zip(*runs, strict=True))
        own_inputs = np.eye(slopes.shape[-1]).reshape(len(steps), inputs, -1)
        given_slopes = np.concatenate([own_inputs, slopes[:, layout.channels] / layout.change_scale[:, None]], 1)
        scale = self.shares * layout.left_scale * layout.familiarity(past, driven, changes)
        return scale * added, scale[..., None] * (by_given @ given_slopes.reshape(-1, slopes.shape[-1]))
