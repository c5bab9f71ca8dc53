"""Each controller name of a study, and users' own controllers, as an object for one run."""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

from ..empc.base import Controller, Observation
from .by_duty import by_duty
from .dnko import dnko_controller, simpler_controller
from .dnko_paper import paper_controller
from .hold import Hold
from .optimum import Optimum
from .order import Order
from .pi import pi_controller
from .sac import SacPolicy
from .scheduled import scheduled_controller
from .trimmed import trimmed_controller


class Function(NamedTuple):
    """A plain function of the observation as a controller."""

    step: Callable[[Observation], Any]


def _nmpc(order: Order) -> Controller:
    from .nmpc import Nmpc  # do-mpc takes seconds to import

    return Nmpc(order)


def is_do_mpc(given: Any) -> bool:
    """Whether a user's own controller is an object that steps in do-mpc's way, and not in ours."""
    return hasattr(given, "make_step") and not (hasattr(given, "step") or isinstance(given, type))


def _users_own(order: Order) -> Controller:
    """A class is called with the plant, an object with a `step` is copied, and a function is the step itself."""
    if is_do_mpc(order.given):
        from .own_mpc import mpc_controller

        return mpc_controller(order.given, order.plant)
    if isinstance(order.given, type):
        return order.given(order.plant)
    return copy.deepcopy(order.given) if hasattr(order.given, "step") else Function(order.given)


# Those that `learning.store.KINDS` lists are given their trained model.
_BUILDERS: dict[str, Callable[[Order], Controller]] = {
    "dnko": lambda order: by_duty(order, dnko_controller, elsewhere=simpler_controller),
    "dnko_paper": paper_controller,
    "pi": pi_controller,
    "hold": lambda order: Hold(order.plant),
    "scheduled": lambda order: by_duty(order, scheduled_controller),
    "sac": lambda order: SacPolicy(order.plant, order.given),
    "nmpc": _nmpc,
    "trimmed": lambda order: by_duty(order, trimmed_controller),
    "optimum": Optimum,
}
CONTROLLERS = tuple(_BUILDERS)
ONE_FLOOR = ("pi", "hold", "sac", "nmpc")
"""Those that do not follow a floor that changes, and so no plan either."""


def build_controller(name: str, order: Order) -> Controller:
    """Any other name than those of `CONTROLLERS` is a user's own."""
    return _BUILDERS.get(name, _users_own)(order)
