"""The solvent that a plant holds. It takes numbers and Pyomo's expressions alike."""

import math
from collections.abc import Mapping
from typing import Any

from ...plant.parameters import Plant
from ...plant.properties import CO2
from ...plant.solvents.choice import solvent_of
from ...plant.states import COLUMNS
from ..settings import Equipment

# Seconds of the solvent pump's flow that each vessel holds.
RESIDENCE_S = {
    "absorber.sump_m3": 200,
    "desorber.sump_m3": 100,
    "exchanger.tube_volume_m3": 30,
    "exchanger.shell_volume_m3": 30,
    "reboiler.volume_m3": 60,
}
_PIPE_S = 50  # about a minute of the usual flow: 60 m at 1 m/s
_LOADING_SWING = 0.15
BUFFER = "inventory.lean_buffer_m3"
PLACES = {
    "absorber.sump_m3": "Absorber's sump",
    "desorber.sump_m3": "Desorber's sump",
    "exchanger.tube_volume_m3": "Exchanger's rich side",
    "exchanger.shell_volume_m3": "Exchanger's lean side",
    "reboiler.volume_m3": "Reboiler",
    BUFFER: "Lean buffer",
    "inventory.lean_pipe_m3": "Lean pipe",
    "inventory.rich_pipe_m3": "Rich pipe",
}


def holdups(sizes: Mapping[str, Any], rules: Equipment) -> dict[str, Any]:
    """The plant's keys for its sumps and other liquid volumes."""
    flow = sizes["solvent_pump_l_per_s"] / 1000
    volumes = {key: seconds * flow for key, seconds in RESIDENCE_S.items()}
    between = {"lean_buffer_m3": 60 * rules.lean_buffer_minutes, "lean_pipe_m3": _PIPE_S, "rich_pipe_m3": _PIPE_S}
    for name, seconds in between.items():
        by_the_pump = seconds * flow if seconds else 0.0
        volumes[f"inventory.{name}"] = by_the_pump if getattr(rules, name) is None else getattr(rules, name)
    return volumes


def solvent_volumes(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> dict[str, Any]:
    """m3 in each place, the packing included."""
    volumes = {}
    for name in COLUMNS:
        packed = math.pi / 4 * sizes[f"{name}_diameter_m"] ** 2 * sizes[f"{name}_height_m"]
        volumes[f"{name.capitalize()}'s packing"] = packed * getattr(plant, name).holdup_fraction
    return volumes | {PLACES[key]: volume for key, volume in holdups(sizes, rules).items()}


def solvent_kg(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> Any:
    """In the whole plant."""
    return solvent_of(plant).typical_density * sum(solvent_volumes(plant, sizes, rules).values())


def first_fill_kg(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> Any:
    """Of amine."""
    return plant.solvent.mass_fraction * solvent_kg(plant, sizes, rules)


def swing_kg(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> Any:
    """The CO2 that the solvent may give up in a start, beyond what it absorbs."""
    kmol_per_m3 = _LOADING_SWING * solvent_of(plant).fresh().amine
    return kmol_per_m3 * CO2.molar_mass * sum(solvent_volumes(plant, sizes, rules).values())
