"""Windows as an epoch of batches, for each form of network."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import torch

from ..forms.parametric import averaging, spans
from ..windows import Rows, Scaling, Windows
from .constant import Batch
from .network import Network
from .parametric import SpanBatch

_BIASED_SHARE = 0.05  # of the windows; more would blunt the model where its sensors are true
_OFFSET_SHARE = 0.5  # of the sensor noise, for an offset that lasts through a window


class Batches(ABC):
    """Order and noise depend on the seed and the epoch alone, so a resumed run is the same.

    With no seed, as for validation, the windows come in order and without noise.
    """

    _noise_left: np.ndarray | float = 1.0
    """The share of a sensor's noise that is left in each row of the past."""

    def __init__(self, source: Windows, scaling: Scaling, network: Network, seed: int | None) -> None:
        self._windows = replace(source, rows=Rows(*(role.astype(np.float32) for role in scaling.apply(source.rows))))
        self._whitening = scaling.whitening.astype(np.float32)
        self._network = network
        known = source.starts[:: 1 + len(source.starts) // 100]
        same = (source.rows.measurements[known, :, None] == source.rows.targets[known, None]).all(axis=0)
        self._to_targets = (same / scaling.target_scale).astype(np.float32)
        """From a change in each measurement to that in the scaled targets which it reads."""
        self._seed = seed

    @abstractmethod
    def _batch(self, past: Rows, starts: np.ndarray) -> Any:
        """These windows, as the network takes them."""

    def __len__(self) -> int:
        return math.ceil(len(self._windows.starts) / self._network.recipe.batch_size)

    def __iter__(self) -> Iterator[Any]:
        starts = self._windows.starts
        random = None
        if self._seed is not None:
            random = np.random.default_rng([self._seed, self._network.epochs_done])
            starts = random.permutation(starts)
        for some in np.array_split(starts, len(self)):
            past = self._past(some)
            shifts = np.zeros((len(some), 1, past.targets.shape[-1]), np.float32)
            if random is not None:
                self._add_noise(past.measurements, random)
                self._add_offsets(past.measurements, shifts, random)
            batch = self._batch(past, some)
            yield batch._replace(targets=batch.targets + torch.from_numpy(shifts))

    def _past(self, starts: np.ndarray) -> Rows:
        return self._windows.past(starts)

    def _add_noise(self, measurements: np.ndarray, random: np.random.Generator) -> None:
        """Half of the shuffled windows get none, and the others a random share of the recipe's."""
        if not (most := self._network.recipe.sensor_noise):
            return
        noisy = measurements[::2]
        count, _, sensors = noisy.shape
        noise = self._noise_left * random.standard_normal(noisy.shape, np.float32)
        noise += _OFFSET_SHARE * random.standard_normal((count, 1, sensors), np.float32)
        noisy += most * random.random((count, 1, 1), np.float32) * noise @ self._whitening

    def _add_offsets(self, measurements: np.ndarray, targets: np.ndarray, random: np.random.Generator) -> None:
        """To a few of the windows. What a sensor reads is predicted as it will read, offset included."""
        if not (most := self._network.recipe.sensor_offset):
            return
        count = int(_BIASED_SHARE * len(measurements))
        spreads = most * np.sqrt(random.random((count, 1, 1), np.float32))
        offsets = spreads * random.standard_normal((count, 1, measurements.shape[-1]), np.float32)
        measurements[:count] += offsets @ self._whitening
        targets[:count] += offsets @ self._to_targets


class StepBatches(Batches):
    """With every future step."""

    def _batch(self, past: Rows, starts: np.ndarray) -> Batch:
        rows = self._windows.rows
        ahead = starts[:, None] + np.arange(self._network.recipe.horizon)
        future = (role.take(ahead, 0) for role in (rows.inputs, rows.disturbances, rows.targets))
        return Batch(*map(torch.from_numpy, (past.inputs, past.disturbances, past.measurements, *future)))


class SpanBatches(Batches):
    """With means of the past, and means over future spans, which makes a long horizon cheap."""

    def __init__(self, source: Windows, scaling: Scaling, network: Network, seed: int | None) -> None:
        super().__init__(source, scaling, network, seed)
        rows = self._windows.rows
        table = np.nan_to_num(np.hstack([rows.inputs, rows.disturbances, rows.targets]))
        self._sums = np.vstack([np.zeros(table.shape[1]), table.cumsum(0, dtype=float)])
        self._steps = spans(network.recipe.horizon)
        self._averaging = averaging(network.recipe.recent_rows, source.history + 1).astype(np.float32)
        self._noise_left = np.linalg.norm(self._averaging, axis=1, keepdims=True)

    def _past(self, starts: np.ndarray) -> Rows:
        return Rows(*(self._averaging @ role for role in self._windows.past(starts)))

    def _batch(self, past: Rows, starts: np.ndarray) -> SpanBatch:
        edges = starts[:, None] + np.cumsum([0, *self._steps])
        stops = self._windows.stops[starts, None]
        means = np.diff(self._sums.take(np.minimum(edges, stops), 0), axis=1) / self._steps[:, None]
        driven, targets = np.split(means, [-past.targets.shape[-1]], -1)
        parts = past.sensed(), driven, targets, edges[:, 1:] <= stops
        return SpanBatch(*(torch.from_numpy(part.astype(np.float32)) for part in parts))
