"""Random voyages: the sailed plan against its promise, the best single floor, and loads that are 5 points off.

    python benchmarks/random_voyages.py [COUNT [FIRST]]

The promised cost is the outlay on fuel, disposal and solvent. The net saving can be near zero, so a share of it says
less. Voyage k depends on k alone. Nothing was tuned on those from 100 to 119.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import pcc_toolbox as pcc

CONTROLLERS = ("dnko", "trimmed", "scheduled")
MOST_DEARER_PERCENT = 2.0
MOST_SHORT_POINTS = 0.5
LOAD_OFFSET_PERCENT = 5
MONEY = "saving_after_solvent_usd"


def random_voyage(number: int) -> dict[str, Any]:
    """The tables of a study, whose target is within reach of loads that are 5 points off."""
    random = np.random.default_rng(number)
    legs = []
    for _ in range(random.integers(3, 8)):
        share = float(random.choice([0, 0.5, 1]))
        legs.append(
            {"hours": random.uniform(5, 60), "load_percent": random.uniform(30, 90), "carbon_price_share": share}
        )
        if random.random() < 0.35:
            legs.append({"hours": random.uniform(2, 24), "load_percent": 0, "offload": bool(random.random() < 0.5)})
    study = {
        "plant": str(random.choice(["two_stroke", "four_stroke"])),
        "controllers": [CONTROLLERS[number % len(CONTROLLERS)]],
        "economics": {
            "carbon_price_usd_per_kg": random.uniform(0.05, 0.3),
            "disposal_usd_per_kg": random.uniform(0, 0.1),
        },
        "scenarios": {"trip": {"legs": legs}},
    }
    roomy = pcc.plan_voyage(
        study | {"plan": {"target_avoided_percent": random.uniform(10, 35)}, "tank": {"volume_m3": 1e4}}
    )
    volume = roomy.legs.in_tank_t.max() * random.uniform(0.5, 1.5) + 10
    study |= {"tank": {"volume_m3": volume}}
    richest = pcc.plan_voyage(
        pcc.load_study(study, {"economics.carbon_price_usd_per_kg": 5, "scenarios": at_full_price(legs)})
    )
    target = min(random.uniform(10, 40), 0.85 * richest["net_co2_avoided_percent"])
    return study | {"plan": {"target_avoided_percent": target}}


def at_full_price(legs: list[dict[str, Any]]) -> dict[str, Any]:
    return {"trip": {"legs": [leg | {"carbon_price_share": 1} for leg in legs]}}


def sailed(study: dict[str, Any]) -> tuple[Any, Any]:
    results = pcc.run_study(study, progress=False)
    if results.summary.error[0]:
        raise RuntimeError(results.summary.error[0])
    return results.summary.iloc[0], results.dataset


def best_single_floor(study: dict[str, Any], avoided_t: float) -> float:
    """The saving under `scheduled` with no plan, at the lowest floor that avoids as much; NaN if none does."""
    unplanned = {key: table for key, table in study.items() if key != "plan"} | {"controllers": ["scheduled"]}
    rows = {}

    def surplus(floor: float) -> float:
        legs = [leg | {"capture_floor_percent": floor} for leg in study["scenarios"]["trip"]["legs"]]
        rows[floor], _ = sailed(unplanned | {"scenarios": {"trip": {"legs": legs}}})
        return rows[floor].net_co2_avoided_t - avoided_t

    if surplus(0) >= 0:
        return rows[0][MONEY]
    high = next((floor for floor in (30, 45, 60, 75, 90) if surplus(floor) >= 0), None)
    if high is None:
        return np.nan
    brentq(surplus, max(floor for floor in rows if floor < high), high, xtol=0.5)
    table = pd.DataFrame(rows.values()).sort_values("net_co2_avoided_t")
    return float(np.interp(avoided_t, table.net_co2_avoided_t, table[MONEY]))


def run_voyage(number: int) -> dict[str, float]:
    study = random_voyage(number)
    target = study["plan"]["target_avoided_percent"]
    plan = pcc.plan_voyage(study)
    row, steps = sailed(study)
    off, _ = sailed(study | {"mismatch": {"load_offset_percent": LOAD_OFFSET_PERCENT * (-1) ** number}})
    outlay = plan["extra_fuel_usd"] + plan["disposal_usd"] + plan["solvent_usd"]
    figures = {
        "promised, $": plan[MONEY],
        "dearer, % of that": 100 * (plan[MONEY] - row[MONEY]) / abs(plan[MONEY]),
        "dearer, % of the outlay": 100 * (plan[MONEY] - row[MONEY]) / outlay,
        "short, points": target - row.net_co2_avoided_percent,
        "steps with a full tank": float(steps.tank_full.sum()),
        "gain on one floor, $": row[MONEY] - best_single_floor(study, row.net_co2_avoided_t),
        "short with other loads": target - off.net_co2_avoided_percent,
    }
    print(number, study["plant"], *study["controllers"], *(f"{value:9.2f}" for value in figures.values()), flush=True)
    return figures


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 100
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(run_voyage, range(first, first + count)))
    print(table.describe().round(2).to_string())
    missed = table["dearer, % of the outlay"].abs() > MOST_DEARER_PERCENT
    missed |= (table["short, points"] > MOST_SHORT_POINTS) | (table["gain on one floor, $"] < 0)
    missed |= table["short with other loads"] > 0
    print(f"Voyages that miss a target: {(first + np.flatnonzero(missed)).tolist() or 'none'}")
    sys.exit(bool(missed.any()))
