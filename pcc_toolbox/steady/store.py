"""Steady optima, kept on disk so that each is solved once."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..common.cache import kept
from ..common.fingerprint import code_fingerprint, fingerprint, package_versions
from ..numerics.ipopt import idaes_program
from ..numerics.pyomo_contract import Bounds, bounded
from ..plant.parameters import Plant
from ..plant.signals import LOAD
from .optimum import SteadyOptimiser
from .state import BindingLimit, SteadyState

TYPICAL_LOAD_PERCENT = 60.0
_NOT_IN_SOLVING = ("commands", "api", "report", "study", "controllers", "design", "planning", "learning", "empc")


class OptimumStore:
    """One plant's optima. Each depends only on what is asked, and on the optimum that it starts from."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._key = fingerprint(plant, code_fingerprint(*_NOT_IN_SOLVING), package_versions(), bool(idaes_program()))

    @cached_property
    def _optimiser(self) -> SteadyOptimiser:
        return SteadyOptimiser(self.plant, TYPICAL_LOAD_PERCENT)

    def solve(
        self,
        load_percent: float,
        start: SteadyState | None = None,
        floor_percent: float | None = None,
        most_solvent: float = np.inf,
    ) -> SteadyState:
        """From `start`, or else from cold. The floor is by default the plant's."""
        load = float(load_percent)
        floor = float(self.plant.limits.capture_floor_percent if floor_percent is None else floor_percent)

        def solved() -> SteadyState:
            optimiser = self._optimiser
            optimiser.model.limited["capture_rate"].setlb(floor)
            if start is None:
                optimiser.start_cold(load)
            else:
                optimiser.start_from(start)
                optimiser.may_breach |= load == start[LOAD] and floor > start["capture_rate"]
            solvent = optimiser.model.drive["solvent_flow"]
            with bounded([Bounds(solvent, solvent.lb, min(solvent.ub, most_solvent))]):
                return optimiser.solve(load)

        return self._kept(fingerprint(self._key, load, floor, most_solvent, start and start.values), solved)

    def _kept(self, key: str, solved: Callable[[], SteadyState]) -> SteadyState:
        def as_json() -> list[Any]:
            state = solved()
            return [state.signals, state.solver, state.breaches, state.values.tolist(), state.binding]

        signals, solver, breaches, values, binding = kept("optima", key, as_json)
        limits = tuple(map(BindingLimit._make, binding))
        return SteadyState(self.plant, signals, solver, tuple(breaches), np.array(values), limits)


@lru_cache(maxsize=16)
def optimum_store(plant: Plant) -> OptimumStore:
    """One for each plant, so that its problem is built once."""
    return OptimumStore(plant)
