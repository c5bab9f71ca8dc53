"""Designs for random ships from a cold start, each then sailed under `trimmed` with real instruments.

    python benchmarks/random_designs.py [COUNT [FIRST]]

Case k depends on k alone. Nothing was tuned on those from 300 to 329.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pcc_toolbox as pcc
from pcc_toolbox.plant.ship.fuels import FUELS

MOST_GAP_POINTS = 1.0
MOST_VENTED_PERCENT = 0.5
USED = {
    "blower_kw": "blower_power",
    "compressor_kw": "compressor_power",
    "refrigeration_kw": "refrigeration_duty",
    "quench_cooler_kw": "quench_duty",
    "wash_cooler_kw": "wash_duty",
    "condenser_kw": "condenser_duty",
}
INSTRUMENTS = {"temperature_offset_k": 0.7, "temperature_noise_k": 0.2, "analyser_noise_percent": 1}


def random_voyage(random: np.random.Generator) -> dict[str, Any]:
    """About a day: ramps, or legs with sudden changes and a stay in port."""
    if random.random() < 0.3:
        low = random.uniform(20, 60)
        return {"load_percent": [low, random.uniform(low + 20, 100)]}
    legs = [
        {
            "hours": random.uniform(1, 8),
            "load_percent": round(random.uniform(25, 95)),
            "carbon_price_share": float(random.choice([1, 1, 0.5, 0])),
        }
        for _ in range(random.integers(2, 6))
    ]
    legs.insert(random.integers(1, len(legs) + 1), {"hours": random.uniform(1, 4), "load_percent": 0, "offload": True})
    return {"legs": legs}


def random_study(number: int) -> dict[str, Any]:
    """Every twenty cases have each engine with each fuel and each solvent."""
    random = np.random.default_rng(number)
    power_kw = round(np.exp(random.uniform(np.log(3000), np.log(60_000))), -2)
    generators_kw = random.uniform(0.03, 0.1) * power_kw
    return {
        "plant": ("two_stroke", "four_stroke")[number % 2],
        "controllers": ["trimmed"],
        "steps": 1500,
        "seed": number,
        "engine": {"count": 1, "rated_power_kw": power_kw, "fuel": list(FUELS)[number // 2 % len(FUELS)]},
        "solvent": {"name": ("mea", "piperazine")[(number // 2 + number // 10) % 2]},
        "auxiliaries": {
            "sea_kw": generators_kw,
            "port_kw": 1.2 * generators_kw,
            "treated": bool(random.random() < 0.2),
        },
        "steam": {"ship_demand_kw": 0.03 * power_kw, "port_demand_kw": random.uniform(0.02, 0.2) * power_kw},
        "cooler": {"seawater_temperature_k": random.uniform(278, 305)},
        "mismatch": INSTRUMENTS,
        "economics": {"carbon_price_usd_per_kg": float(random.choice([0.05, 0.09, 0.2, 0.38]))},
        "scenarios": {"voyage": random_voyage(random)},
        "design": {"target_avoided_percent": round(random.uniform(20, 65))},
    }


def run_case(number: int) -> dict[str, Any]:
    study = random_study(number)
    row = {"plant": study["plant"], "fuel": study["engine"]["fuel"], "MW": study["engine"]["rated_power_kw"] / 1000}
    row["solvent"] = study["solvent"]["name"]
    with tempfile.TemporaryDirectory() as folder:
        try:
            design = pcc.design_plant(study, folder, curve=False)
        except pcc.InfeasibleError as error:
            print(number, *row.values(), error, flush=True)
            return row
        results = pcc.run_study(Path(folder, "run.toml"), progress=False)
    sailed = results.summary.iloc[0]
    steps = results.dataset
    if sailed.error:
        raise RuntimeError(f"Case {number}: {sailed.error}")
    row |= {
        "promised, %": design["net_co2_avoided_percent"],
        "gap, points": sailed.net_co2_avoided_percent - design["net_co2_avoided_percent"],
        "flooding, %": float(steps.flooding_percent.max()),
        "of a capacity, %": max(
            100 * float(steps[signal].max()) / getattr(design.plant.capacities, key) for key, signal in USED.items()
        ),
        "vented, %": 100 * float(steps.co2_vented.sum() / steps.co2_product.sum()),
        "shortfall, points": sailed.capture_shortfall_points,
        "beyond, K": sailed.worst_violation_k,
        "approach, K": design["exchanger_approach_k"],
        "USD/t": design["cost_per_tonne_avoided_usd"],
    }
    print(number, *(value if isinstance(value, str) else f"{value:.2f}" for value in row.values()), flush=True)
    return row


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 30
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 300
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(run_case, range(first, first + count)))
    print(table.describe().round(2).to_string())
    missed = (table["gap, points"].abs() > MOST_GAP_POINTS) | (table["flooding, %"] > 100)
    missed |= (table["of a capacity, %"] > 100) | (table["vented, %"] > MOST_VENTED_PERCENT)
    print(f"Cases that miss a target: {(first + np.flatnonzero(missed)).tolist() or 'none'}")
    sys.exit(bool(missed.any()))
