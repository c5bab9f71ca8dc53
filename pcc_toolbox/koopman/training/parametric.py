"""The parametric form as a Lightning module; `forms.parametric` has its equations."""

import math
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ..forms.parametric import RATE_RANGE, spans
from ..recipe import Recipe, Signals
from .network import Network
from .soap import Soap

_WARM_UP_SHARE = 0.02
_FIRST_WEIGHT = 3  # extra, on the first spans: the controller acts on them
_FIRST_SPANS = 3


class SpanBatch(NamedTuple):
    """Means of the past measurements, inputs and disturbances, and then the means over each future span."""

    past: Tensor
    driven: Tensor
    targets: Tensor
    known: Tensor
    """1 for a span that ends within its episode."""


class _Perceptron(nn.Module):
    """Two hidden layers beside a linear path."""

    def __init__(self, given: int, width: int, results: int) -> None:
        super().__init__()
        self.first = nn.Linear(given, width)
        self.second = nn.Linear(width, width)
        self.last = nn.Linear(width, results)
        self.linear = nn.Linear(given, results, bias=False)

    def forward(self, given: Tensor) -> Tensor:
        hidden = nn.functional.silu(self.second(nn.functional.silu(self.first(given))))
        return self.last(hidden) + self.linear(given)


class SoapNetwork(Network):
    """Trained by SOAP, at a rate that rises briefly and then falls in a line."""

    def configure_optimizers(self) -> Any:
        return Soap(self.parameter_groups())

    def on_train_batch_start(self, batch: Any, index: int) -> None:
        progress = (self.epochs_done + (index + 1) / self.trainer.num_training_batches) / self.recipe.epochs
        last = self.recipe.final_rate_share
        self.set_rate_share(min(progress / _WARM_UP_SHARE, last + (1 - last) * (1 - progress)))


class ParametricDNKO(SoapNetwork):
    """An encoder, the operator's own network, and a decoder. It predicts over spans of `steps`."""

    def __init__(self, signals: Signals, recipe: Recipe, steps: np.ndarray | None = None) -> None:
        super().__init__(recipe)
        size = recipe.observables
        driven = len(signals.inputs) + len(signals.disturbances)
        given = driven + recipe.lstm_cells
        seen = (len(recipe.recent_rows) + 1) * (len(signals.measurements) + driven)
        self.encoder = _Perceptron(seen, 2 * recipe.width, size + recipe.lstm_cells)
        self.operator = _Perceptron(given, recipe.width, 2 * size)
        self.decoder = _Perceptron(size + given, recipe.width, len(signals.targets))
        self.steps = torch.tensor(spans(recipe.horizon) if steps is None else steps, dtype=torch.float32)[:, None]
        self.span_weights = 1 + _FIRST_WEIGHT * torch.exp(-torch.arange(len(self.steps)) / _FIRST_SPANS)
        with torch.no_grad():  # start as a bank of lags, from instant to half the horizon
            lags = torch.logspace(math.log10(0.5), math.log10(1 + recipe.horizon / 2), size)
            self.operator.last.bias[size:] = torch.logit(1 / lags / RATE_RANGE[1])
        self._level_rates()

    def _level_rates(self) -> None:
        """Make the operator the same for all inputs."""
        with torch.no_grad():
            self.operator.last.weight[self.recipe.observables :] = 0
            self.operator.linear.weight[self.recipe.observables :] = 0

    def forward(self, batch: SpanBatch) -> Tensor:
        """The means of the targets over each span."""
        flat = self.encoder(batch.past.flatten(1))
        state, context = flat.split([self.recipe.observables, self.recipe.lstm_cells], -1)
        given = torch.cat([batch.driven, context[:, None].expand(-1, len(self.steps), -1)], -1)
        rest, raw = self.operator(given).chunk(2, -1)
        rates = RATE_RANGE[0] + RATE_RANGE[1] * torch.sigmoid(raw.contiguous())
        gone = 1 - torch.exp(-self.steps * rates)
        starts = []
        for span_rest, span_gone in zip(rest.unbind(1), gone.unbind(1), strict=True):
            starts.append(state)
            state = torch.lerp(state, span_rest, span_gone)
        means = torch.lerp(rest, torch.stack(starts, 1), gone / (self.steps * (torch.exp(rates) - 1)))
        return self.decoder(torch.cat([means, given], -1))

    def loss(self, batch: SpanBatch) -> Tensor:
        """The geometric mean of the targets' losses, so that halving any one's error counts alike."""
        misses = (self(batch) - batch.targets).square()
        if width := self.recipe.robust_width:
            misses = (misses + width**2).sqrt() - width
        weights = (batch.known * self.span_weights)[..., None]
        return ((misses * weights).sum((0, 1)) / weights.sum() + 1e-5).log().mean().exp()


class LinearDNKO(ParametricDNKO):
    """Only the linear paths learn, and the rates stay the same for all inputs."""

    def __init__(self, signals: Signals, recipe: Recipe) -> None:
        super().__init__(signals, recipe)
        for part in (self.encoder, self.operator, self.decoder):
            part.last.weight.requires_grad_(False).zero_()

    def optimizer_step(self, *arguments: Any, **options: Any) -> None:
        super().optimizer_step(*arguments, **options)
        self._level_rates()
