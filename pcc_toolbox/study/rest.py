"""Tell when the plant and its controller have come to rest, and for how long nothing will disturb them."""

from collections import deque

import numpy as np

from ..simulation.instruments import FORECAST_STEPS
from ..simulation.rig import Rig

LEAST_RUN_STEPS = 2160
"""A day. A shorter run is quick anyway, and so stays exactly what do-mpc's loop would give."""
_CHECK_STEPS = 20
_CHECKS = 3
# The most that each may have moved over those checks. Flows count against their own size, and the states and the
# inputs against their typical size or range. Near an optimum those can creep for hours, at no cost.
_FLOW_TOLERANCE = 1.2e-4
_STATE_TOLERANCE = 1.5e-3
_LONG_CALM_STEPS = 2000
_IDLE_AGES = 6  # a stride in standby is this many times shorter than the time for which the plant has cooled
_MOST_IDLE_STEPS = 180


class Rest:
    """`changes` is true at each step that differs from the one before, and the controller sees `seen_steps` ahead."""

    def __init__(self, changes: np.ndarray, seen_steps: int) -> None:
        self._seen_steps = seen_steps
        self._idle_since = 0
        self.expect(changes)

    def expect(self, changes: np.ndarray) -> None:
        """From now on."""
        self._changes = np.append(np.flatnonzero(changes), len(changes))
        self._flows: deque[np.ndarray] = deque(maxlen=_CHECKS)
        self._states: deque[np.ndarray] = deque(maxlen=_CHECKS)
        self._next_check = 0
        self._calm_until = 0

    def calm_steps(self, step: int, rig: Rig) -> int:
        """How many steps from this one on will be as the last was."""
        if step >= max(self._next_check, self._calm_until):
            self._next_check = step + _CHECK_STEPS
            if self._is_at_rest(rig):
                self._calm_until = self._last_calm_step(step, rig)
                self._states.clear()
        return max(self._calm_until - step, 0)

    def idle_steps(self, step: int, rig: Rig) -> int:
        """How many steps from this one on may be taken as one, in a plant that stands by and only cools."""
        if not rig.interlocks.burner_tripped:
            self._idle_since = step
            return 0
        before, following = self._changes[np.searchsorted(self._changes, step) + np.array([-1, 0])]
        since = max(self._idle_since, before if before < step else 0)
        steps = min((step - since) // _IDLE_AGES, following - step - 1, _MOST_IDLE_STEPS)
        return int(steps) if steps > 1 else 0

    def _is_at_rest(self, rig: Rig) -> bool:
        signals = rig.signals
        fuel = rig.plant.host.co2_per_fuel * (signals["fuel_flow"] + signals["generator_fuel"]) / 3600
        self._flows.append(np.array([signals["co2_product"], signals["co2_released"], fuel]))
        ranges = np.ptp(rig.plant.bounds.box(), axis=0)
        self._states.append(np.append(rig.values / rig.stepper.dae.sizes, rig.applied / ranges))
        if len(self._states) < _CHECKS or np.ptp(self._states, axis=0).max() > _STATE_TOLERANCE:
            return False
        return bool(np.ptp(self._flows, axis=0).max() <= _FLOW_TOLERANCE * signals["co2_product"])

    def _last_calm_step(self, step: int, rig: Rig) -> int:
        """A controller acts on a change as soon as it sees it. After a long calm, its last hour and a half will do."""
        following = np.searchsorted(self._changes, step - _CHECKS * _CHECK_STEPS)
        is_end = following == len(self._changes) - 1
        change = int(self._changes[following])
        ahead = self._seen_steps if change - step < _LONG_CALM_STEPS else min(self._seen_steps, FORECAST_STEPS)
        return change - 1 - (0 if is_end else ahead)
