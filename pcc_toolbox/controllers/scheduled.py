"""`scheduled`: the steady optimum for the current load and price, without feedback."""

from collections.abc import Iterable

import numpy as np

from ..empc.scheduled import Scheduled, ScheduleMemory
from ..plant.parameters import Plant
from ..steady.schedule import SCHEDULE_LOADS, TYPICAL_LOAD_PERCENT, priced_schedule


def scheduled_controller(plant: Plant, price_shares: Iterable[float] = (1.0,)) -> Scheduled:
    """For these rising shares of the carbon price. Where the load is missing, it keeps the last one."""
    shares = np.array(price_shares, float)
    inputs = np.array([priced_schedule(plant, share).table() for share in shares])
    return Scheduled(shares, SCHEDULE_LOADS, inputs, ScheduleMemory(TYPICAL_LOAD_PERCENT))
