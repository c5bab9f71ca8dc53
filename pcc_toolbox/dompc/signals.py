"""The signals of a do-mpc model, and which of them are one and the same."""

from typing import Any

import casadi as ca
import numpy as np

from .support import as_row, signal_names

_KINDS = ("_x", "_z", "_y", "_u", "_tvp", "_aux")


class ModelSignals:
    """`names` has a name for each element of each kind. `sensor_of` names the measurement that reads a state."""

    def __init__(self, model: Any) -> None:
        self.names = {kind: signal_names(model, kind) for kind in _KINDS}
        self.sensor_of = self._sensors(model)
        read_in_order = tuple(self.sensor_of.get(name) for name in self.names["_x"])
        self.measures_its_states = read_in_order == self.names["_y"]
        others = ca.vertcat(model._z.cat, model._p.cat)
        self.measured_from_states = not ca.depends_on(model._y_expression.cat, others)

    def _sensors(self, model: Any) -> dict[str, str]:
        """A measurement reads a state if the two are equal at several unrelated points."""
        random = np.random.default_rng(0)
        equal = np.ones((model.n_x + model.n_z, model.n_y), bool)
        for size in (1.0, -1.0, 1e4):
            x, u, z, tvp, p = (
                size * random.random(n) for n in (model.n_x, model.n_u, model.n_z, model.n_tvp, model.n_p)
            )
            equal &= np.append(x, z)[:, None] == as_row(model._meas_fun(x, u, z, tvp, p, np.zeros(model.n_v)))
        states = self.names["_x"] + self.names["_z"]
        return {states[state]: self.names["_y"][sensor] for state, sensor in np.argwhere(equal)}
