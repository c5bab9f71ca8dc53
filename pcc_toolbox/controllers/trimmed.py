"""`trimmed`: the schedule, with PI feedback from the analyser on the capture that it aims for."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..common.interpolation import bracket
from ..empc.trimmed import Optima, Trimmed, TrimMemory, Tuning
from ..plant.parameters import FUEL
from ..steady.schedule import SCHEDULE_LOADS, TYPICAL_LOAD_PERCENT, Schedule, priced_schedule
from .margins import reading_steps
from .order import Order
from .trim_tuning import by_rule, tuned

_AIMS_POINTS = (-8, -3, 0, 2, 5, 9, 15)  # the floors for which optima are solved, against the plant's own


@lru_cache(maxsize=256)
def _under_rising_floors(schedule: Schedule, load_percent: float) -> np.ndarray:
    """A row of capture and inputs for each floor. Where the capture stops rising, the last row is repeated."""
    states = []
    for points in _AIMS_POINTS:
        floor = schedule.plant.limits.capture_floor_percent + points
        states.append(schedule.aiming(load_percent, floor) if points else schedule.at(load_percent))
        if points >= 0 and states[-1].breaches:
            break
    captures, distinct = np.unique([round(state["capture_rate"], 3) for state in states], return_index=True)
    rows = np.column_stack([captures, np.array([state.inputs for state in states])[distinct]])
    return rows.take(range(len(_AIMS_POINTS)), axis=0, mode="clip")


def _optima(order: Order) -> Optima:
    loads = SCHEDULE_LOADS[bracket(SCHEDULE_LOADS, *order.load_range_percent)]
    shares = order.passage.price_levels()
    schedules = (priced_schedule(order.plant, share) for share in shares)
    table = np.array([[_under_rising_floors(schedule, float(load)) for load in loads] for schedule in schedules])
    return Optima("capture_rate", shares, loads, table[..., 0], table[..., 1:])


def _untuned(order: Order) -> Trimmed:
    plant = order.plant
    delay_steps = reading_steps(plant, "capture_rate")
    memory = TrimMemory(TYPICAL_LOAD_PERCENT)
    return Trimmed(_optima(order), plant.limits.capture_floor_percent, Tuning(gain=0.0), memory, FUEL, delay_steps)


def trimmed_controller(order: Order) -> Trimmed:
    """Tuned for the order's passage."""
    untuned = _untuned(order)
    return replace(untuned, tuning=tuned(untuned, order))


def standby_trimmed(order: Order) -> Trimmed:
    """For `dnko` to hand over to. It is tuned gently, and with no trials."""
    untuned = _untuned(order)
    return replace(untuned, tuning=by_rule(untuned, order))
