"""Random inputs and loads with jumps between the corners of the box: python benchmarks/stress.py [STEPS].

On the ships the load also drops to nothing, for up to four hours, and a small tank fills and is emptied.
"""

import sys
from typing import Any, NamedTuple

import numpy as np

import pcc_toolbox as pcc
from pcc_toolbox.plant.presets import preset_names
from pcc_toolbox.simulation.rest import steady_values
from pcc_toolbox.simulation.rig import Rig

_HOLD_STEPS = (1, 2, 5, 10, 30, 60)
_STOP_STEPS = (1, 5, 30, 100, 360)
_STOP_CHANCE = 0.05  # at each jump, and so is that of an offload
_SMALL_TANK_M3 = 40
_OTHER_SOLVENTS = {"mass_fraction": 0.15}, {"mass_fraction": 0.45}, {"name": "piperazine"}


class Stressed(NamedTuple):
    """What a run met."""

    least: float
    """The least value, as a share of its typical size; NaN after any NaN."""
    recoveries: int
    starts: int


def stress(preset: str, steps: int, seed: int, solvent: dict[str, Any] | None = None) -> Stressed:
    plant = pcc.load_plant(preset).updated({"solvent": solvent or {}}).bare()  # rate limits would soften the jumps
    if plant.host.can_stop:
        plant = plant.updated({"tank.volume_m3": _SMALL_TANK_M3})
    random = np.random.default_rng(seed)
    low, high = (np.append(*ends) for ends in zip(plant.bounds.box(), plant.running_range_percent, strict=True))
    middle = (low + high) / 2
    rig = Rig(plant, steady_values(plant, middle), middle)
    least = np.inf
    left = 0
    standby = []
    for _ in range(steps):
        if not left:
            shares = random.random(4) if random.random() < 0.5 else random.integers(0, 2, 4)
            drives = low + (high - low) * shares
            left = random.choice(_HOLD_STEPS)
            if plant.host.can_stop and random.random() < _STOP_CHANCE:
                drives[-1] = random.choice([0, 10])
                left = random.choice(_STOP_STEPS)
            if plant.host.can_stop and random.random() < _STOP_CHANCE:
                rig.interlocks.offload()
        signals = rig.step(drives[:-1], drives[-1])
        left -= 1
        least = np.min([least, (rig.values / rig.stepper.dae.sizes).min() + 0 * sum(signals.values())])
        standby.append(signals["standby"])
    return Stressed(float(least), rig.stepper.recoveries, int((np.diff(standby) < 0).sum()))


if __name__ == "__main__":
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else 50_000
    cases = [(preset, {}) for preset in preset_names()]
    cases += [(ship, solvent) for ship in ("four_stroke", "two_stroke") for solvent in _OTHER_SOLVENTS]
    for preset, solvent in cases:
        met = stress(preset, steps, seed=1, solvent=solvent)
        print(
            f"{preset} {solvent or ''}: {steps} steps with {met.starts} starts, no failure, "
            f"least scaled value {met.least:.1e}, {met.recoveries} recoveries"
        )
