"""The simulated plant's own control system: a mode for each input, local control, and a watchdog."""

from enum import IntEnum

import numpy as np

from ..controllers.dnko import TAKEOVER_MOVE
from ..empc.base import HANDED_OVER, Controller, Decision, Observation
from ..live.limiter import Limiter
from ..plant.parameters import INPUTS, SAMPLE_TIME_S, Plant


class Mode(IntEnum):
    """Who sets an input: the operator, the plant's own schedule, or a client."""

    MANUAL = 0
    LOCAL = 1
    REMOTE = 2


class Desk:
    """The arrays run along the inputs. A value that is not in force tracks its input, so no change of mode bumps it.

    Local control has the inputs that are in remote, too, until the heartbeat changes, and once it has been still for
    `watchdog_steps`. At 0 there is no watchdog.
    """

    def __init__(self, plant: Plant, local: Controller, mode: Mode, watchdog_steps: int) -> None:
        self.box = np.array(plant.bounds.box())
        self.chosen_modes = np.full(len(INPUTS), mode)
        self.set_points = np.full(len(INPUTS), np.nan)
        self.by_hand = np.full(len(INPUTS), np.nan)
        self.heartbeat = 0.0
        self._local = local
        self._watchdog_steps = watchdog_steps
        self._silent_steps = watchdog_steps
        self._held = np.zeros(len(INPUTS), bool)
        self._limiter = Limiter(self.box, plant.most_moves_per_s * SAMPLE_TIME_S, TAKEOVER_MOVE)
        self._limiter.settle()

    @property
    def modes(self) -> np.ndarray:
        """A spell in the study's own [manual] comes first."""
        return np.where(self._held, Mode.MANUAL, self.chosen_modes)

    @property
    def is_tripped(self) -> bool:
        """Whether the watchdog has given the inputs to local control."""
        return 0 < self._watchdog_steps <= self._silent_steps

    def beat(self, value: float) -> None:
        if value != self.heartbeat:
            self.heartbeat = value
            self._silent_steps = 0

    def begin(self, seen: Observation) -> None:
        """At the start of a step."""
        self._held = np.array(seen.manual or [False] * len(INPUTS))
        applied = seen.previous_input.clip(*self.box)
        is_followed = (self.modes == Mode.REMOTE) & (not self.is_tripped)
        self.set_points = np.where(is_followed & np.isfinite(self.set_points), self.set_points, applied)
        stays = (self.chosen_modes == Mode.MANUAL) | seen.overruled
        self.by_hand = np.where(stays & np.isfinite(self.by_hand), self.by_hand, applied)

    def decide(self, seen: Observation) -> Decision:
        """At its end, with all that clients have written meanwhile."""
        modes = self.modes
        is_taken = (modes == Mode.REMOTE) & self.is_tripped
        self._silent_steps += 1
        if seen.overruled:
            self._limiter.settle()
        answer = self._local.step(seen)
        wanted = answer.inputs if isinstance(answer, Decision) else answer
        local = self._limiter.limited(wanted, seen.previous_input, is_taken | (modes == Mode.LOCAL))
        inputs = np.select([modes == Mode.MANUAL, np.isfinite(local)], [self.by_hand, local], self.set_points)
        return Decision(inputs, f"{HANDED_OVER}: no heartbeat" if is_taken.any() else "")
