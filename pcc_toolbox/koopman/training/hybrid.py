"""The deep part of the hybrid form as a Lightning module; `forms.deep_part` says what it is."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ..forms.deep_part import step_lengths
from ..recipe import Recipe, Signals
from ..samples import FOLDS
from .parametric import ParametricDNKO, SoapNetwork, SpanBatch


class MemberBatches(NamedTuple):
    """A batch of its own for each member."""

    members: list[SpanBatch]

    @property
    def targets(self) -> Tensor:
        return self.members[0].targets


class HybridDNKO(SoapNetwork):
    """The members learn side by side. Each starts by adding nothing."""

    def __init__(self, signals: Signals, recipe: Recipe) -> None:
        super().__init__(recipe)
        members = [ParametricDNKO(signals, recipe, step_lengths(recipe.horizon)) for _ in range(FOLDS)]
        for member in members:
            for weight in (*member.decoder.last.parameters(), member.decoder.linear.weight):
                nn.init.zeros_(weight)
        self.members = nn.ModuleList(members)

    def loss(self, batch: MemberBatches) -> Tensor:
        pairs = zip(self.members, batch.members, strict=True)
        return torch.stack([member.loss(own) for member, own in pairs]).mean()  # type: ignore[operator]


class Epochs:
    """Each member's windows in batches. Seed and epoch alone decide their order; with no seed it is kept."""

    def __init__(self, tables: Sequence[SpanBatch], network: HybridDNKO, seed: int | None) -> None:
        self._tables = tables
        self._network = network
        self._seed = seed

    def __len__(self) -> int:
        return math.ceil(min(len(table.past) for table in self._tables) / self._network.recipe.batch_size)

    def __iter__(self) -> Iterator[MemberBatches]:
        orders = [np.arange(len(table.past)) for table in self._tables]
        if self._seed is not None:
            orders = list(map(np.random.default_rng([self._seed, self._network.epochs_done]).permutation, orders))
        for picks in zip(*(np.array_split(order, len(self)) for order in orders), strict=True):
            pairs = zip(self._tables, map(torch.from_numpy, picks), strict=True)
            yield MemberBatches([SpanBatch(*(part[some] for part in table)) for table, some in pairs])
