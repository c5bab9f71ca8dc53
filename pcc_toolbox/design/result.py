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
from ..plant.parameters import Plant
from ..plant.ship.auxiliaries import under_demands
from ..plant.signals import DRIVES, OUTPUTS, describe
from ..simulation.record import time_axis
from ..steady.state import SteadyState
from .concerns import concerns
from .costing.accounts import Accounts
from .costing.costs import LEFT_OUT, yearly_tonnes
from .costing.utilities import utilities
from .costing.vessels import SHELLS, shell_height, upright_wall_m
from .figures import FIGURES, figures
from .search.curve import CurvePoint
from .search.problem import Solved
from .search.pyomo_model import DesignModel
from .settings import Sizes
from .sizing.inventory import solvent_volumes
from .uncertainty.sampling import PERCENTILES, sampled

RANGES = {
    "cost_per_tonne_range_usd": "cost_usd_per_t",
    "net_present_value_range_usd": "present_value_usd",
    "net_co2_avoided_range_percent": "avoided_percent",
}
"""The variables that hold percentiles, each with its column of the samples."""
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
    **{f"utility_{column}": {"comment": "Each row's unit is in utility_unit."} for column in ("most", "mean")},
    **{
        f"uncertain_{column}": {"comment": "Each row's unit is at the end of its key."}
        for column in ("least", "likeliest", "most", "in_the_design")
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
    return design.plant().updated({"limits.capture_floor_percent": math.floor(100 * value + 1e-3) / 100})


def _shells(accounts: Accounts) -> pd.DataFrame:
    plant = accounts.plant
    rules = accounts.settings.equipment
    rows = {}
    for name in SHELLS:
        diameter = accounts.sizes[f"{name}_diameter_m"]
        height = shell_height(plant, accounts.sizes, rules, name)
        pressure = (plant.desorber if name == "desorber" else plant.absorber).pressure_kpa
        rows[name] = diameter, height, 1000 * upright_wall_m(diameter, height, pressure, rules)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["diameter_m", "height_m", "wall_mm"])


def _range(design: DesignModel, accounts: Accounts) -> list[xr.Dataset]:
    if not design.settings.range_samples:
        return []
    outcomes, inputs = sampled(accounts, [design.values(block) for block in design.model.point.values()])
    variables: dict[str, Any] = {
        name: ("percentile", np.percentile(outcomes[column], PERCENTILES), {"units": unit_of(column)})
        for name, column in RANGES.items()
    }
    about = {"units": "%", "long_name": "Samples with a positive net present value"}
    variables["chance_of_gain_percent"] = (), 100 * (outcomes.present_value_usd > 0).mean(), about
    percentiles = xr.Dataset(variables, {"percentile": list(PERCENTILES)})
    return [percentiles, _variables("sample", outcomes), _variables("uncertain", inputs)]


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
    profile = solved.solution.profile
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
    curve = pd.DataFrame([point[:-1] for point in solved.curve], columns=CurvePoint._fields[:-1], dtype=float)
    ship_t = yearly_tonnes(profile.ship_co2, design.settings.costs)
    curve["usd_per_t"] = curve.yearly_usd / (curve.avoided_percent / 100 * ship_t)

    scalars = {}
    for name, value in figures(accounts, usual).items():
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
        "shell": _shells(accounts),
        "utility": utilities(accounts),
        "year": accounts.cash_flows,
    }
    parts = [xr.Dataset(scalars), *(_variables(name, table) for name, table in tables.items()), _voyages(accounts)]
    parts += _range(design, accounts)
    texts = {
        "plant": plant.model_dump(),
        "settings": design.settings.model_dump(exclude_none=True),
        "warnings": [*warnings, *concerns(design, accounts)],
        "left_out": LEFT_OUT,
    }
    attributes = {**header(DESIGN, NEWEST_DESIGN), **about, "solver": solved.solver, "usual_point": usual}
    merged = xr.merge(parts, combine_attrs="no_conflicts")
    return merged.assign_attrs(attributes | {name: json.dumps(content) for name, content in texts.items()})
