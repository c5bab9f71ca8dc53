"""A voyage in parts, each with what the plant can do in it: any of its steady states, standby, and a start."""

import copy
import itertools
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..common.interpolation import interpolate
from ..plant.accounts import saving_rate, ships_co2
from ..plant.parameters import SAMPLE_TIME_S, Plant
from ..plant.signals import LOAD
from ..plant.solvents import ranges
from ..simulation.passage import Passage, changes
from ..simulation.rig import Rig
from ..steady.duties import Duty, duties, load_levels
from ..steady.frontier import AIMS_PERCENT, frontier
from ..steady.store import TYPICAL_LOAD_PERCENT

MOST_PARTS = 1000
_LOG_PARTS = 50  # a log is cut into about so many, and then at its stops and periods
_LEAST_LOG_PART_STEPS = 45
_COOLING_STRIDES = (10,) * 9 + (90,) * 7
_MOST_WARMING_STEPS = 450
_SIGNALS = ("capture_rate", "co2_product", "fuel_flow", "generator_fuel")


class Rates(NamedTuple):
    """Of an hour's operation: the capture in %, and then tonnes and dollars. Each may be an array."""

    capture: np.ndarray
    liquefied: np.ndarray
    boiler_fuel: np.ndarray
    generator_fuel: np.ndarray
    avoided: np.ndarray
    saving: np.ndarray


class Offer(NamedTuple):
    """One part of the voyage, with one price, floor and order."""

    steps: range
    aims: np.ndarray
    """The captures that may be asked for; none where the plant cannot run."""
    running: Rates
    """Under each aim."""
    standby: Rates
    warming: Rates
    warming_h: float
    """Infinite where the plant never gets ready."""
    floor: float
    """Above zero, it rules out standby."""
    offloads: bool
    """Whether the tank is emptied at its start."""
    stays_empty: bool
    concerns: tuple[str, ...] = ()
    conditions: np.ndarray = np.zeros((0, len(ranges.SIGNALS)))
    """What the solvent meets, under each aim."""

    @property
    def hours(self) -> float:
        return len(self.steps) * SAMPLE_TIME_S / 3600


def parts(plant: Plant, passage: Passage) -> list[range]:
    """The steps of each part: a leg, or some hours of a log, in which nothing but the load and the demands change."""
    emptied = passage.offloading & np.append(False, passage.offloading[:-1])  # for more than one step
    throughout = emptied | np.append(emptied[1:], False)
    in_port = passage.load < plant.host.standby_below_percent
    cuts = changes(passage.leg, passage.price_share, passage.floor, passage.called(plant), in_port, throughout)
    cuts |= passage.offloading & ~emptied
    cuts[0] = True
    length = max(len(cuts) // _LOG_PARTS, _LEAST_LOG_PART_STEPS)
    found: list[range] = []
    for first, stop in itertools.pairwise([*np.flatnonzero(cuts).tolist(), len(cuts)]):
        pieces = 1 if passage.leg[first] or in_port[first] else max(round((stop - first) / length), 1)
        found += itertools.starmap(range, itertools.pairwise(np.linspace(first, stop, pieces + 1, dtype=int).tolist()))
    if len(found) > MOST_PARTS:
        raise ValueError(
            f"The voyage has {len(found):,} legs, stops and periods; a plan takes {MOST_PARTS:,}. Split it."
        )
    return found


def offers(plant: Plant, passage: Passage) -> list[Offer]:
    """One for each part."""
    pieces = parts(plant, passage)
    kinds, places = duties(plant, passage)
    levels = [load_levels(passage.load[places == place]) for place in range(len(kinds))]
    ship = ships_co2(plant, passage.load, passage.demands(plant))
    floors = passage.floors(plant)
    found = []
    for steps in pieces:
        mix: dict[tuple[Duty, float], float] = {}
        for place in np.unique(places[steps][places[steps] >= 0]):
            loads = passage.load[steps][places[steps] == place]
            shares = interpolate(levels[place], np.eye(len(levels[place])), loads).sum(axis=0) / len(steps)
            mix |= {
                (kinds[place], load): share for load, share in zip(levels[place].tolist(), shares, strict=True) if share
            }
        found.append(_offer(plant, passage, steps, mix, float(floors[steps.start]), float(ship[steps].mean())))
    return found


def _offer(
    plant: Plant, passage: Passage, steps: range, mix: dict[tuple[Duty, float], float], floor: float, ship_co2: float
) -> Offer:
    """`mix` is the share of the part's time at each duty and load, and `ship_co2` in kg/s."""

    def rates(rows: np.ndarray) -> Rates:
        capture, product, boiler, generators = np.transpose(rows)
        boiler, generators = boiler / 3600, generators / 3600
        avoided = product - plant.host.co2_per_fuel * (boiler + generators)
        saving = saving_rate(plant, passage.price_share[steps.start], ship_co2, product, boiler, generators)
        return Rates(capture, 3.6 * product, 3.6 * boiler, 3.6 * generators, 3.6 * avoided, 3600 * saving)

    standby = rates(_idle(_cold(plant).signals))
    offloads = bool(passage.offloading[steps.start])
    tank = offloads, offloads and len(steps) > 1 and bool(passage.offloading[steps].all())
    if not mix:
        return Offer(steps, np.zeros(0), rates(np.zeros((0, len(_SIGNALS)))), standby, standby, np.inf, 0.0, *tank)
    aims = np.append(floor, AIMS_PERCENT[floor < AIMS_PERCENT])
    names = (*_SIGNALS, *ranges.SIGNALS)
    rows = sum(share * frontier(plant, duty.demands).table(load, names, aims) for (duty, load), share in mix.items())
    aims, rows = _distinct(aims, np.asarray(rows))
    rows, conditions = np.split(rows, [len(_SIGNALS)], axis=1)
    warming_h, warming = _start(plant, *max(mix, key=lambda node: mix[node]))
    concerns = tuple(filter(None, (_concern(plant, duty, load, floor) for duty, load in mix)))
    return Offer(steps, aims, rates(rows), standby, rates(warming), warming_h, floor, *tank, concerns, conditions)


def _distinct(aims: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Without the aims that change nothing. Those at the ends become the least and the most that is captured."""
    captures = rows[:, 0]
    first = np.flatnonzero(captures <= captures[0])[-1]
    last = max(np.flatnonzero(captures >= captures[-1])[0], first)
    kept = aims[first : last + 1].copy()
    kept[0] = max(kept[0], captures[0]) if first else kept[0]
    kept[-1] = min(kept[-1], max(captures[-1], kept[-2] if len(kept) > 1 else 0))
    return kept, rows[first : last + 1]


def _concern(plant: Plant, duty: Duty, load: float, floor: float) -> str:
    most = frontier(plant, duty.demands).states(load)[-1]
    limits = [breach for breach in most.breaches if "capture_rate" not in breach]
    if limits:
        return f"No steady state keeps the limits at {load:g} % load: {'; '.join(limits)}."
    if most["capture_rate"] < floor - 0.01:
        return f"At {load:g} % load the plant captures at most {most['capture_rate']:.1f} %; the floor is {floor:g} %."
    return ""


def _idle(signals: dict[str, float]) -> np.ndarray:
    """`_SIGNALS`. What is stripped from the solvent in a start is absorbed again after it, and so is left out."""
    return np.array([0.0, 0.0, signals["fuel_flow"], signals["generator_fuel"]])


@lru_cache(maxsize=8)
def _cold(plant: Plant) -> Rig:
    """Eight hours after it was switched off."""
    state = frontier(plant, Duty.usual(plant).demands).first(TYPICAL_LOAD_PERCENT)
    rig = Rig(plant, state.values, state.drives)
    for steps in _COOLING_STRIDES:
        rig.stride(steps, state[LOAD], offloading=True, capture=False)
    return rig


@lru_cache(maxsize=256)
def _start(plant: Plant, duty: Duty, load: float) -> tuple[float, np.ndarray]:
    """The hours until the interlocks let the plant capture, and the mean `_SIGNALS` over them."""
    rig = copy.deepcopy(_cold(plant))
    rows: list[np.ndarray] = []
    while len(rows) < _MOST_WARMING_STEPS and not rig.interlocks.will_capture(called=True):
        rows.append(_idle(rig.step(rig.applied, load, 1.0, True, True, *duty.demands)))
    hours = len(rows) * SAMPLE_TIME_S / 3600 if len(rows) < _MOST_WARMING_STEPS else np.inf
    return hours, np.mean(rows or [_idle(rig.signals)], axis=0)
