"""The inputs that are uncertain, each as a triangular distribution."""

from typing import NamedTuple

import numpy as np

from ...common.settings import field_range, suggest
from ...plant.parameters import Plant
from ..settings import PLANTS_PRICES, Costs, DesignSettings, Triangle

CARBON_FACTOR = "carbon_price_factor"
"""Multiplies the carbon price of every year."""
_CARBON_PRICE = "economics.carbon_price_usd_per_kg"
_PRICES = ("fuel_price_usd_per_kg", "disposal_usd_per_kg", "solvent_loss_kg_per_t", "solvent_usd_per_kg")
_FACTORS = ("absorber_reaction_factor", "absorber_channelling_fraction", "desorber_diffusion_factor")
IN_THE_EQUATIONS = ("fit.", "absorber.", "desorber.")
"""How the keys begin that change what the plant captures."""
# The least and the most, over the study's own value. They are judgements; docs/business-case.md has the reasons.
_USUAL_SPREADS = {
    "costs.ship_factor": (0.8, 1.6),
    "costs.installation_factor": (0.7, 1.3),
    "costs.refrigeration_factor": (0.1, 1.2),
    "costs.upkeep_percent": (2 / 3, 5 / 3),
    "costs.life_years": (0.6, 1.25),
    "costs.discount_rate_percent": (0.75, 1.4),
    "costs.cargo_usd_per_t_day": (0, 3),
    "costs.caustic_usd_per_t": (0.5, 1.3),
    "economics.fuel_price_usd_per_kg": (0.7, 1.4),
    "economics.disposal_usd_per_kg": (0.5, 1.5),
    "economics.solvent_loss_kg_per_t": (0.5, 2),
    CARBON_FACTOR: (0.5, 1.5),
    "fit.absorber_reaction_factor": (0.7, 1.4),
    "fit.desorber_diffusion_factor": (0.5, 2),
}


class _Known(NamedTuple):
    value: float
    allowed: tuple[float, ...]


def _known(plant: Plant, costs: Costs) -> dict[str, _Known]:
    """Each key that may be uncertain, with the design's own value."""
    known = {f"costs.{name}": _Known(v, field_range(Costs.model_fields[name])) for name, v in costs.amounts().items()}
    keys = [*(f"economics.{name}" for name in _PRICES), "absorber.wetted_area_factor", "desorber.wetted_area_factor"]
    keys += [f"fit.{name}" for name in (*_FACTORS, "desorber_volatility_factor", "mixed_reaction_factor")]
    keys += [] if costs.carbon_price_usd_per_t else [_CARBON_PRICE]
    solvents = plant.fit.completed_by(plant.solvent.tables.columns)
    for key in keys:
        table, name = key.split(".")
        own = getattr(getattr(plant, table), name)
        allowed = field_range(type(getattr(plant, table)).model_fields[name])
        if key not in plant.unused_keys:
            known[key] = _Known(getattr(solvents, name) if own is None else own, allowed)
    return known | {CARBON_FACTOR: _Known(1.0, (0, 100))}


def own_values(plant: Plant, costs: Costs) -> dict[str, float]:
    """Those for which the plant was designed."""
    return {key: known.value for key, known in _known(plant, costs).items()}


def stated_inputs(plant: Plant, settings: DesignSettings) -> dict[str, Triangle]:
    """Those of `[design.uncertainty]`, with the plant's prices under the plant's keys. A wrong one is refused."""
    known = _known(plant, settings.costs)
    stated: dict[str, Triangle] = {}
    for typed, (least, likeliest, most) in settings.uncertainty.items():
        key, factor = PLANTS_PRICES.get(typed.removeprefix("costs."), (typed, 1))
        if key not in known:
            hint = f"With prices by year, use {CARBON_FACTOR}. " if "carbon_price" in key else ""
            raise ValueError(f"design.uncertainty: {typed} cannot be sampled. {hint}{suggest(key, known)}")
        if key in stated:
            raise ValueError(f"design.uncertainty: {typed} is given under two names. Leave one out.")
        low, high = (end / factor for end in known[key].allowed)
        if not low <= least <= most <= high:
            raise ValueError(f"design.uncertainty: {typed} must stay within {low:g} to {high:g}.")
        stated[key] = least * factor, likeliest * factor, most * factor
    return stated


def uncertain_inputs(plant: Plant, settings: DesignSettings) -> dict[str, Triangle]:
    """The usual ones about the design's own values, and those that the study states."""
    known = _known(plant, settings.costs)
    stated = stated_inputs(plant, settings)
    usual = {}
    for key in known.keys() & _USUAL_SPREADS.keys() - ({CARBON_FACTOR} if _CARBON_PRICE in stated else set()):
        value, (low, high) = known[key]
        least, most = np.sort(np.multiply(value, _USUAL_SPREADS[key]).clip(low, high)).tolist()
        usual[key] = least, value, most
    return dict(sorted((usual | stated).items()))
