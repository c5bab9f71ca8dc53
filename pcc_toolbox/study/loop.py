"""One controller on the simulated plant."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..controllers.optimum import Optimum
from ..empc.base import Controller, Decision
from ..planning.navigator import Navigator
from ..planning.settling import settling_cost
from ..plant.parameters import INPUTS
from ..simulation.passage import changes
from ..simulation.sailing import Sailing, steps_seen_by
from ..simulation.stepper import SimulationError
from .logbook import Logbook
from .manual import Operator
from .rest import LEAST_RUN_STEPS, Rest
from .trial import Trial


def _checked(answer: Any, step: int, by_hand: np.ndarray, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, str]:
    """A controller's answer, or the operator's, as inputs within bounds, with the reason for any fallback."""
    decision = answer if isinstance(answer, Decision) else Decision(answer)
    wanted: Any = decision.inputs
    reason = decision.fallback
    if isinstance(wanted, dict):
        wanted = [wanted.get(name) for name in INPUTS]
    inputs = np.array(wanted, dtype=float).ravel()
    if inputs.shape == low.shape:
        inputs = np.where(np.isnan(by_hand), inputs, by_hand)
    if inputs.shape != low.shape or not np.isfinite(inputs).all():
        raise ValueError(f"At step {step} the controller returned {answer!r}; expected {', '.join(INPUTS)}.")
    if ((inputs < low - 1e-6) | (inputs > high + 1e-6)).any():
        reason = "; ".join(filter(None, [reason, "inputs clipped to their bounds"]))
    return inputs.clip(low, high), reason


class _Loop:
    """The plant, its operator and any plan, around one controller."""

    def __init__(self, trial: Trial, controller: Controller) -> None:
        self._trial = trial
        self._controller = controller
        is_optimum = isinstance(controller, Optimum)
        passage = (
            trial.passage._replace(capture=controller.capture) if isinstance(controller, Optimum) else trial.passage
        )
        seen_steps = steps_seen_by(controller)
        self.sailing = Sailing(trial.rig(), passage, trial.preview, trial.known_end, seen_steps)
        skips = trial.skip_rest and len(trial.load) > LEAST_RUN_STEPS
        self.sailing.rig.stepper.may_rest = skips
        self._operator = Operator(trial.manual, trial.plant, len(trial.load))
        self.logbook = Logbook(trial, self._operator.in_manual)
        self._navigator = None if is_optimum else trial.navigator()
        may_rest = skips and getattr(controller, "may_rest", False) and not trial.mismatch.changes_with_time
        self._rest = Rest(self._changes(), seen_steps) if may_rest else None
        self._box = trial.plant.bounds.box()
        self._hidden: dict[str, Any] = {}
        if not (trial.analyser or getattr(controller, "needs_analyser", False)):
            self._hidden["analyser"] = {}
        if not getattr(controller, "needs_state", False):
            self._hidden["state"] = None
        if trial.plan is not None:
            self.logbook.planned = trial.ordered.floor * trial.ordered.capture
        if self._navigator is not None:
            self._follow(self._navigator)

    def _changes(self) -> np.ndarray:
        return self.sailing.passage.changes() | changes(*self._operator.in_manual.T)

    def _follow(self, navigator: Navigator) -> None:
        course = navigator.plan.course
        self.sailing.follow(course.capture, course.aims)
        ahead = slice(self.sailing.steps_done, None)
        self.logbook.planned[ahead] = (course.aims * course.capture)[ahead]
        if self._rest is not None:
            self._rest.expect(self._changes())

    def advance(self) -> None:
        """By one step, or by many if all is at rest."""
        navigator = self._navigator
        first = self.sailing.steps_done
        if navigator is not None and navigator.review():
            self._follow(navigator)
        rows = None if self._rest is None else self._skipped(self._rest)
        if rows is None:
            self._step()
        else:
            self.logbook.add_skipped(rows)
        if navigator is not None:
            navigator.log(self.sailing.rig.signals, self.sailing.steps_done - first)

    def _skipped(self, rest: Rest) -> np.ndarray | None:
        sailing = self.sailing
        step = sailing.steps_done
        most = len(self._trial.load) if self._navigator is None else self._navigator.next_review - step
        if idle := rest.idle_steps(step, sailing.rig):
            return sailing.stride(min(idle, most))
        if not (calm := rest.calm_steps(step, sailing.rig)):
            return None
        was_full = sailing.rig.signals["tank_full"]
        rows = sailing.repeat(min(calm, most))
        if sailing.rig.signals["tank_full"] != was_full:
            rest.expect(self._changes())
        return rows

    def _step(self) -> None:
        seen = self.sailing.observe()
        by_hand = self._operator.inputs(seen)
        held = self._operator.in_manual[seen.step].tolist()
        plan = {} if self._navigator is None else self._navigator.figures()
        observation = replace(seen, manual=tuple(held) if any(held) else (), plan=plan, **self._hidden)
        began = time.perf_counter()
        answer = self._controller.step(observation)
        seconds = time.perf_counter() - began
        inputs, reason = _checked(answer, seen.step, by_hand, *self._box)
        self.logbook.add(self.sailing.step(inputs), seconds, reason)


def closed_loop(trial: Trial, controller: Controller) -> xr.Dataset:
    """The run along `time`. If the plant fails, the error's `results` holds the steps before it."""
    loop = _Loop(trial, controller)
    try:
        while not loop.sailing.ended:
            loop.advance()
    except SimulationError as error:
        error.results = loop.logbook.dataset()
        raise
    return loop.logbook.dataset(settling_cost(loop.sailing.rig, trial.passage))
