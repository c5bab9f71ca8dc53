"""SOAP: Adam in the axes of each weight matrix's own gradients (Vyas and others, arXiv 2409.11321)."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

_MOMENTUM = 0.95
_MEMORY = 0.99
# The axes turn slowly, so a sample of the gradients serves to find them.
_STEPS_BETWEEN_SAMPLES = 4
_STEPS_BETWEEN_AXES = 40
_TINY = 1e-12


class Soap(torch.optim.Optimizer):
    """Its state is all tensors, so that a checkpoint needs no pickle. A matrix's means are kept in its axes."""

    def __init__(self, groups: list[dict[str, Any]]) -> None:
        super().__init__(groups, {"lr": 0.0, "weight_decay": 0.0})

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = None if closure is None else closure()
        with torch.no_grad():
            for group in self.param_groups:
                for weight in group["params"]:
                    if weight.grad is not None:
                        decay = group["weight_decay"]
                        gradient = weight.grad.add(weight, alpha=decay) if decay else weight.grad
                        _descend(weight, gradient, self.state[weight], group["lr"])
        return loss


def _descend(weight: Tensor, gradient: Tensor, state: dict[str, Tensor], rate: float) -> None:
    if not state:
        state.update(step=torch.zeros(()), mean=torch.zeros_like(weight), square=torch.zeros_like(weight))
    step = int(state["step"].add_(1))
    if weight.ndim == 1:
        weight.sub_(_adam(state, gradient, step), alpha=rate)
        return
    if step % _STEPS_BETWEEN_SAMPLES == 1:
        _sample(state, gradient)
    if step % _STEPS_BETWEEN_AXES == 1:
        _turn(state)
    left, right = state["left"], state["right"]
    # New axes may meet a mean for which no size has been gathered yet.
    direction = _adam(state, left.T @ gradient @ right, step).clamp_(-1, 1)
    weight.addmm_(left @ direction, right.T, alpha=-rate)


def _adam(state: dict[str, Tensor], gradient: Tensor, step: int) -> Tensor:
    """The gradient's running mean over its running size."""
    unbiased = (1 - _MEMORY**step) ** 0.5 / (1 - _MOMENTUM**step)
    mean = state["mean"].lerp_(gradient, 1 - _MOMENTUM)
    size = state["square"].lerp_(gradient.square(), 1 - _MEMORY).sqrt().add_(_TINY)
    return mean.div(size).mul_(unbiased)


def _sample(state: dict[str, Tensor], gradient: Tensor) -> None:
    """Add to the running means of the gradient times its transpose, from either side."""
    for name, factor in (("left moment", gradient), ("right moment", gradient.T)):
        if name not in state:
            state[name] = gradient.new_zeros(len(factor), len(factor))
        state[name].addmm_(factor, factor.T, beta=_MEMORY**_STEPS_BETWEEN_SAMPLES)


def _turn(state: dict[str, Tensor]) -> None:
    """Take the eigenvectors of those means as the axes."""
    mean = state["left"] @ state["mean"] @ state["right"].T if "left" in state else state["mean"]
    for side in ("left", "right"):
        state[side] = torch.linalg.eigh(state[f"{side} moment"].double())[1].float().contiguous()
    state["mean"] = state["left"].T @ mean @ state["right"]
