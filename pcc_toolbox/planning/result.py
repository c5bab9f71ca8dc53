"""The plans of a study's voyages as one dataset."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common.interpolation import interpolate
from ..common.netcdf import PLAN, header
from ..common.units import unit_of
from ..plant.accounts import methane_equivalent, ships_fuel
from ..plant.parameters import SAMPLE_TIME_S, Plant
from ..plant.ship.liquefaction import tank_capacity_kg
from ..plant.signals import describe
from ..plant.solvents.ranges import SIGNALS, solvent_concerns
from ..simulation.record import time_axis
from .voyage_plan import VoyagePlan

_STEP_H = SAMPLE_TIME_S / 3600
_TONNES = SAMPLE_TIME_S / 1000  # over a step, for each kg/s


def leg_table(plan: VoyagePlan) -> pd.DataFrame:
    """A row for each leg, or for each part of a log."""
    passage = plan.passage
    rows = []
    for number, (offer, choice) in enumerate(plan, start=1):
        steps = offer.steps
        rows.append(
            {
                "leg": passage.leg[steps.start] or number,
                "start_h": steps.start * _STEP_H,
                "length_h": offer.hours,
                "load": passage.load[steps].sum() * _STEP_H,
                "share": passage.price_share[steps].sum() * _STEP_H,
                "capture": choice.totals.capture * choice.running_h,
                "running_h": choice.running_h,
                "warming_h": choice.warming_h,
                "starts": choice.starts,
                "co2_liquefied_t": choice.totals.liquefied,
                "net_co2_avoided_t": choice.totals.avoided,
                "extra_fuel_t": choice.totals.boiler_fuel + choice.totals.generator_fuel,
                "saving_after_solvent_usd": choice.totals.saving,
                "in_tank_t": plan.course.stored[steps[-1]],
                "tank_space_usd_per_t": choice.tank_usd_per_t,
            }
        )
    parts = pd.DataFrame(rows).astype(float).astype({"leg": int, "starts": int})
    joined = dict.fromkeys(parts.columns.drop("leg"), "sum")
    joined |= {"start_h": "first", "in_tank_t": "last", "tank_space_usd_per_t": "max"}
    legs = parts.groupby("leg", as_index=False).agg(joined)
    capture = legs.pop("capture")
    legs.insert(3, "load_percent", legs.pop("load") / legs.length_h)
    legs.insert(4, "carbon_price_share", legs.pop("share") / legs.length_h)
    legs.insert(5, "capture_percent", (capture / (legs.length_h - legs.warming_h).clip(lower=_STEP_H)).fillna(0))
    legs.insert(6, "running_capture_percent", (capture / legs.running_h.where(legs.running_h > 0)).fillna(0))
    return legs


def totals(plant: Plant, plan: VoyagePlan) -> dict[str, float]:
    """The account of one voyage, under the names of a study's summary."""
    prices = plant.economics
    engines, generators, boiler = _TONNES * ships_fuel(plant, plan.passage.load, plan.passage.demands(plant)).sum(1)
    liquefied = plan.total("liquefied")
    avoided = plan.total("avoided")
    fuel = plan.total("boiler_fuel") + plan.total("generator_fuel")
    costs = {
        "extra_fuel_usd": 1000 * prices.fuel_price_usd_per_kg * fuel,
        "disposal_usd": 1000 * prices.disposal_usd_per_kg * liquefied,
        "solvent_usd": prices.solvent_usd_per_kg * prices.solvent_loss_kg_per_t * liquefied,
    }
    return {
        "net_saving_usd": plan.total("saving") + costs["solvent_usd"],
        "saving_after_solvent_usd": plan.total("saving"),
        "carbon_saved_usd": plan.total("saving") + sum(costs.values()),
        **costs,
        "ship_co2_t": plan.ship_total,
        "engine_co2_t": plant.host.co2_per_fuel * engines,
        "ship_generators_co2_t": plant.host.co2_per_fuel * generators,
        "ship_boiler_co2_t": plant.host.co2_per_fuel * boiler,
        "co2_liquefied_t": liquefied,
        "extra_fuel_t": fuel,
        "net_co2_avoided_t": avoided,
        "ship_co2e_t": plan.ship_total + methane_equivalent(plant, engines, generators),
        "net_co2e_avoided_t": avoided - methane_equivalent(plant, 0, plan.total("generator_fuel")),
        "tank_space_usd_per_t": plan.tank_usd_per_t,
        "target_usd_per_t": plan.solution.target_usd_per_t,
        "target_usd_per_point": plan.solution.target_usd_per_t * plan.ship_total / 100,
    }


def _over_time(plans: Mapping[str, VoyagePlan]) -> xr.Dataset:
    steps = max(len(plan.ship_co2) for plan in plans.values())
    signals = {
        "engine_load": (lambda plan: plan.passage.load, describe("engine_load")),
        "carbon_price_share": (lambda plan: plan.passage.price_share, {"units": "1"}),
        "capture_rate": (_captures, describe("capture_rate")),
        "co2_stored_in_tank": (lambda plan: plan.course.stored, describe("co2_stored_in_tank")),
    }
    variables = {}
    for name, (of, about) in signals.items():
        rows = [np.pad(of(plan), (0, steps - len(plan.ship_co2)), constant_values=np.nan) for plan in plans.values()]
        variables[name] = ("scenario", "time"), np.array(rows, np.float32), about
    return xr.Dataset(variables, {"scenario": list(plans), "time": time_axis(steps)})


def _captures(plan: VoyagePlan) -> np.ndarray:
    captures = np.zeros(len(plan.ship_co2))
    for offer, choice in plan:
        captures[offer.steps] = choice.totals.capture * plan.course.running[offer.steps]
    return captures


def _variables(dimension: str, table: pd.DataFrame, prefix: str) -> dict[str, Any]:
    units = {name: {} if name == "scenario" else {"units": unit_of(name)} for name in map(str, table.columns)}
    return {prefix + name: (dimension, np.array(table[name].tolist()), about) for name, about in units.items()}


def _solvent_concerns(plant: Plant, plans: Iterable[VoyagePlan]) -> list[str]:
    """At the captures that are planned."""
    running = [(offer, choice.aim) for plan in plans for offer, choice in plan if choice.running_h]
    rows = [interpolate(offer.aims, offer.conditions, aim) for offer, aim in running]
    return solvent_concerns(plant.solvent, pd.DataFrame(rows, columns=list(SIGNALS), dtype=float))


def plan_dataset(
    plant: Plant, plans: Mapping[str, VoyagePlan], warnings: list[str], about: Mapping[str, str]
) -> xr.Dataset:
    """Totals along `scenario`, the `leg_` table along `row`, and the course along `time`."""
    legs = pd.concat([leg_table(plan).assign(scenario=name) for name, plan in plans.items()])
    summary = pd.DataFrame([totals(plant, plan) for plan in plans.values()])
    for name, plan in plans.items():
        warnings = warnings + [f"{name}: {concern}" for concern in plan.concerns]
    warnings = warnings + _solvent_concerns(plant, plans.values())
    variables = _variables("scenario", summary, "") | _variables("row", legs, "leg_")
    attributes = {**header(PLAN), **about, "tank_capacity_t": tank_capacity_kg(plant.tank) / 1000}
    return _over_time(plans).assign(variables).assign_attrs(attributes, warnings=json.dumps(warnings))


def summary_of(dataset: xr.Dataset) -> pd.DataFrame:
    """A row for each scenario."""
    names = [name for name, variable in dataset.data_vars.items() if variable.dims == ("scenario",)]
    return with_shares(dataset[names].to_dataframe())


def with_shares(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(
        net_co2_avoided_percent=100 * table.net_co2_avoided_t / table.ship_co2_t.where(table.ship_co2_t > 0),
        net_co2e_avoided_percent=100 * table.net_co2e_avoided_t / table.ship_co2e_t.where(table.ship_co2e_t > 0),
    )


def overall(dataset: xr.Dataset) -> dict[str, float]:
    """All scenarios as if sailed one after the other. Of their prices for each tonne, the highest."""
    summary = summary_of(dataset)
    joined = {name: "max" if name.endswith("_per_t") else "sum" for name in map(str, summary.columns)}
    return {str(name): float(value) for name, value in with_shares(summary.agg(joined).to_frame().T).iloc[0].items()}


def legs_of(dataset: xr.Dataset) -> pd.DataFrame:
    names = [name for name, variable in dataset.data_vars.items() if variable.dims == ("row",)]
    legs = dataset[names].to_dataframe().rename(columns=lambda name: name.removeprefix("leg_"))
    return legs[["scenario", *legs.columns.drop("scenario")]].reset_index(drop=True)
