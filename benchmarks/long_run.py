"""Cost per step and memory of a long run in do-mpc's loop, against a short one."""

import resource
import time

import numpy as np

import pcc_toolbox as pcc
from pcc_toolbox.study.loads import load_profile


def seconds_per_step(steps: int) -> float:
    load = np.resize(load_profile((20, 100), 8000, np.random.default_rng(0)), steps)
    simulator = pcc.make_simulator("paper", load)
    inputs, began = simulator.u0.cat.full(), time.process_time()
    for _ in range(steps):
        simulator.make_step(inputs)
    simulator.results()
    return (time.process_time() - began) / steps


if __name__ == "__main__":
    pcc.simulate(steps=1)  # compiles
    short, long = seconds_per_step(8000), seconds_per_step(80_000)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"8,000 steps {1000 * short:.2f} ms each, 80,000 {1000 * long:.2f} ms: ratio {long / short:.2f}, {peak:.2f} GB"
    )
