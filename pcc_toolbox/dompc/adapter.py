"""Any controller in the place of `do_mpc.controller.MPC`, on any do-mpc model."""

import copy
import time
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..common.settings import suggest
from ..empc.base import DOUBTS, Observation, analysed_by
from ..numerics.interrupts import interruptible
from .bounds import BoundsBridge
from .log import PlanLog
from .readings import Report, checked_readings, report_of
from .settings import SettingsGuard
from .signals import ModelSignals
from .support import as_row, copied, do_mpc, is_labelled, quietly, refused, set_known

_MPC = do_mpc.controller.MPC
IndexedProperty = do_mpc.tools.IndexedProperty
_USUAL_HORIZON = 16  # of the forecast, for a controller that plans none
_LONGEST_HORIZON = 128  # a longer plan is logged only this far
_NO_PROGRAM = "the controller builds no nonlinear program."
_OWN_COST = "the controller has a cost of its own. Change it in MpcSettings, or by the prices."
_NO_PARAMETERS = "the controller predicts without the model's parameters. Make them _tvp, and train with them."


class DoMpcController(do_mpc.controller.MPC):
    """Runs `controller` in do-mpc's loop. Each of do-mpc's settings is honoured or refused.

    `bounds` may narrow `input_bounds`. An economic MPC also keeps `bounds` on the states that it predicts.
    `aliases` names the measurement that reads an output, where the two names differ.
    """

    _t0: np.ndarray
    _u0: Any
    _needs_forecast = True

    set_objective = refused("set_objective", _OWN_COST)
    set_rterm = refused("set_rterm", "moves are weighed by MpcSettings.move_weight.")
    set_nl_cons = refused("set_nl_cons", "use bounds, or output_limits and floors in MpcSettings.")
    set_p_fun = refused("set_p_fun", _NO_PARAMETERS)
    set_uncertainty_values = refused("set_uncertainty_values", _NO_PARAMETERS)
    prepare_nlp = refused("prepare_nlp", f"{_NO_PROGRAM} Call setup().")
    create_nlp = refused("create_nlp", f"{_NO_PROGRAM} Call setup().")
    compile_nlp = refused("compile_nlp", _NO_PROGRAM)
    solve = refused("solve", f"{_NO_PROGRAM} Call make_step().")
    lb_opt_x = IndexedProperty(refused("lb_opt_x", _NO_PROGRAM), refused("lb_opt_x", _NO_PROGRAM))
    ub_opt_x = IndexedProperty(refused("ub_opt_x", _NO_PROGRAM), refused("ub_opt_x", _NO_PROGRAM))
    terminal_bounds = IndexedProperty(
        _MPC.terminal_bounds.fget, refused("terminal_bounds", "bounds hold over the whole horizon; use those.")
    )

    def __init__(
        self,
        model: Any,
        controller: Any,
        input_bounds: Mapping[str, tuple[float, float]],
        t_step: float,
        aliases: Mapping[str, str],
    ) -> None:
        with quietly():
            super().__init__(model)
        if model.integer:
            raise ValueError(
                f"The controller's inputs are continuous, but the model's {model.integer[0]} is an integer."
            )
        self.controller = controller
        self._unused_controller = copy.deepcopy(controller)
        self._aliases = aliases
        self._signals = ModelSignals(model)
        self._bounds = BoundsBridge(self, self._signals, input_bounds, aliases)
        self._inputs = tuple(input_bounds)
        self._outputs = dict.fromkeys(
            (*analysed_by(controller), *self._signals.names["_aux"], *self._signals.names["_y"])
        )
        self._assume_inputs(as_row(self._u0))
        self._warned: set[str] = set()
        self._disturbances = self._signals.names["_tvp"]
        self.settings.t_step = t_step
        self.settings.n_horizon = min(getattr(controller, "horizon", _USUAL_HORIZON), _LONGEST_HORIZON)
        self.settings.store_full_solution = True
        self.settings.store_lagr_multiplier = False
        self._guard = SettingsGuard(self.settings)
        self.solver_stats: dict[str, Any] = {}
        self.fallbacks: list[str] = []
        """For each step, why the controller fell back; empty where it did not."""

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return copied(self, memo)

    def _set_bound(self, index: tuple, value: Any) -> None:
        before = _MPC.bounds.fget(self, index)
        _MPC.bounds.fset(self, index, value)
        try:
            self._bounds.check(self)
        except ValueError:
            _MPC.bounds.fset(self, index, before)
            raise

    bounds = IndexedProperty(_MPC.bounds.fget, _set_bound)

    @property
    def opt_x_num(self) -> Any:
        """The latest plan, indexed as in do-mpc; None before the first step."""
        plans = getattr(self.data, "_opt_x_num", [])
        return self.data.opt_x(plans[-1]) if len(plans) else None

    def set_param(self, **kwargs: Any) -> None:
        """Change `settings` before `setup()`."""
        if self.flags["setup"]:
            raise RuntimeError("set_param() must come before setup().")
        wanted = copy.copy(self.settings)
        set_known(wanted, kwargs, self._guard.known)
        self._guard.check(wanted, is_set_up=False)
        self._settings = wanted

    def setup(self) -> None:
        """Check the settings and start the log."""
        self._check(is_set_up=False)
        if self.model.n_tvp and self._needs_forecast and not self.flags["set_tvp_fun"]:
            raise ValueError(f"Give the forecast of {', '.join(self._signals.names['_tvp'])} with set_tvp_fun().")
        self._log = PlanLog(self.data, self.model, self.settings, self._signals)
        self.flags["setup"] = True

    def _check(self, is_set_up: bool) -> None:
        self._guard.check(self.settings, is_set_up)
        if any(self.rterm_factor.cat.nonzeros()):
            self.set_rterm()
        self._bounds.apply(self)

    def set_initial_guess(self) -> None:
        """Nothing needs a guess. `u0` is taken as the input before the first step."""
        self.flags["set_initial_guess"] = True

    def reset_history(self) -> None:
        """Clear the log and the controller's memory."""
        super().reset_history()
        self.controller = copy.deepcopy(self._unused_controller)
        self.fallbacks = []

    def _assume_inputs(self, inputs: np.ndarray) -> None:
        """Set `u0` to inputs that a simulator's report may correct, as it may not those that the user sets."""
        self._u0 = self.model._u(inputs)
        self._assumed = inputs.copy()

    def _applied(self, report: Report | None) -> np.ndarray:
        """The inputs that acted over the last step."""
        inputs = as_row(self._u0)
        if report is None or not np.array_equal(inputs, self._assumed):
            return inputs
        return np.array([report.applied.get(*pair) for pair in zip(self._signals.names["_u"], inputs, strict=True)])

    def _in_manual(self, manual: Collection[str]) -> np.ndarray:
        """For each of the model's inputs, whether it is among these."""
        inputs = self._signals.names["_u"]
        if not isinstance(manual, Collection) or isinstance(manual, Mapping):
            raise ValueError(f"manual = {manual!r}. Expected a list of inputs' names, such as {[inputs[0]]}.")
        held = [manual] if isinstance(manual, str) else list(manual)
        for name in held:
            if name not in inputs:
                raise ValueError(f"manual names {name!r}, which is no input. {suggest(str(name), inputs)}")
        return np.array([name in held for name in inputs])

    @interruptible()
    def make_step(
        self,
        x0: Any = None,
        analyser: Mapping[str, float] | None = None,
        *,
        states: Any = None,
        measurements: Any = None,
        overruled: bool | None = None,
        manual: Collection[str] | None = None,
    ) -> np.ndarray:
        """The next inputs, as a column.

        Args:
            x0: The measurements `_y` or the states `_x`, told apart by their labels or their number.
            analyser: Any further readings, by the name of the output and in its unit.
            states: In place of `x0`, to say that these are states. Only what is measured of them is used.
            measurements: In place of `x0`, to say that these are measurements.
            overruled: Whether the process's own interlocks set the inputs over the last step. What the toolbox's
                simulator returns carries that by itself, with the inputs that took effect.
            manual: The names of the inputs that an operator holds over this step. Each is returned as last applied.
        """
        if not self.flags["setup"]:
            raise RuntimeError("Call setup() before make_step().")
        began = time.perf_counter()
        self._check(is_set_up=True)
        names = self._signals.names
        forecast = self._forecast()
        present = [pair for pair in (("x0", x0), ("_x", states), ("_y", measurements)) if pair[1] is not None]
        if len(present) != 1:
            raise ValueError("make_step() takes one of x0, states and measurements.")
        ((kind, given),) = present
        readings = None if analyser is None else checked_readings(analyser, self._outputs)
        measured = self._measured(kind, given, forecast[0])
        report = report_of(given)
        moved = [names["_u"].index(name) for name in self._inputs]
        seen = forecast[:, [names["_tvp"].index(name) for name in self._disturbances]]
        in_manual = self._in_manual(() if manual is None else manual)
        held = tuple(in_manual[moved].tolist()) if in_manual[moved].any() else ()
        applied = self._applied(report)
        self._assume_inputs(applied)
        bare = Observation(len(self.fallbacks), measured, names["_y"], applied[moved], seen, manual=held)
        decision = self.controller.step(self._observation(bare, report, readings, overruled))
        inputs = applied.copy()
        inputs[moved] = decision.inputs
        inputs = np.where(in_manual, applied, inputs.clip(*self._bounds.input_box(self)))

        for reason in decision.fallback.split("; "):
            if reason.startswith(DOUBTS):
                self._warn_once(f"{reason[0].upper()}{reason[1:]}. Do not trust the controller without checking it.")
        self.fallbacks.append(decision.fallback)
        self.solver_stats = {
            "success": not decision.fallback,
            "return_status": decision.fallback or "solved",
            "t_wall_total": time.perf_counter() - began,
        }
        planned = {name: values[: self.settings.n_horizon] for name, values in decision.prediction.items()}
        as_measured = {self._aliases.get(name, name): values for name, values in planned.items()}
        self._log.add(self._t0, measured, inputs, forecast, {**as_measured, **planned}, self.solver_stats)
        self._assume_inputs(inputs)
        self._t0 = self._t0 + self.settings.t_step
        return inputs.reshape(-1, 1)

    def _forecast(self) -> np.ndarray:
        """A row of the model's `_tvp` for this step and each that follows."""
        values = as_row(self.tvp_fun(self._t0)) if self.model.n_tvp else np.zeros(0)
        return values.reshape(self.settings.n_horizon + 1, self.model.n_tvp)

    def _observation(
        self, seen: Observation, report: Report | None, analyser: Mapping[str, float] | None, overruled: bool | None
    ) -> Observation:
        """Add what else is known. What the user says comes before what the simulator reports."""
        read = analysed_by(self.controller)
        if analyser and not set(analyser) & set(read):
            reads = f"It reads {', '.join(read)}." if read else "This controller reads no analyser."
            self._warn_once(f"The readings of {', '.join(analyser)} have no effect. {reads}")
        if report is not None:
            overruled = report.overruled if overruled is None else overruled
            if analyser is None and getattr(self.controller, "needs_analyser", False):
                analyser = report.analyser
        return replace(seen, analyser=analyser or {}, overruled=bool(overruled))

    def _warn_once(self, warning: str) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            warnings.warn(warning, stacklevel=4)

    def _measured(self, kind: str, given: Any, disturbances: np.ndarray) -> np.ndarray:
        model = self.model
        values = as_row(given)
        sizes = {"_x": model.n_x, "_y": model.n_y}
        if kind == "x0":
            kind = self._kind_of(given, values.size)
        if values.size != sizes[kind]:
            raise ValueError(f"Expected {model.n_y} measurements or {model.n_x} states, got {values.size} values.")
        if kind == "_y":
            return values
        if not self._signals.measured_from_states:
            raise ValueError(
                "The model's measurements depend on _z or _p, so states are not enough. Pass measurements."
            )
        self._x0 = model._x(values)
        return as_row(model._meas_fun(values, self._u0, self._z0, disturbances, model._p(0), model._v(0)))

    def _kind_of(self, given: Any, size: int) -> str:
        model = self.model
        if model.n_x != model.n_y or size != model.n_y or self._signals.measures_its_states:
            return "_y" if size == model.n_y else "_x"
        if is_labelled(given):
            fitting = [kind for kind in ("_x", "_y") if given.labels() == getattr(model, kind).labels()]
            if len(fitting) == 1:
                return fitting[0]
        raise ValueError(
            f"The model has {size} states and as many measurements, so these values could be either. "
            "Call make_step(measurements=...) or make_step(states=...)."
        )
