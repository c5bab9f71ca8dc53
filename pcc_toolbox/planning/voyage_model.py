"""The plan of a voyage as one mixed-integer Pyomo problem, in hours, tonnes and dollars.

In each part the plant shares its time among its steady states, standby and warming up. It is heated over the whole
part, or from its start, or up to its end, or not at all.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs

from .offers import Offer, Rates

# Charges that no saving outweighs, so that the problem always has an answer, and shows what is out of reach.
_USD_PER_TONNE_MISSED = 2e4
_TONNES_PER_TONNE_UNDER_A_FLOOR = 3.0
_GAP = 1e-5
_MOST_SECONDS = 60
_LEAST_HOURS = 1e-4


class Choice(NamedTuple):
    """What the plant does in one part."""

    aim: float
    """NaN where it does not run."""
    running_h: float
    warming_h: float
    starts: int
    late: bool
    """Whether the heated hours lie at the part's end, and not at its start."""
    totals: Rates
    """Over the part. Its capture is the mean while running."""
    unkept_h: float
    """In standby, against a floor."""
    tank_usd_per_t: float


class Solution(NamedTuple):
    choices: list[Choice]
    missed_t: float
    """Of the target."""
    target_usd_per_t: float
    is_proven: bool
    """False if the solver ran out of time with the best plan that it had found."""


def voyage_model(
    offers: Sequence[Offer], stored_t: float, capacity_t: float, warm: bool, needed_t: float | None
) -> Any:
    """From a tank with `stored_t`, and a plant that is `warm` or cold. It must avoid `needed_t`, if that is given."""
    model = pyo.ConcreteModel("plan of a voyage")
    model.part = pyo.Block(range(len(offers)))
    level: Any = min(stored_t, capacity_t)
    before: Any = int(warm)
    for part, offer in zip(model.part.values(), offers, strict=True):
        _add_operation(part, offer, before)
        before = part.at_end
        part.level = pyo.Var(bounds=(0, None))
        kept = (0 if offer.offloads else level) + (0 if offer.stays_empty else part.total["liquefied"])
        part.balance = pyo.Constraint(expr=part.level == kept)
        part.tank = pyo.Constraint(expr=part.level <= capacity_t)
        level = part.level
    parts = list(model.part.values())
    model.missed = pyo.Var(bounds=(0, None))
    if needed_t is not None:
        model.target = pyo.Constraint(expr=sum(part.total["avoided"] for part in parts) + model.missed >= needed_t)
    under_floors = sum(
        part.unkept * offer.running.liquefied[:1].sum() for part, offer in zip(parts, offers, strict=True)
    )
    charges = _USD_PER_TONNE_MISSED * (model.missed + _TONNES_PER_TONNE_UNDER_A_FLOOR * under_floors)
    model.cost = pyo.Objective(expr=charges - sum(part.total["saving"] for part in parts))
    return model


def _add_operation(part: Any, offer: Offer, heated_before: Any) -> None:
    part.running = pyo.Var(range(len(offer.aims)), bounds=(0, None))
    can_run = min(len(offer.aims), 1)
    part.at_start = pyo.Var(domain=pyo.Binary, bounds=(0, can_run))
    part.at_end = pyo.Var(domain=pyo.Binary, bounds=(0, can_run))
    part.starts = pyo.Var(domain=pyo.Binary, bounds=(0, int(math.isfinite(offer.warming_h))))
    part.starting = pyo.ConstraintList()
    part.starting.add(part.starts >= part.at_start - heated_before)
    part.starting.add(part.starts >= part.at_end - part.at_start)
    # A start takes time from the running, so it must not be made for that alone.
    part.starting.add(part.starts <= part.at_start + part.at_end)
    part.starting.add(part.starts <= 2 - part.at_start - heated_before)
    part.warming = pyo.Expression(expr=min(offer.warming_h, offer.hours) * part.starts)
    heated = sum(part.running.values()) + part.warming
    part.idle = pyo.Var(bounds=(0, None))
    part.time = pyo.Constraint(expr=heated + part.idle == offer.hours)
    part.at_most = pyo.Constraint(expr=heated <= offer.hours * (part.at_start + part.at_end))
    part.at_least = pyo.Constraint(expr=heated >= offer.hours * (part.at_start + part.at_end - 1))
    part.unkept = pyo.Expression(expr=part.idle if offer.floor > 0 else 0)

    def total(part: Any, name: str) -> Any:
        running, standby, warming = (getattr(rates, name) for rates in (offer.running, offer.standby, offer.warming))
        in_all = sum(rate * hours for rate, hours in zip(running.tolist(), part.running.values(), strict=True))
        return in_all + float(standby) * part.idle + float(warming) * part.warming

    part.total = pyo.Expression(Rates._fields, rule=total)


def solve(model: Any, offers: Sequence[Offer]) -> Solution:
    """The prices are those of the linear problem that is left once the starts and stops are held."""
    solver = Highs()
    solver.config.load_solution = False
    solver.config.mip_gap = _GAP
    solver.config.time_limit = _MOST_SECONDS
    solver.highs_options = {"threads": 1}
    result = solver.solve(model)
    if result.best_feasible_objective is None:
        raise RuntimeError(f"HiGHS finds no plan of the voyage ({result.termination_condition.name}).")
    result.solution_loader.load_vars()
    for part in model.part.values():
        for switch in (part.at_start, part.at_end, part.starts):
            position = round(switch.value)
            switch.domain = pyo.Reals
            switch.bounds = position, position
    priced = solver.solve(model).solution_loader
    priced.load_vars()
    duals = priced.get_duals()
    choices = [_choice(part, offer, -duals[part.tank]) for part, offer in zip(model.part.values(), offers, strict=True)]
    target_price = duals[model.target] if hasattr(model, "target") else 0.0
    is_proven = result.termination_condition == TerminationCondition.optimal
    return Solution(_with_prices_of_fillings(choices, offers), model.missed.value or 0.0, target_price, is_proven)


def _choice(part: Any, offer: Offer, tank_usd_per_t: float) -> Choice:
    hours = np.array([each.value for each in part.running.values()], float)
    runs = hours.sum() > _LEAST_HOURS
    totals = Rates(*(pyo.value(part.total[name]) for name in Rates._fields))
    return Choice(
        aim=float(hours @ offer.aims / hours.sum()) if runs else np.nan,
        running_h=float(hours.sum()) * runs,
        warming_h=pyo.value(part.warming),
        starts=round(part.starts.value),
        late=part.at_end.value > part.at_start.value,
        totals=totals._replace(capture=totals.capture / hours.sum() if runs else 0 * totals.capture),
        unkept_h=pyo.value(part.unkept),
        tank_usd_per_t=tank_usd_per_t,
    )


def _with_prices_of_fillings(choices: list[Choice], offers: Sequence[Offer]) -> list[Choice]:
    """A tonne takes up space until the next offload, so it pays for each limit on the way there."""
    later = 0.0
    priced = []
    for choice, offer in zip(choices[::-1], offers[::-1], strict=True):
        later += choice.tank_usd_per_t
        priced.append(choice._replace(tank_usd_per_t=0.0 if offer.stays_empty else max(later, 0.0)))
        later *= not offer.offloads
    return priced[::-1]
