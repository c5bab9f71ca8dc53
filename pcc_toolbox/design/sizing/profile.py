"""A ship's voyages as the time spent at a few loads, in standby, and warming up."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...plant.accounts import ships_fuel
from ...plant.parameters import SAMPLE_TIME_S, Plant
from ...plant.ship.interlocks import FULL_WITHIN_STEPS
from ...plant.ship.supply import Switches
from ...simulation.passage import Passage
from ...steady.duties import Duty, duties
from ..settings import DesignSettings

_MOST_PRICE_LEVELS = 3
_LOAD_GRID_PERCENT = 0.5
_NEGLIGIBLE_SPREAD_PERCENT = 3.0  # of the loads around their points; less is not worth another point
_COOLING_MINUTES = 20.0  # the time constant of a plant in standby, as far as its warming up goes
_USUAL_WARM_UP_MINUTES = 20.0
_SHORT_STOP_MINUTES = 60
_SHUTTLES_CROSSING_H = 24
STEP_MINUTES = SAMPLE_TIME_S / 60


class Setting(NamedTuple):
    """All but the load that decides how the plant runs. Controllers act on the price, so its share belongs here."""

    price_share: float
    duty: Duty
    floor: float | None
    """A leg's own."""


class Point(NamedTuple):
    """Where the plant is solved."""

    load_percent: float
    setting: Setting

    @property
    def price_share(self) -> float:
        return self.setting.price_share

    @property
    def switches(self) -> Switches:
        return Switches(1.0, 1.0, 1.0, *self.setting.duty.demands)


class Starts(NamedTuple):
    """For stops of rising length, the minutes after each: until capture begins, and of capture that is lost in all."""

    stop_minutes: list[float]
    warming_minutes: list[float]
    lost_minutes: list[float]

    @classmethod
    def assumed(cls, after_a_long_stop: float) -> "Starts":
        stops = _COOLING_MINUTES * np.linspace(0, 8, 33)
        lost = (after_a_long_stop * -np.expm1(-stops / _COOLING_MINUTES)).tolist()
        return cls(stops.tolist(), lost, lost)


class Course(NamedTuple):
    """One scenario, with a row for each step."""

    passage: Passage
    counted: np.ndarray
    weights: np.ndarray
    """Of each point, and then of standby and of warming up."""
    fuels: np.ndarray
    """kg/s with no capture plant, of the main engines, the generators and the ship's boiler."""

    @property
    def stopped(self) -> np.ndarray:
        return self.weights[:, -2] > 0

    def stops(self) -> list[range]:
        """The steps of each stop after which the plant starts again."""
        edges = np.flatnonzero(np.diff(self.stopped, prepend=False)).tolist()
        return list(map(range, edges[::2], edges[1::2]))

    def with_starts(self, starts: Starts) -> "Course":
        """With the warming up after each stop. As in a run, a voyage starts warm."""
        warming = np.zeros(len(self.weights))
        for stop in self.stops():
            steps = np.interp(len(stop) * STEP_MINUTES, starts.stop_minutes, starts.lost_minutes) / STEP_MINUTES
            after = warming[stop.stop :][: math.ceil(steps)]
            after[:] = np.maximum(after, (steps - np.arange(len(after))).clip(0, 1))
        warming[self.stopped] = 0
        weights = self.weights * (1 - warming[:, None])
        weights[:, -1] = warming
        return self._replace(weights=weights)

    def between_offloads(self) -> np.ndarray:
        """The seconds of each weight, for each filling of the tank. The voyage repeats, so the last joins the first."""
        fillings = np.cumsum(self.passage.offloading)
        fillings[fillings == fillings[-1]] = 0
        seconds = np.zeros((fillings.max() + 1, self.weights.shape[1]))
        np.add.at(seconds, fillings, SAMPLE_TIME_S * self.weights)
        return seconds


@dataclass(frozen=True)
class Profile:
    """The scenarios are sailed one after another, so each counts by its length."""

    plant: Plant
    points: list[Point]
    instant: dict[str, Course]
    """The courses of a plant that needs no warming up."""
    starts: Starts
    planned: bool = False
    """Whether a plan chooses the capture at each point, standby included."""

    @cached_property
    def courses(self) -> dict[str, Course]:
        return {name: course.with_starts(self.starts) for name, course in self.instant.items()}

    def _mean(self, rows_of: Callable[[Course], np.ndarray]) -> np.ndarray:
        return np.concatenate([rows_of(course)[course.counted] for course in self.courses.values()]).mean(axis=0)

    @cached_property
    def time_shares(self) -> np.ndarray:
        """Of each point, of standby and of warming up."""
        return self._mean(lambda course: course.weights)

    @cached_property
    def priced_shares(self) -> np.ndarray:
        """The same, with each step counted by its share of the carbon price."""
        return self._mean(lambda course: course.weights * course.passage.price_share[:, None])

    @cached_property
    def is_a_shuttle(self) -> bool:
        """Whether it often starts again after a short stop, as a ferry does."""
        courses = self.instant.values()
        short_stops = sum(len(stop) * STEP_MINUTES < _SHORT_STOP_MINUTES for each in courses for stop in each.stops())
        running_h = sum((~course.stopped).sum() for course in courses) * STEP_MINUTES / 60
        return bool(short_stops * _SHUTTLES_CROSSING_H > running_h)

    @property
    def commonest(self) -> Point:
        return self.points[int(self.time_shares[: len(self.points)].argmax())]

    @cached_property
    def fuels(self) -> list[float]:
        """The means of those of a `Course`."""
        return self._mean(lambda course: course.fuels).tolist()

    @property
    def engine_fuel(self) -> float:
        return self.fuels[0]

    @property
    def ship_co2(self) -> float:
        """The mean in kg/s."""
        return self.plant.host.co2_per_fuel * sum(self.fuels)

    @cached_property
    def fillings(self) -> np.ndarray:
        """The seconds at each point between offloads, for the fillings that could be the largest.

        The interlock counts the tank as full a little early, so each has those steps more, at the highest load.
        """
        seconds = np.vstack([course.between_offloads() for course in self.instant.values()])
        seconds[:, len(self.points) - 1] += FULL_WITHIN_STEPS * SAMPLE_TIME_S
        kept: list[np.ndarray] = []
        for filling in sorted(seconds[:, : len(self.points)], key=sum, reverse=True):
            if not any((filling <= other).all() for other in kept):
                kept.append(filling)
        return np.array(kept)


def operating_profile(
    plant: Plant, voyages: Mapping[str, tuple[Passage, np.ndarray]], settings: DesignSettings, planned: bool = False
) -> Profile:
    """From each scenario's passage, and whether its steps are counted."""
    passages, counted = zip(*voyages.values(), strict=True)
    whole = Passage(*map(np.concatenate, zip(*passages, strict=True)))
    kinds, places = _settings(plant, whole)
    running = (places >= 0) & np.concatenate(counted)
    if not running.any():
        raise ValueError(
            f"No scenario reaches interlocks.standby_load_percent = {plant.interlocks.standby_load_percent:g} with "
            "capture on, so the plant would never run. Check the loads, and a log's rated_power_kw."
        )
    points = _points(whole.load[running], places[running], kinds, settings)
    courses = {}
    of_each = np.split(places, np.cumsum([len(passage.load) for passage in passages])[:-1])
    for (name, (passage, is_counted)), own in zip(voyages.items(), of_each, strict=True):
        weights = _weights(passage.load, own, kinds, points)
        fuels = ships_fuel(plant, passage.load, passage.demands(plant))
        courses[name] = Course(passage, is_counted, weights, fuels.T)
    warm_up = settings.equipment.warm_up_minutes
    return Profile(
        plant, points, courses, Starts.assumed(_USUAL_WARM_UP_MINUTES if warm_up is None else warm_up), planned
    )


def _settings(plant: Plant, passage: Passage) -> tuple[list[Setting], np.ndarray]:
    """Those that occur, and each step's place among them; -1 where the plant stands by."""
    kinds, duty_places = duties(plant, passage)
    called = duty_places >= 0
    shares = passage.price_share[called]
    levels = np.unique(shares)
    if len(levels) > _MOST_PRICE_LEVELS:
        shares = _nearest(shares, np.linspace(levels[0], levels[-1], _MOST_PRICE_LEVELS))
    table = np.column_stack([shares, duty_places[called], np.nan_to_num(passage.floor[called], nan=-1)])
    rows, inverse = np.unique(table, axis=0, return_inverse=True)
    places = np.full(len(called), -1)
    places[called] = inverse.ravel()
    return [
        Setting(share, kinds[int(duty)], None if floor < 0 else floor) for share, duty, floor in rows.tolist()
    ], places


def _nearest(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return levels[np.abs(values[:, None] - levels).argmin(axis=1)]


def _points(loads: np.ndarray, places: np.ndarray, kinds: list[Setting], settings: DesignSettings) -> list[Point]:
    """The ends of the range in each setting, and then the loads between that cut the error of interpolation most."""
    in_port = np.array([kind.duty.in_port for kind in kinds])[places]
    at_sea = loads if in_port.all() else loads[~in_port]
    lowest = np.where(in_port, 0, np.percentile(at_sea, settings.peak_time_percent, method="lower"))
    peak = np.percentile(at_sea, 100 - settings.peak_time_percent, method="higher")
    loads = loads.clip(lowest, peak)
    if len(np.unique(loads)) > 100:
        loads = ((loads / _LOAD_GRID_PERCENT).round() * _LOAD_GRID_PERCENT).clip(lowest, peak)
    counts = {kind: np.unique(loads[places == kind], return_counts=True) for kind in np.unique(places)}
    nodes = {kind: {seen[0], seen[-1]} for kind, (seen, _) in counts.items()}

    def error(kind: int, chosen: set[float]) -> float:
        """That of interpolating a parabola."""
        seen, steps = counts[kind]
        at = np.array(sorted(chosen))
        return float(steps @ (np.interp(seen, at, at**2) - seen**2))

    few = sum(len(seen) for seen, _ in counts.values()) <= settings.load_points
    least_gain = 0 if few else len(loads) * _NEGLIGIBLE_SPREAD_PERCENT**2
    while sum(map(len, nodes.values())) < settings.load_points:
        gains = [
            (error(kind, nodes[kind]) - error(kind, nodes[kind] | {load}), kind, load)
            for kind, (seen, _) in counts.items()
            for load in set(seen) - nodes[kind]
        ]
        gain, kind, load = max(gains, default=(0.0, 0, 0.0))
        if gain <= least_gain:
            break
        nodes[kind].add(load)
    found = sorted((load, kind) for kind, chosen in nodes.items() for load in chosen)
    return [Point(float(load), kinds[kind]) for load, kind in found]


def _weights(load: np.ndarray, places: np.ndarray, kinds: list[Setting], points: list[Point]) -> np.ndarray:
    """A load between two points is shared by them. Above the highest, the plant does no more than there."""
    loads = np.array([point.load_percent for point in points])
    weights = np.zeros((len(load), len(points) + 2))
    for number, point in enumerate(points):
        alike = np.flatnonzero([other.setting == point.setting for other in points])
        hat = np.interp(load, loads[alike], alike == number)
        if not point.setting.duty.in_port:
            hat *= np.minimum(load / loads[alike[0]], 1)
        weights[:, number] = hat * (places == kinds.index(point.setting))
    weights[:, -2] = places < 0
    return weights
