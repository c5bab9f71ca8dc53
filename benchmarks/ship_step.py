"""A ship's step against paper's, under the paper's random inputs.

They take turns, so that a change in the machine's speed falls on all.
"""

import time

import numpy as np

import pcc_toolbox as pcc
from pcc_toolbox.learning.excitation import paper_drives
from pcc_toolbox.simulation.rest import steady_values
from pcc_toolbox.simulation.rig import Rig
from pcc_toolbox.steady.schedule import steady_schedule

STEPS = 4000
TURN_STEPS = 50


def random_drives(plant: pcc.Plant) -> np.ndarray:
    """The same shares of each plant's own bounds, and the same load."""
    return paper_drives(steady_schedule(plant), STEPS, np.random.default_rng(0))


if __name__ == "__main__":
    plants = {name: pcc.load_plant(name) for name in ("paper", "heat_integrated", "four_stroke", "two_stroke")}
    drives = {name: random_drives(plant) for name, plant in plants.items()}
    rigs = {name: Rig(plant, steady_values(plant, drives[name][0]), drives[name][0]) for name, plant in plants.items()}
    seconds = dict.fromkeys(plants, 0.0)
    for first in range(0, STEPS, TURN_STEPS):
        for name, rig in rigs.items():
            began = time.process_time()
            for step in drives[name][first : first + TURN_STEPS]:
                rig.step(step[:-1], step[-1])
            seconds[name] += time.process_time() - began
    for name, total in seconds.items():
        print(f"{name}: {1000 * total / STEPS:.2f} ms, {total / seconds['paper']:.2f} times paper")
