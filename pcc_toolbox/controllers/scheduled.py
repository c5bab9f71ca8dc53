"""`scheduled`: the steady optimum for the current load and price, without feedback."""

import numpy as np

from ..empc.scheduled import Scheduled, ScheduledFloors, ScheduleMemory
from ..steady.schedule import SCHEDULE_LOADS, TYPICAL_LOAD_PERCENT, inputs_schedule
from .optima import optima
from .order import Order


def scheduled_controller(order: Order) -> Scheduled | ScheduledFloors:
    """Where the load is missing, it keeps the last one."""
    memory = ScheduleMemory(TYPICAL_LOAD_PERCENT)
    if order.duty is not None:
        return ScheduledFloors(optima(order), order.plant.limits.capture_floor_percent, memory)
    shares = order.passage.price_levels()
    inputs = np.array([inputs_schedule(order.plant, share).table() for share in shares])
    return Scheduled(shares, SCHEDULE_LOADS, inputs, memory)
