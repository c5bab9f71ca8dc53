"""The temperatures against which the coolers are sized. All follow from the plant's one seawater temperature."""

import math

from ...plant.parameters import Plant
from ..settings import Equipment

_USUAL_LEAN_K = 318.15
_LEAN_ROOM_K = 4.0  # above the coldest that the cooler reaches
_LEAN_COOLING_K = 8.0
CIRCULATION_RISE_K = 12.0
"""Of the water that goes round the quench and the wash."""
_OVERHEAD_K = 368.0
_LEAST_END_K = 1.0


def coldest_lean_k(plant: Plant) -> float:
    return plant.cooler.seawater_temperature_k + plant.cooler.approach_k


def lean_limit_k(plant: Plant, rules: Equipment) -> float:
    """The warmest that the lean solvent may be."""
    return rules.lean_temperature_k or max(_USUAL_LEAN_K, coldest_lean_k(plant) + _LEAN_ROOM_K)


def _mean_difference(plant: Plant, inlet_k: float, outlet_k: float) -> float:
    """The logarithmic mean, against seawater."""
    hot_end = max(inlet_k - plant.cooler.seawater_outlet_temperature_k, _LEAST_END_K)
    cold_end = max(outlet_k - plant.cooler.seawater_temperature_k, _LEAST_END_K)
    return cold_end if math.isclose(hot_end, cold_end) else (hot_end - cold_end) / math.log(hot_end / cold_end)


def kw_per_m2(plant: Plant, rules: Equipment) -> dict[str, float]:
    """What each square metre passes, by the cooler's name."""
    lean = lean_limit_k(plant, rules)
    quench = plant.flue_gas.temperature_k
    wash = quench + plant.washes.water_margin_k
    spans = {
        "lean_cooler": (lean + _LEAN_COOLING_K, lean),
        "quench_cooler": (quench + CIRCULATION_RISE_K, quench),
        "wash_cooler": (wash + CIRCULATION_RISE_K, wash),
    }
    fluxes = {
        name: rules.plate_kw_per_m2_k * (rules.cooler_difference_k or _mean_difference(plant, *span))
        for name, span in spans.items()
    }
    condensing = _mean_difference(plant, _OVERHEAD_K, plant.desorber.condenser_temperature_k)
    return fluxes | {"condenser": rules.condenser_kw_per_m2_k * (rules.condenser_difference_k or condensing)}


def set_approaches(plant: Plant) -> dict[str, float]:
    """The K of each approach that the plant's own keys set, by what sets it."""
    sea = plant.cooler.seawater_temperature_k
    return {
        "steam.pinch_k": plant.steam.pinch_k,
        "cooler.approach_k": plant.cooler.approach_k,
        "flue_gas.temperature_k": plant.flue_gas.temperature_k - sea,
        "desorber.condenser_temperature_k": plant.desorber.condenser_temperature_k - sea,
        "machinery.cooling_temperature_k": plant.machinery.cooling_temperature_k - sea,
    }
