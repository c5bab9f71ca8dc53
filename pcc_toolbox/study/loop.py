"""One controller on the simulated plant."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..empc.base import HANDED_OVER, Controller, Decision
from ..plant.parameters import INPUTS
from ..plant.signals import RECORDED
from ..simulation.record import record
from ..simulation.sailing import Sailing, steps_seen_by
from ..simulation.stepper import SimulationError
from .manual import Operator
from .settling import settling_cost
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


class _Logbook:
    """The steps of a run so far."""

    def __init__(self, trial: Trial, in_manual: np.ndarray) -> None:
        steps = len(trial.load)
        self._trial = trial
        self._in_manual = in_manual
        self._rows = np.empty((steps, len(RECORDED)))
        self._seconds = np.empty(steps)
        self._reasons: list[str] = []

    def add(self, signals: dict[str, float], seconds: float, reason: str) -> None:
        step = len(self._reasons)
        self._rows[step] = list(signals.values())
        self._seconds[step] = seconds
        self._reasons.append(reason)

    def dataset(self, settling_usd: float = np.nan) -> xr.Dataset:
        done = len(self._reasons)
        codes = {reason: float(code) for code, reason in enumerate(dict.fromkeys(["", *self._reasons]))}
        counted = self._trial.counted[:done].astype(float)
        shares = self._trial.passage.price_share[:done]
        settling = np.where(np.arange(done) == done - 1, settling_usd, 0.0)
        handed_over = [float(HANDED_OVER in reason) for reason in self._reasons]
        manual = {
            f"{name}_manual": ("time", held.astype(float), {"units": "1", "long_name": "1 while the operator holds it"})
            for name, held in zip(INPUTS, self._in_manual[:done].T, strict=True)
        }
        run = record(self._rows[:done]).assign(manual)
        return run.assign(
            carbon_price_share=("time", shares, {"units": "1", "long_name": "Share of the carbon price that is due"}),
            settling_cost=("time", settling, {"units": "USD", "long_name": "Still to come after the last step"}),
            solve_time=("time", self._seconds[:done], {"units": "s", "long_name": "Time of the controller's step"}),
            handover=("time", handed_over, {"units": "1", "long_name": "1 while a simpler controller stands in"}),
            counted=("time", counted, {"units": "1", "long_name": "1 if the totals count it"}),
            fallback=("time", [codes[reason] for reason in self._reasons], {"reasons": "\n".join(codes)}),
        )


def closed_loop(trial: Trial, controller: Controller) -> xr.Dataset:
    """The run along `time`. If the plant fails, the error's `results` holds the steps before it."""
    sailing = Sailing(trial.rig(), trial.passage, trial.preview, trial.known_end, steps_seen_by(controller))
    operator = Operator(trial.manual, trial.plant, len(trial.load))
    logbook = _Logbook(trial, operator.in_manual)
    low, high = trial.plant.bounds.box()
    hidden: dict[str, Any] = {}
    if not (trial.analyser or getattr(controller, "needs_analyser", False)):
        hidden["analyser"] = {}
    if not getattr(controller, "needs_state", False):
        hidden["state"] = None
    for seen in sailing:
        by_hand = operator.inputs(seen)
        held = operator.in_manual[seen.step].tolist()
        observation = replace(seen, manual=tuple(held) if any(held) else (), **hidden)
        began = time.perf_counter()
        answer = controller.step(observation)
        seconds = time.perf_counter() - began
        inputs, reason = _checked(answer, seen.step, by_hand, low, high)
        try:
            logbook.add(sailing.step(inputs), seconds, reason)
        except SimulationError as error:
            error.results = logbook.dataset()
            raise
    return logbook.dataset(settling_cost(sailing.rig, trial.load[-1], trial.passage.price_share[-1]))
