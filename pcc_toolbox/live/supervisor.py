"""One step on a real plant: whether to trust the readings and the answer, and what may be written."""

import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .codec import plain, revived
from .controller import Advice, ExportedController
from .description import DISPENSABLE, Role
from .limiter import Limiter
from .observing import present

MOST_MISSED_STEPS = 3
"""After a longer break, the controller starts afresh."""
_FOLLOWED = 0.005  # of an input's range
WRITTEN = "_written"


@dataclass
class Step:
    """A row of the record. `number` counts steps of the plant's clock."""

    number: int
    values: dict[str, float]
    reasons: list[str] = field(default_factory=list)

    @property
    def is_withheld(self) -> bool:
        return bool(self.values["withheld"])

    def writes(self, inputs: Collection[str]) -> dict[str, float]:
        values = {name: self.values.get(name + WRITTEN, np.nan) for name in inputs}
        return {name: value for name, value in values.items() if np.isfinite(value)}


class Supervisor:
    """A step is *withheld* if its answer cannot be trusted. Nothing is then written, not even the heartbeat."""

    def __init__(self, controller: ExportedController) -> None:
        self.controller = controller
        described = self._described = controller.description
        rates = [described.rate_limits.get(name, np.inf) for name in described.inputs]
        self.limiter = Limiter(described.box, rates, described.takeover_move)
        self._essential = [signal.name for signal in described.signals if signal.role not in DISPENSABLE]
        self._last_advised: int | None = None

    def state(self) -> dict[str, Any]:
        """Ready for JSON."""
        own = self._last_advised, self.limiter.last, self.limiter.steps
        return {"controller": self.controller.state(), "supervisor": plain(own)}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.controller.restore(state["controller"])
        self._last_advised, self.limiter.last, self.limiter.steps = revived(state["supervisor"])

    def step(
        self,
        number: int,
        readings: Mapping[str, Any],
        faults: list[str],
        remote: Mapping[str, bool] | None = None,
        is_first: bool = False,
    ) -> Step:
        """With `remote` it writes those inputs that are; without, it only advises.

        A reading that is not sound is NaN, and `faults` say why. `is_first` is for the first step of a simulated run,
        where nobody has had the plant before.
        """
        inputs = self._described.inputs
        values = {name: present(readings, name) for name in self._described.names() if name in readings}
        step = Step(number, values | {"withheld": 0.0}, list(faults))
        if lacking := [name for name in self._essential if not np.isfinite(values.get(name, 0.0))]:
            return self.withhold(step, f"no sound reading of {', '.join(lacking)}")
        applied = np.array([values[name] for name in inputs])
        in_hand = np.array([remote is None or remote[name] for name in inputs])
        is_overruled = any(values.get(name) for name in self._described.names(Role.STANDBY))
        taking_over = self._resume(step, applied, remote is None, is_first) and not is_overruled
        held = {f"{name}_manual": not ours for name, ours in zip(inputs, in_hand, strict=True)}
        began = time.perf_counter()
        try:
            advice = self.controller.advise({**readings, **held}, taking_over)
        except Exception as error:  # whatever went wrong, the plant's own control must get the plant back
            self._last_advised = None
            return self.withhold(step, f"the controller failed: {error}")
        self._last_advised = number
        step.values["solve_time"] = time.perf_counter() - began
        step.reasons += filter(None, advice.fallback.split("; "))
        step.values |= {f"{name}_predicted": value for name, value in advice.expected.items()}
        if advice.is_blind or not np.isfinite(advice.inputs).all():
            return self.withhold(step, "the controller has no plan")
        if is_overruled or is_first or remote is None:
            self.limiter.settle()
        limited = self.limiter.limited(advice.inputs, applied, in_hand)
        step.values |= self._columns(advice, None if remote is None else limited)
        return step

    def _resume(self, step: Step, applied: np.ndarray, only_advises: bool, is_first: bool) -> bool:
        """Whether the applied inputs were another's. After a long break the memory is of no use."""
        missed = np.inf if self._last_advised is None or is_first else step.number - self._last_advised - 1
        if not 0 <= missed <= MOST_MISSED_STEPS:
            if self._last_advised is not None:
                step.reasons.append("started afresh after a break")
            self.controller.reset()
        if missed:
            self.limiter.let_go()
        if only_advises:
            span = np.ptp(self._described.box, axis=0)
            self.limiter.let_go(np.abs(applied - self.limiter.last) > _FOLLOWED * span)
            return not is_first and bool(np.isnan(self.limiter.last).any())
        return not is_first and bool(np.isnan(self.limiter.last).all())

    def _columns(self, advice: Advice, limited: np.ndarray | None) -> dict[str, float]:
        columns = {"_advice": advice.inputs, "_aim": advice.aims}
        if limited is not None:
            columns |= {WRITTEN: limited, "_remote": np.isfinite(limited)}
        inputs = list(enumerate(self._described.inputs))
        return {name + suffix: float(values[k]) for suffix, values in columns.items() for k, name in inputs}

    def withhold(self, step: Step, reason: str) -> Step:
        """Write nothing at this step."""
        step.values["withheld"] = 1.0
        self.leave_out(step, self._described.inputs, f"withheld: {reason}")
        return step

    def leave_out(self, step: Step, names: Collection[str], reason: str) -> None:
        """These inputs were not written after all."""
        self.limiter.let_go(np.array([name in names for name in self._described.inputs]))
        for name in names:
            step.values.pop(name + WRITTEN, None)
        step.reasons.append(reason)
