"""A controller's steps and plans, in the layout that do-mpc's `MPCData` and `Graphics` expect."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from casadi.tools import entry, struct_symSX

from .signals import ModelSignals
from .support import Log

SOLVER_STATS = ("success", "t_wall_total")


class PlanLog:
    """Fills `data`, with NaN for what the controller neither measures nor predicts."""

    def __init__(self, data: Any, model: Any, settings: Any, signals: ModelSignals) -> None:
        self._signals = signals
        self._steps = steps = settings.n_horizon
        self._keeps_plans = settings.store_full_solution
        self._stats = tuple(settings.store_solver_stats)
        data.opt_x = struct_symSX(
            [
                entry("_x", repeat=[steps + 1, 1, 1], struct=model._x),
                entry("_z", repeat=[steps, 1, 1], struct=model._z),
                entry("_u", repeat=[steps, 1], struct=model._u),
            ]
        )
        data.opt_p = struct_symSX([entry("_tvp", repeat=steps + 1, struct=model._tvp)])
        data.opt_aux = struct_symSX([entry("_aux", repeat=[steps, 1], struct=model._aux)])
        data.data_fields |= {"_opt_x_num": data.opt_x.size, "_opt_aux_num": data.opt_aux.size}
        data.data_fields |= {"opt_p_num": data.opt_p.size, **dict.fromkeys(self._stats, 1)}
        data.set_meta(**asdict(settings), structure_scenario=np.zeros((steps + 1, 1), dtype=int))
        data.init_storage()
        self._log = Log(data)

    def add(
        self,
        time: np.ndarray,
        measured: np.ndarray,
        inputs: np.ndarray,
        forecast: np.ndarray,
        planned: Mapping[str, np.ndarray],
        stats: Mapping[str, Any],
    ) -> None:
        """One step. `planned` holds predictions by the name of any signal."""
        names = self._signals.names
        readings = dict(zip(names["_y"], measured, strict=True))
        states, algebraic = (self._by_name(kind, readings, 1)[0] for kind in ("_x", "_z"))
        held = dict(zip(names["_u"], inputs, strict=True))
        dummy = np.zeros(self._steps)  # do-mpc's first expression
        expressions = np.column_stack([dummy, self._by_name("_aux", planned, self._steps)])
        self._log.append(_time=time, _x=states, _z=algebraic, _y=measured, _u=inputs, _tvp=forecast[0])
        self._log.append(_aux=expressions[0], opt_p_num=forecast, **{name: stats[name] for name in self._stats})
        if self._keeps_plans:
            plans = [self._by_name(kind, {**held, **planned}, self._steps).ravel() for kind in ("_x", "_z", "_u")]
            self._log.append(_opt_x_num=np.concatenate([states, *plans]), _opt_aux_num=expressions)

    def _by_name(self, kind: str, known: Mapping[str, Any], rows: int) -> np.ndarray:
        """A column for each signal of a kind, found under its own name or its sensor's."""
        names = self._signals.names[kind]
        table = np.full((rows, len(names)), np.nan)
        for column, name in enumerate(names):
            table[:, column] = known.get(name, known.get(self._signals.sensor_of.get(name, name), np.nan))
        return table
