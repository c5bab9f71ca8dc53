"""`nmpc`: do-mpc's own nonlinear economic MPC, on the full model and the true state."""

from typing import Any

import casadi as ca
import numpy as np

from ..dompc.support import do_mpc, quietly
from ..empc.base import Decision, Observation
from ..plant.accounts import cost_rate
from ..plant.parameters import INPUTS, SAMPLE_TIME_S, Plant
from ..plant.signals import LOAD
from ..simulation.model import sparse_model
from ..simulation.system import plant_dae
from ..steady.schedule import steady_schedule
from ..steady.sensitivity import state_value
from .order import Order
from .tuning import NmpcTuning

_PENALTY = 10.0  # of a kelvin or a point beyond a limit, against a scaled cost of about one for each step
_IPOPT_OPTIONS = {"print_level": 0, "sb": "yes", "tol": 1e-4, "max_iter": 100, "mu_init": 1e-3}
_IPOPT_OPTIONS["acceptable_constr_viol_tol"] = 1e-4  # the default of 0.01 would count as solved too


class Nmpc:
    """It has the terminal cost that `dnko` learns, so that it is not short-sighted. The floor holds step by step."""

    needs_state = True
    may_rest = True

    @quietly()
    def __init__(self, order: Order) -> None:
        plant = order.plant
        self._tuning = NmpcTuning.checked(order.tuning)
        self._low, self._high = plant.bounds.box()
        self._dae = plant_dae(plant)
        self.mpc = do_mpc.controller.MPC(sparse_model(plant))
        self._set_solver()
        self._set_objective(plant)
        self._set_limits(plant)
        self._template = self.mpc.get_tvp_template()
        self.mpc.set_tvp_fun(self._forecast)
        self.mpc.prepare_nlp()
        self._set_rate_limits(plant)
        self.mpc.create_nlp()

    def _set_solver(self) -> None:
        mpc = self.mpc
        mpc.set_param(
            n_horizon=self._tuning.horizon_steps, t_step=SAMPLE_TIME_S, collocation_deg=1, store_lagr_multiplier=False
        )
        mpc.settings.nlpsol_opts = {"print_time": False, "show_eval_warnings": False}
        mpc.settings.nlpsol_opts |= {f"ipopt.{name}": value for name, value in _IPOPT_OPTIONS.items()}
        mpc._x_scaling.master, mpc._z_scaling.master = map(ca.DM, np.split(self._dae.sizes, [mpc.model.n_x]))
        mpc._u_scaling.master = ca.DM(self._high - self._low)

    def _set_objective(self, plant: Plant) -> None:
        model = self.mpc.model
        schedule = steady_schedule(plant)
        powers = (model.tvp[LOAD] / 100) ** ca.DM([3, 2, 1, 0])
        costates, at_rest = (ca.DM(cubic.T) @ powers for cubic in state_value(schedule))
        to_come = cost_rate(plant, ca.dot(costates, model.x.cat - at_rest) / SAMPLE_TIME_S, 0)
        unit = schedule.typical_tax
        self.mpc.set_objective(lterm=model.aux["cost_rate"] / unit, mterm=to_come / unit)
        self.mpc.set_rterm(**dict.fromkeys(INPUTS, self._tuning.move_weight))

    def _set_limits(self, plant: Plant) -> None:
        mpc = self.mpc
        for name, low, high in zip(INPUTS, self._low, self._high, strict=True):
            mpc.bounds["lower", "_u", name] = low
            mpc.bounds["upper", "_u", name] = high
        outputs = mpc.model.aux
        rooms = {"floor": outputs["capture_rate"] - plant.limits.capture_floor_percent}
        for name, (low, high) in plant.limits.bands().items():
            rooms[f"{name}_low"] = outputs[name] - low
            rooms[f"{name}_high"] = high - outputs[name]
        for name, room in rooms.items():
            mpc.set_nl_cons(name, -room, ub=0, soft_constraint=True, penalty_term_cons=_PENALTY)

    def _set_rate_limits(self, plant: Plant) -> None:
        """do-mpc has no setting for them, so they join its problem directly. Its inputs are shares of their ranges."""
        mpc = self.mpc
        most = plant.actuators.rate_limit_percent_per_min.shares_per_s() * SAMPLE_TIME_S
        before = mpc.opt_p["_u_prev"] / (self._high - self._low)
        for step in range(mpc.settings.n_horizon):
            inputs = mpc.opt_x["_u", step, 0]
            for limited in np.flatnonzero(most < 1).tolist():
                mpc.nlp_cons.append(inputs[limited] - before[limited])
                mpc.nlp_cons_lb.append(np.array([[-most[limited]]]))
                mpc.nlp_cons_ub.append(np.array([[most[limited]]]))
            before = inputs

    def _forecast(self, time: Any) -> Any:
        return self._template

    @quietly()
    def step(self, observation: Observation) -> Decision:
        if observation.state is None:
            raise ValueError("nmpc needs the plant's true state.")
        mpc = self.mpc
        drives = np.append(observation.previous_input, observation.forecast[0, 0])
        states, algebraic = np.split(self._dae.complete(observation.state, drives), [mpc.model.n_x])
        self._template.master = ca.DM(
            observation.forecast[:, 0].take(np.arange(mpc.settings.n_horizon + 1), mode="clip")
        )
        mpc.u0 = observation.previous_input
        if not mpc.flags["set_initial_guess"]:
            mpc.x0 = states
            mpc.z0 = algebraic
            mpc.set_initial_guess()
        inputs = mpc.make_step(states.reshape(-1, 1)).ravel()
        mpc.reset_history()
        if not mpc.solver_stats["success"]:  # do-mpc returns an input all the same
            mpc.flags["set_initial_guess"] = False
            return Decision(observation.previous_input, f"IPOPT: {mpc.solver_stats['return_status']}")
        return Decision(inputs.clip(self._low, self._high))
