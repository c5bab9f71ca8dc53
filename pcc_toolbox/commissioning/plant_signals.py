"""What the toolbox's plant shows to a controller, by name."""

import numpy as np

from ..empc.base import Observation
from ..live.description import Role, Signal
from ..plant.parameters import INPUTS, Plant
from ..plant.signals import ANALYSED, LOAD, describe
from ..plant.states import measured_names
from ..simulation.sailing import CONDITIONS

CAPTURE = "capture_rate"
FLOOR = Signal("capture_floor", "%", Role.FLOOR, of=CAPTURE)
PRICE_SHARE = Signal("carbon_price_share", "1", Role.PRICE_SHARE)
STANDBY = Signal("standby", "1", Role.STANDBY)
DEMANDS = tuple(Signal(name, "kW" if name.endswith("_kw") else "1", Role.CONDITION) for name in CONDITIONS)


def declared(role: Role, *names: str) -> list[Signal]:
    """Signals of the plant, each in its own unit."""
    return [Signal(name, describe(name)["units"], role) for name in names]


def shown_signals(plant: Plant) -> list[Signal]:
    """All that any exported controller of this plant may read."""
    return [
        *declared(Role.INPUT, *INPUTS),
        *declared(Role.DISTURBANCE, LOAD),
        *declared(Role.MEASUREMENT, *measured_names(plant)),
        *declared(Role.ANALYSER, *ANALYSED),
        *(FLOOR, PRICE_SHARE, STANDBY, *DEMANDS),
    ]


def readings_of(plant: Plant, seen: Observation) -> dict[str, np.ndarray]:
    """For each of those, its present value and any that are known to follow."""
    readings = {
        **dict(zip(INPUTS, seen.previous_input, strict=True)),
        LOAD: seen.forecast[:, 0],
        **dict(zip(seen.measurement_names, seen.measurements, strict=True)),
        **{name: seen.analyser.get(name, np.nan) for name in ANALYSED},
        FLOOR.name: seen.floors.get(CAPTURE, plant.limits.capture_floor_percent),
        PRICE_SHARE.name: seen.price_share,
        STANDBY.name: seen.overruled,
        **seen.conditions,
    }
    return {name: np.array(values, float).ravel() for name, values in readings.items()}
