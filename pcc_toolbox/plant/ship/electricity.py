"""The electricity that a ship's capture plant takes, in kW, and the fuel for it."""

from collections.abc import Mapping

from ...numerics.smooth import Expr
from .. import properties as prop
from ..parameters import Plant
from ..solvents.choice import solvent_of
from ..streams import Stream
from ..units.column import gas_volume_flow
from .fuels import FUELS
from .liquefaction import Liquefaction, liquefaction

_SEAWATER_DENSITY = 1025.0  # kg/m3
_WASH_KPA_PER_M = 0.1
_ABOVE_PACKING_M = 5.0  # of lift, for the sump and the distributor


def seawater_for(plant: Plant, cooling: Expr) -> Expr:
    """m3/s that take `cooling` kW, at the cooler's rise."""
    cooler = plant.cooler
    rise = cooler.seawater_outlet_temperature_k - cooler.seawater_temperature_k
    return cooling / (_SEAWATER_DENSITY * cooler.seawater_heat_capacity_kj_per_kg_k * rise)


def blower_power(plant: Plant, gas: Stream, absorber_pressure_drop: Expr) -> Expr:
    """It moves the quenched gas, so that the engine meets no more back pressure."""
    rise = absorber_pressure_drop + plant.machinery.duct_pressure_drop_kpa
    rise += _WASH_KPA_PER_M * (plant.washes.water_height_m + plant.washes.caustic_height_m)
    return gas_volume_flow(plant.absorber, gas) * rise / plant.machinery.blower_efficiency


def pump_power(plant: Plant, solvent_flow: Expr, seawater_flow: Expr, cooling: Expr) -> Expr:
    """Lean and rich solvent, and seawater (both m3/s), with that for `cooling` kW elsewhere."""
    circuit = plant.machinery.pump_pressure_kpa
    lift = plant.absorber.height_m + plant.desorber.height_m + 2 * _ABOVE_PACKING_M
    solvent = solvent_flow * (2 * circuit + solvent_of(plant).typical_density * prop.GRAVITY * lift / 1000)
    seawater = seawater_flow + seawater_for(plant, cooling)
    return (solvent + seawater * circuit) / plant.machinery.pump_efficiency


def each_kg_liquefied(plant: Plant) -> Liquefaction:
    """From the condenser to the tank."""
    desorber = plant.desorber
    return liquefaction(desorber.pressure_kpa, desorber.condenser_temperature_k, plant.tank, plant.machinery)


def other_cooling(duties: Mapping[str, Expr]) -> Expr:
    """kW that seawater takes outside the lean cooler."""
    return duties["quench"] + duties["wash"] + duties["condenser"] + duties["liquefaction_cooling"]


def generator_fuel(plant: Plant, power: Expr) -> Expr:
    """kg/s of the ship's own fuel."""
    return power / (plant.machinery.generator_efficiency * FUELS[plant.engine.fuel].heating_value_kj)
