"""The steady states that capture each share of the CO2 with the least fuel.

All that such a state costs goes with its fuel and its product, so one frontier serves any prices.
"""

from functools import lru_cache

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..plant.parameters import Economics, Plant
from ..plant.ship.auxiliaries import Demands, under_demands
from ..plant.ship.parameters import Tank
from ..plant.signals import LOAD
from .optimum import fires
from .state import SteadyState
from .store import TYPICAL_LOAD_PERCENT, OptimumStore

AIMS_PERCENT = np.arange(0.0, 100.0)
"""The captures for which a frontier is tabled."""
_FIRST_PERCENT = 40.0
_FLOORS_PERCENT = (6, 12, 20, 30, 40, 50, 60, 68, 75, 81, 86, 90, 93, 96, 99)
_SAME_POINTS = 0.05
_SOLVENT_POWER = 3  # the solvent rises with at most this power of the capture
_HALVINGS = 4  # of the interval in which the boiler starts to fire, where the frontier has a corner


class Frontier:
    """Of one plant under constant demands."""

    def __init__(self, plant: Plant) -> None:
        self._store = OptimumStore(plant)
        self._least_load = min(plant.running_range_percent)
        self._states: dict[float, list[SteadyState]] = {}

    def states(self, load_percent: float) -> list[SteadyState]:
        """By rising capture, from the least that the bounds and limits allow to the most."""
        if load_percent not in self._states:
            self._states[load_percent] = self._with_corner(self._sweep(load_percent))
        return self._states[load_percent]

    def first(self, load_percent: float) -> SteadyState:
        """One of usual capture, from which the others are found."""
        is_near = self._least_load <= load_percent != TYPICAL_LOAD_PERCENT
        return self._store.solve(load_percent, self.first(TYPICAL_LOAD_PERCENT) if is_near else None, _FIRST_PERCENT)

    def nearest(self, load_percent: float, capture_percent: float) -> SteadyState:
        return min(self.states(load_percent), key=lambda state: abs(state["capture_rate"] - capture_percent))

    def table(self, load_percent: float, names: tuple[str, ...], aims: np.ndarray = AIMS_PERCENT) -> np.ndarray:
        """A row of these signals for each aim. Beyond its ends the plant does what it can."""
        states = self.states(load_percent)
        captures = [state["capture_rate"] for state in states]
        rows = np.array([[state[name] for name in names] for state in states])
        if len(states) == 1:
            return rows.repeat(len(aims), axis=0)
        return PchipInterpolator(captures, rows)(aims.clip(captures[0], captures[-1]))

    def _sweep(self, load: float) -> list[SteadyState]:
        """Upwards, since too much solvent gives a low capture too, at a higher cost."""
        found = [(0, self._store.solve(load, self.first(load), 0))]
        for floor in _FLOORS_PERCENT:
            last_floor, last = found[-1]
            if last["capture_rate"] < last_floor - _SAME_POINTS:
                break
            if floor > last["capture_rate"]:
                try:
                    found.append((floor, self._raised(last, floor)))
                except RuntimeError:  # near the most that the plant captures, which the frontier then stops short of
                    break
        sound = [state for floor, state in found if len(state.breaches) <= (state["capture_rate"] < floor - 1e-4)]
        states = sorted(sound or [state for _, state in found], key=lambda state: state["capture_rate"])
        rises = np.diff([state["capture_rate"] for state in states], prepend=-1)
        return [state for state, rise in zip(states, rises, strict=True) if rise > _SAME_POINTS]

    def _raised(self, last: SteadyState, floor: float) -> SteadyState:
        """The next state. While no fuel is fired, the solvent is kept from jumping into another valley of the cost."""
        if not fires(last):
            most = float(last["solvent_flow"] * (floor / max(last["capture_rate"], 1)) ** _SOLVENT_POWER)
            last = self._store.solve(last[LOAD], last, floor, max(most, 1.01 * last["solvent_flow"]))
            if last["solvent_flow"] < 0.999 * most and not last.breaches:
                return last
        return self._store.solve(last[LOAD], last, floor)

    def _with_corner(self, states: list[SteadyState]) -> list[SteadyState]:
        for _ in range(_HALVINGS):
            unfired = [place for place, state in enumerate(states) if not fires(state)]
            if not unfired or unfired[-1] == len(states) - 1:
                break
            below, above = states[unfired[-1] : unfired[-1] + 2]
            middle = (below["capture_rate"] + above["capture_rate"]) / 2
            state = self._raised(below, middle)
            if abs(state["capture_rate"] - middle) < min(_SAME_POINTS, (middle - below["capture_rate"]) / 2):
                states.insert(unfired[-1] + 1, state)
        return states


@lru_cache(maxsize=64)
def frontier(plant: Plant, demands: Demands) -> Frontier:
    """Plants that differ only in their prices, floor, tank's size or untreated exhaust share one."""
    free = Economics(carbon_price_usd_per_kg=0, fuel_price_usd_per_kg=1, release_threshold_kg_per_s=0)
    changes = {
        "economics": free.model_dump(),
        "limits.capture_floor_percent": 0,
        "tank.volume_m3": Tank().volume_m3,
    }
    felt = demands if plant.auxiliaries.treated else demands._replace(auxiliary_kw=0)
    return _frontier(under_demands(plant.bare().updated(changes), felt))


_frontier = lru_cache(maxsize=16)(Frontier)
