"""Remake the controllers' tables of docs/results.md: python studies/full_table.py FOLDER VOYAGE [TABLE ...].

VOYAGE is the ten hours' log that docs/results.md names. Runs are kept in FOLDER, so the command resumes after an
interruption.
"""

import itertools
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pcc_toolbox as pcc
from pcc_toolbox.plant.parameters import CAPTURE_WINDOW_STEPS, SAMPLE_TIME_S
from pcc_toolbox.plant.states import measured_names
from pcc_toolbox.steady.schedule import SCHEDULE_LOADS, steady_schedule

SEEDS = {"seed": [7, 8]}  # controllers were tuned on other seeds
RIVALS = ["optimum", "trimmed", "dnko", "scheduled"]
RANGES = {"wide": {"load_percent": [20, 100]}, "high": {"load_percent": [60, 100]}}
FOULED = {"exchanger_fouling_factor": 0.25, "wetted_area_factor": 0.75}
SHIPS_LAGS = pcc.load_plant("two_stroke").model_dump(include={"instruments", "actuators"})
FIELD = {"temperature_offset_k": 0.7, "temperature_noise_k": 0.2, "analyser_noise_percent": 1}
FIELD_PLANTS = ("heat_integrated", "four_stroke", "two_stroke")
SHOWN = ["settled_cost_usd", "worst_violation_k", "capture_shortfall_points", "handover_steps"]


def run(name: str, study: Any) -> pcc.Results:
    return pcc.run_study(study, Path(sys.argv[1]) / name, overwrite=True, progress=False)


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(2).to_string()}", flush=True)


def raised_floor(preset: str) -> dict[str, Any]:
    """A study whose floor is 6 points above what the waste heat is worth using for at 85 % load, so it takes fuel."""
    no_other_costs = {"disposal_usd_per_kg": 0, "solvent_loss_kg_per_t": 0}
    free = pcc.load_plant(preset).updated({"limits.capture_floor_percent": 0, "economics": no_other_costs})
    floor = round(pcc.steady_state(free, 85)["capture_rate"] + 6, 1)
    pacific = {"file": str(Path(sys.argv[2]).resolve()), "rated_power_kw": 6200}
    scenarios = {**RANGES, "pacific": pacific}
    return {
        "plant": preset,
        "steps": 600,
        "scenarios": scenarios,
        "limits": {"capture_floor_percent": floor},
        "sweep": SEEDS,
    }


def short_within_reach(results: pcc.Results, plant: pcc.Plant) -> np.ndarray:
    """Each run's worst shortfall, over the windows at all of whose loads a steady state keeps the floor."""
    runs, states = results.dataset, steady_schedule(plant).states
    highest = max(load for load, state in zip(SCHEDULE_LOADS, states, strict=True) if not state.breaches)
    within = runs.engine_load.rolling(time=CAPTURE_WINDOW_STEPS, min_periods=1).max() <= highest
    return runs.capture_shortfall.where(within & (runs.counted == 1), 0).max("time").values.ravel()


def at_equal_shortfall(results: pcc.Results, study: Any) -> pd.DataFrame:
    """Means over the seeds. Each run is charged its shortfall, at the steady price of a point over all its steps."""
    plant = pcc.load_study(study).base.ship
    prices = [state.price_of("capture_rate") for state in steady_schedule(plant).states]
    load = results.dataset.engine_load.where(results.dataset.standby == 0)
    a_point = SAMPLE_TIME_S * np.nansum(np.interp(load, SCHEDULE_LOADS, prices), axis=-1).ravel()
    # Steps that a study leaves out of its totals count here, since solvent that is stripped in them serves the others.
    left_out = SAMPLE_TIME_S * results.dataset.avoidable_cost_rate.where(results.dataset.counted == 0).sum("time")
    table = results.summary
    table = table.assign(settled_cost_usd=table.settled_cost_usd + left_out.values.ravel())
    table = table.assign(
        equalised=table.settled_cost_usd + a_point * table.capture_shortfall_points,
        short_within_reach=short_within_reach(results, plant),
    )
    runs = table.groupby(["scenario", "controller"], sort=False)
    worst = runs[[*SHOWN[1:], "short_within_reach"]].max()
    return runs[["equalised", "settled_cost_usd", "fuel_travel_percent_per_h"]].mean().join(worst).sort_index()


def presets() -> None:
    for preset in ("paper", "heat_integrated"):
        controllers = [*RIVALS, "sac", "pi", "hold", "dnko_paper"]
        results = run(preset, pcc.load_study(preset, {"controllers": controllers, "sweep": SEEDS}))
        table = results.summary.pivot_table("settled_cost_usd", "controller", "scenario", sort=False)
        table["over optimum %"] = 100 * (table.sum(axis=1) / table.loc["optimum"].sum() - 1)
        show(f"{preset} at its own settings", table.join(results.standings[[*SHOWN[1:], "rank"]]))


def in_the_field(preset: str) -> dict[str, Any]:
    """The raised floor, with the ships' lags, offsets and noise."""
    return raised_floor(preset) | SHIPS_LAGS | {"mismatch": FIELD, "analyser": True}


def floors() -> None:
    for preset in FIELD_PLANTS:
        study = in_the_field(preset) | {"controllers": RIVALS}
        show(f"{preset}, {study['limits']}", at_equal_shortfall(run(f"{preset}_floor", study), study))


def deprived() -> None:
    variants = {
        "no_analyser": {"analyser": False, "controllers": ["dnko"]},
        "no_preview": {"preview": False, "controllers": ["dnko", "trimmed"]},
    }
    for preset, (name, changes) in itertools.product(FIELD_PLANTS, variants.items()):
        study = in_the_field(preset) | changes
        show(f"{preset}, {name}", at_equal_shortfall(run(f"{preset}_{name}", study), study))


def offsets() -> None:
    """1.5 K on each sensor in turn, up and down by turns."""
    for preset in FIELD_PLANTS:
        study = in_the_field(preset) | {"controllers": ["dnko"], "scenarios": {"wide": RANGES["wide"]}, "sweep": {}}
        rows = {}
        for place, sensor in enumerate(measured_names(pcc.load_plant(preset))):
            mismatch = FIELD | {"temperature_offset_k": 0, "sensor_offsets_k": {sensor: 1.5 * (-1) ** place}}
            changed = study | {"mismatch": mismatch, "seed": SEEDS["seed"][1]}
            rows[sensor] = pcc.run_study(changed, jobs=1, progress=False).summary.loc[0, SHOWN]
        show(f"{preset}: an offset on one sensor", pd.DataFrame(rows).T.astype(float).agg(["min", "max"]))


def week() -> None:
    study = pcc.load_study("pacific_week", {"controllers": RIVALS})
    show("The shipped week", at_equal_shortfall(run("week", study), study))


def linear() -> None:
    folder = Path(sys.argv[1]).resolve() / "linear_model"
    study = in_the_field("heat_integrated") | {"controllers": ["dnko"]}
    if not (folder / "card.json").exists():
        pcc.train(pcc.collect(pcc.load_study(study).base.ship, samples=200_000), folder, recipe="linear", epochs=3)
    print("The linear model's errors:", pcc.KoopmanModel.load(folder).card["errors"]["rmse"])
    study["models"] = {"dnko": str(folder)}
    show("On a linear model", at_equal_shortfall(run("linear", study), study))


def fouling() -> None:
    study = {"plant": "heat_integrated", "steps": 600, "scenarios": RANGES, "mismatch": FOULED, "sweep": SEEDS}
    study["limits"] = {"capture_floor_percent": 50}  # which the schedule keeps, so that costs compare
    show("Fouled", run("fouled", study | {"controllers": ["optimum", "dnko", "scheduled"]}).standings[SHOWN])
    logged = study | {"controllers": ["dnko"], "training": {"data": "logged"}}
    show("Fouled, learning from its log", run("logged", logged).standings[SHOWN])


def known_end() -> None:
    for preset in ("paper", "heat_integrated"):
        changes = {"controllers": ["dnko"], "steps": 40, "sweep": SEEDS | {"known_end": [False, True]}}
        summary = run(f"{preset}_end", pcc.load_study(preset, changes)).summary
        show(f"{preset}: 40 steps", summary.groupby("known_end")[["settled_cost_usd"]].sum())


if __name__ == "__main__":
    tables = {table.__name__: table for table in (floors, deprived, offsets, presets, week, linear, fouling, known_end)}
    for chosen in sys.argv[3:] or tables:
        tables[chosen]()
