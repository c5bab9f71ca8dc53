"""`pi`: PI control of the reboiler temperature and the CO2 release, tuned from step tests."""

import copy
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..empc.base import Decision, Observation
from ..plant.accounts import margins
from ..plant.parameters import FUEL, SOLVENT, Plant
from ..steady.schedule import TYPICAL_LOAD_PERCENT, steady_schedule
from ..steady.state import SteadyState
from .margins import reading_steps, step_response, ultimate_gain
from .order import Order
from .tuning import PiTuning

LEAST_GAIN_MARGIN = 1.5  # with twice the instrument's dead time
FIRST_STEP_SHARE = 0.5  # the most of an error that one step may undo; above 1 the loop rings
_USUAL = PiTuning()
_TEST_STEPS = 400
_TEST_SHARE = 0.02  # of the input's range
_IDLE_RANGE = 1e-3  # a loop with less room than this does not miss its sensor


@dataclass
class Loop:
    """One loop in velocity form, which cannot wind up: it moves on from the input that was applied."""

    measured: str
    moved: int
    set_point: float
    gain: float
    integral_steps: float
    low: float
    high: float
    last_error: float | None = None

    def update(self, reading: float, applied: float) -> float:
        error = self.set_point - reading
        change = 0.0 if self.last_error is None else error - self.last_error
        self.last_error = error
        return float(np.clip(applied + self.gain * (change + error / self.integral_steps), self.low, self.high))


def unit_response(point: SteadyState, moved: int, measured: str) -> np.ndarray:
    """The change of an output for each unit of an input, after a small step."""
    size = _TEST_SHARE * np.ptp(point.plant.bounds.box(), axis=0)[moved]
    inputs = point.inputs
    inputs[moved] += size
    return step_response(point, inputs, measured, _TEST_STEPS) / size


def tuning(response: np.ndarray, late_steps: float = 0, settings: PiTuning = _USUAL) -> tuple[float, float]:
    """Gain and integral time in steps, by SIMC on a lag and dead time from the 28/63 % rule.

    The instrument's `late_steps` add to the dead time. Much of the plant's response comes within one step, which that
    fit misses, so the gain has two caps.
    """
    early, late = (1 + int(np.argmax(response / response[-1] >= share)) for share in (0.283, 0.632))
    lag = max(1.0, 1.5 * (late - early))
    span = (1 + settings.closed_loop_delays) * (max(1.0, late - lag) + late_steps)
    integral_steps = min(lag, 4 * span)
    sign = np.sign(response[-1])
    gain = min(
        lag / (abs(response[-1]) * span),
        FIRST_STEP_SHARE / max(abs(response[0]), 1e-12),
        ultimate_gain(sign * response, 2 * late_steps, integral_steps) / LEAST_GAIN_MARGIN,
    )
    return float(sign * gain * settings.gain_factor), integral_steps * settings.integral_factor


class PI:
    """Holds the reboiler temperature with the solvent and the release with the fuel, as at `point`.

    Solvent hardly moves the release at an optimum, hence this pairing. The fuel rises above the optimum's
    only where the tax that it saves pays for it, so never to raise emissions. The loops are tuned at `lowest`, the
    optimum at the lowest load, where the plant's gain is highest.
    """

    needs_analyser = True
    may_rest = True
    analysed = ("reboiler_temperature", "co2_released")

    def __init__(self, plant: Plant, point: SteadyState, lowest: SteadyState, settings: PiTuning) -> None:
        self._inputs = point.inputs
        low, high = point.plant.bounds.box()
        if not _fuel_pays(point.plant, unit_response(point, FUEL, "co2_released")[-1]):
            high[FUEL] = point["fuel_flow"]
        self.loops = []
        for measured, moved in (("reboiler_temperature", SOLVENT), ("co2_released", FUEL)):
            gain, integral_steps = tuning(
                unit_response(lowest, moved, measured), reading_steps(plant, measured), settings
            )
            self.loops.append(Loop(measured, moved, point[measured], gain, integral_steps, low[moved], high[moved]))

    def step(self, observation: Observation) -> Decision:
        inputs = self._inputs.copy()
        faults = []
        for loop in self.loops:
            reading = observation.analyser.get(loop.measured)
            applied = observation.previous_input[loop.moved]
            if reading is None and loop.measured in observation.measurement_names:
                reading = observation[loop.measured]
            if reading is not None and np.isfinite(reading):
                inputs[loop.moved] = loop.update(reading, applied)
            else:
                inputs[loop.moved] = np.clip(applied, loop.low, loop.high)
                if loop.high - loop.low > _IDLE_RANGE:
                    faults.append(f"sensor fault: {loop.measured}")
        return Decision(inputs, "; ".join(faults))


def _fuel_pays(plant: Plant, release_per_fuel: float) -> bool:
    """At an optimum that burns fuel, saving and cost are equal; the margin allows for the size of the test."""
    worth = margins(plant)
    return worth.release > 0 and -release_per_fuel * worth.release >= 0.8 * worth.boiler_fuel / 3600


def pi_controller(order: Order) -> PI:
    """A fresh `pi`. A plant's step tests run once in each process."""
    return copy.deepcopy(_tuned(order.plant, PiTuning.checked(order.tuning)))


@lru_cache(maxsize=8)
def _tuned(plant: Plant, settings: PiTuning) -> PI:
    schedule = steady_schedule(plant)
    return PI(plant, schedule.at(TYPICAL_LOAD_PERCENT), schedule.states[0], settings)
