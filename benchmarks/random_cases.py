"""`dnko` beside `scheduled` on random plants, limits, prices, fouling, lags and faulty instruments.

    python benchmarks/random_cases.py [COUNT [FIRST]]

Case k depends on k alone. `dnko` was tuned on other cases than those from 5000 to 5099.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

import pcc_toolbox as pcc
from pcc_toolbox.plant.parameters import SAMPLE_TIME_S
from pcc_toolbox.plant.presets import preset_names
from pcc_toolbox.plant.signals import MEASURED_AS
from pcc_toolbox.plant.states import measured_names
from pcc_toolbox.steady.schedule import steady_schedule
from pcc_toolbox.study.standings import FAIR_SHORTFALL_POINTS, FAIR_VIOLATION_K
from pcc_toolbox.voyage.generated import load_profile

STEPS = 300
MOST_BEYOND_K = 0.3
MOST_SHORT_POINTS = 1.0
MOST_DEARER_PERCENT = 3.0
MOST_HANDED_OVER_PERCENT = 5.0
STEADY_STEPS = 200  # at the last load, after the others
WATCHED_STEPS = 120  # the last of those
SWING_SHARE = 0.02  # of an input's range
MOST_SWINGS = 3
SHIPS_LAGS = pcc.load_plant("two_stroke").model_dump(include={"instruments", "actuators"})


def random_limits(usual: Any, random: np.random.Generator) -> dict[str, Any]:
    """Around the `usual` steady state, so that many of them bind."""
    limits = {}
    if random.random() < 0.6:
        limits["capture_floor_percent"] = min(usual["capture_rate"] + random.uniform(-15, 8), 95)
    if random.random() < 0.5:
        lowest = usual["reboiler_temperature"] + random.uniform(-3, 1)
        limits["reboiler_temperature_k"] = [lowest, lowest + random.uniform(0.5, 5)]
    if random.random() < 0.2:
        limits["absorber_top_temperature_k"] = [273.15, usual["absorber_top_temperature"] + random.uniform(-4, 4)]
    if random.random() < 0.2:
        limits["desorber_top_temperature_k"] = [usual["desorber_top_temperature"] + random.uniform(-3, 1.5), 400]
    return limits


def random_case(number: int) -> dict[str, Any]:
    """The tables of a study."""
    random = np.random.default_rng(number)
    preset = str(random.choice(preset_names()))
    plant = pcc.load_plant(preset)
    low = random.uniform(plant.load_range_percent[0], 80)
    high = random.uniform(max(low, 20) + 10, 100)
    mismatch = {}
    if random.random() < 0.5:
        mismatch["wetted_area_factor"] = random.uniform(0.7, 1)
        mismatch["exchanger_fouling_factor"] = random.uniform(0.25, 1)
    if random.random() < 0.3:
        mismatch["temperature_noise_k"] = random.uniform(0, 0.3)
    return {
        "plant": preset,
        "controllers": ["dnko", "scheduled"],
        "steps": STEPS,
        "seed": number,
        "analyser": bool(random.random() < 0.3),
        "scenarios": {"random": {"load_percent": [low, high]}},
        "limits": random_limits(steady_schedule(plant).nearest((low + high) / 2), random),
        "economics": {
            "carbon_price_usd_per_kg": random.uniform(0.03, 0.4),
            "fuel_price_usd_per_kg": plant.economics.fuel_price_usd_per_kg * random.uniform(0.5, 1.5),
        },
        "mismatch": mismatch,
    }


def random_faults(plant: pcc.Plant, random: np.random.Generator) -> dict[str, Any]:
    """For [mismatch]. Each lag is from half to twice the file's."""
    lags = plant.instruments.model_dump() | {"boiler_lag_s": plant.actuators.boiler_lag_s}
    faults: dict[str, Any] = {key: lag * 2 ** random.uniform(-1, 1) for key, lag in lags.items()}
    if random.random() < 0.7:
        faults["temperature_offset_k"] = random.uniform(0, 0.7)
    if random.random() < 0.3:
        faults["temperature_drift_k_per_h"] = random.uniform(0, 0.05)
    if random.random() < 0.3:
        faults |= {"temperature_spike_k": random.uniform(2, 10), "temperature_spikes_per_h": random.uniform(1, 6)}
    if random.random() < 0.2:
        faults["stuck_sensors_h"] = {str(random.choice(measured_names(plant))): random.uniform(0, 3)}
    if random.random() < 0.3:
        faults["analyser_noise_percent"] = random.uniform(0, 3)
    if random.random() < 0.3:
        first = random.uniform(0, 3)
        faults["analyser_outages_h"] = [[first, first + random.uniform(0.1, 1)]]
    return faults


def field_case(number: int) -> dict[str, Any]:
    """The same case with real instruments, which `heat_integrated` gets half of the time. It ends at a steady load."""
    study = random_case(number)
    random = np.random.default_rng([number, 1])
    plant = pcc.load_plant(study["plant"])
    if study["plant"] == "heat_integrated" and random.random() < 0.5:
        study |= SHIPS_LAGS
        plant = plant.updated(SHIPS_LAGS)
    study["mismatch"] |= random_faults(plant, random)
    load = load_profile(study["scenarios"]["random"]["load_percent"], STEPS, random)
    legs = [{"hours": 2 * SAMPLE_TIME_S / 3600, "load_percent": level} for level in load[::2].tolist()]
    legs[-1]["hours"] += STEADY_STEPS * SAMPLE_TIME_S / 3600
    return study | {"scenarios": {"random": {"legs": legs}}}


def beyond_what_sensors_hide(results: pcc.Results, case: Any) -> float:
    """`dnko`'s worst distance beyond a limit, less what that sensor's own offset and drift hide."""
    run = results.dataset.sel(controller="dnko").squeeze()
    faults = case.mismatch.faults(case.ship, case.seed)
    hours = (run.time + SAMPLE_TIME_S) / 3600
    worst = 0.0
    for name, (low, high) in case.ship.limits.bands().items():
        sensor = MEASURED_AS.get(name, name)
        error = dict(faults.offsets_k).get(sensor, 0) + dict(faults.drifts_k_per_h).get(sensor, 0) * hours
        beyond = np.maximum(low - run[name] - error.clip(min=0), run[name] - high + error.clip(max=0))
        worst = max(worst, float(beyond.where(run.standby == 0, 0).max()))
    return worst


def swings(values: np.ndarray, size: float) -> int:
    """The turns of a signal that stand out by this size."""
    return sum(len(find_peaks(sign * values, prominence=size)[0]) for sign in (1, -1))


def compared(ours: Any, rival: Any, steps: int) -> dict[str, float]:
    """From the two rows of a summary. Costs compare only where the rival keeps its limits and floor."""
    kept = rival["worst_violation_k"] <= FAIR_VIOLATION_K and rival["capture_shortfall_points"] <= FAIR_SHORTFALL_POINTS
    dearer = 100 * (ours["settled_cost_usd"] - rival["settled_cost_usd"]) / abs(rival["settled_cost_usd"])
    return {
        "further beyond, K": ours["worst_violation_k"] - rival["worst_violation_k"],
        "further short, points": ours["capture_shortfall_points"] - rival["capture_shortfall_points"],
        "dearer, %": dearer if kept else np.nan,
        "handed over, %": 100 * ours["handover_steps"] / steps,
        "any fallback, %": 100 * ours["fallback_steps"] / steps,
    }


def run_case(number: int) -> dict[str, float]:
    study = pcc.load_study(field_case(number))
    results = pcc.run_study(study, jobs=1, progress=False)
    summary = results.summary
    if summary.error.any():
        raise RuntimeError(f"Case {number}: {summary.error.max()}")
    ours = {**summary.iloc[0], "worst_violation_k": beyond_what_sensors_hide(results, study.base)}
    row = compared(ours, summary.iloc[1], results.dataset.sizes["time"])
    row["swings"] = max(
        swings(results.dataset[name].values[0, 0, -WATCHED_STEPS:], SWING_SHARE * (high - low))
        for name, (low, high) in study.base.ship.bounds.by_input().items()
    )
    print(number, *(f"{value:8.2f}" for value in row.values()), flush=True)
    return row


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 5000
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(run_case, range(first, first + count)))
    print(table.describe().round(2).to_string())
    missed = (table.iloc[:, :3] > [MOST_BEYOND_K, MOST_SHORT_POINTS, MOST_DEARER_PERCENT]).any(axis=1)
    missed |= table.swings > MOST_SWINGS
    print(f"Cases that miss a target: {(first + np.flatnonzero(missed)).tolist() or 'none'}")
    sys.exit(bool(missed.any() or table["handed over, %"].mean() >= MOST_HANDED_OVER_PERCENT))
