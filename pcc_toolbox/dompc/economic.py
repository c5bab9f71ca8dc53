"""The economic MPC in do-mpc's loop, for any process."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np
import pandas as pd

from ..empc.base import Observation, analysed_by
from ..empc.families import economic_controller
from ..empc.hybrid.controller import HybridMpc
from ..empc.settings import MpcSettings
from ..koopman.model import KoopmanModel
from ..koopman.recipe import Signals
from .adapter import DoMpcController
from .readings import Report, report_of
from .support import as_row, do_mpc, quietly, signal_names


class EconomicMPC(DoMpcController):
    """The convex economic MPC in the place of `do_mpc.controller.MPC`, for any process.

    It needs no do-mpc model: `EconomicMPC(koopman, settings)` is set up at once, and its `make_step` takes the
    readings by name.

    Args:
        model: A do-mpc model whose signals have the names that `koopman` knows, if you have one.
        koopman: From `fit_koopman`, `train` or `KoopmanModel.load`. Its concerns are given as warnings.
        settings: What to minimise and keep to.
        t_step: The length of a step in the training data, in the model's unit of time. By default the card's.

    Example:
        >>> import pandas as pd
        >>> valve = pd.Series(np.random.default_rng(0).random(40).repeat(10))
        >>> log = pd.DataFrame({"valve": valve, "level": 2 * valve.ewm(alpha=0.3, adjust=False).mean()})
        >>> signals = pcc.Signals(["valve"], [], ["level"], ["level"])
        >>> koopman = pcc.fit_koopman(log, signals, pcc.Recipe(horizon=10, deep=False))
        >>> mpc = pcc.EconomicMPC(koopman, pcc.MpcSettings({"valve": (0, 1)}, set_points={"level": 1.2}))
        >>> mpc.make_step({"valve": 0.6, "level": 1.2}).round(2)
        array([[0.6]])
    """

    def __init__(
        self,
        model: Any = None,
        koopman: KoopmanModel | MpcSettings | None = None,
        settings: MpcSettings | None = None,
        t_step: float | None = None,
    ) -> None:
        if isinstance(model, KoopmanModel):
            model, koopman, settings = None, model, koopman if isinstance(koopman, MpcSettings) else settings
        if not isinstance(koopman, KoopmanModel) or not isinstance(settings, MpcSettings):
            raise ValueError(
                "Expected EconomicMPC(koopman, settings), or EconomicMPC(model, koopman, settings, t_step)."
            )
        controller = economic_controller(koopman, settings)
        signals = koopman.signals
        stands_alone = model is None
        model = _model_of(signals) if stands_alone else model
        for kind, wanted in {"_u": signals.inputs, "_tvp": signals.disturbances, "_y": signals.measurements}.items():
            names = signal_names(model, kind)
            if missing := [name for name in wanted if name not in names]:
                raise ValueError(f"The model's {kind} has {', '.join(names)}; it lacks {missing[0]}.")
        trained_step = koopman.card.get("t_step", t_step or 1.0)
        if t_step is not None and not math.isclose(t_step, trained_step):
            raise ValueError(f"t_step = {t_step:g}, but the Koopman model was trained on steps of {trained_step:g}.")
        bounds = {name: settings.input_bounds[name] for name in signals.inputs}
        super().__init__(model, controller, bounds, t_step or trained_step, settings.measured_as)
        self._disturbances = signals.disturbances
        self._outputs |= dict.fromkeys(signals.targets)
        is_watched = isinstance(controller, HybridMpc) and not stands_alone and self._can_work_out(signals.cost)
        self._cost = signals.cost if is_watched else None
        self._needs_forecast = not stands_alone
        self._first_inputs = np.zeros(0)
        self._told: Mapping[str, Any] = {}
        if stands_alone:
            self.setup()
            self._assume_inputs(as_row(koopman.scaling.input_mean))
            self._first_inputs = as_row(self._u0)
        koopman.warn_of_concerns()

    @property
    def set_points(self) -> dict[str, float]:
        """Those of the settings. Assign a dictionary to move any of them."""
        return dict(getattr(self.controller, "set_points", {}))

    @set_points.setter
    def set_points(self, set_points: Mapping[str, float]) -> None:
        if not isinstance(self.controller, HybridMpc):
            raise ValueError('set_points need a model of the recipe "hybrid".')
        self.controller.aim(set_points)
        self._unused_controller.aim(set_points)

    def make_step(self, x0: Any = None, analyser: Mapping[str, float] | None = None, **keywords: Any) -> np.ndarray:
        """The next inputs, as a column.

        Args:
            x0: As for do-mpc, or the readings by name, in a dictionary or a pandas Series. That has each measurement,
                and each disturbance as one value or as those of the steps ahead, unless `set_tvp_fun` gives it. With
                the inputs too, it says what was really applied over the last step.
            analyser: Any further readings, by the name of the output and in its unit.
            keywords: `states` or `measurements` in place of `x0`, to say which they are; `overruled`, if the
                process's own interlocks set the inputs over the last step; and `manual`, the names of the inputs that
                an operator holds over this step, each of which is returned as last applied.
        """
        names = self._signals.names
        self._told = dict(x0) if isinstance(x0, Mapping | pd.Series) else {}
        if self._told:
            if missing := [name for name in names["_y"] if name not in self._told]:
                raise ValueError(f"The readings lack {', '.join(missing)}. Give NaN for a sensor that has failed.")
            applied = [self._told.get(*pair) for pair in zip(names["_u"], as_row(self._u0), strict=True)]
            self._u0 = self.model._u(as_row(applied))
            further = {name: self._told[name] for name in analysed_by(self.controller) if name in self._told}
            analyser = (further | dict(analyser or {})) or analyser
            x0, keywords["measurements"] = None, [self._told[name] for name in names["_y"]]
        report = report_of(keywords.get("measurements", keywords.get("states", x0)))
        if not self.fallbacks and np.array_equal(self._applied(report), self._first_inputs):
            self._warn_once(
                "The inputs in force are not known, so their means in training stand in. Give them, or set u0."
            )
        return super().make_step(x0, analyser, **keywords)

    def _forecast(self) -> np.ndarray:
        names = self._signals.names["_tvp"]
        if self.flags["set_tvp_fun"]:
            forecast = super()._forecast()
        elif missing := [name for name in names if name not in self._told]:
            raise ValueError(f"Give {', '.join(missing)} with the readings, or a forecast with set_tvp_fun().")
        else:
            forecast = np.zeros((self.settings.n_horizon + 1, len(names)))
        for column, name in enumerate(names):
            if name in self._told:
                forecast[:, column] = as_row(self._told[name]).take(range(len(forecast)), mode="clip")
        return forecast

    def _can_work_out(self, cost: str | None) -> bool:
        """Whether the do-mpc model gives the cost signal from what is measured."""
        model = self.model
        if cost not in model.aux.keys() or not self._signals.measures_its_states:  # noqa: SIM118
            return False
        return not ca.depends_on(model._aux_expression[cost], ca.vertcat(model._z.cat, model._p.cat))

    def _observation(
        self, seen: Observation, report: Report | None, analyser: Mapping[str, float] | None, overruled: bool | None
    ) -> Observation:
        """With the cost signal as it really came out, so that its prediction is corrected and watched."""
        observation = super()._observation(seen, report, analyser, overruled)
        if self._cost is None or not seen.step:
            return observation
        model = self.model
        values = model._aux_expression_fun(seen.measurements, self._u0, self._z0, self.data["_tvp"][-1], model._p(0))
        return replace(
            observation, analyser={self._cost: float(model._aux(values)[self._cost]), **observation.analyser}
        )


@quietly()
def _model_of(signals: Signals) -> Any:
    """One that only names the signals, for do-mpc's logs and plots."""
    model = do_mpc.model.Model("discrete")
    for name in signals.measurements:
        model.set_rhs(name, model.set_variable("_x", name))
    for kind, names in (("_u", signals.inputs), ("_tvp", signals.disturbances)):
        for name in names:
            model.set_variable(kind, name)
    for name in dict.fromkeys(signals.targets):
        if name not in signals.measurements:
            model.set_expression(name, ca.SX(np.nan))
    model.setup()
    return model
