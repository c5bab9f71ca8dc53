"""do-mpc's `bounds`, as the input bounds and output limits of a controller."""

from collections.abc import Mapping, Sequence
from typing import Any

import casadi as ca
import numpy as np

from ..empc.controller import KoopmanController
from .signals import ModelSignals

_OPEN = (-np.inf, np.inf)


def _read(mpc: Any, kind: str) -> np.ndarray:
    """A row of lower and upper bound for each signal of a kind."""
    return np.column_stack([getattr(mpc, f"{kind}_{side}").cat.nonzeros() for side in ("lb", "ub")])


def _write(mpc: Any, kind: str, pairs: Sequence[tuple[float, float]]) -> None:
    low, high = np.reshape(pairs, (-1, 2)).T
    getattr(mpc, f"{kind}_lb").master = ca.DM(low)
    getattr(mpc, f"{kind}_ub").master = ca.DM(high)


class BoundsBridge:
    """Starts `mpc.bounds` at the controller's own, and hands changes on to it."""

    def __init__(
        self,
        mpc: Any,
        signals: ModelSignals,
        input_bounds: Mapping[str, tuple[float, float]],
        aliases: Mapping[str, str],
    ) -> None:
        self._names = signals.names
        self._widest = np.array([input_bounds.get(name, _OPEN) for name in self._names["_u"]], float)
        self._own_limits: Mapping[str, tuple[float, float]] = {}
        self._output_of: dict[str, str] = {}
        if isinstance(mpc.controller, KoopmanController):
            self._own_limits = mpc.controller.settings.output_limits
            for output in mpc.controller.model.signals.outputs:
                for state in self._names["_x"] + self._names["_z"]:
                    if aliases.get(output, output) in (state, signals.sensor_of.get(state)):
                        self._output_of[state] = output
        _write(mpc, "_u", self._widest.tolist())
        for kind in ("_x", "_z"):
            outputs = [self._output_of.get(state, "") for state in self._names[kind]]
            _write(mpc, kind, [self._own_limits.get(output, _OPEN) for output in outputs])

    def input_box(self, mpc: Any) -> np.ndarray:
        """The lowest and the highest inputs. An infinite bound leaves the controller's own."""
        asked = _read(mpc, "_u")
        return np.where(np.isinf(asked), self._widest, asked).T

    def check(self, mpc: Any) -> None:
        """Refuse a bound that the controller cannot keep."""
        for name, pair, (lowest, highest) in zip(self._names["_u"], self.input_box(mpc).T, self._widest, strict=True):
            for bound in pair:
                if not lowest <= bound <= highest:
                    raise ValueError(
                        f"The bound {bound:g} on {name} is outside {lowest:g} to {highest:g}, for which the "
                        "controller was made. Make the controller with wider bounds."
                    )
        for state, pair in self._state_bounds(mpc).items():
            if np.isnan(pair).any():
                raise ValueError(f"A bound on {state} is NaN. Use an infinite one for none.")
            if pair != _OPEN and state not in self._output_of:
                raise ValueError(
                    f"A bound on {state} cannot be honoured, since the controller does not predict it. "
                    f"It can keep bounds on {', '.join(['the inputs', *self._output_of])}."
                )

    def apply(self, mpc: Any) -> None:
        """Make the controller plan within the bounds as they now stand."""
        inputs = dict(zip(self._names["_u"], map(tuple, self.input_box(mpc).T), strict=True))
        states = self._state_bounds(mpc)
        for name, (low, high) in (*inputs.items(), *states.items()):
            if low > high:
                raise ValueError(f"The lower bound on {name}, {low:g}, is above its upper bound, {high:g}.")
        if isinstance(mpc.controller, KoopmanController):
            limits = {**self._own_limits, **{output: states[state] for state, output in self._output_of.items()}}
            mpc.controller.restrict(inputs, {name: pair for name, pair in limits.items() if pair != _OPEN})

    def _state_bounds(self, mpc: Any) -> dict[str, tuple[float, float]]:
        pairs = np.vstack([_read(mpc, "_x"), _read(mpc, "_z")]).tolist()
        return dict(zip(self._names["_x"] + self._names["_z"], map(tuple, pairs), strict=True))
