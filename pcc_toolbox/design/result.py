"""A solved design as one dataset."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common.netcdf import DESIGN, NEWEST_DESIGN, header
from ..common.units import unit_of
from ..numerics.interrupts import interruptible
from ..plant.accounts import methane_equivalent
from ..plant.parameters import Plant
from ..plant.ship.auxiliaries import under_demands
from ..plant.ship.liquefaction import tank_capacity_kg
from ..plant.signals import DRIVES, OUTPUTS, describe
from ..plant.solvents.ranges import solvent_concerns
from ..simulation.record import time_axis
from ..steady.state import SteadyState
from .costing.accounts import Accounts
from .costing.costs import LEFT_OUT, yearly_tonnes
from .search.causes import size_limit
from .search.problem import Solved
from .search.pyomo_model import DesignModel
from .settings import SIZES, Sizes
from .sizing.inventory import solvent_kg, solvent_volumes
from .sizing.sizes import sized_plant

FIGURES = {
    "net_co2_avoided_percent": ("%", "Net CO2 avoided, against the whole ship with no capture"),
    "net_co2_avoided_t_per_year": ("t/year", "Net CO2 avoided"),
    "co2_liquefied_t_per_year": ("t/year", "CO2 captured and taken ashore"),
    "ship_co2_t_per_year": ("t/year", "CO2 of the whole ship with no capture"),
    "ship_generators_co2_t_per_year": ("t/year", "Of that, the generators'"),
    "ship_boiler_co2_t_per_year": ("t/year", "And the ship's own boiler's"),
    "net_co2e_avoided_percent": ("%", "Net CO2-equivalent avoided, with methane slip"),
    "fuel_penalty_percent": ("%", "Fuel for heat and electricity, over the engines'"),
    "capital_cost_usd": ("USD", "Installed cost, with engineering and contingency"),
    "yearly_cost_usd": ("USD/year", "Before any carbon credit"),
    "cost_per_tonne_avoided_usd": ("USD/t", "Yearly cost over yearly net CO2 avoided"),
    "carbon_credit_usd_per_year": ("USD/year", "Carbon payments saved"),
    "carbon_credit_usd_per_tonne": ("USD/t", "Carbon payments saved, for each tonne avoided"),
    "break_even_carbon_price_usd_per_tonne": ("USD/t", "The full price at which the credit pays for the plant"),
    "highest_flooding_percent": ("%", "Of either column, at any point"),
    "capture_floor_percent": ("%", "What controllers are to keep"),
    "equipment_weight_t": ("t", "Empty"),
    "solvent_weight_t": ("t", "In the columns, the vessels and the pipes"),
    "full_weight_t": ("t", "With the solvent and a full tank"),
}
# The columns whose names do not end in their unit.
_COLUMN_ATTRIBUTES = {
    "item_size": {"comment": "Each row's unit is in item_unit."},
    "item_year": {"comment": "The calendar year of the correlation's prices."},
    "cost_quantity": {"comment": "Each row's unit is in cost_unit."},
    "cost_usd_each": {"comment": "USD/year for each of the row's unit, which is in cost_unit."},
    "cost_usd": {"units": "USD/year"},
    "curve_yearly_usd": {"units": "USD/year"},
    **{
        f"assumption_{column}": {"comment": "Each row's unit is in assumption_unit."}
        for column in ("value", "lower", "higher")
    },
}
_SLACK_FLOOR_POINTS = 2.0  # a floor that binds nowhere lies this far below the least capture


def _variables(dimension: str, table: pd.DataFrame) -> xr.Dataset:
    """Each column as a variable whose name starts with the dimension's."""
    variables = {}
    for column in map(str, table.columns):
        name = f"{dimension}_{column}"
        values = np.array(table[column].tolist())
        if column in (*DRIVES, *OUTPUTS):
            about = describe(column)
        elif np.issubdtype(values.dtype, np.str_):
            about = {}
        else:
            about = _COLUMN_ATTRIBUTES.get(name, {"units": unit_of(name)})
        variables[name] = (dimension, values, about)
    return xr.Dataset(variables, {dimension: table.index.tolist()})


def table_of(dataset: xr.Dataset, dimension: str) -> pd.DataFrame:
    """The table along one of the dataset's dimensions."""
    names = [name for name, variable in dataset.data_vars.items() if variable.dims == (dimension,)]
    return dataset[names].to_dataframe().rename(columns=lambda name: name.removeprefix(f"{dimension}_"))


def _designed_plant(design: DesignModel, solved: Solved) -> Plant:
    floor = design.model.floor
    value = floor.value
    if not (solved.solution.floor_binds or floor.fixed):
        value = max(value - _SLACK_FLOOR_POINTS, floor.lb)
    plant = sized_plant(design.profile.plant, design.sizes(), design.settings.equipment)
    return plant.updated({"limits.capture_floor_percent": math.floor(100 * value + 1e-3) / 100})


def _figures(accounts: Accounts) -> dict[str, float]:
    plant = accounts.plant
    costs = accounts.settings.costs
    mean = accounts.mean
    lines = accounts.yearly_costs
    avoided = yearly_tonnes(mean.avoided, costs)
    untaxed = yearly_tonnes(accounts.taxed_saving(), costs)
    credit = 1000 * plant.economics.carbon_price_usd_per_kg * untaxed
    engines, generators, boiler = accounts.profile.fuels
    equivalent = accounts.profile.ship_co2 + methane_equivalent(plant, engines, generators)
    empty_kg = sum(item.weight_kg for item in accounts.items.values())
    solvent = solvent_kg(plant, accounts.sizes, accounts.settings.equipment)
    return {
        "net_co2_avoided_percent": 100 * mean.avoided / accounts.profile.ship_co2,
        "net_co2_avoided_t_per_year": avoided,
        "co2_liquefied_t_per_year": yearly_tonnes(mean.liquefied, costs),
        "ship_co2_t_per_year": yearly_tonnes(accounts.profile.ship_co2, costs),
        "ship_generators_co2_t_per_year": yearly_tonnes(plant.host.co2_per_fuel * generators, costs),
        "ship_boiler_co2_t_per_year": yearly_tonnes(plant.host.co2_per_fuel * boiler, costs),
        "net_co2e_avoided_percent": 100
        * (mean.avoided - methane_equivalent(plant, 0, mean.generator_fuel))
        / equivalent,
        "fuel_penalty_percent": 100 * (mean.boiler_fuel + mean.generator_fuel) / accounts.profile.engine_fuel,
        "capital_cost_usd": lines.quantity["capital"],
        "yearly_cost_usd": lines.usd.sum(),
        "cost_per_tonne_avoided_usd": lines.usd_per_t.sum(),
        "carbon_credit_usd_per_year": credit,
        "carbon_credit_usd_per_tonne": credit / avoided,
        "break_even_carbon_price_usd_per_tonne": lines.usd.sum() / untaxed if untaxed > 0 else np.nan,
        "highest_flooding_percent": max(point["flooding_percent"] for point in accounts.signals),
        "capture_floor_percent": plant.limits.capture_floor_percent,
        "equipment_weight_t": empty_kg / 1000,
        "solvent_weight_t": solvent / 1000,
        "full_weight_t": (empty_kg + solvent + tank_capacity_kg(plant.tank)) / 1000,
    }


def _warnings(design: DesignModel, accounts: Accounts) -> list[str]:
    profile = design.profile
    flags = accounts.equipment.beyond_range
    warnings = [f"The {name} is beyond its correlation's range: {flag}." for name, flag in flags[flags != ""].items()]
    free = [name for name in SIZES if getattr(design.settings.fixed, name) is None]
    limits = filter(None, (size_limit(design, name) for name in free))
    warnings += [f"The design rests on {limit}." for limit in limits]
    for name, course in profile.courses.items():
        if not course.passage.offloading.any():
            hours = float(time_axis(len(course.counted))[-1]) / 3600
            warnings.append(
                f"{name} has no offload, so the tank is taken to be emptied at its end, every {hours:.0f} h."
            )
    peak = profile.points[-1].load_percent
    highest = max(course.passage.load.max() for course in profile.courses.values())
    if highest > peak + 1:
        warnings.append(
            f"The plant keeps its floor up to {peak:.0f} % load. The voyage reaches {highest:.0f} %, but for under "
            f"design.peak_time_percent = {design.settings.peak_time_percent:g} of its running time."
        )
    return warnings + solvent_concerns(accounts.plant.solvent, pd.DataFrame(accounts.signals))


def _voyages(accounts: Accounts) -> xr.Dataset:
    tables = [accounts.voyage(course) for course in accounts.profile.courses.values()]
    steps = max(map(len, tables))
    variables = {}
    for name in map(str, tables[0].columns):
        padded = np.array([table[name].reindex(range(steps)) for table in tables], dtype=np.float32)
        variables[name] = (("scenario", "time"), padded, describe(name))
    return xr.Dataset(variables, {"scenario": list(accounts.profile.courses), "time": time_axis(steps)})


@interruptible()
def design_dataset(design: DesignModel, solved: Solved, warnings: list[str], about: Mapping[str, Any]) -> xr.Dataset:
    """From the solution in the model. `warnings` and the attributes `about` come from its study."""
    profile = design.profile
    plant = _designed_plant(design, solved)
    sizes = design.sizes()
    signals = design.signals()
    running = [block.running.value for block in design.model.point.values()]
    accounts = Accounts(plant, profile, design.settings, sizes, signals, running)
    points = pd.DataFrame(signals)[[*DRIVES, *OUTPUTS]]
    points["price_share"] = [point.price_share for point in profile.points]
    points["time_percent"] = 100 * profile.time_shares[: len(signals)]
    points["running_percent"] = 100 * np.array(running)
    usual = int((points.time_percent * points.running_percent).argmax())
    values = design.values(design.model.point[usual])
    at_usual = under_demands(plant.without_held_states(), profile.points[usual].setting.duty.demands)
    state = SteadyState(at_usual, signals[usual], solved.solver, (), values)
    curve = pd.DataFrame(solved.curve, columns=["avoided_percent", "yearly_usd"], dtype=float)
    ship_t = yearly_tonnes(profile.ship_co2, design.settings.costs)
    curve["usd_per_t"] = curve.yearly_usd / (curve.avoided_percent / 100 * ship_t)

    scalars = {}
    for name, value in _figures(accounts).items():
        scalars[name] = ((), value, dict(zip(("units", "long_name"), FIGURES[name], strict=True)))
    for name, value in sizes.items():
        scalars[name] = ((), value, {"units": unit_of(name), "long_name": str(Sizes.model_fields[name].description)})
    tables = {
        "item": accounts.equipment,
        "cost": accounts.yearly_costs,
        "point": points,
        "stream": state.streams(),
        "duty": pd.DataFrame({"kw": state.duties()}),
        "holdup": pd.DataFrame({"volume_m3": solvent_volumes(plant, sizes, design.settings.equipment)}),
        "curve": curve,
        "assumption": accounts.assumptions(),
    }
    parts = [xr.Dataset(scalars), *(_variables(name, table) for name, table in tables.items()), _voyages(accounts)]
    texts = {
        "plant": plant.model_dump(),
        "settings": design.settings.model_dump(exclude_none=True),
        "warnings": [*warnings, *_warnings(design, accounts)],
        "left_out": LEFT_OUT,
    }
    attributes = {**header(DESIGN, NEWEST_DESIGN), **about, "solver": solved.solver, "usual_point": usual}
    merged = xr.merge(parts, combine_attrs="no_conflicts")
    return merged.assign_attrs(attributes | {name: json.dumps(content) for name, content in texts.items()})
