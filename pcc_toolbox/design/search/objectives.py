"""What the search minimises: a designer's cost while it sizes the plant, and a controller's while it runs it."""

from typing import Any

from ...plant.accounts import cost_rate
from ...steady.pyomo_model import TIE_BREAK_USD_PER_KG
from .pyomo_model import DesignModel

_MISSING_CHARGE = 30.0  # missing 1 % of the target weighs as 30 % of the cost
_BREACH_CHARGE = 3.0  # for each kelvin or point
_FLOOR_REWARD = 1e-5  # for each point; where no point rests on the floor, it is the least capture


def designers_cost(design: DesignModel, objective: Any) -> Any:
    """The model's own `objective`, scaled to about one, with a charge for missing the target."""
    model = design.model
    return objective + _MISSING_CHARGE * model.missed / model.aim - _FLOOR_REWARD * model.floor


def controllers_cost(design: DesignModel) -> Any:
    """What controllers minimise, summed over the points, against a typical one."""
    profile = design.profile
    costs = []
    for block, point in zip(design.model.point.values(), profile.points, strict=True):
        unpaid = (1 - point.price_share) * block.output["carbon_cost_rate"]
        costs.append(block.output["cost_rate"] - unpaid + TIE_BREAK_USD_PER_KG * block.output["co2_released"])
    typical = cost_rate(profile.plant, profile.ship_co2, 3600 * profile.engine_fuel / 5)
    return sum(costs) / (typical + TIE_BREAK_USD_PER_KG * profile.ship_co2)


def breach_charge(design: DesignModel) -> Any:
    """For passing the plant's limits, on the scale of both costs."""
    return _BREACH_CHARGE * sum(design.breaches())
