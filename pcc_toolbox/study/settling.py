"""What the state that a run leaves behind will still cost."""

import copy

import numpy as np

from ..plant.flowsheet import cost_rate
from ..plant.parameters import SAMPLE_TIME_S
from ..plant.signals import output_indices
from ..simulation.stepper import Stepper
from ..steady.schedule import Schedule

_MOST_STEPS = 3000
_AT_REST = 2e-5  # of each value's typical size
# Gentle enough for any plant: points of aim for each point of error, and for each step of it.
_GAIN = 0.5
_INTEGRAL_GAIN = 0.02
_MOST_TRIM_POINTS = 10
_CAPTURE, _EXCESS, _GENERATOR_FUEL = output_indices("capture_rate", "co2_excess", "generator_fuel")


def settling_cost(stepper: Stepper, schedule: Schedule, load_percent: float) -> float:
    """USD to bring the plant to the steady optimum at this load, less those of having been there already.

    The policy is that optimum's inputs. Where the floor binds, a PI trim makes good the capture that is missed on the
    way, so that CO2 left in the solvent is paid for with the fuel that strips it. A stopped ship is started again.
    """
    plant = schedule.plant
    load = float(np.clip(load_percent, *plant.running_range_percent))
    rest = schedule.at(load)
    for_a_point = np.zeros_like(rest.inputs)
    if rest.price_of("capture_rate"):
        for_a_point = rest.inputs - schedule.aiming(load, rest["capture_rate"] - 1).inputs
    stepper = copy.deepcopy(stepper)
    error = 0.0
    integral = 0.0
    extra = 0.0
    for _ in range(_MOST_STEPS):
        stepper.interlocks.offload()
        running = stepper.interlocks.will_capture(load)
        inputs = np.clip(rest.inputs + (_GAIN * error + integral) * for_a_point, *plant.bounds.box())
        outputs = stepper.step(np.append(inputs, load))
        _, fuel, *_ = stepper.applied
        extra += cost_rate(plant, outputs[_EXCESS], fuel + outputs[_GENERATOR_FUEL]) - rest["cost_rate"]
        error = rest["capture_rate"] - outputs[_CAPTURE] if running else 0.0
        integral = np.clip(integral + _INTEGRAL_GAIN * error, -_MOST_TRIM_POINTS, _MOST_TRIM_POINTS)
        if np.abs((stepper.values - rest.values) / stepper.dae.sizes).max() < _AT_REST:
            break
    return SAMPLE_TIME_S * extra
