"""do-mpc without its needless warnings, and what its subclasses share: a quick log, copying and refusals."""

import copy
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NoReturn

import casadi as ca
import numpy as np

from ..common.settings import suggest

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # about its optional ONNX and OPC UA features
    import do_mpc

__all__ = [
    "Log",
    "as_row",
    "copied",
    "do_mpc",
    "is_labelled",
    "quietly",
    "refuse_unknown",
    "refused",
    "set_known",
    "signal_names",
]


@contextmanager
def quietly() -> Iterator[None]:
    """Hide the warning that do-mpc's own calls to CasADi set off; nothing that a user does can answer it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*casadi: a numpy function was called", FutureWarning)
        yield


def as_row(given: Any) -> np.ndarray:
    """The numbers of an array, a CasADi matrix or one of do-mpc's structures."""
    return np.array(getattr(given, "cat", given), dtype=float).ravel()


def is_labelled(given: Any) -> bool:
    """Whether these are numbers in one of do-mpc's structures, whose class has moved between CasADi's versions."""
    return isinstance(getattr(given, "master", None), ca.DM)


def refused(name: str, reason: str) -> Callable[..., NoReturn]:
    """A method that stands in for one of do-mpc's which cannot be honoured."""

    def refuse(*_: Any, **__: Any) -> NoReturn:
        raise ValueError(f"{name} cannot be honoured: {reason}")

    refuse.__doc__ = f"Refused: {reason}"
    return refuse


def set_known(settings: Any, changes: Mapping[str, Any], known: Collection[str]) -> None:
    """Change settings. do-mpc's own `set_param` prints a line about an unknown name, and goes on."""
    refuse_unknown(changes, known)
    for name, value in changes.items():
        setattr(settings, name, value)


def refuse_unknown(names: Iterable[str], known: Collection[str]) -> None:
    """Refuse a misspelt setting."""
    for name in names:
        if name not in known:
            raise ValueError(f"{name} is no setting. {suggest(name, known)}")


def copied(part: Any, memo: dict[int, Any]) -> Any:
    """A deep copy of a controller or simulator. It shares the symbolic parts, which never change."""
    memo[id(part.model)] = part.model
    for holder in (part, part.data):
        for value in vars(holder).values():
            if is_labelled(value):
                memo.setdefault(id(value), type(value)(value.struct, data=ca.DM(value.cat)))
            elif hasattr(value, "master") or isinstance(value, ca.Function | ca.SX | ca.MX):
                memo[id(value)] = value
    memo[id(part.data.model)] = part.data.model
    twin = memo[id(part)] = object.__new__(type(part))
    vars(twin).update(copy.deepcopy(vars(part), memo))
    return twin


class Log:
    """Appends rows to a do-mpc `Data` object. Its own `update` copies the whole history at every step."""

    def __init__(self, data: Any) -> None:
        self._data = data
        self._buffers: dict[str, np.ndarray] = {}

    def append(self, **rows: Any) -> None:
        for field, row in rows.items():
            held = getattr(self._data, field)
            buffer = self._buffers.get(field)
            if buffer is None or held.base is not buffer or len(held) == len(buffer):
                buffer = self._buffers[field] = np.empty((2 * len(held) + 16, held.shape[1]))
                buffer[: len(held)] = held
            buffer[len(held)] = np.ravel(row)
            setattr(self._data, field, buffer[: len(held) + 1])


def signal_names(model: Any, kind: str) -> tuple[str, ...]:
    """A name for each element of a model's `_x`, `_u`, `_tvp`, `_y` or `_aux`. Those of a vector count from 1."""
    struct = getattr(model, kind)
    sizes = {name: struct[name].numel() for name in struct.keys() if name != "default"}  # noqa: SIM118
    return tuple(name if size == 1 else f"{name}_{k + 1}" for name, size in sizes.items() for k in range(size))
