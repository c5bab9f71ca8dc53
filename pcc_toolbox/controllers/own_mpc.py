"""A user's own do-mpc controller in a study. Its model's signals join the plant's by name."""

import copy
import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from ..common.settings import suggest
from ..dompc.economic import EconomicMPC
from ..dompc.support import as_row, copied, do_mpc, quietly, signal_names
from ..empc.base import Controller, Decision, Observation
from ..plant.parameters import INPUTS, SAMPLE_TIME_S, Plant
from ..plant.signals import ANALYSED, LOAD, MEASURED_AS
from ..plant.states import algebraic_states, differential_states, measured_names, state_groups
from ..simulation.sailing import steps_seen_by
from .do_mpc import PlantMpc

_PRICE_SHARE = "carbon_price_share"
_BOUND_SLACK = 1e-6  # IPOPT eases each bound by a small share of its size


def is_for_another_plant(mpc: Any, plant: Plant) -> bool:
    """Whether `make_controller` made it for another plant, limits or prices, which it keeps."""
    return isinstance(mpc, PlantMpc) and mpc.plant != plant


def check_mpc(mpc: Any, plant: Plant) -> None:
    """Refuse one that cannot run on this plant."""
    if not isinstance(mpc, do_mpc.controller.MPC):
        raise ValueError(f"it is a {type(mpc).__name__}. Of do-mpc's classes, only do_mpc.controller.MPC can run.")
    if not mpc.flags["setup"]:
        raise ValueError("it is not set up. Call its setup() first.")
    if not math.isclose(mpc.settings.t_step, SAMPLE_TIME_S):
        raise ValueError(f"its t_step is {mpc.settings.t_step:g}, but a study takes steps of {SAMPLE_TIME_S:g} s.")
    model = mpc.model
    _refuse_unknown("input", signal_names(model, "_u"), INPUTS)
    varying = signal_names(model, "_tvp")
    if LOAD not in varying:  # any other may then be the load under a wrong name
        _refuse_unknown("_tvp", varying, (LOAD, _PRICE_SHARE))
    states = signal_names(model, "_x")
    if isinstance(mpc, EconomicMPC):
        _refuse_unknown("measurement", signal_names(model, "_y"), _readable(plant))
    elif _is_of_a_whole_plant(model):
        groups = [(name, model.x[name].numel()) for name in model.x.keys()]  # noqa: SIM118
        if groups != list(state_groups(plant)):
            raise ValueError(
                f"its model has {len(states)} states, which are not the {len(differential_states(plant))} of the "
                "simulated plant. Make it for the study's plant."
            )
    else:
        _refuse_unknown("state", states, _readable(plant))


def _readable(plant: Plant) -> tuple[str, ...]:
    return (*measured_names(plant), *MEASURED_AS, *ANALYSED)


def _is_of_a_whole_plant(model: Any) -> bool:
    """Whether it has the concentrations in the columns, which nothing measures."""
    return any(name.startswith("absorber_liquid_co2") for name in signal_names(model, "_x"))


def _refuse_unknown(role: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"the plant has no signal for its model's {role} {name}. {suggest(name, known)}")


def mpc_controller(mpc: Any, plant: Plant) -> Controller:
    """A fresh copy for one run, of an MPC that `check_mpc` accepts."""
    if isinstance(mpc, PlantMpc):
        return _Built(mpc)
    return _Economic(mpc) if isinstance(mpc, EconomicMPC) else _Nonlinear(mpc, plant)


def _readings(observation: Observation, names: Iterable[str]) -> dict[str, float]:
    return {name: observation[MEASURED_AS.get(name, name)] for name in names}


def _ahead(observation: Observation) -> dict[str, np.ndarray]:
    return {LOAD: observation.forecast[:, 0], _PRICE_SHARE: observation.price_share}


class _Built:
    """What `make_controller` gave. It sees all that the study's own would, and keeps its `bounds`."""

    def __init__(self, mpc: PlantMpc) -> None:
        mpc = copy.deepcopy(mpc)
        mpc.reset_history()
        self._low, self._high = mpc.apply_bounds()
        self._controller = mpc.controller
        self.needs_analyser = getattr(mpc.controller, "needs_analyser", False)
        self.planned_steps = steps_seen_by(mpc.controller)

    def step(self, observation: Observation) -> Decision:
        decision = self._controller.step(observation)
        return replace(decision, inputs=np.clip(decision.inputs, self._low, self._high))


class _SomeInputs:
    """A model may lack some of the plant's inputs. Those stay as they were at the run's start."""

    def __init__(self, model: Any) -> None:
        self.names = signal_names(model, "_u")
        self.places = [INPUTS.index(name) for name in self.names]
        self._at_start: np.ndarray | None = None

    def completed(self, moved: np.ndarray, observation: Observation) -> np.ndarray:
        """All of the plant's inputs, from the model's."""
        if self._at_start is None:
            self._at_start = observation.previous_input.copy()
        inputs = self._at_start.copy()
        inputs[self.places] = as_row(moved)
        return inputs


class _Economic:
    """An `EconomicMPC`, which is given its readings by name."""

    def __init__(self, mpc: EconomicMPC) -> None:
        self._mpc = mpc = copy.deepcopy(mpc)
        self._inputs = _SomeInputs(mpc.model)
        self._measurements = signal_names(mpc.model, "_y")
        self.needs_analyser = any(name in ANALYSED for name in self._measurements)
        mpc.settings.store_full_solution = False
        mpc.setup()
        mpc.reset_history()
        if {LOAD, _PRICE_SHARE}.issuperset(signal_names(mpc.model, "_tvp")):
            mpc.flags["set_tvp_fun"] = False

    def step(self, observation: Observation) -> Decision:
        applied = dict(zip(INPUTS, observation.previous_input, strict=True))
        told = {**observation.analyser, **_readings(observation, self._measurements), **applied, **_ahead(observation)}
        held = [name for name, in_manual in zip(INPUTS, observation.manual, strict=False) if in_manual]
        manual = [name for name in held if name in self._inputs.names]
        moved = self._mpc.make_step(told, overruled=observation.overruled, manual=manual)
        return Decision(self._inputs.completed(moved, observation), self._mpc.fallbacks[-1])


class _Nonlinear:
    """do-mpc's own MPC. A model of the whole plant gets the true state, and any other the instruments' readings."""

    def __init__(self, mpc: Any, plant: Plant) -> None:
        model = mpc.model
        shared = (mpc.nlp, mpc.nl_cons_list, mpc.slack_vars_list, mpc.tvp_fun, mpc.p_fun)
        self._mpc = copied(mpc, {id(part): part for part in shared})
        self._mpc.reset_history()
        self._mpc.tvp_fun = self._forecast
        self._own_forecast = mpc.tvp_fun
        self._template = mpc.get_tvp_template()
        self._inputs = _SomeInputs(model)
        self._states, self._algebraic, self._varying = (signal_names(model, kind) for kind in ("_x", "_z", "_tvp"))
        self._first_guess = as_row(mpc.z0)
        self._plants_states = [*self._states, *(state.name for state in algebraic_states(plant.desorber))]
        self._box = plant.bounds.box()
        self._standby_below_percent = plant.host.standby_below_percent
        self._ahead: dict[str, np.ndarray] = {}
        self._is_warm = False
        self.needs_state = _is_of_a_whole_plant(model)
        self.needs_analyser = any(name in ANALYSED for name in self._states)

    def _forecast(self, time: Any) -> Any:
        """The scenario's load and price. Any further `_tvp`, such as a set-point, comes from the user's function."""
        table = np.zeros((self._mpc.settings.n_horizon + 1, len(self._varying)))
        if not self._ahead.keys() >= set(self._varying):
            table[:] = as_row(self._own_forecast(time)).reshape(table.shape)
        for column, name in enumerate(self._varying):
            if name in self._ahead:
                table[:, column] = self._ahead[name].take(range(len(table)), mode="clip")
        self._template.master = ca.DM(table.ravel())
        return self._template

    def step(self, observation: Observation) -> Decision:
        moved, fallback = self._moves(observation)
        self._is_warm = moved is not None
        if moved is None:
            moved = observation.previous_input.clip(*self._box)[self._inputs.places]
        inputs = self._inputs.completed(moved, observation)
        within = inputs.clip(*self._box)
        return Decision(np.where(np.isclose(inputs, within, _BOUND_SLACK, _BOUND_SLACK), within, inputs), fallback)

    @quietly()
    def _moves(self, observation: Observation) -> tuple[np.ndarray | None, str]:
        """The model's inputs, or None where it has none to give; and the reason for any fallback."""
        if observation.forecast[0, 0] < self._standby_below_percent:
            return None, ""
        if self.needs_state:
            known = dict(zip(self._plants_states, np.asarray(observation.state), strict=True))
        else:
            known = _readings(observation, self._states)
        if missing := [name for name in self._states if not np.isfinite(known[name])]:
            return None, f"sensor fault: {', '.join(missing)}"
        mpc = self._mpc
        states = np.array([known[name] for name in self._states])
        self._ahead = _ahead(observation)
        mpc.t0 = observation.step * float(SAMPLE_TIME_S)
        mpc.u0 = observation.previous_input[self._inputs.places]
        if not self._is_warm:
            self._start_cold(states, known)
        moved = mpc.make_step(states.reshape(-1, 1))
        mpc.reset_history()
        if not mpc.solver_stats["success"]:  # do-mpc returns inputs all the same
            return None, f"the solver failed: {mpc.solver_stats['return_status']}"
        return moved, ""

    def _start_cold(self, states: np.ndarray, known: dict[str, float]) -> None:
        """Forget the last solution, with its slacks and multipliers."""
        mpc = self._mpc
        mpc.x0 = states
        mpc.z0 = np.array([known.get(*pair) for pair in zip(self._algebraic, self._first_guess, strict=True)])
        mpc.opt_x_num.master = ca.DM.zeros(mpc.opt_x_num.size)
        mpc.flags["initial_run"] = False
        mpc.set_initial_guess()
