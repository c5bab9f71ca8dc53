"""What a design must keep to: the plant's own limits, and the rules for a plant that can be built."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...plant.parameters import Plant
from ..costing.vessels import SHELLS, shell_height
from ..settings import DesignSettings
from ..sizing.profile import Point, Profile

APPROACHES = ("hot_end_approach", "cold_end_approach")
ROLL = "unbypassed_flooding"
_MOST_FLOODING_PERCENT = 95.0  # under the most heat; transients add a little


class Limit(NamedTuple):
    """A band, with the words for what sets it."""

    low: float | None
    high: float | None
    origin: str
    unit: str


def slenderness(plant: Plant, sizes: Mapping[str, Any], settings: DesignSettings) -> dict[str, Any]:
    """Of each shell."""
    rules = settings.equipment
    return {f"{s}_slenderness": shell_height(plant, sizes, rules, s) / sizes[f"{s}_diameter_m"] for s in SHELLS}


def limits_at(point: Point, profile: Profile, settings: DesignSettings, waived: frozenset[str]) -> dict[str, Limit]:
    """By the name of what each limits. Those on the sizes stand at the last point.

    An exchanger's approach closes as its flow falls, so it is kept only from the commonest load up.
    """
    plant = profile.plant
    rules = settings.equipment
    least = rules.least_approach_k
    limits = {name: Limit(*band, f"limits.{name}_k", "K") for name, band in plant.limits.bands().items()}
    limits |= {
        "desorber_flooding_percent": Limit(
            None, settings.max_desorber_flooding_percent, "design.max_desorber_flooding_percent", "%"
        ),
        "flooding_at_most_heat": Limit(None, _MOST_FLOODING_PERCENT, "The desorber's flooding at the most heat", "%"),
        "steam_approach": Limit(least, None, "design.equipment.least_approach_k, in the reboiler,", "K"),
    }
    if rules.roll_margin_percent:
        most = plant.interlocks.bypass_at_flooding_percent - rules.roll_margin_percent
        limits[ROLL] = Limit(None, most, "design.equipment.roll_margin_percent, on the absorber's flooding,", "%")
    if point.load_percent >= profile.commonest.load_percent:
        in_exchanger = Limit(least, None, "design.equipment.least_approach_k, in the lean-rich exchanger,", "K")
        limits |= dict.fromkeys(APPROACHES, in_exchanger)
    if point == profile.points[-1]:
        for shell in SHELLS:
            origin = f"design.equipment.max_slenderness, for the {shell},"
            limits[f"{shell}_slenderness"] = Limit(None, rules.max_slenderness, origin, "diameters")
    return {name: limit for name, limit in limits.items() if name not in waived}
