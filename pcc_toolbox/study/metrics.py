"""What a run cost, and what it broke."""

import json
from typing import Any

import numpy as np
import xarray as xr

from ..common.netcdf import RUN, header
from ..plant.accounts import cost_rate
from ..plant.limits import capture_shortfall
from ..plant.parameters import SAMPLE_TIME_S, Plant
from ..plant.signals import LOAD
from ..plant.solvents.ranges import concerns_of_a_run
from ..steady.duties import Duty, duties
from ..steady.schedule import steady_schedule
from ..steady.state import SteadyState
from .trial import Trial

VIOLATION_TOLERANCE_K = 1e-3  # the integrator's error; a plant at rest on a limit does not break it
FLOODED_PERCENT = 100.01  # a plant at rest on the limit does not break it
_TRAVELS = {"solvent_flow": "solvent_travel", "fuel_flow": "fuel_travel"}
TRAVEL_COLUMNS = tuple(f"{name}_percent_per_h" for name in _TRAVELS.values())
LEAST_KG = 1e-3  # less is the rounding of the equations
_MOST_VENTED_SHARE = 0.005
_NEAR_LOAD_PERCENT = 2.5  # half of the schedule's spacing


def with_limits(run: xr.Dataset, trial: Trial) -> xr.Dataset:
    """Add the variables that depend on the run's bounds, limits and prices."""
    plant = trial.plant
    beyond = [
        np.maximum(low - run[name].values, run[name].values - high)
        for name, (low, high) in plant.limits.bands().items()
    ]
    running = run.standby.values == 0  # in standby no controller has a say
    shortfall = capture_shortfall(run.capture_floor.values, np.where(running, run.capture_rate.values, np.nan))
    least_fuel = cost_rate(plant, 0, plant.bounds.fuel_flow_kg_per_h[0])
    added = {
        "avoidable_cost_rate": (
            run.cost_rate.values - np.where(running, least_fuel, 0),
            "USD/s",
            "Cost above that of the least fuel",
        ),
        "co2_stored": (
            run.co2_inventory.values - trial.start["co2_inventory"],
            "kg",
            "CO2 held, over the start's",
        ),
        "violation": (
            np.where(running, np.max(beyond, axis=0).clip(0), 0),
            "K",
            "Distance beyond the temperature limits",
        ),
        "capture_shortfall": (shortfall, "%", "Floor less the mean capture of the last 16 running steps"),
    }
    for name, travel in _TRAVELS.items():
        added[travel] = _travel(run, name, plant), "%", "Move as a share of the range, where the controller has a say"
    run = run.assign({n: ("time", v, {"units": unit, "long_name": text}) for n, (v, unit, text) in added.items()})
    return run.assign_attrs(header(RUN), warnings=json.dumps(_warnings(run, trial)))


def _travel(run: xr.Dataset, name: str, plant: Plant) -> np.ndarray:
    """The size of each move of an input; NaN in standby and in manual. Taking over at the first step is no move."""
    applied = run[name].values
    moves = 100 * np.abs(np.diff(applied, prepend=applied[0])) / np.ptp(plant.bounds.by_input()[name])
    return np.where((run.standby.values == 0) & (run[f"{name}_manual"].values == 0), moves, np.nan)


def _warnings(run: xr.Dataset, trial: Trial) -> list[str]:
    warnings = concerns_of_a_run(trial.plant.solvent, run)
    if run.standby.all():
        cause = "Check its loads." if trial.plan is None else "No capture pays, and no target or floor asks for any."
        warnings.append(f"The plant stands by throughout a scenario, so nothing is captured in it. {cause}")
    elif broken := _broken_state(trial, run.standby.values == 0):
        warnings.append(f"No steady state keeps the limits at {broken[LOAD]:.0f} % load: {'; '.join(broken.breaches)}.")
    if run.desorber_flooding_percent.max() > FLOODED_PERCENT:
        warnings.append("The desorber floods, which counts as a breach. Widen it, or give it less heat.")
    elif run.flooding_percent.max() > FLOODED_PERCENT:
        warnings.append(
            "The absorber is past flooding at times. This plant has no bypass, so its capture is overstated."
        )
    if float(run.co2_vented.sum()) > _MOST_VENTED_SHARE * float(run.co2_product.sum()) + 1e-6:
        warnings.append("CO2 is vented, as more comes than the condenser and liquefaction take. See [capacities].")
    if (run.tank_full * run.standby).any():
        warnings.append("The tank fills, and capture stops until it is emptied. See tank.volume_m3 and offload_at.")
    return warnings


def _broken_state(trial: Trial, running: np.ndarray) -> SteadyState | None:
    """The first steady optimum that breaks a limit, among the loads at which the plant ran under its file's floor."""
    plant = trial.true_plant
    passage = trial.ordered.part(slice(len(running)))
    kinds, places = duties(plant, passage)
    usual = Duty.usual(plant)
    loads = passage.load[running & np.isnan(passage.floor) & (places == (kinds.index(usual) if usual in kinds else -2))]
    if not len(loads):
        return None
    schedule = steady_schedule(plant)
    visited = [state for state in schedule.states if (np.abs(loads - state[LOAD]) <= _NEAR_LOAD_PERCENT).any()]
    within = [state for state in visited if loads.min() < state[LOAD] < loads.max()]
    states = [schedule.at(float(loads.min())), *within, schedule.at(float(loads.max()))]
    return next((state for state in states if state.breaches), None)


def totals(run: dict[str, np.ndarray]) -> dict[str, Any]:
    """One row of the summary. Steps that are not counted are left out of all but the fallbacks and the times."""
    counted = run["counted"] == 1
    present = np.isfinite(run["counted"])
    total = {name: values[counted].sum() * SAMPLE_TIME_S for name, values in run.items()}
    in_funnel = total["co2_released"] - total.get("co2_from_generators", 0) - total.get("co2_untreated", 0)
    without = total.get("co2_from_ship", total["co2_from_engines"])  # earlier releases counted only the main engines
    timed = present & (run.get("at_rest", 0) == 0)
    figures = {
        "cost_usd": total["cost_rate"],
        "avoidable_cost_usd": total["avoidable_cost_rate"],
        "capture_percent": 100 - _percent(in_funnel, total["co2_inflow"]),
        "net_co2_avoided_percent": 100 - _percent(total["co2_released"], without),
        "violation_steps": int((run["violation"][counted] > VIOLATION_TOLERANCE_K).sum()),
        "worst_violation_k": run["violation"][counted].max(),
        "fallback_steps": int((run["fallback"] > 0).sum()),
        "solve_ms_median": 1000 * np.median(run["solve_time"][timed] if timed.any() else 0),
        "capture_shortfall_points": run["capture_shortfall"][counted].max(),
        "net_co2_avoided_t": (without - total["co2_released"]) / 1000,
        "engine_co2_t": total["co2_from_engines"] / 1000,
        "co2_stored_t": run["co2_stored"][present][-1] / 1000,
        "excluded_steps": int((present & ~counted).sum()),
    }
    if "standby" in run:  # which results of the first release lack
        figures |= {
            "fuel_penalty_percent": _percent(total["fuel_flow"] + total["generator_fuel"], total["engine_fuel"]),
            "co2_liquefied_t": (run["co2_stored_in_tank"] + run["co2_offloaded"])[present][-1],
            "standby_steps": int(run["standby"][present].sum()),
            "flooded_steps": int((run["desorber_flooding_percent"][counted] > FLOODED_PERCENT).sum()),
        }
    if "settling_cost" in run:
        figures["settled_cost_usd"] = figures["avoidable_cost_usd"] + run["settling_cost"][present][-1]
        figures["handover_steps"] = int(run["handover"][present].sum())
    for travel, column in zip(_TRAVELS.values(), TRAVEL_COLUMNS, strict=True):
        if travel in run:
            moves = run[travel][counted & np.isfinite(run[travel])]
            figures[column] = moves.mean() * 3600 / SAMPLE_TIME_S if len(moves) else np.nan
    if "co2_from_ship" in run:
        figures |= _against_the_ship(total)
    if "target_avoided" in run:
        target = run["target_avoided"][present].max()
        figures["target_shortfall_points"] = np.fmax(target - figures["net_co2_avoided_percent"], 0) if target else 0.0
    return figures


def _against_the_ship(total: dict[str, float]) -> dict[str, float]:
    """The account of CO2 and money, against the same ship with no capture plant."""
    equivalent = total["co2_from_ship"] + total["methane_from_ship"]
    released = total["co2_released"] + total["methane_released"]
    other_costs = total["carbon_cost_rate"] + total["disposal_cost_rate"] + total["solvent_cost_rate"]
    from_boiler = total["co2_from_ship"] - total["co2_from_engines"] - total["co2_from_ship_generators"]
    return {
        "ship_co2_t": total["co2_from_ship"] / 1000,
        "net_saving_usd": total["ship_cost_rate"] - total["cost_rate"] + total["solvent_cost_rate"],
        "carbon_saved_usd": total["ship_cost_rate"] - total["carbon_cost_rate"],
        "extra_fuel_usd": total["cost_rate"] - other_costs,
        "disposal_usd": total["disposal_cost_rate"],
        "solvent_usd": total["solvent_cost_rate"],
        "saving_after_solvent_usd": total["ship_cost_rate"] - total["cost_rate"],
        "extra_fuel_t": (total["fuel_flow"] + total["generator_fuel"]) / 3.6e6,
        "ship_generators_co2_t": total["co2_from_ship_generators"] / 1000,
        "ship_boiler_co2_t": round(from_boiler / 1000, 6),
        "ship_co2e_t": equivalent / 1000,
        "net_co2e_avoided_t": (equivalent - released) / 1000,
        "net_co2e_avoided_percent": 100 - _percent(released, equivalent),
    }


def _percent(part: float, whole: float) -> float:
    """NaN where the engine never ran."""
    return 100 * part / whole if whole > LEAST_KG else np.nan
