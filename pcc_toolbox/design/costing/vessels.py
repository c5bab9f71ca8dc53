"""The steel of shells and tanks. It takes numbers and Pyomo's expressions alike."""

import math
from collections.abc import Mapping
from typing import Any

from ...plant.parameters import Plant
from ..settings import Equipment

SHELLS = ("absorber", "desorber", "quench")
STEEL_KG_PER_M3 = 7900.0
AMBIENT_KPA = 101.3
_DESIGN_PRESSURE_FACTOR = 1.1
_COLLECTOR_M = 1.0  # under each wash
_TANK_HEADS_FACTOR = 1.1
# Seider's least wall for a rigid shell, as a line through his table, and his addition against wind, in SI units.
_RIGID_WALL_M = 0.0032
_RIGID_WALL_PER_DIAMETER = 0.0026
_WIND_MPA = 0.22 * 0.006895
_LADDERS_M = 0.457


def shell_height(plant: Plant, sizes: Mapping[str, Any], rules: Equipment, shell: str) -> Any:
    """With its washes and its ends."""
    washes = {"absorber": plant.washes.water_height_m, "quench": plant.washes.caustic_height_m}
    wash = washes.get(shell, 0)
    packed = rules.quench_height_m if shell == "quench" else sizes[f"{shell}_height_m"]
    return packed + wash + _COLLECTOR_M * bool(wash) + rules.column_ends_m


def _hoop_share(pressure_kpa: float, rules: Equipment) -> float:
    """A wall's thickness over its diameter."""
    gauge = max(_DESIGN_PRESSURE_FACTOR * pressure_kpa - AMBIENT_KPA, 0)
    return gauge / (2 * 1000 * rules.steel_stress_mpa)


def upright_wall_m(diameter: Any, height: Any, pressure_kpa: float, rules: Equipment) -> Any:
    """Enough for the pressure, to stay round, and to stand in a wind."""
    least = rules.least_wall_mm / 1000
    by_diameter = _RIGID_WALL_M + diameter * max(_RIGID_WALL_PER_DIAMETER, _hoop_share(pressure_kpa, rules))
    against_wind = _WIND_MPA * (diameter + _LADDERS_M) * (height / diameter) ** 2 / rules.steel_stress_mpa
    return least * (1 + (by_diameter / least) ** 8) ** (1 / 8) + against_wind


def upright_kg(diameter: Any, height: Any, pressure_kpa: float, rules: Equipment) -> Any:
    """Its two heads weigh as much as 0.8 diameters of its length."""
    wall = upright_wall_m(diameter, height, pressure_kpa, rules)
    return STEEL_KG_PER_M3 * math.pi * diameter * wall * (height + 0.8 * diameter)


def tank_kg(volume: Any, pressure_kpa: float, rules: Equipment) -> Any:
    """A cylinder's steel is four times its volume and its wall's share of the diameter, whatever its shape."""
    return _TANK_HEADS_FACTOR * STEEL_KG_PER_M3 * 4 * volume * _hoop_share(pressure_kpa, rules)
