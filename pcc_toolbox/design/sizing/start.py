"""A first guess at the sizes and the operation, by rules of thumb."""

from collections.abc import Mapping

import numpy as np

from ...plant.parameters import Plant
from ...plant.properties import CO2
from ...plant.ship.supply import Supply, ship_supply
from ...plant.units.flooding import absorber_flooding
from ..settings import SIZES, DesignSettings
from .cooling import kw_per_m2
from .profile import Point, Profile
from .sizes import fired_heat, most_inputs

USUAL_AVOIDED_PERCENT = 55.0
_MOST_AVOIDED_PERCENT = 95.0
_KJ_PER_KG = 4200.0
_SOLVENT_L_PER_KG = 19.0
_LOST_SHARE = 0.2  # of the CO2 captured, which the plant's own fuel gives back
_TREATED_CAPTURE = 0.7
_HEIGHT_M = 8.0
_KW_PER_K_AND_L_PER_S = 25.0  # of the lean-rich exchanger
_BOILING_K = 391.0
_DESORBER_KW_PER_M2 = 3500.0
_SPARE = 1.2


def _supply(plant: Plant, point: Point, fuel_kg_per_h: float = 0, solvent_l_per_s: float = 10) -> Supply:
    return ship_supply(plant, point.load_percent, fuel_kg_per_h / 3600, solvent_l_per_s / 1000, point.switches)


def _duty_kw(plant: Plant, point: Point, avoided_percent: float) -> float:
    co2 = float(_supply(plant, point).exhaust.flow.co2) * CO2.molar_mass
    return _KJ_PER_KG * co2 * avoided_percent / 100 / (1 - _LOST_SHARE)


def _fuel_kg_per_h(plant: Plant, point: Point, duty: float) -> float:
    lacking = max(duty - float(_supply(plant, point).heat), 0.02 * duty)
    return lacking / fired_heat(plant, 1)


def share_at_the_plant(profile: Profile, avoided_percent: float) -> float:
    """What a share of the whole ship's CO2 is of that which reaches the running plant."""
    plant = profile.plant
    led = [float(_supply(plant, point).exhaust.flow.co2) * CO2.molar_mass for point in profile.points]
    return min(avoided_percent * profile.ship_co2 / (profile.time_shares[: len(led)] @ led), _MOST_AVOIDED_PERCENT)


def first_sizes(
    profile: Profile, settings: DesignSettings, avoided_percent: float, may_bypass: bool
) -> dict[str, float]:
    """For the highest load. Those that follow from a duty are 1."""
    plant = profile.plant
    rules = settings.equipment
    peak = profile.points[-1]
    avoided_percent = share_at_the_plant(profile, avoided_percent)
    duty = _duty_kw(plant, peak, avoided_percent)
    solvent = _SOLVENT_L_PER_KG * duty / _KJ_PER_KG
    fuels = [_fuel_kg_per_h(plant, point, _duty_kw(plant, point, avoided_percent)) for point in profile.points]

    wide = plant.updated({"absorber.diameter_m": 25})
    gas = _supply(wide, peak, fuels[-1], solvent).gas
    treated = min(avoided_percent / 100 / (1 - _LOST_SHARE) / _TREATED_CAPTURE, 1) if may_bypass else 1
    flooding = float(absorber_flooding(wide, gas.times(treated), solvent / 1000))
    difference = plant.reboiler.steam_temperature_k - _BOILING_K
    return dict.fromkeys(SIZES, 1.0) | {
        "absorber_diameter_m": 25 * (_SPARE * flooding / plant.interlocks.bypass_at_flooding_percent) ** 0.5,
        "absorber_height_m": _HEIGHT_M,
        "desorber_diameter_m": (4 / np.pi * _SPARE * duty / _DESORBER_KW_PER_M2) ** 0.5,
        "desorber_height_m": _HEIGHT_M,
        "exchanger_area_m2": _KW_PER_K_AND_L_PER_S * solvent / rules.plate_kw_per_m2_k,
        "lean_cooler_area_m2": duty / 3 / kw_per_m2(plant, rules)["lean_cooler"],
        "reboiler_area_m2": _SPARE * duty / (difference * rules.reboiler_kw_per_m2_k),
        "boiler_fuel_kg_per_h": _SPARE * max(fuels),
        "solvent_pump_l_per_s": _SPARE * solvent,
    }


def first_inputs(
    plant: Plant, sizes: Mapping[str, float], settings: DesignSettings, point: Point, avoided_percent: float
) -> list[float]:
    """Solvent, fuel and seawater. The solvent suits the heat that the reboiler will take."""
    most_solvent, most_fuel, most_seawater = most_inputs(plant, sizes, settings.equipment).values()
    fuel = min(_fuel_kg_per_h(plant, point, _duty_kw(plant, point, avoided_percent)), most_fuel / _SPARE)
    offered = float(_supply(plant, point, fuel).heat)
    passed = plant.reboiler.ua_kw_per_k * (plant.reboiler.steam_temperature_k - _BOILING_K)
    share = np.clip(_SOLVENT_L_PER_KG * min(offered, passed) / _KJ_PER_KG / most_solvent, 0.12, 0.9)
    return [share * most_solvent, fuel, share * most_seawater / 2]


def least_flooding(profile: Profile, diameter_m: float) -> float:
    """Of an absorber that takes all of the engines' exhaust at the highest load, with next to no solvent."""
    wide = profile.plant.updated({"absorber.diameter_m": 25})
    gas = _supply(wide, profile.points[-1]).gas
    return float(absorber_flooding(wide.updated({"absorber.diameter_m": diameter_m}), gas, 1e-3 * diameter_m**2))
