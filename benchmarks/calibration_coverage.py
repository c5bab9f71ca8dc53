"""Calibrate from simulated logs of worn plants, and count how often each interval holds the true value.

    python benchmarks/calibration_coverage.py [COUNT [FIRST]]

Log k depends on k alone. Nothing was tuned on those from 100 to 119.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pcc_toolbox as pcc
from pcc_toolbox.plant.parameters import SAMPLE_TIME_S
from pcc_toolbox.plant.signals import DRIVES, MEASURED_AS
from pcc_toolbox.simulation.instruments import STREAMS, Instruments
from pcc_toolbox.simulation.rest import steady_values
from pcc_toolbox.simulation.rig import Rig
from pcc_toolbox.steady.schedule import steady_schedule
from pcc_toolbox.study.mismatch import Mismatch
from pcc_toolbox.voyage.generated import load_profile

PRESET = "two_stroke"
SENSORS = ("reboiler_temperature", *MEASURED_AS.values(), "exchanger_tube_temperature", "absorber_liquid_temperature_5")
MAPPING = {"columns": {name: name for name in (*DRIVES, *SENSORS, "capture_rate", "co2_released")}}
NOISE = {"temperature_noise_k": 0.2, "analyser_noise_percent": 1}
LEAST_SHARE = 0.8
_UNLOGGED_STEPS = 100  # so that the log does not begin at rest
_HELD_STEPS = 25


def random_truth(random: np.random.Generator) -> dict[str, Any]:
    """For [mismatch]."""
    lags = {"temperature_lag_s": 40, "analyser_delay_s": 120, "boiler_lag_s": 240}
    return {
        "wetted_area_factor": random.uniform(0.7, 1),
        "exchanger_fouling_factor": random.uniform(0.4, 1),
        **{name: usual * 2 ** random.uniform(-1, 1) for name, usual in lags.items()},
        "sensor_offsets_k": {sensor: random.normal(0, 0.7) for sensor in SENSORS},
    }


def write_log(path: Path, truth: dict[str, Any], steps: int, random: np.random.Generator) -> None:
    """The plant under its schedule, with an operator's steps on top."""
    plant = pcc.load_plant(PRESET)
    mismatch = Mismatch.checked(truth | NOISE)
    worn = mismatch.true_plant(plant)
    load = load_profile((45, 90), steps + _UNLOGGED_STEPS, random)
    low, high = plant.bounds.box()
    moves = random.uniform(-0.1, 0.15, (len(load) // _HELD_STEPS + 1, len(low))).repeat(_HELD_STEPS, axis=0)
    asked = (steady_schedule(plant).inputs_at(load) + (high - low) * moves[: len(load)]).clip(low, high)
    first = np.append(asked[0], load[0])
    instruments = Instruments(worn, mismatch.noise, random.spawn(STREAMS), mismatch.faults(plant, 0))
    rig = Rig(worn, steady_values(worn, first), first, instruments)
    rows = []
    for inputs, level in zip(asked, load, strict=True):
        signals = rig.step(inputs, level)
        read = rig.read()
        rows.append(signals | dict(zip(rig.sensors, read.temperatures, strict=True)) | read.analyser)
    table = pd.DataFrame(rows[_UNLOGGED_STEPS:], pd.Index(SAMPLE_TIME_S * np.arange(steps), name="time (s)"))
    table[list(MAPPING["columns"])].to_csv(path)


def calibrated(number: int, steps: int = 900) -> tuple[Any, dict[str, Any]]:
    """The calibration, and the truth."""
    random = np.random.default_rng(number)
    truth = random_truth(random)
    with tempfile.TemporaryDirectory() as folder:
        write_log(log := Path(folder, "log.csv"), truth, steps, random)
        return pcc.calibrate(PRESET, log=log, mapping=MAPPING), truth


def beside_the_truth(found: Any, truth: dict[str, Any]) -> pd.DataFrame:
    table = found.parameters.assign(true=pd.json_normalize(truth).iloc[0])
    return table.assign(inside=table.true.between(table.low, table.high), half_width=(table.high - table.low) / 2)


def run_log(number: int) -> pd.DataFrame:
    table = beside_the_truth(*calibrated(number))
    print(number, "outside:", ", ".join(table.index[~table.inside]) or "none", flush=True)
    return table


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 100
    with ProcessPoolExecutor() as pool:
        tables = pd.concat(pool.map(run_log, range(first, first + count)))
    summary = tables.groupby(level=0, sort=False).agg({"inside": "sum", "half_width": "median"})
    print(summary.round(3).to_string())
    sys.exit(bool((summary.inside < LEAST_SHARE * count).any()))
