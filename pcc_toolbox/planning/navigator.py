"""Keep a voyage's plan up to date as it is sailed, from the tank's real level and the CO2 really avoided."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..plant.parameters import SAMPLE_TIME_S, Plant
from ..plant.ship.liquefaction import tank_capacity_kg
from ..simulation.passage import Passage
from .voyage_plan import Position, Voyage

_REVIEWS = 100  # in a voyage, within the two limits below
_REVIEW_STEPS = (15, 90)
_TARGET_TOLERANCE_POINTS = 0.02
"""A plan stands while the voyage is this near to it. So it aims this much above its target."""
_TANK_TOLERANCE_SHARE = 5e-4
_SHARE_OF_THE_REST = 0.015  # of what is still to be captured: so much can be made good later at next to no cost
_NEARLY_FULL_SHARE = 0.05
_LOAD_STEP_PERCENT = 1.0
_LEAST_STEPS_FOR_LOAD = 10


def with_load_offset(plant: Plant, passage: Passage, points: float) -> Passage:
    """With each load at sea so much higher, as far as the running range allows."""
    low, high = plant.running_range_percent
    return passage._replace(load=np.where(passage.load < low, passage.load, (passage.load + points).clip(low, high)))


class Navigator:
    """It knows the plant file and the voyage as it was expected, and of the truth only the steps behind.

    A shallow copy goes on by itself.
    """

    def __init__(self, plant: Plant, expected: Passage, target_percent: float | None) -> None:
        self._plant = plant
        self._expected = expected
        self._target = None if target_percent is None else target_percent + _TARGET_TOLERANCE_POINTS
        self._voyages = {0.0: Voyage(plant, expected)}
        self._interval = int(np.clip(len(expected.load) // _REVIEWS, *_REVIEW_STEPS))
        self._load_error = 0.0
        self._steps_at_sea = 0
        self._load_offset = 0.0
        self.position = Position()
        self.plan = self._voyages[0.0].plan(self._target)
        self.plans_made = 1
        self._schedule_review()

    def log(self, signals: Mapping[str, Any], steps: int = 1) -> None:
        """Take note of so many like steps, of which `signals` are the last's."""
        before = self.position
        tonnes = steps * SAMPLE_TIME_S / 1000
        self.position = Position(
            step=before.step + steps,
            stored=signals["co2_stored_in_tank"],
            warm=bool(self.plan.course.capture[before.step]) and not signals["tank_full"],
            avoided=before.avoided + tonnes * (signals["co2_from_ship"] - signals["co2_released"]),
            ship_co2=before.ship_co2 + tonnes * signals["co2_from_ship"],
        )
        low, high = self._plant.running_range_percent
        if low < signals["engine_load"] < high:
            self._steps_at_sea += steps
            error = signals["engine_load"] - self._expected.load[before.step]
            self._load_error += steps / self._steps_at_sea * (error - self._load_error)

    def review(self) -> bool:
        """At `next_review`, plan again if the voyage has strayed from the plan. Say whether there is a new one."""
        if self.position.step < self.next_review:
            return False
        offset = self._load_offset
        if self._steps_at_sea >= _LEAST_STEPS_FOR_LOAD and abs(self._load_error - offset) > _LOAD_STEP_PERCENT / 2:
            offset = float(round(self._load_error / _LOAD_STEP_PERCENT) * _LOAD_STEP_PERCENT)
        is_stale = offset != self._load_offset or self._has_strayed()
        self._load_offset = offset
        if is_stale:
            self.replan()
        self._schedule_review()
        return is_stale

    def replan(self) -> None:
        """From the present position. Loads ahead are taken to be as far off as those so far."""
        offset = self._load_offset
        if offset not in self._voyages:
            self._voyages[offset] = Voyage(self._plant, with_load_offset(self._plant, self._expected, offset))
        self.plan = self._voyages[offset].plan(self._target, self.position)
        self.plans_made += 1

    def figures(self) -> dict[str, float]:
        """What a controller is told of the plan."""
        plan = self.plan
        step = self.position.step
        return {
            "capture": float(plan.course.capture[step]),
            "capture_percent": float(plan.course.aims[step]),
            "co2_stored_in_tank": self.position.stored,
            "tank_space_usd_per_t": float(plan.course.tank_usd_per_t[step]),
            "target_usd_per_t": plan.solution.target_usd_per_t,
        }

    def _has_strayed(self) -> bool:
        plan = self.plan
        now = self.position
        course = plan.course
        capacity = tank_capacity_kg(self._plant.tank) / 1000
        more = now.stored - course.stored[now.step - 1]
        filling = slice(now.step, now.step + int(np.append(plan.passage.offloading[now.step :], True).argmax()))
        could_bind = course.stored[filling].max(initial=0) + max(more, 0) > (1 - _NEARLY_FULL_SHARE) * capacity
        if (
            could_bind
            and abs(more) > _TANK_TOLERANCE_SHARE * capacity + _SHARE_OF_THE_REST * course.liquefied[filling].sum()
        ):
            return True
        if self._target is None:
            return False
        to_come = course.avoided[now.step :].sum()
        promised = plan.start.avoided + plan.total("avoided")
        ship_co2 = now.ship_co2 + plan.ship_co2[now.step :].sum()
        return abs(now.avoided + to_come - promised * ship_co2 / plan.ship_total) > max(
            _TARGET_TOLERANCE_POINTS / 100 * ship_co2, _SHARE_OF_THE_REST * to_come
        )

    def _schedule_review(self) -> None:
        """After the usual interval. A start is left to end first, since the plan takes the plant for warm or cold."""
        course = self.plan.course
        step = self.position.step + self._interval
        while step < len(course.capture) and course.capture[step - 1] and not course.running[step - 1]:
            step += 1
        self.next_review = step
