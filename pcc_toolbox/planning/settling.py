"""What the state that a run leaves behind will still cost."""

import copy

import numpy as np

from ..plant.parameters import SAMPLE_TIME_S
from ..simulation.passage import Passage
from ..simulation.rig import Rig
from ..steady.schedule import optimum_at, running_step

_MOST_STEPS = 3000
_AT_REST = 2e-5  # of each value's typical size
# Gentle enough for any plant: points of aim for each point of error, and for each step of it.
_GAIN = 0.5
_INTEGRAL_GAIN = 0.02
_MOST_TRIM_POINTS = 10


def settling_cost(rig: Rig, passage: Passage) -> float:
    """USD to bring the plant to the steady optimum of the passage's last step, less those of being there already.

    The policy is that optimum's inputs. Where the floor binds, a PI trim makes good the capture that is missed on the
    way, so that CO2 left in the solvent is paid for with the fuel that strips it. A stopped ship is started again.
    """
    plant = rig.plant
    last = running_step(plant, passage, -1)._replace(offloading=np.ones(1, bool))
    rest = optimum_at(plant, last, 0)
    for_a_point = np.zeros_like(rest.inputs)
    if rest.price_of("capture_rate"):
        for_a_point = rest.inputs - optimum_at(plant, last, 0, lower_by_points=1).inputs
    rig = copy.deepcopy(rig)
    error = 0.0
    integral = 0.0
    extra = 0.0
    for _ in range(_MOST_STEPS):
        inputs = np.clip(rest.inputs + (_GAIN * error + integral) * for_a_point, *plant.bounds.box())
        signals = rig.step(inputs, *last.at(0))
        extra += signals["cost_rate"] - rest["cost_rate"]
        error = 0.0 if signals["standby"] else rest["capture_rate"] - signals["capture_rate"]
        integral = np.clip(integral + _INTEGRAL_GAIN * error, -_MOST_TRIM_POINTS, _MOST_TRIM_POINTS)
        if np.abs((rig.values - rest.values) / rig.stepper.dae.sizes).max() < _AT_REST:
            break
    return SAMPLE_TIME_S * extra
