"""The rules for a buildable plant that sizes which the user has chosen rule out."""

from ...common.settings import field_range
from ..costing.vessels import SHELLS
from ..settings import SIZES, DesignSettings, Sizes
from ..sizing.profile import Profile
from ..sizing.start import least_flooding
from .limits import APPROACHES, ROLL, slenderness

READY = "interlocks.ready_loading"
"""The design may raise it, unless the study sets it."""
_RULES = {
    ROLL: "roll_margin_percent",
    **dict.fromkeys(APPROACHES, "least_approach_k"),
    **{f"{shell}_slenderness": "max_slenderness" for shell in SHELLS},
}


def size_bounds(settings: DesignSettings, name: str) -> tuple[float, float]:
    """What the settings leave of a size's range."""
    fixed = getattr(settings.fixed, name)
    if fixed is not None:
        return fixed, fixed
    low, high = field_range(Sizes.model_fields[name])
    room = settings.room_for(name)
    return low, high if room is None else getattr(settings, room)


def waivers(profile: Profile, settings: DesignSettings, given: frozenset[str]) -> frozenset[str]:
    """The names of the limits that yield to a size. A rule that is among the keys `given` stays."""
    plant = profile.plant
    rules = settings.equipment
    stoutest = {name: size_bounds(settings, name)[name.endswith("diameter_m")] for name in SIZES}
    waived = {name for name, ratio in slenderness(plant, stoutest, settings).items() if ratio > rules.max_slenderness}
    too_narrow = least_flooding(profile, stoutest["absorber_diameter_m"]) > (
        plant.interlocks.bypass_at_flooding_percent - rules.roll_margin_percent
    )
    if too_narrow or settings.fixed.absorber_diameter_m is not None:
        waived.add(ROLL)
    if settings.fixed.exchanger_area_m2 is not None:
        waived.update(APPROACHES)
    return frozenset(name for name in waived if f"design.equipment.{_RULES[name]}" not in given) | (given & {READY})
