"""The published measurements that ship with the toolbox."""

import math
from pathlib import Path

from ..plant.parameters import Plant
from ..plant.solvents.files import shipped_solvent

MEASUREMENTS = Path(__file__).with_name("data")
VALIDATED_PRESET = "four_stroke"
_BY_SOLVENT = {
    "mea": {
        "equilibrium": "mea_equilibrium.csv",
        "other_strengths": "mea_equilibrium_strengths.csv",
        "density_viscosity": "mea_density_viscosity.csv",
        "heat_of_absorption": "mea_heat_of_absorption.csv",
        "absorber": "pilot_absorbers.csv",
        "desorber": "pilot_desorbers.csv",
        "pressure_drop": "packing_pressure_drop.csv",
    },
    "piperazine": {
        "equilibrium": "piperazine_equilibrium.csv",
        "heat_of_absorption": "piperazine_heat_of_absorption.csv",
    },
}


def published_tables(plant: Plant) -> dict[str, Path]:
    """Those of the plant's amine, by their kind."""
    amine = plant.solvent.tables.amine
    for name, tables in _BY_SOLVENT.items():
        known = shipped_solvent(name).amine
        if amine.groups == known.groups and math.isclose(amine.molar_mass_g_per_mol, known.molar_mass_g_per_mol):
            return {kind: MEASUREMENTS / file for kind, file in tables.items()}
    raise ValueError(
        f"No measurements of {plant.solvent.tables.label} ship with the toolbox. Name a table of your own."
    )
