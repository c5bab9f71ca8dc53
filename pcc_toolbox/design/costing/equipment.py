"""The list of equipment that a set of sizes makes. It takes numbers and Pyomo's expressions alike."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...plant.parameters import Plant
from ..settings import Costs, Equipment
from ..sizing.inventory import BUFFER, holdups
from ..sizing.sizes import fired_heat
from . import correlations as priced
from .correlations import COST_INDEX, Correlation

_STEEL_KG_PER_M3 = 7900.0
_AMBIENT_KPA = 101.3
_DESIGN_PRESSURE_FACTOR = 1.1
_LEAST_WALL_M = 0.003  # and this much for each metre of diameter, for a shell to bear its own weight:
_WALL_PER_DIAMETER = 0.0025
_TANK_HEADS_FACTOR = 1.1
_BUFFER_FILL = 0.7  # the rest takes what drains from the packing in a stop
_BUFFER_SLENDERNESS = 2.0  # its height over its diameter
_STEAM_KJ_PER_KG = 2150.0
_RING_VOID_FRACTION = 0.96
# Rough weights in kg for each unit of a correlation's size. They enter no cost.
_SPECIFIC_WEIGHTS = {
    priced.PLATE_EXCHANGER: 12,
    priced.TUBE_EXCHANGER: 25,
    priced.KETTLE: 45,
    priced.COMPRESSOR: 30,
    priced.PUMP: 12,
    priced.REFRIGERATOR: 25,
    priced.BOILER: 2.5,
    priced.BLOWER: 15,
}


class Item(NamedTuple):
    """One line of the capital cost. `size` is in the correlation's unit."""

    correlation: Correlation
    size: Any
    weight_kg: Any
    stainless: bool = False
    """Whether it must be of stainless steel, where the correlation is for carbon steel."""
    bulk: bool = False
    """Whether it brings no piping, instruments or wiring of its own."""

    def factors(self, costs: Costs) -> tuple[float, float, float]:
        """For the year, the material and the installation."""
        installation = costs.bulk_installation_factor if self.bulk else costs.installation_factor
        return (
            costs.cost_index / COST_INDEX[self.correlation.year],
            costs.stainless_factor if self.stainless else 1.0,
            installation * costs.ship_factor,
        )

    def installed_usd(self, costs: Costs, rounded: bool = False) -> Any:
        return self.correlation.usd(self.size, rounded) * math.prod(self.factors(costs))


def _machine(correlation: Correlation, size: Any, stainless: bool = False) -> Item:
    return Item(correlation, size, _SPECIFIC_WEIGHTS[correlation] * size, stainless)


def _hoop_share(pressure_kpa: float, rules: Equipment) -> float:
    """A wall's thickness over its diameter."""
    gauge = max(_DESIGN_PRESSURE_FACTOR * pressure_kpa - _AMBIENT_KPA, 0)
    return gauge / (2 * 1000 * rules.steel_stress_mpa)


def _vessel_kg(diameter: Any, height: Any, pressure_kpa: float, rules: Equipment) -> Any:
    """Its two heads weigh as much as 0.8 diameters of its length."""
    wall = _LEAST_WALL_M + diameter * max(_WALL_PER_DIAMETER, _hoop_share(pressure_kpa, rules))
    return _STEEL_KG_PER_M3 * math.pi * diameter * wall * (height + 0.8 * diameter)


def _shell(diameter: Any, packed_height: Any, pressure_kpa: float, rules: Equipment) -> Item:
    mass = _vessel_kg(diameter, packed_height + rules.column_ends_m, pressure_kpa, rules)
    return Item(priced.STAINLESS_COLUMN, mass, mass)


def _buffer(liquid_m3: Any, rules: Equipment) -> Item:
    diameter = (4 / math.pi * liquid_m3 / _BUFFER_FILL / _BUFFER_SLENDERNESS) ** (1 / 3)
    mass = _vessel_kg(diameter, _BUFFER_SLENDERNESS * diameter, _AMBIENT_KPA, rules)
    return Item(priced.STAINLESS_COLUMN, mass, mass, bulk=True)


def _packing(diameter: Any, height: Any, kind: str, void_fraction: float) -> Item:
    volume = math.pi / 4 * diameter**2 * height
    return Item(priced.PACKINGS[kind], volume, volume * (1 - void_fraction) * _STEEL_KG_PER_M3, bulk=True)


def _tank(volume: Any, pressure_kpa: float, rules: Equipment) -> Item:
    """A cylinder's steel is four times its volume and its wall's share of the diameter, whatever its shape."""
    mass = _TANK_HEADS_FACTOR * _STEEL_KG_PER_M3 * 4 * volume * _hoop_share(pressure_kpa, rules)
    return Item(priced.HORIZONTAL_VESSEL, mass, mass, bulk=True)


def equipment(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> dict[str, Item]:
    """Every item by its name, the fired boiler even if its size is zero."""
    items = {}
    for name in ("absorber", "desorber"):
        column = getattr(plant, name)
        diameter = sizes[f"{name}_diameter_m"]
        height = sizes[f"{name}_height_m"]
        items[f"{name} shell"] = _shell(diameter, height, column.pressure_kpa, rules)
        items[f"{name} packing"] = _packing(diameter, height, column.packing, column.void_fraction)
    buffered = holdups(sizes, rules)[BUFFER]
    if not isinstance(buffered, float) or buffered > 0:
        items["lean buffer"] = _buffer(buffered, rules)
    quench = sizes["quench_diameter_m"], rules.quench_height_m
    steam_per_fuel = 3600 * fired_heat(plant, 1) / _STEAM_KJ_PER_KG
    return items | {
        "quench shell": _shell(*quench, plant.absorber.pressure_kpa, rules),
        "quench packing": _packing(*quench, "random", _RING_VOID_FRACTION),
        "quench cooler": _machine(priced.PLATE_EXCHANGER, sizes["quench_cooler_area_m2"]),
        "blower": _machine(priced.BLOWER, sizes["blower_kw"], stainless=True),
        "lean-rich exchanger": _machine(priced.PLATE_EXCHANGER, sizes["exchanger_area_m2"]),
        "lean cooler": _machine(priced.PLATE_EXCHANGER, sizes["lean_cooler_area_m2"]),
        "reboiler": _machine(priced.KETTLE, sizes["reboiler_area_m2"], stainless=True),
        "condenser": _machine(priced.TUBE_EXCHANGER, sizes["condenser_area_m2"], stainless=True),
        "economiser": _machine(priced.TUBE_EXCHANGER, sizes["economiser_area_m2"]),
        "fired boiler": _machine(priced.BOILER, steam_per_fuel * sizes["boiler_fuel_kg_per_h"]),
        "lean pump": _machine(priced.PUMP, sizes["solvent_pump_l_per_s"], stainless=True),
        "rich pump": _machine(priced.PUMP, sizes["solvent_pump_l_per_s"], stainless=True),
        "seawater pump": _machine(priced.PUMP, sizes["seawater_pump_l_per_s"], stainless=True),
        "compressor": _machine(priced.COMPRESSOR, sizes["compressor_kw"]),
        "refrigeration": _machine(priced.REFRIGERATOR, sizes["refrigeration_kw"]),
        "tank": _tank(sizes["tank_volume_m3"], plant.tank.pressure_kpa, rules),
    }


def bought(plant: Plant, sizes: Mapping[str, float], rules: Equipment) -> dict[str, Item]:
    """The items of a finished design."""
    return {name: item for name, item in equipment(plant, sizes, rules).items() if item.size > 0}
