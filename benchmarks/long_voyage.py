"""A tanker's 30-day round trip under `dnko`: skipping the calm against stepping all of it, and the time of its plan.

Each is timed in a new process, once the plant is compiled and its model trained.
"""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import pcc_toolbox as pcc

TOTALS = ["cost_usd", "net_saving_usd", "co2_liquefied_t", "net_co2_avoided_t", "extra_fuel_t"]
LEAST_SPEED_UP = 10
MOST_DIFFERENCE_PERCENT = 0.05


def sailed(skip_rest: bool) -> tuple[float, Any]:
    study = pcc.load_study("tanker", {"controllers": ["dnko"], "skip_rest": skip_rest})
    run_study = pcc.run_study  # imports what it needs
    began = time.process_time()
    totals = run_study(study, jobs=1, progress=False).summary.loc[0, TOTALS].astype(float)
    return time.process_time() - began, totals


def planned() -> float:
    study = pcc.load_study("tanker", {"plan.target_avoided_percent": 25})
    plan_voyage = pcc.plan_voyage
    began = time.process_time()
    plan_voyage(study)
    return time.process_time() - began


if __name__ == "__main__":
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        pool.submit(sailed, True).result()
        quick, quick_totals = pool.submit(sailed, True).result()
        whole, totals = pool.submit(sailed, False).result()
        plan, again = (pool.submit(planned).result() for _ in range(2))
    difference = 100 * (quick_totals / totals - 1).abs().max()
    print(f"Every step {whole:.0f} s; skipping {quick:.1f} s, {whole / quick:.1f} times faster")
    print(f"Totals differ by at most {difference:.4f} %")
    print(f"The first plan takes {plan:.1f} s, {plan / whole:.3f} of every step; the next {again / whole:.3f}")
    sys.exit(bool(LEAST_SPEED_UP * max(quick, plan) > whole or difference > MOST_DIFFERENCE_PERCENT))
