"""Changes laid over a plant's tables. Some keys follow others, unless the same change states them too."""

from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from ..common.settings import flattened, merged
from .ship.fuels import FUELS
from .ship.usual_demands import FILLED_KEYS, usual_demands
from .solvents.files import PAPERS_SOLVENT, shipped_solvent
from .solvents.settings import NAME, PROPERTIES, following_the_solvent, with_one_strength

FUEL_PRICE = "economics.fuel_price_usd_per_kg"
SEA_RANGE_K = (271, 320)
_FUEL = "engine.fuel"
_TYPE = "auxiliaries.ship_type"
_SIZE = "auxiliaries.ship_size"
_SEA = "cooler.seawater_temperature_k"
# So far above the sea, and never below this. Colder gas and solvent would leave the range of the kinetics.
_ABOVE_THE_SEA_K = {
    "cooler.seawater_outlet_temperature_k": (10.0, 0.0),
    "flue_gas.temperature_k": (8.0, 298.15),
    "solvent.make_up_temperature_k": (8.0, 298.15),
    "desorber.condenser_temperature_k": (8.0, 288.15),
    "machinery.cooling_temperature_k": (8.0, 288.15),
}
FOLLOWERS = {
    _SEA: tuple(_ABOVE_THE_SEA_K),
    _FUEL: (FUEL_PRICE,),
    _TYPE: tuple(FILLED_KEYS),
    _SIZE: tuple(FILLED_KEYS),
    NAME: (PROPERTIES, *shipped_solvent(PAPERS_SOLVENT).plant_keys()),
}


def with_solvent(base: Mapping[str, Any], changes: Mapping[str, Any], folder: Path = Path()) -> dict[str, Any]:
    """`changes` over `base`. A solvent that they name is read from `folder`, and brings its pressure and limits."""
    changes = with_one_strength(changes)
    brought = following_the_solvent(base, changes, folder)
    name = {NAME: brought[NAME]} if brought else {}
    return merged(merged(merged(base, brought), changes), name)


def laid_over(base: Mapping[str, Any], changes: Mapping[str, Any], folder: Path = Path()) -> dict[str, Any]:
    """As `with_solvent`, and with the other keys that follow.

    Another fuel brings its usual price, another type or size of ship its demands, and another sea the temperatures of
    all that it cools.
    """
    tables = with_solvent(base, changes, folder)
    before = dict(flattened(base))
    now = dict(flattened(tables))
    following: dict[str, float] = {}
    if now.get(_FUEL) != before.get(_FUEL) and str(now.get(_FUEL)) in FUELS:
        following[FUEL_PRICE] = FUELS[now[_FUEL]].usd_per_kg
    if any(now.get(key) != before.get(key) for key in (_TYPE, _SIZE)):
        following |= demands_of(now)
    if now.get(_SEA) != before.get(_SEA) and now.get("engine.kind") != "constant":
        following |= _cooled_by(now.get(_SEA))
    stated = dict(flattened(changes))
    return merged(tables, {key: value for key, value in following.items() if key not in stated})


def _cooled_by(sea_k: Any) -> dict[str, float]:
    """What is wrong with that temperature is for the plant to say."""
    if not (isinstance(sea_k, Real) and SEA_RANGE_K[0] <= float(sea_k) <= SEA_RANGE_K[1]):
        return {}
    return {key: max(round(float(sea_k) + above, 6), least) for key, (above, least) in _ABOVE_THE_SEA_K.items()}


def demands_of(keys: Mapping[str, Any]) -> dict[str, float]:
    """Those of the ship's type and size among these dotted keys. What is wrong with them is for the plant to say."""
    try:
        return usual_demands(keys[_TYPE], keys.get(_SIZE, 0))
    except (KeyError, IndexError, ValueError, TypeError, AttributeError):
        return {}
