"""The parametric form in NumPy: its predictions, and their slopes by the inputs. All signals are scaled.

    g[j+1] = A(v[j]) g[j] + (I - A(v[j])) r(v[j])        v = (inputs, disturbances, context)
    y[j]   = h(g[j+1], v[j])

The observables g move linearly under a diagonal operator A, which is stable for any v, towards their rest r.
The first g and the context come from the past. Under a held v the model takes a whole span of steps at once.
"""

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..windows import Rows
from .predictor import SpanPredictor, sigmoid

if TYPE_CHECKING:
    from ..recipe import Recipe, Signals

RATE_RANGE = (1e-3, 4.0)
"""Of an observable's decay, for each step."""
_SPAN_STEPS = (1, 1, 2, 2, 2, 4, 4, 4, 4, 8, 8, 8, 8, 8, 16, 16, 16, 16, *[32] * 12)


def spans(horizon: int) -> np.ndarray:
    """The lengths of ever longer spans that add up to `horizon` steps."""
    return np.diff(np.unique(np.minimum(np.cumsum((0, *_SPAN_STEPS)), horizon)))


@cache
def averaging(recent_rows: tuple[int, ...], rows: int) -> np.ndarray:
    """From so many past rows to the means that the encoder reads: those of the recent rows, and that of all."""
    counts = np.minimum([*recent_rows, rows], rows)[:, None]
    return (np.arange(rows, 0, -1) <= counts) / counts


class Lifted(NamedTuple):
    """What the past says: the first observables, and a context that stays as it is."""

    g: np.ndarray
    context: np.ndarray


def _times(stack: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """A stack of matrices times one, as a single product, which is several times faster."""
    return (stack.reshape(-1, len(matrix)) @ matrix).reshape(*stack.shape[:-1], -1)


class _Perceptron:
    """Two hidden layers beside a linear path."""

    def __init__(self, weights: Mapping[str, np.ndarray], name: str) -> None:
        def layer(part: str) -> tuple[np.ndarray, np.ndarray]:
            return weights[f"{name}.{part}.weight"].T.astype(float, "C"), weights[f"{name}.{part}.bias"].astype(float)

        self._hidden = layer("first"), layer("second")
        self._last, self._offset = layer("last")
        self._linear = weights[f"{name}.linear.weight"].T.astype(float, "C")

    def __call__(self, given: np.ndarray) -> np.ndarray:
        signal = given
        for weight, bias in self._hidden:
            signal = signal @ weight + bias
            signal *= sigmoid(signal)
        return signal @ self._last + given @ self._linear + self._offset

    def with_slopes(self, given: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """For rows of arguments: the results, and their slopes by row, first `count` arguments and result."""
        signal = given
        steepness = []
        for weight, bias in self._hidden:
            signal = signal @ weight + bias
            gate = sigmoid(signal)
            steepness.append((gate * (1 + signal * (1 - gate)))[:, None])
            signal *= gate
        (first, _), (second, _) = self._hidden
        if count < len(self._offset):  # the chain rule is cheaper from its narrow end
            slopes = _times(_times(first[:count] * steepness[0], second) * steepness[1], self._last)
        else:
            slopes = _times(_times(self._last.T * steepness[1], second.T) * steepness[0], first[:count].T).swapaxes(
                1, 2
            )
        return signal @ self._last + given @ self._linear + self._offset, slopes + self._linear[:count]


def _rates(raw: np.ndarray) -> np.ndarray:
    return RATE_RANGE[0] + RATE_RANGE[1] * sigmoid(raw)


def _left(rates: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share of an offset from rest that is left after a span, and its mean over the span."""
    gone = -np.expm1(-steps * rates)
    return 1 - gone, gone / (steps * np.expm1(rates))


class ParametricPredictor(SpanPredictor[Lifted]):
    """Trained weights. `driven` has the inputs and then the disturbances, for each span."""

    def __init__(self, weights: Mapping[str, np.ndarray], signals: "Signals", recipe: "Recipe") -> None:
        self._size = recipe.observables
        self._inputs = len(signals.inputs)
        self._recent_rows = recipe.recent_rows
        self._encoder = _Perceptron(weights, "encoder")
        self._operator = _Perceptron(weights, "operator")
        self._decoder = _Perceptron(weights, "decoder")

    def encode(self, past: Rows) -> Lifted:
        """From means of the past rows."""
        rows = past.sensed()
        means = averaging(self._recent_rows, rows.shape[-2]) @ rows
        flat = self._encoder(means.reshape(*means.shape[:-2], -1))
        return Lifted(flat[..., : self._size], flat[..., self._size :])

    def features(self, disturbances: np.ndarray) -> np.ndarray:
        """The networks take the disturbances as they are."""
        return disturbances

    @staticmethod
    def _with_context(lifted: Lifted, driven: np.ndarray) -> np.ndarray:
        count = driven.shape[-1]
        given = np.empty((*driven.shape[:-1], count + lifted.context.shape[-1]))
        given[..., :count] = driven
        given[..., count:] = lifted.context[..., None, :]
        return given

    def at_rest(self, lifted: Lifted, driven: np.ndarray) -> np.ndarray:
        """The targets if each row of `driven` were held for ever."""
        given = self._with_context(lifted, driven)
        return self._decoder(np.concatenate([self._operator(given)[..., : self._size], given], -1))

    def roll_out(self, lifted: Lifted, inputs: np.ndarray, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The observables and the targets at the end of each step."""
        given = self._with_context(lifted, np.concatenate([inputs, features], -1))
        operator = self._operator(given)
        rest, raw = operator[..., : self._size], operator[..., self._size :]
        at_end, on_average = _left(_rates(raw), np.ones(1))
        means = rest + on_average * self._offsets(lifted.g, rest, at_end)
        return means, self._decoder(np.concatenate([means, given], -1))

    @staticmethod
    def _offsets(state: np.ndarray, rest: np.ndarray, at_end: np.ndarray) -> np.ndarray:
        """From each span's rest, at its start."""
        offsets = -rest
        offsets[..., 0, :] += state
        offsets[..., 1:, :] += rest[..., :-1, :]
        by_span = offsets.swapaxes(0, -2)
        for before, offset, left in zip(by_span, by_span[1:], at_end.swapaxes(0, -2), strict=False):
            offset += left * before
        return offsets

    def linearised(self, lifted: Lifted, driven: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The targets' means over spans of `steps`, and slopes by span, target, and each span's inputs in turn."""
        inputs = self._inputs
        size = self._size
        lengths = steps[:, None]
        given = self._with_context(lifted, driven)
        operator, operator_slopes = self._operator.with_slopes(given, inputs)
        rest, raw = operator[:, :size], operator[:, size:]
        rates = _rates(raw)
        at_end, on_average = _left(rates, lengths)
        offsets = self._offsets(lifted.g, rest, at_end)

        above_least = rates - RATE_RANGE[0]
        rest_slopes = operator_slopes[..., :size]
        rate_slopes = operator_slopes[..., size:] * (above_least * (1 - above_least / RATE_RANGE[1]))[:, None]
        end_by_rate = -lengths * at_end
        average_by_rate = (at_end - on_average * np.exp(rates)) / np.expm1(rates)
        end_slopes = (1 - at_end)[:, None] * rest_slopes + (offsets * end_by_rate)[:, None] * rate_slopes
        own_slopes = (1 - on_average)[:, None] * rest_slopes + (offsets * average_by_rate)[:, None] * rate_slopes

        every = np.arange(len(steps))
        response = np.zeros((len(steps), len(steps), inputs, size))  # of the span's first state, by earlier inputs
        response[every[1:], every[:-1]] = end_slopes[:-1]
        for span in range(1, len(steps) - 1):
            np.multiply(response[span, :span], at_end[span], out=response[span + 1, :span])

        means = rest + on_average * offsets
        targets, read_out = self._decoder.with_slopes(np.concatenate([means, given], -1), size + inputs)
        by_first_state = on_average[..., None] * read_out[:, :size]
        slopes = (response.reshape(len(steps), -1, size) @ by_first_state).reshape(*response.shape[:-1], -1)
        slopes[every, every] = own_slopes @ read_out[:, :size] + read_out[:, size:]
        return targets, slopes.reshape(len(steps), len(steps) * inputs, -1).swapaxes(1, 2)
