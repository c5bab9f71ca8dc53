"""What training asks of the network of every form."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from lightning.pytorch import LightningModule
from torch import Tensor

from ..recipe import Recipe


class Network(LightningModule, ABC):
    """A form's trainable weights, with its loss and its optimiser."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        self.recipe = recipe
        self.epochs_done = 0

    @abstractmethod
    def loss(self, batch: Any) -> Tensor:
        """The multi-step loss."""

    def training_step(self, batch: Any, index: int) -> Tensor:
        return self.loss(batch)

    def validation_step(self, batch: Any, index: int) -> Tensor:
        return self.loss(batch)

    def parameter_groups(self) -> list[dict[str, Any]]:
        """The weights, with their decay, and the rest."""
        weights = [p for name, p in self.named_parameters() if "weight" in name]
        others = [p for name, p in self.named_parameters() if "weight" not in name]
        decay = 2 * self.recipe.l2 / sum(p.numel() for p in weights)  # the gradient of l2 * mean(weight^2)
        return [{"params": weights, "weight_decay": decay}, {"params": others}]

    def set_rate_share(self, share: float) -> None:
        """Go on at this share of the recipe's learning rate."""
        for group in self.trainer.optimizers[0].param_groups:
            group["lr"] = share * self.recipe.learning_rate

    def arrays(self) -> dict[str, np.ndarray]:
        """A copy of the weights."""
        return {name: tensor.detach().numpy().copy() for name, tensor in self.state_dict().items()}
