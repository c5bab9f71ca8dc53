"""The economic steady optimum at one load."""

import numpy as np

from ..common.settings import within
from ..numerics.interrupts import interruptible
from ..numerics.ipopt import Ipopt
from ..numerics.pyomo_contract import Bounds, bounded
from ..plant.accounts import cost_rate
from ..plant.parameters import SOLVENT, Plant
from ..plant.signals import LOAD
from ..simulation.system import plant_dae
from .gains import release_sensitivity
from .pyomo_model import start_cold, steady_model
from .state import InfeasibleError, SteadyState, read_state

RESTART_SHARES = (0.3, 0.8)
"""Of the solvent's range, for cold starts after the solver has failed."""
NO_FUEL_KG_PER_H = 0.01
_LEAST_SAVING_USD_PER_S = 1e-6
_LITTLE_SOLVENT_SHARES = (0.4, 0.7)


def fires(state: SteadyState) -> bool:
    """Whether it burns more than the least fuel."""
    return state["fuel_flow"] > min(state.plant.bounds.fuel_flow_kg_per_h) + NO_FUEL_KG_PER_H


class SteadyOptimiser:
    """One plant's steady problem, built once and solved at any load."""

    @interruptible()
    def __init__(self, plant: Plant, load_percent: float) -> None:
        self.plant = plant
        self.model = steady_model(plant, load_percent)
        self.model.drive[LOAD].unfix()  # it is pinned by its bounds, so that one compiled problem serves every load
        self._ipopt = Ipopt(self.model)
        self.may_breach = False
        """Whether the next limits may be out of reach, which IPOPT takes ten times as long to prove as to price."""

    def _nearest(self, load_percent: float, restarts: tuple[float, ...] = RESTART_SHARES) -> SteadyState:
        model = self.model
        model.drive[LOAD].bounds = load_percent, load_percent
        model.drive[LOAD].value = load_percent
        for share in (None, *restarts):
            if share is not None:
                start_cold(model, self.plant, load_percent, share)
            for largest_breach in (None, 0) if self.may_breach and share is None else (0, None):
                model.breach.setub(largest_breach)
                model.breach.set_values(dict.fromkeys(model.breach, 0))
                if multipliers := self._ipopt.solve():
                    return read_state(model, self.plant, self._ipopt.name, multipliers)
        raise RuntimeError(
            f"{self._ipopt.name} finds no steady optimum at {load_percent:g} % load. "
            "Check that the input bounds suit the plant's size."
        )

    @interruptible()
    def solve(self, load_percent: float) -> SteadyState:
        """The optimum from the last solution. If the limits cannot be met, the point that breaks them least.

        The cost can have more than one valley, and the cheapest of those that are tried counts. The search for
        another valley gives None, and leaves the model alone, where there is no reason to try.
        """
        best = self._nearest(load_percent)
        for other_valley in (self._unfired, self._with_little_solvent, self._uncooled):
            if best.breaches:
                break
            try:
                other = other_valley(best)
            except RuntimeError:
                other = best
            if other is None:
                continue
            if not other.breaches and other["cost_rate"] < best["cost_rate"] - _LEAST_SAVING_USD_PER_S:
                best = other
            self.start_from(best)
        self.may_breach = bool(best.breaches)
        return best

    def _capture_pays(self, state: SteadyState) -> bool:
        saved = cost_rate(self.plant, state["co2_product"], 0, -state["co2_product"])
        return bool(saved >= cost_rate(self.plant, 0, state["generator_fuel"]))

    def _unfired(self, usual: SteadyState) -> SteadyState | None:
        """Fuel that does not pay, and that no lower limit asks for, is the sign of a false optimum.

        With little steam the desorber can have two steady states, and the solver may stop at the fold between them.
        """
        is_asked_for = any(usual.price_of(name) > 0 for name in self.model.limited)
        if not fires(usual) or is_asked_for or self._capture_pays(usual):
            return None
        fuel = self.model.drive["fuel_flow"]
        with bounded([Bounds(fuel, fuel.lb, fuel.lb + NO_FUEL_KG_PER_H / 2)]):
            self.start_cold(usual[LOAD])
            return self._nearest(usual[LOAD], restarts=())

    def _with_little_solvent(self, usual: SteadyState) -> SteadyState | None:
        """Where capture does not pay, too much solvent lowers it just as too little does."""
        solvent = self.model.drive["solvent_flow"]
        if self._capture_pays(usual) or usual.price_of("solvent_flow") > 0:
            return None
        if usual.price_of("capture_rate") and (fires(usual) or release_sensitivity(usual).gains[SOLVENT] <= 0):
            return None
        # The cap rises until the floor is in reach, so that the solver cannot cross the ridge of most capture.
        for share in _LITTLE_SOLVENT_SHARES:
            self.may_breach = True
            most = solvent.lb + share * (usual["solvent_flow"] - solvent.lb)
            with bounded([Bounds(solvent, solvent.lb, most)]):
                found = self._nearest(usual[LOAD])
            if not found.breaches and found["solvent_flow"] < 0.999 * most:
                return found
        return usual

    def _uncooled(self, usual: SteadyState) -> SteadyState | None:
        """Warm solvent reacts faster, so there may be an optimum with the least seawater, unless a limit needs more."""
        seawater = self.model.drive["seawater_flow"]
        least, most = seawater.bounds
        if usual["seawater_flow"] < least + 1e-3 * (most - least) or usual.price_of("absorber_top_temperature") < 0:
            return None
        seawater.setub(least)
        seawater.value = least
        self.may_breach = bool(usual.price_of("capture_rate"))
        try:
            return self._nearest(usual[LOAD], restarts=())
        finally:
            seawater.setub(most)

    def start_cold(self, load_percent: float) -> None:
        """Make a simulated steady state the next starting point."""
        self.may_breach = False
        self.model.drive[LOAD].bounds = load_percent, load_percent
        start_cold(self.model, self.plant, load_percent)

    def start_from(self, state: SteadyState) -> None:
        """Make an earlier optimum the next starting point."""
        model = self.model
        self.may_breach = bool(state.breaches)
        scaled = state.values / plant_dae(self.plant).sizes
        for variable, value in zip(model.scaled.values(), scaled.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        for name, variable in (*model.drive.items(), *model.limited.items()):
            variable.set_value(state[name], skip_validation=True)


def check_running(plant: Plant, load_percent: float) -> None:
    """Refuse a load at which the plant has no steady optimum."""
    within("load_percent", load_percent, *plant.load_range_percent)
    if load_percent < min(plant.running_range_percent):
        raise ValueError(
            f"At {load_percent:g} % load the plant is in standby: interlocks.standby_load_percent is "
            f"{plant.interlocks.standby_load_percent:g}."
        )


def steady_optimum(plant: Plant, load_percent: float) -> SteadyState:
    """The cheapest steady state within bounds and limits, from a cold start."""
    check_running(plant, load_percent)
    state = SteadyOptimiser(plant, load_percent).solve(load_percent)
    if state.breaches:
        raise InfeasibleError(
            f"At {load_percent:g} % load, {'; '.join(state.breaches)}. Relax the limit or widen the bounds."
        )
    return state


def starting_load(plant: Plant, load_percent: np.ndarray) -> float:
    """The load at whose optimum a run starts: its first, or the least at which the plant captures."""
    return float(np.clip(load_percent[0], *plant.running_range_percent))
