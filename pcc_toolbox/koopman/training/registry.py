"""The network of each form, and the batches that it learns from."""

from collections.abc import Callable
from typing import NamedTuple

from ..recipe import Recipe, Signals
from .batches import Batches, SpanBatches, StepBatches
from .constant import LinearPathDNKO, PaperDNKO
from .network import Network
from .parametric import LinearDNKO, ParametricDNKO


class Learner(NamedTuple):
    """The part of a form that needs PyTorch."""

    network: Callable[[Signals, Recipe], Network]
    batches: type[Batches]


LEARNERS = {
    "paper": Learner(PaperDNKO, StepBatches),
    "improved": Learner(LinearPathDNKO, StepBatches),
    "parametric": Learner(ParametricDNKO, SpanBatches),
    "linear": Learner(LinearDNKO, SpanBatches),
}
"""By the name of each form that is one network."""
