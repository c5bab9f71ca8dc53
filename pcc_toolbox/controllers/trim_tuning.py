"""Tune `trimmed` as an engineer would: by trials of the voyage on the plant file's own model."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..common.cache import kept
from ..common.fingerprint import code_fingerprint, fingerprint, package_versions
from ..common.interpolation import bracket
from ..empc.trimmed import Trimmed, Tuning
from ..plant.limits import capture_shortfall
from ..plant.parameters import SAMPLE_TIME_S
from ..simulation.instruments import FORECAST_STEPS, Instruments, Noise
from ..simulation.passage import Passage, changes
from ..simulation.rig import Rig
from ..simulation.sailing import Sailing
from ..steady.schedule import starting_state
from ..steady.state import SteadyState
from .margins import step_response, ultimate_gain
from .optima import usual_state
from .order import Order
from .tuning import TrimTuning

ALLOWED_SHORTFALL_POINTS = 0.4  # a little under what a study forgives
MOST_MARGIN_POINTS = 6.0
_MOST_MARGIN = "most_margin_points"
_LADDER = (
    Tuning(0.25, integral_steps=15),
    Tuning(0.5, integral_steps=15),
    Tuning(1, integral_steps=30),
    Tuning(2),
    Tuning(5, filter_steps=2),
    Tuning(10, filter_steps=2),
    Tuning(20, filter_steps=3),
    Tuning(40, filter_steps=5),
)
"""Gains, each with the filter that keeps it calm."""
_MOST_RUNGS = 5
_GENTLE_GAIN = 5
_LEAST_GAIN_MARGIN = 1.25  # with twice the file's dead time
_TEST_STEPS = 120
_TEST_RESIDENCES = 5
_LEADS = (0, 1, 2)  # in lags of the boiler
_LEAST_LEAD_STEPS = 2.0
_NOISY_FILTER_FACTOR = 3
_MARGIN_TRIALS = 4
_NEAR_ENOUGH_POINTS = 0.05
_TRIAL_STEPS = 1000
_BEFORE_A_MOVE_STEPS = 20
_AFTER_A_MOVE_STEPS = 90
_TOLERANCE = 1.5e-3  # of the integrator; trials need less than a study does


class _Trial(NamedTuple):
    tuning: Tuning
    shortfall: float
    cost: float

    @property
    def rank(self) -> tuple[float, float]:
        """Keeping the floor comes first."""
        return round(max(self.shortfall - ALLOWED_SHORTFALL_POINTS - _NEAR_ENOUGH_POINTS, 0), 1), self.cost


def _tried(untuned: Trimmed, order: Order, tuning: Tuning) -> _Trial:
    """Where no steady state keeps the floor, the shortfall is from the most that one reaches."""
    plant = order.plant
    passage = order.passage
    start = starting_state(plant, passage)
    instruments = Instruments(plant, Noise(analyser_percent=order.analyser_noise_percent))
    sailing = Sailing(Rig(plant, start.values, start.drives, instruments, tolerance=_TOLERANCE), passage, order.preview)
    controller = replace(untuned, tuning=tuning, memory=replace(untuned.memory))
    captures = []
    cost = 0.0
    for observation in sailing:
        signals = sailing.step(controller.step(observation).inputs)
        captures.append(np.nan if signals["standby"] else signals["capture_rate"])
        cost += signals["cost_rate"]
    optima = untuned.optima
    floors = passage.floors(plant)
    excused = np.interp(passage.load, optima.levels, (np.median(floors) - optima.reached[-1, :, -1]).clip(0))
    return _Trial(tuning, capture_shortfall(floors, captures + excused).max(), cost)


def _least_margin(untuned: Trimmed, order: Order, tuning: Tuning) -> _Trial:
    """The shortfall falls by about a point for each point of margin, until the inputs saturate."""
    trials = []
    most = order.tuning.get(_MOST_MARGIN, MOST_MARGIN_POINTS)
    for _ in range(1 if "margin_points" in order.tuning else _MARGIN_TRIALS):
        trials.append(_tried(untuned, order, tuning))
        miss = trials[-1].shortfall - ALLOWED_SHORTFALL_POINTS
        margin = float(np.clip(tuning.margin_points + miss, 0, most))
        if abs(margin - tuning.margin_points) < _NEAR_ENOUGH_POINTS:
            break
        tuning = tuning._replace(margin_points=margin)
    return min(trials, key=lambda trial: trial.rank)


def _trial_passage(order: Order) -> Passage:
    """The steps of its duty without the long calms, and of a long voyage the part in which the load moves most."""
    passage = order.passage
    other_duty = passage.called(order.plant)
    other_duty[order.duty_steps] = False
    passage = passage._replace(capture=passage.capture & ~other_duty, offloading=np.ones(len(other_duty), bool))
    called = passage.called(order.plant)
    moves = np.flatnonzero(changes(np.where(called, passage.load, 0), passage.floor, passage.price_share))
    steps = np.arange(len(called))
    since = steps - np.append(0, moves)[np.searchsorted(moves, steps, "right")]
    until = np.append(moves, 2 * len(steps) + _BEFORE_A_MOVE_STEPS)[np.searchsorted(moves, steps, "right")] - steps
    passage = passage.part(
        (since < np.where(called, _AFTER_A_MOVE_STEPS, _BEFORE_A_MOVE_STEPS)) | (until <= _BEFORE_A_MOVE_STEPS)
    )
    if len(passage.load) <= _TRIAL_STEPS:
        return passage
    load = np.where(passage.called(order.plant), passage.load, np.nan)
    movement = np.nancumsum(np.diff(load, prepend=load[0]) ** 2)
    first = int(np.argmax(movement[_TRIAL_STEPS:] - movement[:-_TRIAL_STEPS]))
    return passage.part(slice(first, first + _TRIAL_STEPS))


def _test_steps(point: SteadyState) -> int:
    """A small flow of solvent takes long to pass through the buffer."""
    through_the_buffer_s = 1000 * point.plant.inventory.lean_buffer_m3 / point["solvent_flow"]
    return max(_TEST_STEPS, round(_TEST_RESIDENCES * through_the_buffer_s / SAMPLE_TIME_S))


def _responses(untuned: Trimmed, order: Order) -> list[np.ndarray]:
    """Of the capture to a point of aim, at the lowest, middle and highest load sailed at which the aim can move."""
    optima = untuned.optima
    sailed = bracket(optima.levels, order.loads.min(), order.loads.max())
    levels = optima.levels[sailed][np.ptp(optima.reached[-1, sailed], axis=-1) > 1]
    responses = []
    for level in np.unique(levels[[0, len(levels) // 2, -1]]) if len(levels) else ():
        point = usual_state(order, float(level))
        for points in (1, -1):
            inputs, reached = optima.aiming(optima.price_shares[-1], level, point["capture_rate"] + points)
            rise = reached - point["capture_rate"]
            if abs(rise) > 0.5:
                responses.append(step_response(point, inputs, "capture_rate", _test_steps(point)) / rise)
                break
    return responses


def _calm_rungs(untuned: Trimmed, order: Order) -> list[Tuning]:
    """The highest of the ladder. With lags, it ends at a gain that would not oscillate with twice the dead time."""
    has_lags = untuned.delay_steps or order.plant.actuators.boiler_lag_s
    responses = _responses(untuned, order) if has_lags else []
    slower = _NOISY_FILTER_FACTOR if order.analyser_noise_percent else 1
    rungs = []
    for rung in _LADDER:
        loop = 2 * untuned.delay_steps, rung.integral_steps, slower * rung.filter_steps
        most = min((ultimate_gain(response, *loop) for response in responses), default=np.inf) / _LEAST_GAIN_MARGIN
        rungs.append(rung._replace(gain=min(rung.gain, round(most, 2)), filter_steps=slower * rung.filter_steps))
        if most < rung.gain:
            break
    return rungs[-_MOST_RUNGS:]


def _led(tuning: Tuning, order: Order, lags: float) -> Tuning:
    """With the fuel ahead of the load by so many lags of the boiler: from the preview, or else from the trend."""
    steps = lags * max(order.plant.actuators.boiler_lag_s / SAMPLE_TIME_S, _LEAST_LEAD_STEPS)
    if order.preview:
        return tuning._replace(preview_steps=min(round(steps), FORECAST_STEPS // 2))
    return tuning._replace(lead_steps=steps)


def by_rule(untuned: Trimmed, order: Order) -> Tuning:
    """A gain well short of oscillation, and the fuel ahead by the boiler's lag."""
    rungs = _calm_rungs(untuned, order)
    gentle = [rung for rung in rungs[:-1] if rung.gain <= _GENTLE_GAIN] or rungs[:1]
    return _led(gentle[-1], order, 1 if order.plant.actuators.boiler_lag_s else 0)


def _held(order: Order) -> dict[str, Any]:
    return {name: value for name, value in order.tuning.items() if name != _MOST_MARGIN}


def tuned(untuned: Trimmed, order: Order) -> Tuning:
    """The lead, and then the gain, that cost least, each with the least margin that keeps the floor.

    What the order's tuning states is held. The answer is kept on disk. With no floor to keep, the rule is enough.
    """
    order = replace(order, tuning=TrimTuning.checked(order.tuning).model_dump(exclude_none=True))
    given = _held(order)
    if given.keys() == set(Tuning._fields):
        return Tuning(**given)
    if not order.has_required_floors or (order.duty and order.duty.in_port):
        return by_rule(untuned, order)._replace(**given)
    part = replace(order, passage=_trial_passage(order))
    facts = order.plant, order.tuning, order.analyser_noise_percent, order.preview, *untuned.optima, *part.passage
    key = fingerprint(*facts, code_fingerprint("commands", "report", "design"), package_versions())
    return Tuning(*kept("tunings", key, lambda: _by_trials(untuned, order, part)))


def _by_trials(untuned: Trimmed, order: Order, part: Order) -> Tuning:
    given = _held(order)

    @cache
    def tried(tuning: Tuning) -> _Trial:
        return _least_margin(untuned, part, tuning)

    def best_of(tunings: Iterable[Tuning]) -> _Trial:
        trials = []
        for tuning in tunings:
            trials.append(tried(tuning._replace(**given)))
            if len(trials) > 2 and trials[-1].rank >= trials[-2].rank >= trials[-3].rank:
                break
        return min(trials, key=lambda trial: trial.rank)

    rungs = [Tuning(given["gain"])] if "gain" in given else _calm_rungs(untuned, order)
    led = best_of(_led(rungs[len(rungs) // 2], order, lags) for lags in _LEADS).tuning
    return best_of(rung._replace(lead_steps=led.lead_steps, preview_steps=led.preview_steps) for rung in rungs).tuning
