"""What the machines and coolers can take. These limits are the equipment's own, so they hold under any controller."""

from collections.abc import Iterable
from typing import NamedTuple

from ...numerics.smooth import Expr, positive
from ..parameters import Plant
from ..streams import Stream
from ..units.flooding import typical_pressure_drop
from .electricity import blower_power, each_kg_liquefied
from .liquefaction import fuel_cold_kj

_ROUNDING = 1e-3  # of a capacity
_ROUNDING_KW = 0.1
_SWELLING = 1.3  # of the absorber's pressure drop, as the gas warms and takes up water


def use_of(demands: Iterable[tuple[Expr, float]]) -> Expr | None:
    """The largest share that a demand is of its capacity; None where none has a limit."""
    most = None
    for demand, capacity in demands:
        if capacity:
            most = demand / capacity if most is None else most + positive(demand / capacity - most, _ROUNDING)
    return most


def share_taken(use: Expr | None) -> Expr:
    """Of a flow that asks for this share of a capacity."""
    return 1.0 if use is None else 1 / (1 + positive(use - 1, _ROUNDING))


def blower_demand(plant: Plant, gas: Stream, solvent_flow: Expr) -> Expr:
    """kW, on the safe side, so that the bypass need not wait for the absorber's own state."""
    return blower_power(plant, gas, _SWELLING * typical_pressure_drop(plant, gas, solvent_flow))


class Liquefied(NamedTuple):
    """What becomes of the desorber's CO2. Duties are in kW."""

    share: Expr = 1.0
    """The rest is vented."""
    use: Expr = 0.0
    """The share of their capacity that is asked of the condenser, the compressor or the refrigeration."""
    compression: Expr = 0.0
    cold: Expr = 0.0
    refrigeration: Expr = 0.0
    rejected: Expr = 0.0


def liquefied(plant: Plant, offered: Expr, condenser_kw: Expr, engine_fuel: Expr) -> Liquefied:
    """Of `offered` kg/s, while the main engines burn `engine_fuel` kg/s."""
    each_kg = each_kg_liquefied(plant)
    most = plant.capacities
    from_fuel = engine_fuel * fuel_cold_kj(plant.tank) if plant.machinery.uses_fuel_cold else None
    needed = offered * each_kg.evaporator_kj
    refrigerators_part = 1.0
    if from_fuel is not None and most.refrigeration_kw:
        refrigerators_part = most.refrigeration_kw / (most.refrigeration_kw + from_fuel)
    use = use_of(
        [
            (condenser_kw, most.condenser_kw),
            (offered * each_kg.compression_kj, most.compressor_kw),
            (needed * refrigerators_part, most.refrigeration_kw),
        ]
    )
    share = share_taken(use)
    cold = share * needed if from_fuel is None else positive(share * needed - from_fuel, _ROUNDING_KW)
    work_per_cold = each_kg.refrigeration_kj / each_kg.evaporator_kj
    rejected = share * offered * each_kg.rejected_kj - (share * needed - cold) * (1 + work_per_cold)
    compression = share * offered * each_kg.compression_kj
    return Liquefied(share, 0.0 if use is None else use, compression, cold, cold * work_per_cold, rejected)
