"""The inputs and loads of a training episode, by recipe."""

import numpy as np

from ..koopman.excitation import held_steps, wandering
from ..plant.parameters import FUEL, INPUTS, LOAD_RANGE_PERCENT, SEAWATER, SOLVENT, Plant
from ..plant.ship.supply import Switches
from ..plant.wear import Wear
from ..steady.schedule import SCHEDULE_LOADS, Schedule
from ..voyage.generated import CONDITIONS, load_profile

# The published recipe.
_PAPER_HOLD_STEPS = (10, 30)
_PAPER_NOISE = 0.02  # of each input's range

# The improved recipe draws one of each choice below for an episode, so that calm and rough runs both occur.
_LOAD_BANDS = (*CONDITIONS.values(), LOAD_RANGE_PERCENT, (20, 30))  # low load once more: it is the least linear
_SHORTEST_RAMPS = (3, 40)  # sudden orders, and gradual ones
_LONGEST_RAMP = 150
_LOAD_NOISES_PERCENT = (0, 0.5, 1.5)
_HOLD_STEPS = ((2, 20), (20, 100))  # quick steps show the fast response, and slow ones the solvent's
_STEP_SIZES = (0.015, 0.035)  # small, since the model is linear in its inputs
_WANDER_SIZES = (0.05, 0.12, 0.25)  # mostly near the optimum, sometimes far
_WANDER_STRIDE_STEPS = 170
_FUEL_FACTORS = {0: 0.55, 1: 0.35, 2: 0.1}  # with their chances: fuel is dear, and mostly stays put

# The parametric recipe covers all that another limit, floor or price may ask for.
_ANYWHERE_CHANCE = 0.06  # of an episode with inputs anywhere in their box
_WIDE_BANDS = (LOAD_RANGE_PERCENT, LOAD_RANGE_PERCENT, (20, 50), (60, 100))
_LEGS_CHANCE = 0.2  # of a load that jumps and rests
_LEG_STEPS = (30, 200)
_STRIDE_STEPS = 110
_FUEL_SPREADS = (0, 0.04, 0.1, 0.2, 0.4)  # shares of its range
_SOLVENT_SPREADS = (0.05, 0.1, 0.2, 0.4)  # of its logarithm, around the flow that suits the heat
_SEAWATER_SPREADS = (0.05, 0.2, 0.5)
_JOLT_SIZES = (0.05, 0.15, 0.4)  # of steps, as shares of those spreads
_STOP_CHANCE = 0.25
_STOP_STEPS = (3, 150)
_WORN_CHANCE = 0.5
_WETTED_AREA_FACTORS = (0.6, 1.1)
_EXCHANGER_FACTORS = (0.15, 1.0)
_SEAWATER_CHANGES_K = (-15, 4)
_BOILER_LAG_FACTORS = (0.5, 2.0)


def paper_drives(schedule: Schedule, steps: int, random: np.random.Generator) -> np.ndarray:
    """Inputs anywhere in their box, held for a while, plus noise."""
    low, high = schedule.plant.bounds.box()
    shares = held_steps(steps, len(INPUTS), _PAPER_HOLD_STEPS, random)
    shares += random.normal(0, _PAPER_NOISE, shares.shape)
    return np.column_stack([low + (high - low) * shares.clip(0, 1), load_profile(LOAD_RANGE_PERCENT, steps, random)])


def improved_drives(schedule: Schedule, steps: int, random: np.random.Generator) -> np.ndarray:
    """Steps around a point that wanders from the steady optimum."""
    band = _LOAD_BANDS[random.integers(len(_LOAD_BANDS))]
    ramp_steps = int(random.choice(_SHORTEST_RAMPS)), _LONGEST_RAMP
    load = load_profile(band, steps, random, ramp_steps, random.choice(_LOAD_NOISES_PERCENT))

    change = np.sum([held_steps(steps, len(INPUTS), hold, random, normal=True) for hold in _HOLD_STEPS], axis=0)
    change *= random.choice(_STEP_SIZES)
    change += random.choice(_WANDER_SIZES) * wandering(steps, len(INPUTS), _WANDER_STRIDE_STEPS, random)
    change[:, FUEL] *= random.choice(list(_FUEL_FACTORS), p=list(_FUEL_FACTORS.values()))

    low, high = schedule.plant.bounds.box()
    inputs = schedule.inputs_at(load)
    inputs[:, SOLVENT] *= np.exp(change[:, SOLVENT])  # its effect goes with its ratio to the gas
    for other in (FUEL, SEAWATER):
        inputs[:, other] += change[:, other] * (high - low)[other]
    return np.column_stack([inputs.clip(low, high), load])


def wide_drives(schedule: Schedule, steps: int, random: np.random.Generator) -> np.ndarray:
    """Any fuel, with solvent around the flow that suits its heat. A ship also stops and starts."""
    plant = schedule.plant
    if random.random() < _ANYWHERE_CHANCE:
        return paper_drives(schedule, steps, random)
    load = _wide_load(plant, steps, random)
    change = wandering(steps, len(INPUTS), _STRIDE_STEPS, random)
    for hold in _HOLD_STEPS:
        change += random.choice(_JOLT_SIZES) * held_steps(steps, len(INPUTS), hold, random, normal=True)

    low, high = plant.bounds.box()
    usual = schedule.inputs_at(load)
    inputs = usual.copy()
    for other, spreads in ((FUEL, _FUEL_SPREADS), (SEAWATER, _SEAWATER_SPREADS)):
        inputs[:, other] += random.choice(spreads) * change[:, other] * (high - low)[other]
    inputs = inputs.clip(low, high)
    more_heat = _heat_kw(plant, load, inputs[:, FUEL]) / _heat_kw(plant, load, usual[:, FUEL])
    inputs[:, SOLVENT] *= more_heat ** random.random() ** 0.25 * np.exp(
        random.choice(_SOLVENT_SPREADS) * change[:, SOLVENT]
    )
    return np.column_stack([inputs.clip(low, high), load])


def _wide_load(plant: Plant, steps: int, random: np.random.Generator) -> np.ndarray:
    low, high = _WIDE_BANDS[random.integers(len(_WIDE_BANDS))]
    if random.random() < _LEGS_CHANCE:
        load = low + (high - low) * held_steps(steps, 1, _LEG_STEPS, random)[:, 0]
    else:
        ramp_steps = int(random.choice(_SHORTEST_RAMPS)), _LONGEST_RAMP
        load = load_profile((low, high), steps, random, ramp_steps, random.choice(_LOAD_NOISES_PERCENT))
    load = np.interp(load, LOAD_RANGE_PERCENT, plant.running_range_percent)
    if plant.host.can_stop and random.random() < _STOP_CHANCE:
        first = random.integers(steps // 2)
        load[first : first + int(np.exp(random.uniform(*np.log(_STOP_STEPS))))] = 0
    return load


def _heat_kw(plant: Plant, load: np.ndarray, fuel_kg_per_h: np.ndarray) -> np.ndarray:
    """The heat on offer, as a straight line in the fuel at each load."""
    unfired, fired = (
        np.interp(
            load, SCHEDULE_LOADS, [float(plant.host.supply(at, fuel, 0.01, Switches()).heat) for at in SCHEDULE_LOADS]
        )
        for fuel in (0, 1)
    )
    return np.maximum(unfired + (fired - unfired) * fuel_kg_per_h / 3600, 1)


def random_wear(plant: Plant, random: np.random.Generator) -> Wear:
    """Often none, and else some of its kinds, so that a model learns to tell them from the temperatures."""
    new = Wear.none(plant)
    if random.random() > _WORN_CHANCE:
        return new
    seawater = new.seawater_temperature_k + random.uniform(*_SEAWATER_CHANGES_K)
    worn = Wear(
        wetted_area_factor=random.uniform(*_WETTED_AREA_FACTORS),
        exchanger_factor=np.exp(random.uniform(*np.log(_EXCHANGER_FACTORS))),
        seawater_temperature_k=min(seawater, plant.cooler.seawater_outlet_temperature_k - 1),
        boiler_lag_s=new.boiler_lag_s * np.exp(random.uniform(*np.log(_BOILER_LAG_FACTORS))),
    )
    return Wear(*np.where(random.random(len(worn)) < (0.8, 0.8, 0.3, 0.4), worn, new))
