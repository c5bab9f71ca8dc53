"""The perfect-foresight optimum of a whole run: a reference to measure controllers against.

One implicit Euler step for each sample makes one large NLP. Its equations are shifted by their error on the
latest simulation, so that the plan holds on the simulator too. The result is a local optimum, not a proof.
"""

from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..plant.dae import plant_dae
from ..plant.flowsheet import cost_rate
from ..plant.parameters import CAPTURE_WINDOW_STEPS, INPUTS, SAMPLE_TIME_S, Plant
from ..plant.signals import OUTPUTS
from ..plant.stepper import Stepper

MOST_STEPS = 5000
_PENALTY = 50.0  # of a kelvin or a point beyond a limit, against a scaled cost of about one for each step
_SMOOTHING = 1e-3  # on squared moves of the scaled inputs; it settles inputs that have no effect
_MARGIN = 0.002


class _Run(NamedTuple):
    inputs: np.ndarray
    values: np.ndarray
    outputs: dict[str, np.ndarray]
    cost: float
    breach: float


def _simulate(plant: Plant, start: np.ndarray, inputs: np.ndarray, load: np.ndarray, counted: np.ndarray) -> _Run:
    stepper = Stepper(plant, start)
    steps = [(stepper.step(drives), stepper.values) for drives in np.column_stack([inputs, load])]
    outputs = dict(zip(OUTPUTS, np.array([output for output, _ in steps]).T, strict=True))
    window = min(CAPTURE_WINDOW_STEPS, len(load))
    mean_capture = np.convolve(outputs["capture_rate"], np.ones(window) / window, "valid")
    breaches = [0.0, plant.limits.capture_floor_percent - mean_capture.min()]
    for name, (low, high) in plant.limits.bands().items():
        breaches += [low - outputs[name].min(), outputs[name].max() - high]
    values = np.array([values for _, values in steps])
    return _Run(inputs, values, outputs, float(outputs["cost_rate"] @ counted), max(breaches))


class _Problem:
    """The NLP for one plant and length. A step's unknowns: values, inputs, excess CO2, capture, two slacks."""

    def __init__(self, plant: Plant, steps: int) -> None:
        self.plant, self.steps, dae = plant, steps, plant_dae(plant)
        self.sizes, size = dae.sizes, len(dae.sizes)
        self.low, high = plant.bounds.box()
        self.span = high - self.low
        scaled, inputs, extra = ca.SX.sym("v", size), ca.SX.sym("u", len(INPUTS)), ca.SX.sym("e", 4)
        load, (excess, capture, slack, _) = ca.SX.sym("load"), ca.vertsplit(extra)
        drives = ca.vertcat(self.low + inputs * self.span, load)
        output = dict(zip(OUTPUTS, ca.vertsplit(dae.output(scaled * dae.sizes, drives)), strict=True))
        threshold = plant.economics.release_threshold_kg_per_s
        rows = [capture - output["capture_rate"], excess - output["co2_released"] + threshold]
        for name, (low, high) in plant.limits.bands().items():
            rows += [output[name] - low - _MARGIN + slack, high - _MARGIN - output[name] + slack]
        change = SAMPLE_TIME_S ** (np.arange(size) < dae.differential) / dae.sizes
        rows = ca.cse(ca.vertcat(dae.residual(scaled * dae.sizes, drives) * change, *rows))
        one = ca.Function("one", [ca.vertcat(scaled, inputs, extra), load], [rows])

        unknowns, start = ca.MX.sym("w", one.size1_in(0), steps), ca.MX.sym("start", size)
        loads, weights = ca.MX.sym("load", 1, steps), ca.MX.sym("weight", 1, steps)
        states, moves = unknowns[: dae.differential, :], unknowns[size : size + len(INPUTS), :]
        growth = states - ca.horzcat(start[: dae.differential], states[:, :-1])
        stages = one.map(steps)(unknowns, loads)
        stages -= ca.vertcat(growth, ca.MX(stages.size1() - dae.differential, steps))
        window = min(CAPTURE_WINDOW_STEPS, steps)
        mean = sum(unknowns[-3, k : steps - window + k + 1] for k in range(window)) / window
        floor = mean + unknowns[-1, window - 1 :] - plant.limits.capture_floor_percent - _MARGIN
        fuel = INPUTS.index("fuel_flow")
        cost = ca.dot(weights, cost_rate(plant, unknowns[-4, :], moves[fuel, :] * self.span[fuel]))
        cost += _PENALTY * ca.sum2(ca.sum1(unknowns[-2:, :])) + _SMOOTHING * ca.sumsqr(ca.diff(moves, 1, 1))
        nlp = {"x": ca.vec(unknowns), "p": ca.veccat(start, loads, weights), "f": cost}
        nlp["g"] = ca.veccat(stages, floor)
        self.rows = ca.Function("rows", [unknowns, nlp["p"]], [stages])
        options = {"print_level": int(__import__("os").environ.get("PL",0)), "sb": "yes", "max_iter": 60, "tol": 1e-4, "mu_init": 1e-4}
        options |= {"bound_push": 1e-4, "bound_frac": 1e-4, "bound_mult_init_method": "mu-based"}
        options |= {"acceptable_tol": 1e-2, "acceptable_iter": 3, "acceptable_obj_change_tol": 2e-6}
        options |= {"compl_inf_tol": 2e-5, "mumps_permuting_scaling": 0, "mumps_scaling": 0}
        settings = {"ipopt": options, "print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        self.solver = ca.nlpsol("foresight", "ipopt", nlp, settings)

    def improve(self, run: _Run, start: np.ndarray, load: np.ndarray, counted: np.ndarray) -> np.ndarray:
        """Better inputs than those of `run`."""
        size, count = len(self.sizes), len(INPUTS)
        extra = [run.outputs["co2_excess"], run.outputs["capture_rate"], *np.full((2, self.steps), run.breach)]
        guess = np.column_stack([run.values / self.sizes, (run.inputs - self.low) / self.span, *extra])
        typical = max(cost_rate(self.plant, run.outputs["co2_released"].mean(), 0), 1e-3)
        parameters = np.concatenate([start / self.sizes, load, counted / typical])
        lowest = self.rows(guess.T, parameters).full().T
        lowest[:, size:] = 0
        highest = lowest.copy()
        highest[:, size + 1 :] = np.inf
        floors = self.solver.size1_in("lbg") - lowest.size
        solution = self.solver(
            x0=guess.ravel(),
            p=parameters,
            lbx=np.tile([-np.inf] * size + [0] * (count + 1) + [-np.inf, 0, 0], self.steps),
            ubx=np.tile([np.inf] * size + [1] * count + [np.inf] * 4, self.steps),
            lbg=np.append(lowest, np.zeros(floors)),
            ubg=np.append(highest, np.full(floors, np.inf)),
        )
        scaled = solution["x"].full().reshape(self.steps, -1)[:, size : size + count]
        return self.low + self.span * np.where(scaled < 1e-4, 0, np.minimum(scaled, 1))


_problem = lru_cache(maxsize=1)(_Problem)


def foresight_inputs(
    plant: Plant, start: np.ndarray, load: np.ndarray, guess: np.ndarray, counted: np.ndarray
) -> np.ndarray:
    """The cheapest inputs within the limits over the `counted` steps, found from the inputs `guess`."""
    if len(load) > MOST_STEPS:
        raise ValueError(f"optimum plans at most {MOST_STEPS} steps, not {len(load)}. Choose a shorter window.")
    problem, weights = _problem(plant, len(load)), counted.astype(float)
    runs = [_simulate(plant, start, guess, load, weights)]
    for _ in range(3):
        runs.append(_simulate(plant, start, problem.improve(runs[-1], start, load, weights), load, weights))
        print([(r.cost*40, r.breach) for r in runs],flush=True)
        if runs[-1].breach < 0.01:
            break
    return min(runs, key=lambda run: (max(run.breach, 0.01), run.cost)).inputs
