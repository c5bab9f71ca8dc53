"""The deep neural Koopman operator (DNKO) as a Lightning module. All signals are scaled.

    g[j+1] = A g[j] + B u[j] + D d[j]
    y[j]   = C g[j+1] + F d[j]
    c[j]   = g[j+1]' diag(Q) g[j+1] + P' g[j+1] + b,   Q >= 0

A is constant. The first g, and B, D, C, F, Q, P and b, come from the latest measurement and an LSTM over the past.
"""

import math
from typing import Any

import numpy as np
import torch
from lightning.pytorch import LightningModule
from torch import Tensor, nn

from .recipe import Recipe, Signals, head_shapes

RATE_STEPS = 20


def _network(sizes: list[int], activation: type[nn.Module]) -> nn.Sequential:
    first, width, last = sizes
    return nn.Sequential(
        nn.Linear(first, width), activation(), nn.Linear(width, width), activation(), nn.Linear(width, last)
    )


class DNKO(LightningModule):
    """A batch is (past inputs, past disturbances, past measurements, inputs, disturbances, targets)."""

    def __init__(self, signals: Signals, recipe: Recipe) -> None:
        super().__init__()
        self.recipe, self.shapes, self.epochs_done = recipe, head_shapes(signals, recipe), 0
        self.sizes = [math.prod(shape) for shape in self.shapes.values()]
        size, width, cells = recipe.observables, recipe.width, recipe.lstm_cells
        measured, driven = len(signals.measurements), len(signals.inputs) + len(signals.disturbances)
        if recipe.linear_path:
            self.pre_encoder = _network([measured + driven, 2 * cells, 2 * cells], nn.SiLU)
            self.lstm = nn.LSTM(2 * cells, cells, batch_first=True)
            linear = 2 * (measured + driven)
            self.heads = nn.ModuleList([_network([linear + cells, width, sum(self.sizes)], nn.SiLU)])
            self.linear = nn.Linear(linear, sum(self.sizes))
            for weight in (self.linear.weight, *list(self.heads.parameters())[-2:]):
                nn.init.zeros_(weight)
            nn.init.normal_(self.linear.bias, std=0.15)
            # Start as a bank of lags, from instant to a few horizons, each with a steady gain near one.
            lags = torch.logspace(math.log10(0.3), math.log10(3 * recipe.horizon), size)
            self.speeds = nn.Parameter(torch.logit(1 - torch.exp(-1 / lags)))
            self.coupling = nn.Parameter(torch.zeros(size, size))
        else:
            self.pre_encoder = _network([measured + driven, width, width], nn.ReLU)
            self.lstm = nn.LSTM(width, cells, batch_first=True)
            self.heads = nn.ModuleList(_network([measured + cells, width, n], nn.ReLU) for n in self.sizes)
            self.coupling = nn.Parameter(0.8 * torch.eye(size))

    def transition(self) -> tuple[Tensor, Tensor]:
        """A, and the factor on each row of B and D."""
        if not self.recipe.linear_path:
            return self.coupling, torch.ones(len(self.coupling))
        speed = torch.sigmoid(self.speeds)
        return torch.diag(1 - speed) + 0.3 * speed[:, None] * self.coupling, speed

    def encode(self, inputs: Tensor, disturbances: Tensor, measurements: Tensor) -> dict[str, Tensor]:
        """The state-dependent parts, from `history` + 1 past rows."""
        driven, now = torch.cat([inputs, disturbances], -1), measurements[:, -1]
        _, (memory, _) = self.lstm(self.pre_encoder(torch.cat([measurements[:, :-1], driven[:, 1:]], -1)))
        if self.recipe.linear_path:
            now = torch.cat([now, driven[:, -1], measurements.mean(1), driven.mean(1)], -1)
        flat = torch.cat([head(torch.cat([now, memory[0]], -1)) for head in self.heads], -1)
        if self.recipe.linear_path:
            flat = flat + 0.1 * self.linear(now) + 0.9 * self.linear.bias
        pieces = zip(self.shapes.items(), flat.split(self.sizes, -1), strict=True)
        parts = {name: piece.reshape(len(flat), *shape) for (name, shape), piece in pieces}
        parts["Q"] = nn.functional.softplus(parts["Q"] - 3) if self.recipe.linear_path else parts["Q"].relu()
        return parts

    def forward(self, *batch: Tensor) -> Tensor:
        """The outputs and the cost at the end of each future step."""
        part, (inputs, disturbances) = self.encode(*batch[:3]), batch[3:5]
        if self.recipe.linear_path:
            disturbances = torch.cat([disturbances, disturbances**2, torch.ones_like(inputs[..., :1])], -1)
        transition, speed = self.transition()
        drive = torch.cat([part["B"], part["D"]], -1) * speed[:, None]
        state, states, transposed = part["g"], [], transition.T
        for push in (torch.cat([inputs, disturbances], -1) @ drive.mT).unbind(1):
            state = torch.addmm(push, state, transposed)
            states.append(state)
        lifted = torch.stack(states, 1)
        linear = lifted @ torch.cat([part["C"], part["P"][:, None]], 1).mT
        cost = linear[..., -1:] + lifted.square() @ part["Q"][..., None] + part["b"][:, None, None]
        return torch.cat([linear[..., :-1] + disturbances @ part["F"].mT, cost], -1)

    def loss(self, batch: tuple[Tensor, ...]) -> Tensor:
        """The multi-step loss."""
        error, width = self(*batch[:5]) - batch[5], self.recipe.robust_width
        if not width:
            return error.square().mean()
        # Far from normal operation no convex model fits. Linear growth keeps those windows from ruling.
        weight = torch.ones(error.shape[1:]) + 3 * torch.exp(-torch.arange(error.shape[1]) / 8)[:, None]
        weight[:, -1] *= 3
        return (((error.square() + width**2).sqrt() - width) * weight).mean() / weight.mean()

    def training_step(self, batch: tuple[Tensor, ...], index: int) -> Tensor:
        return self.loss(batch)

    def validation_step(self, batch: tuple[Tensor, ...], index: int) -> Tensor:
        return self.loss(batch)

    def configure_optimizers(self) -> Any:
        weights = [p for name, p in self.named_parameters() if "weight" in name]
        others = [p for name, p in self.named_parameters() if "weight" not in name]
        decay = 2 * self.recipe.l2 / sum(p.numel() for p in weights)  # the gradient of l2 * mean(weight^2)
        groups: list[dict[str, Any]] = [{"params": weights, "weight_decay": decay}, {"params": others}]
        return torch.optim.Adam(groups, fused=True)

    def on_train_epoch_start(self) -> None:
        stage = RATE_STEPS * self.epochs_done // self.recipe.epochs / (RATE_STEPS - 1)
        # The improved recipe stays longer at high rates before it falls off.
        rate = self.recipe.learning_rate * self.recipe.final_rate_share ** (stage ** (1 + self.recipe.linear_path))
        for group in self.trainer.optimizers[0].param_groups:
            group["lr"] = rate

    def arrays(self) -> dict[str, np.ndarray]:
        """A copy of the weights, with A worked out."""
        tensors = {**self.state_dict(), **dict(zip(("A", "speed"), self.transition(), strict=True))}
        return {name: tensor.detach().numpy().copy() for name, tensor in tensors.items()}
