"""`trimmed`: the schedule, with PI feedback from the analyser on the capture that it aims for."""

from dataclasses import replace

from ..empc.trimmed import Trimmed, TrimMemory, Tuning
from ..plant.parameters import FUEL
from ..steady.store import TYPICAL_LOAD_PERCENT
from .margins import reading_steps
from .optima import optima
from .order import Order
from .trim_tuning import by_rule, tuned


def _untuned(order: Order) -> Trimmed:
    plant = order.plant
    delay_steps = reading_steps(plant, "capture_rate")
    memory = TrimMemory(TYPICAL_LOAD_PERCENT)
    return Trimmed(optima(order), plant.limits.capture_floor_percent, Tuning(gain=0.0), memory, FUEL, delay_steps)


def trimmed_controller(order: Order) -> Trimmed:
    """Tuned for the order's passage."""
    studied = replace(order, any_load=False)
    return replace(_untuned(order), tuning=tuned(_untuned(studied), studied))


def standby_trimmed(order: Order) -> Trimmed:
    """For `dnko` to hand over to. It is tuned gently, and with no trials."""
    untuned = _untuned(order)
    return replace(untuned, tuning=by_rule(untuned, order))
