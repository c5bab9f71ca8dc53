"""The best inputs for one stretch of a run, by sequential quadratic programming on the simulator.

Inputs run straight between knots. Limits, the floor and the rate limits are penalties that stiffen in stages.
"""

import copy
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..empc.threshold import rounded_excess
from ..numerics.newton import Penalised, convexified
from ..plant.accounts import cost_rate, methane_equivalent, ships_co2
from ..plant.parameters import CAPTURE_WINDOW_STEPS, FUEL, INPUTS, SAMPLE_TIME_S, Plant
from ..plant.ship.auxiliaries import under_demands
from ..plant.ship.interlocks import FULL_WITHIN_STEPS
from ..simulation.passage import Passage
from ..simulation.rig import Rig
from ..simulation.stepper import SimulationError
from ..steady.duties import Duty, duties
from ..steady.pyomo_model import output_bands
from ..steady.schedule import optimum_at, steady_schedule
from .derivatives import plant_derivatives

_KNOT_STEPS = 4
_JUMP_PERCENT = 2.5  # a load that changes by more in one step gets a knot on either side
_RELEASE, _GENERATOR_FUEL, _PRODUCT, _FIRST_LIMITED = range(4)  # the columns of a trajectory's outputs
_MARGIN = 0.005  # K or points; a penalty gives a little
_ROUNDING_KG_PER_S = 0.002  # of the kink at the untaxed release
# Weights are against a cost of about one for each step.
_FLOOR_WEIGHTS = (2, 20, 200)
_LIMITS_FIRST = 100  # a kelvin weighs this much more than a point
_RATE_WEIGHT = 1e4  # and a move beyond its rate limit by an input's whole range, this much
_BUDGET_WEIGHT = 400.0  # and a point of the tank or the target, this much
_MOVE_WEIGHT = 3.0  # just enough to rule out spikes
_ITERATIONS = 15  # at most, for each weight
_LEAST_GAIN = 1e-4  # for each step
_CORRECTIONS = 2
_DAMPING = 0.1
_FIRST_RADIUS = 0.2  # the largest change of a knot; it shrinks after a step that fails, and grows after one that gains
_MOST_FAILURES = 5


class Budget(NamedTuple):
    """The kg that the tank can take over a stretch's first steps, and the kg to be avoided over its first steps."""

    tank_steps: int
    space: float
    target_steps: int
    needed: float


class Stretch(NamedTuple):
    """What is to be planned. The plant runs throughout, and afterwards as in the last step for ever."""

    start: Rig
    passage: Passage
    guess: np.ndarray
    """A row of inputs for each step."""
    surpluses: np.ndarray
    """The capture over the floor in the steps just before, which the floor's first windows include."""
    budget: Budget | None = None

    @property
    def load(self) -> np.ndarray:
        return self.passage.load


class _Trajectory(NamedTuple):
    knots: np.ndarray  # inputs as shares of their ranges, knot by knot
    values: np.ndarray
    outputs: np.ndarray


def _spread(load: np.ndarray) -> np.ndarray:
    """The share of each knot in each step's inputs."""
    steps = np.arange(len(load))
    jumps = np.flatnonzero(np.abs(np.diff(load)) > _JUMP_PERCENT)
    knots = np.unique([*steps[::_KNOT_STEPS], steps[-1], *jumps, *(jumps + 1)])
    return np.column_stack([np.interp(steps, knots, unit) for unit in np.eye(len(knots))])


def _under_usual_demands(plant: Plant, passage: Passage) -> Plant:
    """The plant whose derivatives guide the search. The simulation has each step's own demands."""
    kinds, places = duties(plant, passage)
    duty = kinds[np.bincount(places).argmax()]
    return plant if duty == Duty.usual(plant) else under_demands(plant, duty.demands)


class Planner:
    """Improves the stretch's guess until they stop gaining."""

    def __init__(self, stretch: Stretch) -> None:
        plant = self._plant = stretch.start.plant
        self._stretch = stretch
        self._rest = optimum_at(plant, stretch.passage, -1)
        self._low, high = plant.bounds.box()
        self._span = high - self._low
        self._unit = steady_schedule(plant).typical_cost
        self._names = ("co2_released", "generator_fuel", "co2_product", *output_bands(plant))
        self._derivatives = plant_derivatives(_under_usual_demands(plant, stretch.passage), self._names)
        self._spread = _spread(stretch.load)
        self._rows, self._offsets, self._weights = self._limits()
        self._move_rows, self._move_offsets = self._rate_limits()
        self._weights = np.append(self._weights, np.full(len(self._move_offsets), _RATE_WEIGHT))
        changes = np.diff(self._spread, axis=0)
        self._smoothing = 2 * _MOVE_WEIGHT * np.kron(changes.T @ changes, np.eye(len(INPUTS)))
        fuel_prices = np.zeros(len(INPUTS))
        fuel_prices[FUEL] = cost_rate(plant, 0, self._span[FUEL]) / self._unit
        self._input_cost = np.kron(self._spread.sum(axis=0), fuel_prices)
        self._worth = self._end_worth()

    def _limits(self) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        """Rows and offsets that give the room to each limit from all outputs, and each row's weight."""
        steps = len(self._stretch.load)
        rows = []
        offsets = []
        weights = []
        for column, (name, band) in enumerate(output_bands(self._plant).items(), start=_FIRST_LIMITED):
            means, past = np.eye(steps), np.zeros(steps)
            if name == "capture_rate":
                (means, past), band = self._windows(), (0, np.inf)
            picked = sparse.kron(sparse.csr_array(means), np.eye(len(self._names))[[column]])
            for sign, limit in zip((1, -1), band, strict=True):
                if np.isfinite(limit):
                    rows.append(sign * picked)
                    offsets.append(sign * (past - limit) - _MARGIN)
                    weights.append(np.full(len(past), 1 if name == "capture_rate" else _LIMITS_FIRST))
        for row, offset in self._budgets():
            rows.append(sparse.csr_array(row.reshape(1, -1)))
            offsets.append(np.array([offset - _MARGIN]))
            weights.append(np.array([_BUDGET_WEIGHT]))
        return sparse.csr_array(sparse.vstack(rows)), np.concatenate(offsets), np.concatenate(weights)

    def _budgets(self) -> Iterator[tuple[np.ndarray, float]]:
        """The room in the tank and over the target, in % of the ship's CO2 over the stretch."""
        budget = self._stretch.budget
        if budget is None:
            return
        passage = self._stretch.passage
        ship = ships_co2(self._plant, passage.load, passage.demands(self._plant))
        scale = 100 / ship.sum()
        row = np.zeros((len(ship), len(self._names)))
        row[: budget.tank_steps, _PRODUCT] = -scale
        row[budget.tank_steps - 1, _PRODUCT] *= 1 + FULL_WITHIN_STEPS
        yield row, scale * budget.space / SAMPLE_TIME_S
        if np.isfinite(budget.needed):
            row = np.zeros_like(row)
            row[: budget.target_steps, _RELEASE] = -scale
            yield row, scale * (ship[: budget.target_steps].sum() - budget.needed / SAMPLE_TIME_S)

    def _rate_limits(self) -> tuple[np.ndarray, np.ndarray]:
        """Rows and offsets that give the room to each rate limit from the knots. The first move is from the start."""
        most = self._plant.actuators.rate_limit_percent_per_min.shares_per_s() * SAMPLE_TIME_S
        of_each_step = np.diff(self._spread, axis=0, prepend=0)
        moves = np.kron(of_each_step[self._spread.argmax(axis=0)], np.eye(len(INPUTS)))
        start = np.zeros(len(moves))
        start[: len(INPUTS)] = (self._stretch.start.applied - self._low) / self._span
        most = np.resize(most, len(moves))
        limited = np.tile(most < 1, 2)
        return np.vstack([moves, -moves])[limited], np.append(most - start, most + start)[limited]

    def _windows(self) -> tuple[np.ndarray, np.ndarray]:
        """Each whole window's mean over the stretch's captures, and what the earlier ones and the floors add to it."""
        earlier = self._stretch.surpluses
        steps = np.arange(len(earlier) + len(self._stretch.load))
        age = steps[CAPTURE_WINDOW_STEPS - 1 :, None] - steps
        means = ((age >= 0) & (age < CAPTURE_WINDOW_STEPS)) / CAPTURE_WINDOW_STEPS
        return means[:, len(earlier) :], means @ np.append(earlier, -self._stretch.passage.floors(self._plant))

    def _end_worth(self) -> np.ndarray:
        """What the last state will still cost, at the marginal prices of the steady optimum."""
        load = self._stretch.load[-1]
        rest = self._rest
        outputs = np.array([[rest[name] for name in self._names]] * len(self._stretch.load))
        prices = self._prices(outputs)[-1] - np.array([rest.price_of(name) for name in self._names]) / self._unit
        return self._derivatives.worth(rest.values, (rest.inputs - self._low) / self._span, load, prices)

    def _tax(self, outputs: np.ndarray) -> np.ndarray:
        """Each step's tax, its slope by the release, and the curvature of a parabola that lies above it."""
        threshold = self._plant.economics.release_threshold_kg_per_s
        over = outputs[:, _RELEASE] - threshold
        excess = rounded_excess(over, _ROUNDING_KG_PER_S) if threshold else (over, np.ones_like(over), 0 * over)
        return cost_rate(self._plant, np.array(excess), 0) * self._stretch.passage.price_share / self._unit

    def _prices(self, outputs: np.ndarray) -> np.ndarray:
        """The slope of the cost by each output."""
        prices = np.zeros_like(outputs)
        _, prices[:, _RELEASE], _ = self._tax(outputs)
        plant = self._plant
        methane = plant.economics.methane_priced * methane_equivalent(plant, 0, 1 / 3600)
        prices[:, _GENERATOR_FUEL] = cost_rate(plant, self._stretch.passage.price_share * methane, 1) / self._unit
        prices[:, _PRODUCT] = cost_rate(plant, 0, 0, 1) / self._unit
        return prices

    def _shares(self, knots: np.ndarray) -> np.ndarray:
        return self._spread @ knots.reshape(-1, len(INPUTS))

    def _simulate(self, knots: np.ndarray) -> _Trajectory:
        rig = copy.deepcopy(self._stretch.start)
        values = []
        outputs = []
        emptied = self._stretch.passage._replace(offloading=np.ones(len(self._stretch.load), bool))
        for step, shares in enumerate(self._shares(knots)):
            rig.applied = self._low + shares * self._span  # so that only the penalty limits the rate, and smoothly
            signals = rig.step(rig.applied, *emptied.at(step))
            outputs.append([signals[name] for name in self._names])
            values.append(rig.values)
        return _Trajectory(knots, np.array(values), np.array(outputs))

    def _room(self, run: _Trajectory) -> np.ndarray:
        return np.append(
            self._rows @ run.outputs.ravel() + self._offsets, self._move_rows @ run.knots + self._move_offsets
        )

    def _merit(self, run: _Trajectory, weight: float) -> float:
        tax, _, _ = self._tax(run.outputs)
        others = (self._prices(run.outputs) * run.outputs)[:, [_GENERATOR_FUEL, _PRODUCT]].sum()
        inputs = self._input_cost @ run.knots + run.knots @ self._smoothing @ run.knots / 2
        penalty = weight * self._weights @ self._room(run).clip(max=0) ** 2
        return float(tax.sum() + others + inputs + self._worth @ run.values[-1] + penalty)

    def _model(self, run: _Trajectory, multipliers: np.ndarray, weight: float) -> Penalised:
        """The merit near a run, as a function of the change in its knots."""
        steps = self._derivatives.along(run.values, self._shares(run.knots), self._stretch.load)
        prices = self._prices(run.outputs)
        with_limits = prices - (multipliers[: len(self._offsets)] @ self._rows).reshape(prices.shape)
        slopes, end, hessian = self._derivatives.condensed(steps, self._spread, with_limits, self._worth, _KNOT_STEPS)
        _, _, kink = self._tax(run.outputs)
        hessian += (slopes[:, _RELEASE].T * kink) @ slopes[:, _RELEASE] + self._smoothing
        flat = slopes.reshape(prices.size, -1)
        slope = prices.ravel() @ flat + end + self._input_cost + self._smoothing @ run.knots
        return Penalised(
            convexified(hessian) + _DAMPING * np.eye(len(slope)),
            slope,
            np.vstack([self._rows @ flat, self._move_rows]),
            self._room(run),
            weight * self._weights,
        )

    def _tried(
        self, run: _Trajectory, model: Penalised, change: np.ndarray, box: np.ndarray, weight: float
    ) -> tuple[_Trajectory, np.ndarray] | None:
        """A better run with its multipliers, if there is one. A failed trial corrects the model's limits."""
        for attempt in range(_CORRECTIONS):
            if attempt:
                change = model.least(box[0], box[1], change)
            try:
                trial = self._simulate(run.knots + change)
            except SimulationError:
                return None
            if self._merit(trial, weight) < self._merit(run, weight):
                return trial, 2 * model.weights * model.misses(change)
            if self._room(trial).min() >= 0:
                return None
            model = model._replace(room=self._room(trial) - model.rows @ change)
        return None

    def _improved(self, run: _Trajectory, multipliers: np.ndarray, weight: float) -> tuple[_Trajectory, np.ndarray]:
        """Newton steps within a trust region, under one weight."""
        enough = _LEAST_GAIN * len(self._stretch.load)
        still = np.zeros_like(run.knots)
        radius = _FIRST_RADIUS
        for _ in range(_ITERATIONS):
            model = self._model(run, multipliers, weight)
            for _ in range(_MOST_FAILURES):
                box = np.clip([-run.knots, 1 - run.knots], -radius, radius)
                change = model.least(box[0], box[1], still)
                if model.value(still) - model.value(change) < enough:
                    return run, multipliers
                if found := self._tried(run, model, change, box, weight):
                    break
                radius = np.abs(change).max() / 3
            else:
                return run, multipliers
            run, multipliers = found
            radius *= 1.5
        return run, multipliers

    def plan(self) -> np.ndarray:
        """The inputs of each step."""
        scheduled = (self._stretch.guess - self._low) / self._span
        run = self._simulate(scheduled[self._spread.argmax(axis=0)].clip(0, 1).ravel())
        multipliers = np.zeros_like(self._weights)
        for weight in _FLOOR_WEIGHTS:
            run, multipliers = self._improved(run, multipliers, weight)
        return self._low + self._shares(run.knots) * self._span
