"""Which of do-mpc's `MPC.settings` a controller without a nonlinear program can honour."""

import copy
from typing import Any

from .log import SOLVER_STATS
from .support import refuse_unknown

_SILENCE = {"ipopt.print_level": 0, "ipopt.sb": "yes", "print_time": 0}  # what supress_ipopt_output() sets
_BEFORE_SETUP = ("store_full_solution", "store_solver_stats")
_REASONS = {
    "t_step": "the controller was trained or tuned for that step",
    "n_horizon": "the horizon is the controller's own (see MpcSettings.blocks)",
    "store_lagr_multiplier": "the controller has no multipliers to store",
    **dict.fromkeys(_BEFORE_SETUP, "the log is laid out already; call setup() again after the change"),
}


class SettingsGuard:
    """Remembers the settings that hold, and refuses others."""

    def __init__(self, settings: Any) -> None:
        self._holding = copy.deepcopy(vars(settings))
        self.known = tuple(self._holding)

    def check(self, settings: Any, is_set_up: bool) -> None:
        """Raise for the first setting that would have no effect."""
        wanted = vars(settings)
        refuse_unknown(wanted, self.known)
        if not is_set_up:
            refuse_unknown(settings.store_solver_stats, SOLVER_STATS)
            self._holding |= {name: copy.copy(wanted[name]) for name in _BEFORE_SETUP}
        for name, value in wanted.items():
            only_silences = name == "nlpsol_opts" and all(_SILENCE.get(key) == value[key] for key in value)
            if value != self._holding[name] and not only_silences:
                reason = _REASONS.get(name, "the controller builds no nonlinear program")
                raise ValueError(
                    f"settings.{name} = {value!r} cannot be honoured: {reason}. It must stay {self._holding[name]!r}."
                )
