"""The table of steady optima from which a controller aims for any capture."""

from functools import lru_cache

import numpy as np

from ..common.interpolation import bracket
from ..empc.optima import Optima
from ..plant.accounts import margins
from ..plant.parameters import INPUTS
from ..steady.duties import Duty, load_levels
from ..steady.frontier import AIMS_PERCENT, frontier
from ..steady.schedule import SCHEDULE_LOADS, Schedule, inputs_schedule
from ..steady.state import SteadyState
from .order import Order

_NEAR_LOAD_PERCENT = 5
_FURTHER_LOADS = SCHEDULE_LOADS[::2]
_AIMS_POINTS = (-8, -3, 0, 2, 5, 9, 15)  # the floors for which optima are solved, against the plant's own


def optima(order: Order) -> Optima:
    """Over the loads that the controller may meet."""
    duty = order.duty
    studied = (
        SCHEDULE_LOADS[bracket(SCHEDULE_LOADS, *order.load_range_percent)] if duty is None else load_levels(order.loads)
    )
    loads = studied
    if order.any_load and not (duty and duty.in_port):
        loads = np.union1d(studied, _FURTHER_LOADS[(studied[0] > _FURTHER_LOADS) | (studied[-1] < _FURTHER_LOADS)])
    shares, table = _around_the_floor(order, loads) if duty is None else _from_the_frontier(order, duty, loads)
    return Optima("capture_rate", shares, loads, table[..., 0], table[..., 1:], (float(studied[0]), float(studied[-1])))


def usual_state(order: Order, load_percent: float) -> SteadyState:
    """A steady state at one of the table's loads, near which the controller will work."""
    if order.duty is None:
        return inputs_schedule(order.plant, order.passage.price_levels()[-1]).at(load_percent)
    distances = np.abs(order.loads - load_percent)
    floors = order.passage.floors(order.plant)[order.duty_steps][distances <= distances.min() + _NEAR_LOAD_PERCENT]
    return frontier(order.plant, order.duty.demands).nearest(load_percent, floors.max())


@lru_cache(maxsize=256)
def _under_rising_floors(schedule: Schedule, load_percent: float) -> np.ndarray:
    """A row of capture and inputs for each floor. Where the capture stops rising, the last row is repeated."""
    states = []
    for points in _AIMS_POINTS:
        floor = schedule.plant.limits.capture_floor_percent + points
        try:
            states.append(schedule.aiming(load_percent, floor) if points else schedule.at(load_percent))
        except RuntimeError:  # the table can do without any floor but the plant's own
            if not points:
                raise
            if points > 0:
                break
        if points >= 0 and states[-1].breaches:
            break
    captures, distinct = np.unique([round(state["capture_rate"], 3) for state in states], return_index=True)
    rows = np.column_stack([captures, np.array([state.inputs for state in states])[distinct]])
    return rows.take(range(len(_AIMS_POINTS)), axis=0, mode="clip")


def _around_the_floor(order: Order, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    shares = order.passage.price_levels()
    schedules = (inputs_schedule(order.plant, share) for share in shares)
    table = np.array([[_under_rising_floors(schedule, float(load)) for load in loads] for schedule in schedules])
    return shares, table


def _from_the_frontier(order: Order, duty: Duty, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At each price the table starts from the capture that pays. A plan has weighed the price already."""
    states = frontier(order.plant, duty.demands)
    shares = np.ones(1) if order.planned else order.passage.price_levels()
    table = np.empty((len(shares), len(loads), len(AIMS_PERCENT), 1 + len(INPUTS)))
    for place, load in enumerate(loads.tolist()):
        rows = states.table(load, ("capture_rate", *INPUTS))
        product, boiler, generators = states.table(load, ("co2_product", "fuel_flow", "generator_fuel")).T
        avoided = product - order.plant.host.co2_per_fuel * (boiler + generators) / 3600
        for price, share in enumerate(shares):
            worth = margins(order.plant, share)
            saving = worth.release * avoided - (worth.boiler_fuel * boiler + worth.generator_fuel * generators) / 3600
            least = 0 if order.planned else saving.argmax()
            table[price, place] = rows[np.arange(len(rows)).clip(least)]
    return shares, table
