"""The learned MPC against do-mpc's nonlinear MPC on the true model: python benchmarks/other_processes.py [SEED ...].

Both processes are among do-mpc's examples, and are written here from their equations. Both controllers have the same
horizon, bounds and cost. The nonlinear one has no penalty on moves to speak of, and the learned one has its default.
"""

import sys
import warnings
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.linalg import expm

import pcc_toolbox as pcc
from pcc_toolbox.dompc.support import do_mpc, quietly, signal_names


class Process(NamedTuple):
    """A model whose expression `loss` is to be least."""

    model: do_mpc.model.Model
    start: np.ndarray
    step: float
    ranges: dict[str, tuple[float, float]]
    limits: dict[str, tuple[float, float]]
    horizon: int


def reactor() -> Process:
    """A cooled stirred tank with A -> B -> C and 2 A -> D, in hours, mol/L and degC. B is to be held at 0.6."""
    model = do_mpc.model.Model("continuous")
    a, b, inside, jacket = (model.set_variable("_x", name) for name in ("a", "b", "inside", "jacket"))
    dilution, heat = (model.set_variable("_u", name) for name in ("dilution", "heat"))
    first_order = 1.287e12 * ca.exp(-9758.3 / (inside + 273.15))
    to_b, to_c, to_d = first_order * a, first_order * b, 9.043e9 * ca.exp(-8560 / (inside + 273.15)) * a**2
    heat_capacity = 0.9342 * 3.01
    through_wall = 4032 * 0.215 * (jacket - inside)
    released = -4.2 * to_b + 11 * to_c + 41.85 * to_d
    model.set_rhs("a", dilution * (5.1 - a) - to_b - to_d)
    model.set_rhs("b", to_b - to_c - dilution * b)
    model.set_rhs("inside", dilution * (130 - inside) + (released + through_wall / 10.01) / heat_capacity)
    model.set_rhs("jacket", (heat - through_wall) / (5 * 2))
    model.set_expression("loss", (b - 0.6) ** 2)
    model.setup()
    ranges = {"dilution": (5.0, 100.0), "heat": (-8500.0, 0.0)}
    return Process(model, np.array([0.8, 0.5, 134.14, 130]), 0.005, ranges, {"a": (0.1, 2), "inside": (50, 140)}, 20)


def masses() -> Process:
    """Two unit masses between three unit springs, with a weak force on the second. They are to come to rest."""
    step = 0.5
    rates = np.zeros((5, 5))  # of each mass's position and speed, and of the force
    rates[:4] = [[0, 1, 0, 0, 0], [-2, 0, 1, 0, 0], [0, 0, 0, 1, 0], [1, 0, -2, 0, 1]]
    model = do_mpc.model.Model("discrete")
    state = model.set_variable("_x", "state", 4)
    force = model.set_variable("_u", "force")
    model.set_rhs("state", expm(step * rates)[:4] @ ca.vertcat(state, force))
    model.set_expression("loss", ca.sumsqr(state))
    model.setup()
    return Process(model, np.array([1.0, -0.5, -1.5, 1]), step, {"force": (-0.5, 0.5)}, {"state_1": (-4, 4)}, 7)


def nonlinear_mpc(process: Process) -> do_mpc.controller.MPC:
    mpc = do_mpc.controller.MPC(process.model)
    mpc.set_param(n_horizon=process.horizon, t_step=process.step)
    mpc.settings.supress_ipopt_output()
    mpc.set_objective(lterm=process.model.aux["loss"], mterm=process.model.aux["loss"])
    mpc.set_rterm(**dict.fromkeys(process.ranges, 0.01))
    for name, (low, high) in process.ranges.items():
        mpc.scaling["_u", name] = high - low
        mpc.bounds["lower", "_u", name], mpc.bounds["upper", "_u", name] = low, high
    limits = [process.limits.get(name, (-np.inf, np.inf)) for name in signal_names(process.model, "_x")]
    mpc._x_lb.master, mpc._x_ub.master = map(ca.DM, np.transpose(limits))
    mpc.setup()
    return mpc


def learned_mpc(process: Process, seed: int) -> pcc.EconomicMPC:
    data = pcc.record_episodes(process.model, process.start, process.step, process.ranges, seed=seed)
    signals = pcc.Signals(list(process.ranges), [], signal_names(process.model, "_y"), list(process.limits), "loss")
    koopman = pcc.fit_koopman(data, signals, pcc.Recipe(horizon=process.horizon), seed=seed, progress=False)
    mpc = pcc.EconomicMPC(
        process.model, koopman, pcc.MpcSettings(process.ranges, output_limits=process.limits), process.step
    )
    mpc.setup()
    return mpc


@quietly()
def summed_loss(process: Process, mpc: do_mpc.controller.MPC, steps: int = 50) -> float:
    """From the start on, as do-mpc's simulator logs it."""
    plant = do_mpc.simulator.Simulator(process.model)
    plant.settings.t_step = process.step
    plant.setup()
    plant.x0 = mpc.x0 = state = process.start
    mpc.u0 = np.mean(list(process.ranges.values()), axis=1)
    mpc.set_initial_guess()
    for _ in range(steps):
        state = plant.make_step(mpc.make_step(state))
    return float(plant.data["_aux", "loss"].sum())


if __name__ == "__main__":
    for make in (masses, reactor):
        process = make()
        with quietly():
            reference = summed_loss(process, nonlinear_mpc(process))
        for seed in map(int, sys.argv[1:] or [0]):
            with warnings.catch_warnings(record=True) as warned:
                warnings.simplefilter("always", UserWarning)
                loss = summed_loss(process, learned_mpc(process, seed))
            print(f"{make.__name__}, seed {seed}: {loss:.4g} against {reference:.4g}, {loss / reference:.2f} times")
            print(*(f"  {warning.message}\n" for warning in warned if warning.category is UserWarning), sep="", end="")
