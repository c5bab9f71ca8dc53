"""An exported controller, which takes readings and gives inputs, both by name."""

import copy
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..common.files import check_version
from ..empc.controller import KoopmanController
from ..empc.hybrid.controller import HybridMpc
from ..empc.switched import Switched
from .codec import checksum, plain, revived
from .description import OPTIONAL, Description, Role
from .observing import HELD_STEPS, observation, one_value

STATE_FORMAT = 1
_STATE = "pcc_toolbox controller state"
AIM_STEPS = 15


class Advice(NamedTuple):
    """One step's answer. The arrays run along the inputs."""

    inputs: np.ndarray
    aims: np.ndarray
    """Where an MPC's plan has them `AIM_STEPS` later; NaN where there is no plan."""
    expected: dict[str, float]
    """What the model had foreseen the present readings to be."""
    fallback: str
    is_blind: bool
    """Whether it could make no plan, and has nothing simpler to follow."""


class ExportedController:
    """What `load_controller` gives.

    Attributes:
        reads: The names of the signals that `step` needs. An input's own name stands for what was really applied.
        may_read: Those that it uses if they are given: `standby`, `carbon_price_share`, set-points, and
            `NAME_manual`, which is 1 while an operator holds that input.
        inputs: The names of what it moves.
        units: The unit of each signal.
        step_s: The time between steps.
        fallback: Why the last step left the normal path; empty if it did not.
    """

    def __init__(self, description: Description, controller: Any, identity: str) -> None:
        self.description = description
        self.identity = identity
        self.reads = description.required
        self.inputs = description.inputs
        optional = [name for name in description.names(*OPTIONAL) if name not in description.names(Role.WATCHED)]
        self.may_read = (*optional, *(f"{name}_manual" for name in self.inputs))
        self.units = description.units
        self.step_s = description.step_s
        self.fallback = ""
        self.seen_steps = max(HELD_STEPS, getattr(controller, "planned_steps", 0))
        self._controller = controller
        self._first_memory = copy.deepcopy(controller.memory)
        self._steps = 0

    def __repr__(self) -> str:
        return f"<Controller {self.description.name}: {len(self.reads)} readings, moves {', '.join(self.inputs)}>"

    def step(self, readings: Mapping[str, Any]) -> dict[str, float]:
        """The inputs for the next step, within their bounds. One in manual is returned as it was applied.

        Args:
            readings: A value for each of `reads`, in its unit; NaN for a sensor that has failed. A disturbance, a
                floor or the price's share may be a list, for this step and those that follow.
        """
        return dict(zip(self.inputs, self.advise(readings).inputs.tolist(), strict=True))

    def advise(self, readings: Mapping[str, Any], taking_over: bool = False) -> Advice:
        """As `step`. With `taking_over`, the applied inputs were another's, and it goes on from them."""
        seen = observation(self.description, readings, self._steps, self.seen_steps)
        self._aim(readings)
        if taking_over:
            self._controller.take_over(seen)
        decision = self._controller.step(seen)
        self._steps += 1
        self.fallback = decision.fallback
        inputs = np.where(seen.manual or False, seen.previous_input, np.clip(decision.inputs, *self.description.box))
        planned = (decision.prediction.get(name, np.full(1, np.nan)) for name in self.inputs)
        aims = np.array([values.take(AIM_STEPS, mode="clip") for values in planned])
        mpc = self._acting_mpc()
        if mpc is None:
            return Advice(inputs, aims, {}, decision.fallback, is_blind=False)
        has_no_other = mpc.simpler is None and mpc.settings.anchor is None
        is_blind = has_no_other and not (decision.prediction or seen.overruled)
        return Advice(inputs, aims, mpc.expected, decision.fallback, is_blind)

    def _aim(self, readings: Mapping[str, Any]) -> None:
        if isinstance(mpc := self._controller, HybridMpc):
            signals = (signal for signal in self.description.signals if signal.role == Role.SET_POINT)
            given = {signal.of: one_value(readings, signal.name) for signal in signals if signal.name in readings}
            if (wanted := {**mpc.settings.set_points, **given}) != mpc.set_points:
                mpc.aim(wanted)

    def _acting_mpc(self) -> KoopmanController | None:
        acting = self._controller
        if isinstance(acting, Switched):
            acting = acting.controllers[acting.acting or 0]
        return acting if isinstance(acting, KoopmanController) else None

    def state(self) -> dict[str, Any]:
        """All that it remembers, ready for JSON."""
        content = {"controller": self.identity, "steps": self._steps, "memory": plain(self._controller.memory)}
        return {"format": _STATE, "version": STATE_FORMAT, **content, "sha256": checksum(content)}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Go on from what `state` gave. A state that is refused leaves the memory as it was."""
        if not isinstance(state, Mapping) or state.get("format") != _STATE:
            raise ValueError("This is no controller's state. Give the dictionary that state() returned.")
        check_version(state.get("version"), STATE_FORMAT, "The state")
        if state.get("controller") != self.identity:
            raise ValueError("This state is of another controller. Load the folder that it came from.")
        if checksum({key: state.get(key) for key in ("controller", "steps", "memory")}) != state.get("sha256"):
            raise ValueError("This state has been changed or damaged. Restore another, or start afresh.")
        self._controller.memory = revived(state["memory"])
        self._steps = state["steps"]

    def reset(self) -> None:
        """Forget all steps so far."""
        self._controller.memory = copy.deepcopy(self._first_memory)
        self._steps = 0
