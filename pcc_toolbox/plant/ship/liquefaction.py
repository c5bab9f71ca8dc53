"""Compression and refrigeration of dry CO2, and its tank, with CoolProp's properties."""

import itertools
import math
from functools import cache, lru_cache
from importlib import metadata
from typing import NamedTuple

import numpy as np

from ...common.cache import kept
from ...common.fingerprint import fingerprint
from .parameters import Machinery, Tank

_LARGEST_STAGE_RATIO = 3.2
_EVAPORATOR_APPROACH_K = 5.0
_FUEL_GAS_PA = 600e3


class Liquefaction(NamedTuple):
    """For each kg of CO2."""

    compression_kj: float
    refrigeration_kj: float
    rejected_kj: float
    """The heat that seawater takes from both."""
    evaporator_kj: float
    """The heat that the refrigerant takes from the CO2."""


@cache
def _coolprop_version() -> str:
    return metadata.version("CoolProp")


@lru_cache(maxsize=1024)
def _property(wanted: str, fluid: str, **state: float) -> float:
    """In SI units, with CoolProp's letters for the properties. Kept on disk, as CoolProp takes seconds to load."""
    (first, first_value), (second, second_value) = state.items()
    question = wanted, first, float(first_value), second, float(second_value), fluid

    def ask() -> float:
        from CoolProp.CoolProp import PropsSI

        return PropsSI(*question)

    return kept("properties", fingerprint(_coolprop_version(), *question), ask)


def _compression_work(fluid: str, pressure: float, efficiency: float, **inlet: float) -> float:
    """J/kg of one stage up to `pressure` Pa."""
    isentropic = _property("H", fluid, P=pressure, S=_property("S", fluid, **inlet))
    return (isentropic - _property("H", fluid, **inlet)) / efficiency


def _work_per_cooling(cold: float, warm: float, efficiency: float) -> float:
    """Of a two-stage ammonia cycle with a flash intercooler, between two temperatures."""
    low, high = (_property("P", "Ammonia", T=temperature, Q=1) for temperature in (cold, warm))
    middle = math.sqrt(low * high)
    vapour = {pressure: _property("H", "Ammonia", P=pressure, Q=1) for pressure in (low, middle)}
    liquid = {pressure: _property("H", "Ammonia", P=pressure, Q=0) for pressure in (middle, high)}
    lower_flow = 1 / (vapour[low] - liquid[middle])
    lower_work = lower_flow * _compression_work("Ammonia", middle, efficiency, P=low, Q=1)
    upper_flow = (1 + lower_work) / (vapour[middle] - liquid[high])
    return lower_work + upper_flow * _compression_work("Ammonia", high, efficiency, P=middle, Q=1)


@lru_cache(maxsize=64)
def liquefaction(suction_kpa: float, suction_k: float, tank: Tank, machinery: Machinery) -> Liquefaction:
    """Intercooled stages up to the tank's pressure, and then cooling to a saturated liquid."""
    suction = 1000 * suction_kpa
    pressure = 1000 * tank.pressure_kpa
    efficiency = machinery.compressor_efficiency
    cooled = machinery.cooling_temperature_k
    stages = math.ceil(math.log(pressure / suction, _LARGEST_STAGE_RATIO))
    compression = 0.0
    temperature = suction_k
    for inlet, outlet in itertools.pairwise(np.geomspace(suction, pressure, stages + 1)):
        compression += _compression_work("CO2", outlet, efficiency, P=inlet, T=temperature)
        temperature = cooled
    liquid = _property("H", "CO2", P=pressure, Q=0)
    cold = _property("T", "CO2", P=pressure, Q=0) - _EVAPORATOR_APPROACH_K
    cooling = _property("H", "CO2", P=pressure, T=cooled) - liquid
    refrigeration = cooling * _work_per_cooling(cold, cooled, efficiency)
    rejected = _property("H", "CO2", P=suction, T=suction_k) - liquid + compression + refrigeration
    return Liquefaction(compression / 1000, refrigeration / 1000, rejected / 1000, cooling / 1000)


def fuel_cold_kj(tank: Tank) -> float:
    """The heat that a kg of LNG takes from the CO2, as it boils and warms to near the tank's temperature."""
    warmed = _property("T", "CO2", P=1000 * tank.pressure_kpa, Q=0) - _EVAPORATOR_APPROACH_K
    return (_property("H", "Methane", P=_FUEL_GAS_PA, T=warmed) - _property("H", "Methane", P=_FUEL_GAS_PA, Q=0)) / 1000


def tank_capacity_kg(tank: Tank) -> float:
    """The CO2 in a full tank."""
    return tank.volume_m3 * tank.fill_fraction * _property("D", "CO2", P=1000 * tank.pressure_kpa, Q=0)
