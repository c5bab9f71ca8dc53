"""The design problem in a user's hands: solved as they left it, and explained where it has no solution."""

from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet

from ...numerics.interrupts import interruptible
from ...numerics.pyomo_contract import added_constraints, check_solvable, eased, fill_suffixes, load_values, values_of
from ...steady.state import InfeasibleError
from ..settings import DesignSettings
from ..sizing.profile import Profile
from .causes import check_cooling, check_heat, why_impossible
from .curve import CurvePoint, cost_curve, with_the_answer
from .modes import Modes, modes_of
from .pyomo_model import DesignModel
from .solution import Solution, load_best
from .stages import best_plant

_MISS_CHARGE = 100.0  # for each unit by which a user's constraint is missed
_TOLERANCE = 1e-5


class Solved(NamedTuple):
    """`solution` is loaded in the model."""

    solution: Solution
    curve: list[CurvePoint]
    solver: str


class DesignProblem:
    """Solving changes nothing in `model` but its free variables' values and its import suffixes."""

    @interruptible()
    def __init__(
        self, profile: Profile, settings: DesignSettings, least_floor_percent: float, waived: frozenset[str]
    ) -> None:
        self.design = DesignModel(profile, settings, least_floor_percent, waived)
        self.model = self.design.model
        self._own_constraints = ComponentSet(self.model.component_data_objects(pyo.Constraint))

    @interruptible()
    def solve(self, curve: bool) -> Solved:
        """With `curve`, other shares avoided are designed too."""
        check_solvable(self.model)
        if not list(self.model.component_data_objects(pyo.Objective, active=True)):
            raise ValueError("The model has no active objective. Activate cost, or add your own.")
        check_heat(self.design)
        check_cooling(self.design)
        fill_suffixes(self.model, None)
        before = values_of(self.model)
        try:
            return self._solved(curve)
        except BaseException:
            load_values(before)
            raise

    def _solved(self, curve: bool) -> Solved:
        seeks_value = self.design.settings.seeks_value and self.model.cost.active
        with modes_of(self.design) as modes:
            solution = best_plant(modes)
            if solution is not None and not solution.miss:
                others = cost_curve(modes, solution) if curve or seeks_value else []
                if seeks_value:
                    solution = _on_the_highest_peak(modes, solution, others)
                fill_suffixes(self.model, solution.multipliers)
                return Solved(solution, with_the_answer(others, solution) if curve else [], modes.solver)
        if solution is not None:
            raise InfeasibleError(
                why_impossible(self.design, solution, added_constraints(self.model, self._own_constraints))
            )
        self._blame_added()
        raise RuntimeError(f"{modes.solver} finds no design. Check that the fixed sizes and limits suit the ship.")

    def _blame_added(self) -> None:
        """Raise if the user's own constraints cannot be met."""
        added = added_constraints(self.model, self._own_constraints)
        if not added:
            return
        self.design.start_cold(self.design.usual_percent)
        with eased(self.model, added) as elastic:
            with modes_of(self.design, _MISS_CHARGE * sum(elastic.miss.values())) as modes:
                found = best_plant(modes)
            misses = {each.name: pyo.value(elastic.miss[k]) for k, each in enumerate(added)}
        missed = [f"{name} by {miss:.4g}" for name, miss in misses.items() if miss > _TOLERANCE]
        if found is not None and missed:
            raise InfeasibleError(f"No plant meets the model's constraints. The nearest misses {', '.join(missed)}.")


def _on_the_highest_peak(modes: Modes, found: Solution, curve: list[CurvePoint]) -> Solution:
    """Large plants are cheaper by the tonne and small ones risk less, so the value can have two peaks."""
    least = modes.design.settings.least_avoided_percent or 0
    allowed = [point for point in curve if point.avoided_percent >= least]
    best = max(allowed, key=lambda point: point.present_value_usd, default=None)
    if best is None or best.present_value_usd <= found.present_value_usd:
        return found
    load_values(best.values)
    return load_best([found, best_plant(modes)]) or found
