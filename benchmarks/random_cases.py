"""`dnko` beside `scheduled` on random plants, limits, prices and fouling.

    python benchmarks/random_cases.py [COUNT [FIRST]]

Case k depends on k alone. `dnko` was tuned on cases below 200, and of 1000 and up.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

import pcc_toolbox as pcc
from pcc_toolbox.plant.presets import preset_names
from pcc_toolbox.steady.schedule import steady_schedule
from pcc_toolbox.study.standings import FAIR_SHORTFALL_POINTS, FAIR_VIOLATION_K

STEPS = 300
MOST_BEYOND_K = 0.3
MOST_SHORT_POINTS = 1.0
MOST_DEARER_PERCENT = 3.0
MOST_HANDED_OVER_PERCENT = 5.0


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


def compared(ours: Any, rival: Any) -> dict[str, float]:
    """From the two rows of a summary. Costs compare only where the rival keeps its limits and floor."""
    kept = rival["worst_violation_k"] <= FAIR_VIOLATION_K and rival["capture_shortfall_points"] <= FAIR_SHORTFALL_POINTS
    dearer = 100 * (ours["settled_cost_usd"] - rival["settled_cost_usd"]) / abs(rival["settled_cost_usd"])
    return {
        "further beyond, K": ours["worst_violation_k"] - rival["worst_violation_k"],
        "further short, points": ours["capture_shortfall_points"] - rival["capture_shortfall_points"],
        "dearer, %": dearer if kept else np.nan,
        "handed over, %": 100 * ours["handover_steps"] / STEPS,
        "any fallback, %": 100 * ours["fallback_steps"] / STEPS,
    }


def run_case(number: int) -> dict[str, float]:
    summary = pcc.run_study(random_case(number), jobs=1, progress=False).summary
    if summary.error.any():
        raise RuntimeError(f"Case {number}: {summary.error.max()}")
    row = compared(summary.iloc[0], summary.iloc[1])
    print(number, *(f"{value:8.2f}" for value in row.values()), flush=True)
    return row


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 200
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(run_case, range(first, first + count)))
    print(table.describe().round(2).to_string())
    missed = (table.iloc[:, :3] > [MOST_BEYOND_K, MOST_SHORT_POINTS, MOST_DEARER_PERCENT]).any(axis=1)
    print(f"Cases that miss a target: {(first + np.flatnonzero(missed)).tolist() or 'none'}")
    sys.exit(bool(missed.any() or table["handed over, %"].mean() >= MOST_HANDED_OVER_PERCENT))
