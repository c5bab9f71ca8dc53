"""The water wash above the absorber, and the fresh water that the plant takes."""

from typing import NamedTuple

from ...numerics.smooth import Expr, positive
from ..parameters import Plant
from ..properties import WATER
from ..solvents.choice import solvent_of
from ..streams import Stream
from .capacities import share_taken, use_of
from .supply import Supply, quench

_ROUNDING_KW = 0.1
_ROUNDING_KMOL_PER_S = 1e-6


class Washed(NamedTuple):
    """The kW of the wash's cooler, and the kmol/s of water that it returns to the solvent."""

    duty: Expr = 0.0
    water: Expr = 0.0


def water_wash(plant: Plant, gas: Stream) -> Washed:
    """It cools the treated gas to just above the quench's temperature."""
    if not plant.washes.water_height_m:
        return Washed()
    temperature = plant.flue_gas.temperature_k + plant.washes.water_margin_k
    cooled, duty = quench(solvent_of(plant), gas, temperature, plant.absorber.pressure_kpa)
    duty = positive(duty, _ROUNDING_KW)
    share = share_taken(use_of([(duty, plant.capacities.wash_cooler_kw)]))
    return Washed(share * duty, share * positive(gas.flow.h2o - cooled.flow.h2o, _ROUNDING_KMOL_PER_S))


def make_up_water(supply: Supply, leaving: Expr) -> Expr:
    """kg/s, where `leaving` kmol/s go with the treated gas and the CO2.

    The quench and the solvent each need their own: what condenses in the quench is too dirty for the solvent.
    """
    in_quench = supply.gas.flow.h2o - supply.treated_share * supply.exhaust.flow.h2o
    losses = in_quench, leaving - supply.gas.flow.h2o
    return WATER.molar_mass * sum(positive(loss, _ROUNDING_KMOL_PER_S) for loss in losses)
