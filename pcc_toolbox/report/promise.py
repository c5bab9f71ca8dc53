"""What a designed plant did on its voyages, beside what its design promised and what its equipment can take."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..plant.parameters import SAMPLE_TIME_S
from .tables import formatted

_PROMISES = {
    "net_co2_avoided_percent": "Net CO2 avoided (%)",
    "fuel_penalty_percent": "Extra fuel (%)",
    "co2_liquefied_t_per_day": "CO2 liquefied (t/day)",
    "make_up_water_t_per_day": "Fresh water (t/day)",
    "lean_temperature_limit_k": "Lean solvent, at most (K)",
    "highest_flooding_percent": "Flooding, at most (%)",
    "warm_up_minutes": "Longest start (min)",
}
_CAPACITIES = {
    "blower_kw": ("Blower (kW)", "blower_power"),
    "compressor_kw": ("Compressor (kW)", "compressor_power"),
    "refrigeration_kw": ("Refrigeration (kW of cold)", "refrigeration_duty"),
    "quench_cooler_kw": ("Quench's cooler (kW)", "quench_duty"),
    "wash_cooler_kw": ("Wash's cooler (kW)", "wash_duty"),
    "condenser_kw": ("Condenser (kW)", "condenser_duty"),
}
_T_PER_DAY = 86.4  # for each kg/s


def _longest_start_minutes(runs: xr.Dataset) -> float:
    """The plant warms up where it stands by with heat on its reboiler."""
    warming = (runs.standby == 1) & (runs.reboiler_duty > 0.05 * runs.reboiler_duty.max())
    warming &= runs.solvent_flow >= runs.solvent_flow.shift(time=1, fill_value=0)
    rows = warming.values.reshape(-1, runs.sizes["time"])
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False))
    return float(np.max(edges[1::2] - edges[::2], initial=0)) * SAMPLE_TIME_S / 60


def delivered(runs: xr.Dataset) -> dict[str, float]:
    """The figures of a `Promise`, over these runs together."""
    mean = runs.where(runs.counted == 1).mean()
    running = runs.where(runs.standby == 0)
    figures = {
        "net_co2_avoided_percent": 100 - 100 * mean.co2_released / mean.co2_from_ship,
        "fuel_penalty_percent": 100 * (mean.fuel_flow + mean.generator_fuel) / mean.engine_fuel,
        "co2_liquefied_t_per_day": _T_PER_DAY * mean.co2_product,
        "make_up_water_t_per_day": _T_PER_DAY * mean.make_up_water,
        "lean_temperature_limit_k": running.lean_temperature.max(),
        "highest_flooding_percent": running.flooding_percent.max(),
        "warm_up_minutes": _longest_start_minutes(runs),
    }
    return {name: float(figure) for name, figure in figures.items()}


def _beside(first: str, stated: Mapping[str, float], sailed: Mapping[str, Mapping[str, float]]) -> dict[str, Any]:
    rows = [(label, value, *(each[label] for each in sailed.values())) for label, value in stated.items()]
    headings = [("", ""), *((heading, ",.1f") for heading in (first, *sailed))]
    return formatted(pd.DataFrame(rows), dict(zip(map(str, range(len(headings))), headings, strict=True)))


def promise_tables(results: xr.Dataset, study: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """`promised` and `capacities`, where the study has them. Each has a column for each controller."""
    by_controller = {str(name): results.sel(controller=name) for name in results.controller.values}
    tables = {}
    if promise := study.get("promise"):
        stated = {_PROMISES[name]: value for name, value in promise.items()}
        sailed = {name: {_PROMISES[k]: v for k, v in delivered(runs).items()} for name, runs in by_controller.items()}
        tables["promised"] = _beside("Promised", stated, sailed)
    if most := {_CAPACITIES[name][0]: kw for name, kw in study.get("capacities", {}).items() if kw}:
        vented = "CO2 vented beyond them (t)"
        used = {
            name: {label: float(runs[signal].max()) for label, signal in _CAPACITIES.values()}
            | {vented: float(runs.co2_vented.sum()) * SAMPLE_TIME_S / 1000}
            for name, runs in by_controller.items()
        }
        tables["capacities"] = _beside("Capacity", most | {vented: np.nan}, used)
    return tables
