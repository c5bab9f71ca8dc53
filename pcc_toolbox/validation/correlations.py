"""The equilibrium and the pressure drop against measurements."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..plant.parameters import Column, Plant
from ..plant.solvents.choice import solvent_of
from ..plant.units.hydraulics import Liquid, Packing, pressure_gradient
from .rows import each_row, packing_of, read_rows

_EQUILIBRIUM = {
    "mea_mass_fraction": (0.05, 0.6),
    "temperature_k": (273, 450),
    "loading": (0.001, 1),
    "co2_pressure_kpa": (1e-9, 20_000),
}
_PRESSURE_DROP = {
    "liquid_velocity_m_s": (0, 0.1),
    "gas_velocity_m_s": (0.01, 10),
    "gas_density_kg_m3": (0.1, 10),
    "pressure_drop_pa_m": (0.01, 10_000),
}
_WATER_DENSITY = 996.0  # kg/m3
_WATER_VISCOSITY = 0.85e-3  # Pa s


def compare_equilibrium(path: str | Path, plant: Plant) -> pd.DataFrame:
    """Each measured CO2 pressure beside the model's."""
    frame = read_rows(path, _EQUILIBRIUM, ["source"])
    solvent = solvent_of(plant)
    model = each_row(frame, path, lambda row: float(solvent.co2_pressure(row.loading, row.temperature_k)))
    return frame.assign(
        source=frame.get("source", "measured"),
        predicted_co2_pressure_kpa=model,
        log_error=np.log(model / frame.co2_pressure_kpa),
    )


def compare_pressure_drop(path: str | Path, plant: Plant) -> pd.DataFrame:
    """Each pressure drop, measured with water, beside the model's."""
    frame = read_rows(path, _PRESSURE_DROP, ["packing", "curve"])

    def gradient(row: pd.Series) -> float:
        column = Column(**packing_of(row, f"{path}, row {row.name}"))
        water = Liquid(row.liquid_velocity_m_s * _WATER_DENSITY, _WATER_DENSITY, _WATER_VISCOSITY)
        return float(
            pressure_gradient(Packing.of(column, plant.fit), water, row.gas_velocity_m_s * row.gas_density_kg_m3**0.5)
        )

    model = each_row(frame, path, gradient)
    return frame.assign(predicted_pressure_drop_pa_m=model, log_error=np.log(model / frame.pressure_drop_pa_m))
