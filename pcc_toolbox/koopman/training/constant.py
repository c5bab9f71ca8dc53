"""The deep neural Koopman operator (DNKO) as a Lightning module, in the two forms with a constant A.

    g[j+1] = A g[j] + B u[j] + D d[j]
    y[j]   = C g[j+1] + F d[j]
    c[j]   = g[j+1]' diag(Q) g[j+1] + P' g[j+1] + b,   Q >= 0

All signals are scaled. The first g, and B, D, C, F, Q, P and b, come from the latest measurement and an LSTM over
the past.
"""

import math
from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ..forms.encoders import CURVATURE_OFFSET, LINEAR_SHARE, Encoder, LinearPathEncoder, PaperEncoder
from ..recipe import Recipe, Signals
from .network import Network

RATE_STEPS = 20
# In the robust loss, the first steps and the cost count more: the controller acts on them.
_EARLY_WEIGHT = 3
_EARLY_STEPS = 8
_COST_WEIGHT = 3


class Batch(NamedTuple):
    """Windows of `history` + 1 past rows and `horizon` future ones."""

    past_inputs: Tensor
    past_disturbances: Tensor
    past_measurements: Tensor
    inputs: Tensor
    disturbances: Tensor
    targets: Tensor


def _perceptron(first: int, width: int, last: int, activation: type[nn.Module]) -> nn.Sequential:
    return nn.Sequential(
        nn.Linear(first, width), activation(), nn.Linear(width, width), activation(), nn.Linear(width, last)
    )


class DNKO(Network):
    """The roll-out, the loss and the optimiser of a constant A. Each form supplies its own networks."""

    twin: type[Encoder]
    """The same networks in NumPy."""
    pre_encoder: nn.Module
    lstm: nn.LSTM

    def __init__(self, signals: Signals, recipe: Recipe) -> None:
        super().__init__(recipe)
        self.shapes = self.twin.shapes(signals, recipe)
        self.sizes = [math.prod(shape) for shape in self.shapes.values()]
        self.measured = len(signals.measurements)
        self.sensed = self.measured + len(signals.inputs) + len(signals.disturbances)

    @abstractmethod
    def transition(self) -> tuple[Tensor, Tensor]:
        """A, and the factor on each row of B and D."""

    @abstractmethod
    def read_out(self, measurements: Tensor, driven: Tensor, memory: Tensor) -> Tensor:
        """All state-dependent parts, side by side."""

    @abstractmethod
    def curvature(self, raw: Tensor) -> Tensor:
        """Q, which must not be negative."""

    @abstractmethod
    def features(self, batch: Batch) -> Tensor:
        """The d of the equations."""

    @abstractmethod
    def decay(self, progress: float) -> float:
        """How far the learning rate has fallen, from 0 to 1, at this share of the training."""

    def encode(self, batch: Batch) -> dict[str, Tensor]:
        """The state-dependent parts, by name."""
        measurements = batch.past_measurements
        driven = torch.cat([batch.past_inputs, batch.past_disturbances], -1)
        _, (memory, _) = self.lstm(self.pre_encoder(torch.cat([measurements[:, :-1], driven[:, 1:]], -1)))
        flat = self.read_out(measurements, driven, memory[0])
        pieces = zip(self.shapes.items(), flat.split(self.sizes, -1), strict=True)
        parts = {name: piece.reshape(len(flat), *shape) for (name, shape), piece in pieces}
        parts["Q"] = self.curvature(parts["Q"])
        return parts

    def forward(self, batch: Batch) -> Tensor:
        """The outputs and the cost at the end of each future step."""
        part = self.encode(batch)
        features = self.features(batch)
        transition, speed = self.transition()
        drive = torch.cat([part["B"], part["D"]], -1) * speed[:, None]
        transposed = transition.T
        state = part["g"]
        states = []
        for push in (torch.cat([batch.inputs, features], -1) @ drive.mT).unbind(1):
            state = torch.addmm(push, state, transposed)
            states.append(state)
        lifted = torch.stack(states, 1)
        linear = lifted @ torch.cat([part["C"], part["P"][:, None]], 1).mT
        cost = linear[..., -1:] + lifted.square() @ part["Q"][..., None] + part["b"][:, None, None]
        return torch.cat([linear[..., :-1] + features @ part["F"].mT, cost], -1)

    def loss(self, batch: Batch) -> Tensor:
        """The multi-step loss."""
        error = self(batch) - batch.targets
        width = self.recipe.robust_width
        if not width:
            return error.square().mean()
        # Far from normal operation no convex model fits. Linear growth keeps those windows from ruling.
        early = _EARLY_WEIGHT * torch.exp(-torch.arange(error.shape[1]) / _EARLY_STEPS)
        weight = torch.ones(error.shape[1:]) + early[:, None]
        weight[:, -1] *= _COST_WEIGHT
        return (((error.square() + width**2).sqrt() - width) * weight).mean() / weight.mean()

    def configure_optimizers(self) -> Any:
        return torch.optim.Adam(self.parameter_groups(), fused=True)

    def on_train_epoch_start(self) -> None:
        stage = RATE_STEPS * self.epochs_done // self.recipe.epochs
        self.set_rate_share(self.recipe.final_rate_share ** self.decay(stage / (RATE_STEPS - 1)))

    def arrays(self) -> dict[str, np.ndarray]:
        """With A worked out."""
        transition, speed = (tensor.detach().numpy().copy() for tensor in self.transition())
        return {**super().arrays(), "A": transition, "speed": speed}


class PaperDNKO(DNKO):
    """The published form: one network for each part."""

    twin = PaperEncoder

    def __init__(self, signals: Signals, recipe: Recipe) -> None:
        super().__init__(signals, recipe)
        width = recipe.width
        cells = recipe.lstm_cells
        self.pre_encoder = _perceptron(self.sensed, width, width, nn.ReLU)
        self.lstm = nn.LSTM(width, cells, batch_first=True)
        self.heads = nn.ModuleList(_perceptron(self.measured + cells, width, size, nn.ReLU) for size in self.sizes)
        self.coupling = nn.Parameter(0.8 * torch.eye(recipe.observables))

    def transition(self) -> tuple[Tensor, Tensor]:
        return self.coupling, torch.ones(len(self.coupling))

    def read_out(self, measurements: Tensor, driven: Tensor, memory: Tensor) -> Tensor:
        return torch.cat([head(torch.cat([measurements[:, -1], memory], -1)) for head in self.heads], -1)

    def curvature(self, raw: Tensor) -> Tensor:
        return raw.relu()

    def features(self, batch: Batch) -> Tensor:
        return batch.disturbances

    def decay(self, progress: float) -> float:
        return progress


class LinearPathDNKO(DNKO):
    """A linear model, which one network corrects."""

    twin = LinearPathEncoder

    def __init__(self, signals: Signals, recipe: Recipe) -> None:
        super().__init__(signals, recipe)
        size = recipe.observables
        cells = recipe.lstm_cells
        self.pre_encoder = _perceptron(self.sensed, 2 * cells, 2 * cells, nn.SiLU)
        self.lstm = nn.LSTM(2 * cells, cells, batch_first=True)
        seen = 2 * self.sensed  # each signal's latest value and its mean
        correction = _perceptron(seen + cells, recipe.width, sum(self.sizes), nn.SiLU)
        self.heads = nn.ModuleList([correction])
        self.linear = nn.Linear(seen, sum(self.sizes))
        for weight in (self.linear.weight, *correction[-1].parameters()):
            nn.init.zeros_(weight)
        nn.init.normal_(self.linear.bias, std=0.15)
        # Start as a bank of lags, from instant to a few horizons, each with a steady gain near one.
        lags = torch.logspace(math.log10(0.3), math.log10(3 * recipe.horizon), size)
        self.speeds = nn.Parameter(torch.logit(1 - torch.exp(-1 / lags)))
        self.coupling = nn.Parameter(torch.zeros(size, size))

    def transition(self) -> tuple[Tensor, Tensor]:
        speed = torch.sigmoid(self.speeds)
        return torch.diag(1 - speed) + 0.3 * speed[:, None] * self.coupling, speed

    def read_out(self, measurements: Tensor, driven: Tensor, memory: Tensor) -> Tensor:
        seen = torch.cat([measurements[:, -1], driven[:, -1], measurements.mean(1), driven.mean(1)], -1)
        correction = self.heads[0](torch.cat([seen, memory], -1))
        return correction + LINEAR_SHARE * self.linear(seen) + (1 - LINEAR_SHARE) * self.linear.bias

    def curvature(self, raw: Tensor) -> Tensor:
        return nn.functional.softplus(raw - CURVATURE_OFFSET)

    def features(self, batch: Batch) -> Tensor:
        return torch.cat([batch.disturbances, batch.disturbances**2, torch.ones_like(batch.inputs[..., :1])], -1)

    def decay(self, progress: float) -> float:
        return progress**2  # stays longer at high rates
