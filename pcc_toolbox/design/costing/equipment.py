"""The list of equipment that a set of sizes makes. It takes numbers and Pyomo's expressions alike."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from ...plant.parameters import Plant
from ...plant.ship.electricity import each_kg_liquefied
from ...plant.ship.liquefaction import tank_capacity_kg
from ..settings import Costs, Equipment
from ..sizing.cooling import CIRCULATION_RISE_K, kw_per_m2
from ..sizing.inventory import BUFFER, holdups, solvent_kg
from ..sizing.sizes import fired_heat
from . import correlations as priced
from .correlations import COST_INDEX, Correlation
from .vessels import AMBIENT_KPA, STEEL_KG_PER_M3, shell_height, tank_kg, upright_kg

TANK = "tank"
_BUFFER_FILL = 0.7  # the rest takes what drains from the packing in a stop
_BUFFER_SLENDERNESS = 2.0  # its height over its diameter
_TANK_SLENDERNESS = 4.0
_STEAM_KJ_PER_KG = 2150.0
_WATER_KJ_PER_L_K = 4.18
_RING_VOID_FRACTION = 0.96
_VAPORISER_KW_PER_M2 = 8.0  # between boiling LNG and condensing CO2, with a fluid between them against dry ice
_MACHINE_KG_PER_M2 = 1000.0
# Rough weights in kg for each unit of a correlation's size.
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
    footprint_m2: Any
    price_factor: str | None = None
    """The key of `Costs` that multiplies the correlation."""
    installing: Literal["full", "bulk", "included"] = "full"
    """A bulk item brings no piping, instruments or wiring of its own."""

    def factors(self, costs: Costs) -> tuple[Any, Any, Any]:
        """For the year, the material and the installation."""
        material = getattr(costs, self.price_factor) if self.price_factor else 1.0
        by_kind = {"full": costs.installation_factor, "bulk": costs.bulk_installation_factor, "included": 1.0}
        installation = by_kind[self.installing]
        if self.price_factor and "stainless" in self.price_factor:  # only the item and its piping are any dearer
            of_its_steel = np.minimum(1 + costs.piping_factor, installation)
            installation = of_its_steel + (installation - of_its_steel) / material
        return costs.cost_index / COST_INDEX[self.correlation.year], material, installation * costs.ship_factor

    def installed_usd(self, costs: Costs, rounded: bool = False) -> Any:
        return self.correlation.usd(self.size, rounded) * math.prod(self.factors(costs))


def _machine(correlation: Correlation, size: Any, price_factor: str | None = None) -> Item:
    weight = _SPECIFIC_WEIGHTS[correlation] * size
    return Item(correlation, size, weight, weight / _MACHINE_KG_PER_M2, price_factor)


def _stainless(correlation: Correlation, size: Any) -> Item:
    return _machine(correlation, size, "stainless_factor")


def _upright(diameter: Any, height: Any, pressure_kpa: float, rules: Equipment) -> Item:
    mass = upright_kg(diameter, height, pressure_kpa, rules)
    return Item(priced.STAINLESS_COLUMN, mass, mass, math.pi / 4 * diameter**2)


def _buffer(liquid_m3: Any, rules: Equipment) -> Item:
    diameter = (4 / math.pi * liquid_m3 / _BUFFER_FILL / _BUFFER_SLENDERNESS) ** (1 / 3)
    return _upright(diameter, _BUFFER_SLENDERNESS * diameter, AMBIENT_KPA, rules)._replace(installing="bulk")


def _packing(diameter: Any, height: Any, kind: str = "random", void_fraction: float = _RING_VOID_FRACTION) -> Item:
    volume = math.pi / 4 * diameter**2 * height
    return Item(priced.PACKINGS[kind], volume, volume * (1 - void_fraction) * STEEL_KG_PER_M3, 0.0, None, "included")


def _tank(volume: Any, pressure_kpa: float, rules: Equipment) -> Item:
    mass = tank_kg(volume, pressure_kpa, rules)
    diameter = (4 / math.pi * volume / _TANK_SLENDERNESS) ** (1 / 3)
    return Item(priced.HORIZONTAL_VESSEL, mass, mass, _TANK_SLENDERNESS * diameter**2, None, "bulk")


def _water_circuit(plant: Plant, sizes: Mapping[str, Any], rules: Equipment, name: str) -> dict[str, Item]:
    """The cooler and the pump of the quench or the wash."""
    area = sizes[f"{name}_cooler_area_m2"]
    flow = area * kw_per_m2(plant, rules)[f"{name}_cooler"] / (_WATER_KJ_PER_L_K * CIRCULATION_RISE_K)
    return {f"{name} cooler": _machine(priced.PLATE_EXCHANGER, area), f"{name} pump": _stainless(priced.PUMP, flow)}


def _gas_side(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> dict[str, Item]:
    diameter = sizes["quench_diameter_m"]
    height = shell_height(plant, sizes, rules, "quench")
    items = {
        "quench shell": _upright(diameter, height, plant.absorber.pressure_kpa, rules),
        "quench packing": _packing(diameter, rules.quench_height_m),
        **_water_circuit(plant, sizes, rules, "quench"),
        "blower": _machine(priced.BLOWER, sizes["blower_kw"], "blower_stainless_factor"),
    }
    if plant.washes.caustic_height_m:
        items["SOx scrubber packing"] = _packing(diameter, plant.washes.caustic_height_m)
    if plant.washes.water_height_m:
        items["water wash packing"] = _packing(sizes["absorber_diameter_m"], plant.washes.water_height_m)
        items |= _water_circuit(plant, sizes, rules, "wash")
    return items


def _liquefaction(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> dict[str, Item]:
    items = {
        "compressor": _machine(priced.COMPRESSOR, sizes["compressor_kw"]),
        "refrigeration": _machine(priced.REFRIGERATOR, sizes["refrigeration_kw"], "refrigeration_factor"),
        TANK: _tank(sizes["tank_volume_m3"], plant.tank.pressure_kpa, rules),
    }
    if plant.machinery.uses_fuel_cold:
        each_kg = each_kg_liquefied(plant)
        most_cold = sizes["compressor_kw"] / each_kg.compression_kj * each_kg.evaporator_kj
        items["LNG vaporiser"] = _stainless(priced.TUBE_EXCHANGER, most_cold / _VAPORISER_KW_PER_M2)
    return items


def equipment(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> dict[str, Item]:
    """Every item by its name, the fired boiler even if its size is zero."""
    items = {}
    for name in ("absorber", "desorber"):
        column = getattr(plant, name)
        diameter = sizes[f"{name}_diameter_m"]
        items[f"{name} shell"] = _upright(diameter, shell_height(plant, sizes, rules, name), column.pressure_kpa, rules)
        items[f"{name} packing"] = _packing(diameter, sizes[f"{name}_height_m"], column.packing, column.void_fraction)
    buffered = holdups(sizes, rules)[BUFFER]
    if not isinstance(buffered, float) or buffered > 0:
        items["lean buffer"] = _buffer(buffered, rules)
    steam_per_fuel = 3600 * fired_heat(plant, 1) / _STEAM_KJ_PER_KG
    return items | {
        **_gas_side(plant, sizes, rules),
        "lean-rich exchanger": _machine(priced.PLATE_EXCHANGER, sizes["exchanger_area_m2"]),
        "lean cooler": _machine(priced.PLATE_EXCHANGER, sizes["lean_cooler_area_m2"]),
        "reboiler": _stainless(priced.KETTLE, sizes["reboiler_area_m2"]),
        "condenser": _stainless(priced.TUBE_EXCHANGER, sizes["condenser_area_m2"]),
        "economiser": _machine(priced.TUBE_EXCHANGER, sizes["economiser_area_m2"]),
        "fired boiler": _machine(priced.BOILER, steam_per_fuel * sizes["boiler_fuel_kg_per_h"]),
        "lean pump": _stainless(priced.PUMP, sizes["solvent_pump_l_per_s"]),
        "rich pump": _stainless(priced.PUMP, sizes["solvent_pump_l_per_s"]),
        "seawater pump": _stainless(priced.PUMP, sizes["seawater_pump_l_per_s"]),
        **_liquefaction(plant, sizes, rules),
    }


def bought(plant: Plant, sizes: Mapping[str, float], rules: Equipment) -> dict[str, Item]:
    """The items of a finished design."""
    return {name: item for name, item in equipment(plant, sizes, rules).items() if item.size > 0}


def installed_kg(items: Mapping[str, Item], rules: Equipment) -> Any:
    """Empty, with piping, supports and insulation."""
    process = sum(item.weight_kg for name, item in items.items() if name != TANK)
    return rules.installed_weight_factor * process + rules.tank_weight_factor * items[TANK].weight_kg


def deck_area_m2(items: Mapping[str, Item], rules: Equipment) -> Any:
    """On one level, with room for access."""
    process = sum(item.footprint_m2 for name, item in items.items() if name != TANK)
    return rules.deck_factor * process + rules.tank_deck_factor * items[TANK].footprint_m2


def full_tank_kg(plant: Plant, sizes: Mapping[str, Any]) -> Any:
    """Of CO2."""
    return sizes["tank_volume_m3"] * (tank_capacity_kg(plant.tank) / plant.tank.volume_m3)


def full_kg(plant: Plant, sizes: Mapping[str, Any], items: Mapping[str, Item], rules: Equipment) -> Any:
    """Installed, with the solvent and a full tank."""
    return installed_kg(items, rules) + solvent_kg(plant, sizes, rules) + full_tank_kg(plant, sizes)
