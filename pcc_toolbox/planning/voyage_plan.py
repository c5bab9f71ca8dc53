"""The plan of a voyage, or of what is left of it: where the plant runs, and what it captures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..plant.accounts import ships_co2
from ..plant.parameters import SAMPLE_TIME_S, Plant
from ..plant.ship.interlocks import FULL_WITHIN_STEPS
from ..plant.ship.liquefaction import tank_capacity_kg
from ..simulation.passage import Passage
from ..steady.state import InfeasibleError
from .offers import Offer, offers
from .voyage_model import Choice, Solution, solve, voyage_model

_STEP_H = SAMPLE_TIME_S / 3600
_TANK_MARGIN_SHARE = 5e-4
_MISSED_POINTS = 1e-3


class Position(NamedTuple):
    """How far the voyage has come. CO2 is in tonnes."""

    step: int = 0
    stored: float = 0.0
    warm: bool = True
    avoided: float = 0.0
    ship_co2: float = 0.0


DEPARTURE = Position()


class Course(NamedTuple):
    """A plan at each step of the whole voyage. Steps that lie behind have no capture."""

    capture: np.ndarray
    """Whether the plant is switched on."""
    running: np.ndarray
    aims: np.ndarray
    """In %. Where the plant does not run, the nearest before, or else after."""
    liquefied: np.ndarray
    """This and the next are in tonnes, over the step."""
    avoided: np.ndarray
    stored: np.ndarray
    """At the step's end."""
    tank_usd_per_t: np.ndarray


@dataclass(frozen=True)
class VoyagePlan:
    """From `start` on. `ship_co2` is the tonnes of each step of the whole voyage, with no capture plant."""

    passage: Passage
    ship_co2: np.ndarray
    start: Position
    target_percent: float | None
    offers: list[Offer]
    solution: Solution

    def __iter__(self) -> Iterator[tuple[Offer, Choice]]:
        return zip(self.offers, self.solution.choices, strict=True)

    def total(self, name: str) -> float:
        """One of `Rates`, over all that is planned."""
        return float(sum(getattr(choice.totals, name) for _, choice in self))

    @property
    def ship_total(self) -> float:
        return self.start.ship_co2 + float(self.ship_co2[self.start.step :].sum())

    @property
    def keeps_the_floors(self) -> bool:
        return sum(choice.unkept_h for _, choice in self) < _STEP_H

    @property
    def meets_the_target(self) -> bool:
        return self.solution.missed_t <= _MISSED_POINTS / 100 * self.ship_total

    @property
    def tank_usd_per_t(self) -> float:
        """What a tonne more of room would save over all the fillings."""
        fillings = np.cumsum([offer.offloads for offer in self.offers])
        prices = np.array([choice.tank_usd_per_t for _, choice in self])
        return float(sum(prices[fillings == filling].max() for filling in np.unique(fillings)))

    @property
    def concerns(self) -> list[str]:
        """What to know before relying on it."""
        unproven = [] if self.solution.is_proven else ["The solver ran out of time, so a cheaper plan may exist."]
        return [*dict.fromkeys(concern for offer in self.offers for concern in offer.concerns), *unproven]

    @cached_property
    def course(self) -> Course:
        steps = len(self.ship_co2)
        course = Course(np.zeros(steps, bool), np.zeros(steps, bool), np.full(steps, np.nan), *np.zeros((4, steps)))
        level = self.start.stored
        for offer, choice in self:
            heated = round((choice.running_h + choice.warming_h) / _STEP_H)
            on = offer.steps[len(offer.steps) - heated :] if choice.late else offer.steps[:heated]
            running = on[min(round(choice.warming_h / _STEP_H), len(on) - (choice.running_h > 0)) :]
            course.capture[on] = True
            course.running[running] = True
            course.aims[on] = choice.aim
            spread = running or offer.steps
            shares = (self.ship_co2[spread] + 1e-12) / (self.ship_co2[spread] + 1e-12).sum()
            course.liquefied[spread] = choice.totals.liquefied * shares
            course.avoided[spread] = choice.totals.avoided * shares
            added = np.cumsum(course.liquefied[offer.steps]) * (not offer.stays_empty)
            course.stored[offer.steps] = level * (not offer.offloads) + added
            course.tank_usd_per_t[offer.steps] = choice.tank_usd_per_t
            level = course.stored[offer.steps[-1]]
        return course._replace(aims=_filled(course.aims, course.capture))


def _filled(aims: np.ndarray, capture: np.ndarray) -> np.ndarray:
    """A start has the aim that follows it, and standby the one before."""
    (known,) = np.nonzero(np.isfinite(aims))
    if not len(known):
        return np.zeros_like(aims)
    steps = np.arange(len(aims))
    places = np.where(capture, np.searchsorted(known, steps), np.searchsorted(known, steps, "right") - 1)
    return aims[known.take(places, mode="clip")]


def usable_tank_t(plant: Plant, ahead: Sequence[Offer]) -> float:
    """A little short of the level at which the interlock stops the plant."""
    most_per_step = max(offer.running.liquefied.max(initial=0) for offer in ahead) * _STEP_H
    capacity = tank_capacity_kg(plant.tank) / 1000
    return max(capacity * (1 - _TANK_MARGIN_SHARE) - FULL_WITHIN_STEPS * most_per_step, 0.0)


class Voyage:
    """One passage of one plant, to be planned from any point."""

    def __init__(self, plant: Plant, passage: Passage) -> None:
        self.plant = plant
        self.passage = passage
        self.ship_co2 = ships_co2(plant, passage.load, passage.demands(plant)) * SAMPLE_TIME_S / 1000
        self.offers = offers(plant, passage)

    def plan(self, target_percent: float | None, start: Position = DEPARTURE) -> VoyagePlan:
        """The cheapest, or else the one that comes nearest to the floors, and then to the target."""
        first, *later = (offer for offer in self.offers if offer.steps.stop > start.step)
        has_begun = first.steps.start < start.step
        offloads = first.stays_empty or (first.offloads and not has_begun)
        ahead = [first._replace(steps=range(start.step, first.steps.stop), offloads=offloads), *later]
        needed = None
        if target_percent is not None:
            needed = target_percent / 100 * (start.ship_co2 + self.ship_co2[start.step :].sum()) - start.avoided
        model = voyage_model(ahead, start.stored, usable_tank_t(self.plant, self.offers), start.warm, needed)
        return VoyagePlan(self.passage, self.ship_co2, start, target_percent, ahead, solve(model, ahead))


def checked_plan(name: str, plant: Plant, passage: Passage, target_percent: float | None) -> VoyagePlan:
    """The whole plan of the scenario `name`. If none keeps its floors and target, the error says why."""
    plan = Voyage(plant, passage).plan(target_percent)
    tank = f"tank.volume_m3 = {plant.tank.volume_m3:g}"
    if not plan.keeps_the_floors:
        offer, choice = next((offer, choice) for offer, choice in plan if choice.unkept_h > 0)
        hours = offer.steps.start * _STEP_H
        floor = f"Scenario {name}: the floor of {offer.floor:g} % cannot be kept from {hours:.4g} h on"
        if not np.isfinite(offer.warming_h):
            raise InfeasibleError(f"{floor}: the plant never warms up there. Raise bounds.fuel_flow_kg_per_h.")
        raise InfeasibleError(
            f"{floor}: at the floors alone, the tank fills ({tank}). Enlarge it, offload sooner, lower the floors, "
            "or give a leg capture = false."
        )
    if not plan.meets_the_target:
        tank_binds = any(choice.tank_usd_per_t > 0 for _, choice in plan)
        limit = (
            f"the tank ({tank})" if tank_binds else "the most that the plant captures, and the hours that it can run"
        )
        raise InfeasibleError(
            f"Scenario {name}: no plan meets plan.target_avoided_percent = {target_percent:g}; the most is "
            f"{100 * plan.total('avoided') / plan.ship_total:.1f} %. It is limited by {limit}."
        )
    return plan
