"""A solvent's properties, and the pressure drop, against measurements."""

from pathlib import Path

import casadi as ca
import numpy as np
import pandas as pd

from ..plant.parameters import Column, Plant
from ..plant.solvents.solvent import Solvent
from ..plant.solvents.tables import SolventTables
from ..plant.units.hydraulics import Liquid, Packing, pressure_gradient
from .rows import STRENGTH, STRENGTH_RANGE, each_row, packing_of, read_rows

_STATE = {STRENGTH: STRENGTH_RANGE, "temperature_k": (273, 450), "loading": (0, 1.2)}
_EQUILIBRIUM = _STATE | {"loading": (0.001, 1.2), "co2_pressure_kpa": (1e-9, 20_000)}
_PROPERTIES = {"density_kg_m3": (700, 1500), "viscosity_mpa_s": (0.1, 500)}
_HEAT = "heat_of_absorption_kj_mol"
_PRESSURE_DROP = {
    "liquid_velocity_m_s": (0, 0.1),
    "gas_velocity_m_s": (0.01, 10),
    "gas_density_kg_m3": (0.1, 10),
    "pressure_drop_pa_m": (0.01, 10_000),
}
_WATER_DENSITY = 996.0  # kg/m3
_WATER_VISCOSITY = 0.85e-3  # Pa s
_WORKING_SHARE = 0.9  # of the full loading; beyond it the heat of absorption falls away, and no plant works there


def read_equilibrium(path: str | Path) -> pd.DataFrame:
    frame = read_rows(path, _EQUILIBRIUM, ["source"])
    return frame.assign(source=frame.get("source", "measured"))


def read_density_viscosity(path: str | Path) -> pd.DataFrame:
    """Either column may be left out, or have empty cells."""
    frame = read_rows(path, _STATE | _PROPERTIES, [], sparse=list(_PROPERTIES))
    if frame.columns.intersection(list(_PROPERTIES)).empty:
        raise ValueError(f"{path} needs a column {' or '.join(_PROPERTIES)}.")
    return frame


def read_heats(path: str | Path) -> pd.DataFrame:
    return read_rows(path, _STATE | {_HEAT: (5, 200)}, [])


def read_pressure_drops(path: str | Path) -> pd.DataFrame:
    """Measured with water."""
    return read_rows(path, _PRESSURE_DROP, ["packing", "curve"])


def _states(tables: SolventTables, points: pd.DataFrame) -> tuple[Solvent, ca.DM, ca.DM]:
    strengths, temperatures, loadings = (ca.DM(points[name].to_numpy()) for name in _STATE)
    return Solvent(tables, strengths), temperatures, loadings


def co2_pressures(tables: SolventTables, points: pd.DataFrame) -> np.ndarray:
    solvent, temperatures, loadings = _states(tables, points)
    return solvent.co2_pressure(loadings, temperatures).full().ravel()


def densities(tables: SolventTables, points: pd.DataFrame) -> np.ndarray:
    solvent, temperatures, loadings = _states(tables, points)
    return solvent.density(solvent.fresh(loadings), temperatures).full().ravel()


def viscosities(tables: SolventTables, points: pd.DataFrame) -> np.ndarray:
    """In mPa s."""
    solvent, temperatures, loadings = _states(tables, points)
    return 1000 * solvent.viscosity(temperatures, solvent.mass_fraction, loadings).full().ravel()


def pressure_drops(points: pd.DataFrame, plant: Plant, path: object) -> np.ndarray:
    def gradient(row: pd.Series) -> float:
        column = Column(**packing_of(row, f"{path}, row {row.name}"))
        water = Liquid(row.liquid_velocity_m_s * _WATER_DENSITY, _WATER_DENSITY, _WATER_VISCOSITY)
        return float(
            pressure_gradient(Packing.of(column, plant.fit), water, row.gas_velocity_m_s * row.gas_density_kg_m3**0.5)
        )

    return each_row(points, path, gradient)


def compare_equilibrium(points: pd.DataFrame, tables: SolventTables) -> pd.DataFrame:
    """Each measured CO2 pressure beside the model's."""
    model = co2_pressures(tables, points)
    return points.assign(predicted_co2_pressure_kpa=model, log_error=np.log(model / points.co2_pressure_kpa))


def compare_property(points: pd.DataFrame, tables: SolventTables, column: str) -> pd.DataFrame | None:
    """Each measured density or viscosity beside the model's; None if the table has none."""
    if column not in points:
        return None
    points = points[[*_STATE, column]].dropna()
    model = (densities if column == "density_kg_m3" else viscosities)(tables, points)
    strengths = [f"{100 * each:.0f} wt%" for each in points[STRENGTH]]
    errors = 100 * (model / points[column] - 1)
    return points.assign(strength=strengths, **{f"predicted_{column}": model}, error_percent=errors)


def compare_heats(points: pd.DataFrame, tables: SolventTables) -> pd.DataFrame:
    """Each measured heat of absorption, at the loadings at which a plant works, beside the model's."""
    points = points[points.loading <= _WORKING_SHARE * tables.equilibrium.full_loading]
    if points.empty:
        raise ValueError("No heat of absorption is measured at a loading at which a plant works. Check their unit.")
    solvent, temperatures, _ = _states(tables, points)
    model = solvent.heat_of_absorption(temperatures).full().ravel() / 1000
    isotherms = [f"{each:.0f} K" for each in points.temperature_k]
    return points.assign(temperature=isotherms, **{f"predicted_{_HEAT}": model}, error_kj_mol=model - points[_HEAT])


def compare_pressure_drop(points: pd.DataFrame, plant: Plant, path: object) -> pd.DataFrame:
    """Each pressure drop beside the model's."""
    model = pressure_drops(points, plant, path)
    return points.assign(predicted_pressure_drop_pa_m=model, log_error=np.log(model / points.pressure_drop_pa_m))
