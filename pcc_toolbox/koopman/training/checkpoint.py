"""The record of a training run, saved as it goes. Lightning's own checkpoints are pickles, so these are not."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning.pytorch import Callback
from safetensors import SafetensorError, safe_open
from safetensors.torch import save_file

from ...common.files import atomic_path

_SECONDS_BETWEEN = 5.0


class Record(Callback):
    """Keeps the loss curves and the best weights, and resumes the run whose data and recipe give `key`."""

    def __init__(self, path: Path | None, key: str, advance: Callable[..., None]) -> None:
        self.path = path
        self.key = key
        self._advance = advance
        self.loss: dict[str, list[float]] = {"training": [], "validation": []}
        self.best: dict[str, np.ndarray] = {}
        self._batches: dict[str, list[tuple[float, int]]] = {"training": [], "validation": []}
        self._saved: dict[str, torch.Tensor] = {}
        self._saved_at = -np.inf
        if path is not None and path.exists():
            self._read(path)

    def _read(self, path: Path) -> None:
        try:
            with safe_open(path, "pt") as file:
                key = file.metadata()["key"]
                self.loss = json.loads(file.metadata()["loss"])
                self._saved = {name: file.get_tensor(name).clone() for name in file.keys()}  # noqa: SIM118
        except (SafetensorError, KeyError, TypeError):
            raise ValueError(f"{path} is not a sound checkpoint. Delete it to train from the start.") from None
        if key != self.key:
            raise ValueError(
                f"{path} is from other data or settings, or another version of the toolbox. "
                "Delete it, or choose another folder."
            )
        self.best = {name: tensor.numpy() for name, tensor in self._part("best").items()}
        self._advance(len(self.loss["training"]))

    def _part(self, prefix: str) -> dict[str, torch.Tensor]:
        return {k.split("/")[1]: tensor for k, tensor in self._saved.items() if k.startswith(f"{prefix}/")}

    def on_train_start(self, trainer: Any, network: Any) -> None:
        if self._saved:
            network.load_state_dict(self._part("now"))
            for name, parameter in network.named_parameters():
                trainer.optimizers[0].state[parameter] = self._part(f"adam {name}")

    def on_train_batch_end(self, trainer: Any, network: Any, outputs: Any, batch: Any, index: int) -> None:
        self._batches["training"].append((outputs["loss"].item(), len(batch.targets)))

    def on_validation_batch_end(
        self, trainer: Any, network: Any, outputs: Any, batch: Any, index: int, loader: int = 0
    ) -> None:
        self._batches["validation"].append((outputs.item(), len(batch.targets)))

    def on_train_epoch_end(self, trainer: Any, network: Any) -> None:
        for name, batches in self._batches.items():
            losses, sizes = zip(*batches, strict=True)
            self.loss[name].append(float(np.average(losses, weights=sizes)))
            batches.clear()
        if not np.isfinite(self.loss["training"][-1] + self.loss["validation"][-1]):
            raise RuntimeError("Training diverged. Lower the recipe's learning_rate, or check the data's units.")
        if self.loss["validation"][-1] <= min(self.loss["validation"]):
            self.best = network.arrays()
        network.epochs_done += 1
        if self.path is not None and time.monotonic() - self._saved_at > _SECONDS_BETWEEN:
            self._write(self.path, network, trainer.optimizers[0])
        self._advance()

    def _write(self, path: Path, network: Any, optimiser: Any) -> None:
        tensors = {f"now/{name}": tensor for name, tensor in network.state_dict().items()}
        tensors |= {f"best/{name}": torch.from_numpy(array) for name, array in self.best.items()}
        for name, parameter in network.named_parameters():
            tensors |= {f"adam {name}/{key}": moment for key, moment in optimiser.state[parameter].items()}
        with atomic_path(path) as scratch:
            save_file(tensors, scratch, {"key": self.key, "loss": json.dumps(self.loss)})
        self._saved_at = time.monotonic()
