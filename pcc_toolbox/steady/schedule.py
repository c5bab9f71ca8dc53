"""The steady optima over the whole range of loads."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..common.interpolation import interpolate
from ..plant.accounts import cost_rate
from ..plant.parameters import INPUTS, LOAD_RANGE_PERCENT, Plant
from ..plant.ship.auxiliaries import Demands, at_sea, under_demands
from ..plant.signals import LOAD
from ..simulation.passage import Passage
from .state import SteadyState
from .store import TYPICAL_LOAD_PERCENT, optimum_store

SCHEDULE_LOADS = np.arange(LOAD_RANGE_PERCENT[0], LOAD_RANGE_PERCENT[1] + 1, 5)
_LEAST_TAX_USD_PER_S = 1e-3  # keeps the unit of cost above zero where carbon has no price


class Schedule:
    """Steady optima over the whole load range, interpolated in between."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._store = optimum_store(plant)
        self._exact = {TYPICAL_LOAD_PERCENT: self._store.solve(TYPICAL_LOAD_PERCENT)}
        # Outwards from the middle, so that each problem starts from its neighbour's answer.
        for side in (SCHEDULE_LOADS > TYPICAL_LOAD_PERCENT, SCHEDULE_LOADS < TYPICAL_LOAD_PERCENT):
            last = self._exact[TYPICAL_LOAD_PERCENT]
            for load in sorted(SCHEDULE_LOADS[side], key=lambda load: abs(load - TYPICAL_LOAD_PERCENT)):
                last = self._exact[load] = self._store.solve(load, last)
        self.states = [self._exact[load] for load in SCHEDULE_LOADS]

    def nearest(self, load_percent: float) -> SteadyState:
        """The one of `states` whose load is closest."""
        return min(self.states, key=lambda state: abs(state[LOAD] - load_percent))

    def at(self, load_percent: float) -> SteadyState:
        """The optimum at exactly this load."""
        if load_percent not in self._exact:
            self._exact[load_percent] = self._store.solve(load_percent, self.nearest(load_percent))
        return self._exact[load_percent]

    def aiming(self, load_percent: float, floor_percent: float) -> SteadyState:
        """The optimum at this load under another capture floor."""
        usual = self.at(load_percent)
        if not usual.price_of("capture_rate") and floor_percent <= usual["capture_rate"] and not usual.breaches:
            return usual
        return self._store.solve(load_percent, usual, floor_percent)

    @property
    def rests_on_the_floor(self) -> bool:
        """Whether at every load the price pays for no more than the floor. A lower price then changes no input."""
        return all(state.price_of("capture_rate") for state in self.states)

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
        """USD/s on the plant's own release at a typical load. Weights in this unit suit any price and ship."""
        state = self.at(TYPICAL_LOAD_PERCENT)
        return max(cost_rate(self.plant, state["co2_released"] - state["co2_untreated"], 0), _LEAST_TAX_USD_PER_S)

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
    return steady_schedule(_priced(plant, price_share))


def _priced(plant: Plant, price_share: float) -> Plant:
    price = float(price_share) * plant.economics.carbon_price_usd_per_kg
    return plant.updated({"economics.carbon_price_usd_per_kg": price})


def inputs_schedule(plant: Plant, price_share: float) -> Schedule:
    """One with the inputs of the `priced_schedule`, and perhaps not its costs."""
    usual = steady_schedule(plant)
    return usual if usual.rests_on_the_floor else priced_schedule(plant, price_share)


def running_step(plant: Plant, passage: Passage, step: int) -> Passage:
    """What holds at one step, with the plant switched on. Where it has no gas to run on, at its least load at sea."""
    now = passage.part([step])._replace(capture=np.ones(1, bool))
    if now.called(plant)[0]:
        return now
    return Passage.at_full_price(now.load.clip(*plant.running_range_percent))._replace(price_share=now.price_share)


def optimum_at(plant: Plant, passage: Passage, step: int, lower_by_points: float = 0) -> SteadyState:
    """The optimum of that `running_step`, or the one under a floor so much lower."""
    now = running_step(plant, passage, step)
    (load,), (share,), (floor,) = now.load, now.price_share, now.floors(plant)
    demands = Demands(*(kw[0] for kw in now.demands(plant)))
    at_usual_duty = demands == at_sea(plant) and load >= min(plant.running_range_percent)
    store = optimum_store(_priced(plant if at_usual_duty else under_demands(plant, demands), share).bare())
    if at_usual_duty and not now.has_floors and store.plant == plant.bare():
        state = steady_schedule(plant).at(float(load))
    else:
        state = store.solve(load, floor_percent=floor)
    return store.solve(load, state, floor - lower_by_points) if lower_by_points else state


def starting_state(plant: Plant, passage: Passage) -> SteadyState:
    """The optimum at which a run starts."""
    return optimum_at(plant, passage, 0)
