"""A ship's voyages as the time spent at a few loads, in standby, and warming up."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...plant.parameters import SAMPLE_TIME_S, Plant
from ...plant.ship.engine import engine_output
from ...plant.ship.fuels import FUELS
from ...plant.ship.interlocks import FULL_WITHIN_STEPS
from ...simulation.passage import Passage
from ..settings import DesignSettings

_MOST_PRICE_LEVELS = 3
_LOAD_GRID_PERCENT = 0.5
_NEGLIGIBLE_SPREAD_PERCENT = 3.0  # of the loads around their points; less is not worth another point
_COOLING_MINUTES = 20.0  # the time constant of a plant in standby, as far as its warming up goes


class Point(NamedTuple):
    """A load at which the plant is solved. Controllers act on the price, so its share belongs to the point."""

    load_percent: float
    price_share: float


class Course(NamedTuple):
    """One scenario, with a row for each step."""

    passage: Passage
    counted: np.ndarray
    weights: np.ndarray
    """Of each point, and then of standby and of warming up."""
    engine_fuel: np.ndarray
    """kg/s."""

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
    courses: dict[str, Course]

    def _mean(self, field: str) -> np.ndarray:
        rows = [getattr(course, field)[course.counted] for course in self.courses.values()]
        return np.concatenate(rows).mean(axis=0)

    @cached_property
    def time_shares(self) -> np.ndarray:
        """Of each point, of standby and of warming up."""
        return self._mean("weights")

    @cached_property
    def engine_fuel(self) -> float:
        """The mean in kg/s."""
        return float(self._mean("engine_fuel"))

    @property
    def engine_co2(self) -> float:
        """The mean in kg/s."""
        return self.engine_fuel * FUELS[self.plant.engine.fuel].co2_kg

    @cached_property
    def fillings(self) -> np.ndarray:
        """The seconds at each point between offloads, for the fillings that could be the largest.

        The interlock counts the tank as full a little early, so each has those steps more, at the highest load.
        """
        seconds = np.vstack([course.between_offloads() for course in self.courses.values()])
        seconds[:, len(self.points) - 1] += FULL_WITHIN_STEPS * SAMPLE_TIME_S
        kept: list[np.ndarray] = []
        for filling in sorted(seconds[:, : len(self.points)], key=sum, reverse=True):
            if not any((filling <= other).all() for other in kept):
                kept.append(filling)
        return np.array(kept)


def operating_profile(
    plant: Plant, voyages: Mapping[str, tuple[Passage, np.ndarray]], settings: DesignSettings
) -> Profile:
    """From each scenario's passage, and whether its steps are counted."""
    loads = np.concatenate([passage.load for passage, _ in voyages.values()])
    shares = np.concatenate([passage.price_share for passage, _ in voyages.values()])
    running = loads >= plant.interlocks.standby_load_percent
    running &= np.concatenate([counted for _, counted in voyages.values()])
    if not running.any():
        raise ValueError(
            f"No scenario reaches interlocks.standby_load_percent = {plant.interlocks.standby_load_percent:g}, so the "
            "plant would never run. Check the loads, and a log's rated_power_kw."
        )
    points = _points(loads[running], shares[running], settings)
    grid = np.linspace(0, 100, 201)
    fuel_curve = np.array([engine_output(plant.engine, load).fuel for load in grid.tolist()])
    courses = {}
    for name, (passage, counted) in voyages.items():
        weights = _weights(plant, passage, points, settings.equipment.warm_up_minutes)
        courses[name] = Course(passage, counted, weights, np.interp(passage.load, grid, fuel_curve))
    return Profile(plant, points, courses)


def _nearest(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return levels[np.abs(values[:, None] - levels).argmin(axis=1)]


def _points(loads: np.ndarray, shares: np.ndarray, settings: DesignSettings) -> list[Point]:
    """The ends of the range at each price, and then the loads between that cut the error of interpolation most."""
    levels = np.unique(shares)
    if len(levels) > _MOST_PRICE_LEVELS:
        levels = np.linspace(levels[0], levels[-1], _MOST_PRICE_LEVELS)
    shares = _nearest(shares, levels)
    lowest = np.percentile(loads, settings.peak_time_percent, method="lower")
    peak = np.percentile(loads, 100 - settings.peak_time_percent, method="higher")
    loads = loads.clip(lowest, peak)
    if len(np.unique(loads)) > 100:
        loads = ((loads / _LOAD_GRID_PERCENT).round() * _LOAD_GRID_PERCENT).clip(lowest, peak)
    counts = {share: np.unique(loads[shares == share], return_counts=True) for share in np.unique(shares)}
    nodes = {share: {seen[0], seen[-1]} for share, (seen, _) in counts.items()}

    def error(share: float, chosen: set[float]) -> float:
        """That of interpolating a parabola."""
        seen, steps = counts[share]
        at = np.array(sorted(chosen))
        return float(steps @ (np.interp(seen, at, at**2) - seen**2))

    few = sum(len(seen) for seen, _ in counts.values()) <= settings.load_points
    least_gain = 0 if few else len(loads) * _NEGLIGIBLE_SPREAD_PERCENT**2
    while sum(map(len, nodes.values())) < settings.load_points:
        gains = [
            (error(share, nodes[share]) - error(share, nodes[share] | {load}), share, load)
            for share, (seen, _) in counts.items()
            for load in set(seen) - nodes[share]
        ]
        gain, share, load = max(gains, default=(0.0, 0.0, 0.0))
        if gain <= least_gain:
            break
        nodes[share].add(load)
    return sorted(Point(float(load), float(share)) for share, chosen in nodes.items() for load in chosen)


def _weights(plant: Plant, passage: Passage, points: list[Point], warm_up_minutes: float) -> np.ndarray:
    """A load between two points is shared by them. Above the highest, the plant does no more than there."""
    loads, shares = np.transpose(points)
    nearest_share = _nearest(passage.price_share, np.unique(shares))
    weights = np.zeros((len(passage.load), len(points) + 2))
    for number, share in enumerate(shares):
        (alike,) = np.nonzero(shares == share)
        hat = np.interp(passage.load, [0, *loads[alike]], [0, *(alike == number)])
        weights[:, number] = hat * (nearest_share == share)
    stopped = passage.load < plant.interlocks.standby_load_percent
    warming = _warming(stopped, warm_up_minutes)
    weights[stopped | warming] = 0
    weights[:, -2] = stopped
    weights[:, -1] = warming
    return weights


def _warming(stopped: np.ndarray, warm_up_minutes: float) -> np.ndarray:
    """The steps after each stop. As in a run, a voyage starts warm."""
    minutes = SAMPLE_TIME_S / 60
    warming = np.zeros(len(stopped), bool)
    owed = 0.0
    for step, is_stopped in enumerate(stopped.tolist()):
        if is_stopped:
            owed += (warm_up_minutes - owed) * minutes / _COOLING_MINUTES
        elif owed > minutes / 2:
            owed -= minutes
            warming[step] = True
    return warming
