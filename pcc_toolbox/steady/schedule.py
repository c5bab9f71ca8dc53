"""The steady optima over the whole range of loads."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..common.interpolation import interpolate
from ..plant.flowsheet import cost_rate
from ..plant.parameters import INPUTS, LOAD_RANGE_PERCENT, Plant
from ..plant.signals import LOAD
from ..simulation.passage import Passage
from .optimum import SteadyOptimiser, starting_load
from .state import SteadyState

SCHEDULE_LOADS = np.arange(LOAD_RANGE_PERCENT[0], LOAD_RANGE_PERCENT[1] + 1, 5)


TYPICAL_LOAD_PERCENT = 60.0
_LEAST_TAX_USD_PER_S = 1e-3  # keeps the unit of cost above zero where carbon has no price


class Schedule:
    """Steady optima over the whole load range, interpolated in between."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._optimiser = SteadyOptimiser(plant, TYPICAL_LOAD_PERCENT)
        self._exact: dict[float, SteadyState] = {}
        # Outwards from the middle, so that each problem starts from its neighbour's answer.
        for load in SCHEDULE_LOADS[SCHEDULE_LOADS >= TYPICAL_LOAD_PERCENT]:
            self._exact[load] = self._optimiser.solve(float(load))
        self._optimiser.start_from(self._exact[TYPICAL_LOAD_PERCENT])
        for load in SCHEDULE_LOADS[SCHEDULE_LOADS < TYPICAL_LOAD_PERCENT][::-1]:
            self._exact[load] = self._optimiser.solve(float(load))
        self.states = [self._exact[load] for load in SCHEDULE_LOADS]

    def nearest(self, load_percent: float) -> SteadyState:
        """The one of `states` whose load is closest."""
        return min(self.states, key=lambda state: abs(state[LOAD] - load_percent))

    def at(self, load_percent: float) -> SteadyState:
        """The optimum at exactly this load."""
        if load_percent not in self._exact:
            self._optimiser.start_from(self.nearest(load_percent))
            self._exact[load_percent] = self._optimiser.solve(float(load_percent))
        return self._exact[load_percent]

    def aiming(self, load_percent: float, floor_percent: float) -> SteadyState:
        """The optimum at this load under another capture floor."""
        usual = self.at(load_percent)
        if not usual.price_of("capture_rate") and floor_percent <= usual["capture_rate"] and not usual.breaches:
            return usual
        capture = self._optimiser.model.limited["capture_rate"]
        self._optimiser.start_from(usual)
        self._optimiser.may_breach |= floor_percent > usual["capture_rate"]
        capture.setlb(float(floor_percent))
        try:
            return self._optimiser.solve(float(load_percent))
        finally:
            capture.setlb(self.plant.limits.capture_floor_percent)

    def table(self, names: tuple[str, ...] = INPUTS) -> np.ndarray:
        """These signals at each of `SCHEDULE_LOADS`."""
        return np.array([[state[name] for name in names] for state in self.states])

    def inputs_at(self, loads_percent: ArrayLike) -> np.ndarray:
        """The interpolated inputs, along the last axis."""
        return interpolate(SCHEDULE_LOADS, self._inputs, loads_percent)

    @cached_property
    def _inputs(self) -> np.ndarray:
        return self.table()

    @property
    def typical_tax(self) -> float:
        """USD/s on the release at a typical load. Weights in this unit suit any price and ship."""
        return max(cost_rate(self.plant, self.at(TYPICAL_LOAD_PERCENT)["co2_released"], 0), _LEAST_TAX_USD_PER_S)

    @property
    def typical_cost(self) -> float:
        """The same, with the fuel that the optima burn on average, above the least."""
        fuel = self.table(("fuel_flow", "generator_fuel")).sum(axis=1).mean()
        return self.typical_tax + cost_rate(self.plant, 0, fuel - self.plant.bounds.fuel_flow_kg_per_h[0])


def steady_schedule(plant: Plant) -> Schedule:
    """A plant's schedule, solved once in each process. Its `plant`, and that of its states, is the bare one."""
    return _bare_schedule(plant.bare())


@lru_cache(maxsize=8)
def _bare_schedule(plant: Plant) -> Schedule:
    return Schedule(plant)


@lru_cache(maxsize=8)
def priced_schedule(plant: Plant, price_share: float) -> Schedule:
    """The schedule where only a share of the carbon price is due."""
    if price_share == 1:
        return steady_schedule(plant)
    price = float(price_share) * plant.economics.carbon_price_usd_per_kg
    return steady_schedule(plant.updated({"economics.carbon_price_usd_per_kg": price}))


def starting_state(plant: Plant, passage: Passage) -> SteadyState:
    """The optimum at which a run starts."""
    return priced_schedule(plant, passage.price_share[0]).at(starting_load(plant, passage.load))
