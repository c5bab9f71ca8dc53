"""Pilot absorbers and desorbers against the model: each on its own, and both as one loop."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..plant.parameters import Column, Plant
from ..simulation.pilots import Pilot, SolventFeed, absorber_pilot, desorber_pilot, gas_feed, solve_loop
from .rows import COLUMN_SIZES, STRENGTH, STRENGTH_RANGE, each_row, packing_of, read_runs

_GAS = {
    "gas_flow_mol_s": (1e-3, 1e5),
    "gas_co2_fraction": (1e-4, 0.5),
    "gas_h2o_fraction": (0, 0.45),
    "gas_temperature_k": (273, 400),
}
_LEAN = {
    "solvent_flow_kg_s": (1e-4, 1e4),
    "solvent_temperature_k": (273, 373),
    STRENGTH: STRENGTH_RANGE,
    "lean_loading": (0, 0.6),
}
_RICH = {
    "solvent_flow_kg_s": (1e-4, 1e4),
    "solvent_temperature_k": (293, 450),
    STRENGTH: STRENGTH_RANGE,
    "rich_loading": (0.01, 1),
}
_STRIPPED = {"reboiler_duty_kw": (0.01, 1e6), "lean_loading": (0, 0.6), "reboiler_temperature_k": (340, 450)}


def _like(ships: Column, row: pd.Series) -> Any:
    """A row's column, with the layers, the scheme and the reflux of the ship's."""
    return ships.model_copy(update={**row[list(COLUMN_SIZES)], **packing_of(row, ""), "sump_m3": 0})


def absorber_of(row: pd.Series, ship: Plant, open_ship: Plant, open_factors: Sequence[Any] = ()) -> Pilot:
    """One run's. `open_ship` is the ship, with the symbols `open_factors` in the place of some of its values."""
    feeds = gas_feed(*row[list(_GAS)]), SolventFeed.of(ship, *row[list(_LEAN)])
    return absorber_pilot(open_ship, _like(open_ship.absorber, row), *feeds, open_factors)


def desorber_of(row: pd.Series, ship: Plant, open_ship: Plant, open_factors: Sequence[Any] = ()) -> Pilot:
    """Likewise."""
    rich = SolventFeed.of(ship, *row[list(_RICH)])
    return desorber_pilot(open_ship, _like(open_ship.desorber, row), rich, row.reboiler_duty_kw, open_factors)


def read_absorbers(path: str | Path) -> pd.DataFrame:
    """Steady runs of absorbers."""
    return read_runs(path, {**_GAS, **_LEAN, "capture_percent": (0, 100)})


def read_desorbers(path: str | Path) -> pd.DataFrame:
    """Steady runs of desorbers with their reboilers."""
    return read_runs(path, {**_RICH, **_STRIPPED})


def compare_absorbers(runs: pd.DataFrame, ship: Plant, path: object) -> pd.DataFrame:
    """Each run beside its predicted capture."""
    (model,) = each_row(runs, path, lambda row: absorber_of(row, ship, ship).at_rest()).T
    return runs.assign(predicted_capture_percent=model, error_points=model - runs.capture_percent)


def compare_desorbers(runs: pd.DataFrame, ship: Plant, path: object) -> pd.DataFrame:
    """Each run beside its predicted lean loading and reboiler temperature."""
    loading, temperature = each_row(runs, path, lambda row: desorber_of(row, ship, ship).at_rest()).T
    return runs.assign(
        campaign=runs.get("campaign", runs.plant),
        predicted_lean_loading=loading,
        loading_error=loading - runs.lean_loading,
        predicted_reboiler_temperature_k=temperature,
        error_k=temperature - runs.reboiler_temperature_k,
    )


def compare_loops(absorbers: pd.DataFrame, desorbers: pd.DataFrame, ship: Plant, path: object) -> pd.DataFrame | None:
    """The runs that both tables name once, each solved as one closed loop; None if there are none."""
    if "run" not in absorbers or "run" not in desorbers:
        return None
    by_name = desorbers.drop_duplicates("run", keep=False).set_index("run")
    runs = absorbers[absorbers.run.isin(by_name.index) & (absorbers.run != "")].drop_duplicates("run", keep=False)
    if runs.empty:
        return None

    def solved(row: pd.Series) -> list[float]:
        other = by_name.loc[row.run]
        columns = _like(ship.absorber, row), _like(ship.desorber, other)
        feeds = gas_feed(*row[list(_GAS)]), SolventFeed.of(ship, *row[list(_LEAN)])
        return solve_loop(ship, *columns, *feeds, other.solvent_temperature_k, other.reboiler_duty_kw)

    capture, lean, rich, temperature = each_row(runs, path, solved).T
    measured = by_name.loc[runs.run]
    return runs[["run", "plant", "capture_percent"]].assign(
        predicted_capture_percent=capture,
        error_points=capture - runs.capture_percent,
        loading_error=lean - measured.lean_loading.values,
        rich_loading_error=rich - measured.rich_loading.values,
        error_k=temperature - measured.reboiler_temperature_k.values,
    )
