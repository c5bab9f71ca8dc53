"""A controller for a voyage whose floors or demands are not all the plant file's, or that follows a plan."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..empc.base import HANDED_OVER
from ..empc.switched import Switched
from ..simulation.sailing import CONDITIONS
from ..steady.duties import Duty, duties
from .order import Order

Builder = Callable[[Order], Any]
_PORT_KW = 1e6  # as a distance, so that the port's controller never acts at sea
_NEAR_STEAM_SHARE = 0.01  # of the engines' rated power, in the ship's steam or its treated generators
_UNKNOWN = f"{HANDED_OVER}: the model does not know the ship's demands here"


def by_duty(order: Order, build: Builder, elsewhere: Builder | None = None) -> Any:
    """One for each of the ship's duties. `elsewhere` builds those for a duty far from the plant file's."""
    plant = order.plant
    usual = Duty.usual(plant)
    # A new plan may run the plant wherever it has gas.
    passage = order.passage._replace(capture=order.passage.capture | order.planned)
    kinds, places = duties(plant, passage)
    if not kinds or (kinds == [usual] and not passage.has_floors):
        return build(order)
    near_kw = _NEAR_STEAM_SHARE * plant.engine.count * plant.engine.rated_power_kw
    weights = np.array([plant.auxiliaries.treated, 1, _PORT_KW], float)
    points = np.array([(*duty.demands, duty.in_port) for duty in kinds], float)
    is_near = np.abs(points - (*usual.demands, 0)) @ weights <= near_kw
    builders = [build if near or elsewhere is None else elsewhere for near in is_near]
    controllers = [
        builder(replace(order, duty=duty, duty_steps=places == place))
        for place, (builder, duty) in enumerate(zip(builders, kinds, strict=True))
    ]
    notes = ["" if builder is build else _UNKNOWN for builder in builders]
    if len(kinds) == 1 and not notes[0]:
        return controllers[0]
    return Switched(CONDITIONS, weights, points, controllers, notes)
