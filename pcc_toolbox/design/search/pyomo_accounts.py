"""The design problem's voyage as a whole: its tank, its money, its target and its objective."""

from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from ...plant.accounts import cost_rate, methane_equivalent
from ...plant.ship.liquefaction import tank_capacity_kg
from ..costing.cash import level_price, net_present_value
from ..costing.costs import (
    Flows,
    Quantities,
    capital_usd,
    idle_flows,
    mean_flows,
    part_time,
    running_flows,
    yearly_lines,
    yearly_tonnes,
)
from ..costing.equipment import deck_area_m2, equipment, installed_kg
from ..settings import DesignSettings
from ..sizing.inventory import swing_kg
from ..sizing.profile import Profile

USUAL_POINTS = 20.0
"""The scale of a share in per cent, and of a limit."""


def time_shares(model: Any, profile: Profile) -> ComponentMap:
    """The shares of the time are variables that are held, so that a plant's own warming up can take their place."""
    variables = *model.time_share.values(), *model.priced_share.values()
    return ComponentMap(zip(variables, [*profile.time_shares.tolist(), *profile.priced_shares.tolist()], strict=True))


def add_accounts(model: Any, profile: Profile, settings: DesignSettings) -> None:
    """To a model that has its sizes and its points."""
    for name in ("time_share", "priced_share"):
        shares = dict(enumerate(getattr(profile, f"{name}s").tolist()))
        bounds = {place: (share, share) for place, share in shares.items()}
        model.add_component(name, pyo.Var(list(shares), bounds=bounds, initialize=shares))
    flows = _flows(model, profile, settings)
    mean = mean_flows(flows, list(model.time_share.values()))
    priced = mean_flows(flows, list(model.priced_share.values()))
    _add_tank(model, profile, settings, flows[: len(profile.points)])
    _add_money(model, profile, settings, mean)
    model.avoided_percent = pyo.Expression(expr=100 * mean.avoided / profile.ship_co2)
    model.fuel_penalty_percent = pyo.Expression(
        expr=100 * (mean.boiler_fuel + mean.generator_fuel) / profile.engine_fuel
    )
    _add_target(model, settings.least_avoided_percent)
    _add_objective(model, profile, settings, mean, priced)


def _flows(model: Any, profile: Profile, settings: DesignSettings) -> list[Flows]:
    """At each point, in standby and while warming up. As variables, they keep each point's curvature apart."""
    standby, warming = idle_flows(profile.plant, model.sizes, settings.equipment)
    running = [running_flows({**dict(b.drive.items()), **dict(b.output.items())}) for b in model.point.values()]
    model.flow = pyo.Var(model.point.index_set(), Flows._fields)
    model.flow_is = pyo.Constraint(
        model.flow.index_set(), rule=lambda m, k, n: (m.flow[k, n] - getattr(running[k], n)) / m.scale["co2"] == 0
    )
    flows = [Flows(*(model.flow[k, name] for name in Flows._fields)) for k in model.point]
    if profile.planned:
        flows = [part_time(each, standby, b.running) for each, b in zip(flows, model.point.values(), strict=True)]
    return [*flows, standby, warming]


def _add_tank(model: Any, profile: Profile, settings: DesignSettings, flows: list[Flows]) -> None:
    plant = profile.plant
    rules = settings.equipment
    m3_per_kg = plant.tank.volume_m3 / tank_capacity_kg(plant.tank) * (1 + rules.tank_reserve_percent / 100)
    from_solvent = swing_kg(plant, model.sizes, rules)
    filled = [m3_per_kg * (mean_flows(flows, s).liquefied + from_solvent) for s in profile.fillings.tolist()]
    model.filled = pyo.Expression(range(len(filled)), initialize=dict(enumerate(filled)))
    model.tank = pyo.Constraint(
        range(len(filled)), rule=lambda m, k: (m.filled[k] - m.sizes["tank_volume_m3"]) / m.scale["tank_volume_m3"] <= 0
    )


def _add_money(model: Any, profile: Profile, settings: DesignSettings, mean: Flows) -> None:
    plant = profile.plant
    rules = settings.equipment
    items = equipment(plant, model.sizes, rules)
    installed = {name: item.installed_usd(settings.costs, rounded=True) for name, item in items.items()}
    model.has_boiler = pyo.Var(bounds=(1, 1), initialize=1)
    installed["fired boiler"] *= model.has_boiler
    model.weight_t = pyo.Expression(expr=sum(item.weight_kg for item in items.values()) / 1000)
    model.installed_weight_t = pyo.Expression(expr=installed_kg(items, rules) / 1000)
    model.deck_area_m2 = pyo.Expression(expr=deck_area_m2(items, rules))
    model.capital_usd = pyo.Expression(expr=capital_usd(sum(installed.values()), settings.costs))
    quantities = Quantities.of(plant, model.sizes, items, rules)
    lines = yearly_lines(model.capital_usd, quantities, mean, plant.economics, settings.costs)
    model.yearly_usd = pyo.Expression(expr=sum(line.usd for line in lines.values()))


def _add_target(model: Any, target: float | None) -> None:
    """With a target `aim` is held there, and the least cost per tonne aimed for is the least yearly cost."""
    model.aim = pyo.Var(bounds=(target or 0.1, target or 100))
    model.missed = pyo.Var(bounds=(0, 0), initialize=0)
    model.offset = pyo.Var(bounds=(0, 0), initialize=0)
    model.surplus = pyo.Var(bounds=(0, None), initialize=0)
    model.target = pyo.Constraint(
        expr=(model.avoided_percent + model.missed - model.aim - model.offset - model.surplus) / USUAL_POINTS == 0
    )


def _add_objective(model: Any, profile: Profile, settings: DesignSettings, mean: Flows, priced: Flows) -> None:
    plant = profile.plant
    costs = settings.costs
    level = float(level_price(costs, plant.economics.carbon_price_usd_per_kg))
    slip = float(plant.economics.methane_priced) * methane_equivalent(plant, 0, priced.generator_fuel)
    untaxed_t = yearly_tonnes(priced.avoided - slip, costs)
    model.net_present_value_usd = pyo.Expression(expr=net_present_value(model.yearly_usd, untaxed_t, level, costs))
    ship_t = yearly_tonnes(profile.ship_co2, costs)
    if settings.seeks_value:  # what the ship pays in all for each tonne that it makes, which is far from zero
        model.cost = pyo.Objective(expr=(model.yearly_usd + level * (ship_t - untaxed_t)) / ship_t)
        return
    # A plan prefers the tonnes on which more of the carbon price is due.
    unpaid = 1000 * cost_rate(plant, yearly_tonnes(mean.avoided - priced.avoided, costs), 0) if profile.planned else 0
    model.cost = pyo.Objective(expr=(model.yearly_usd + unpaid) / (model.aim / 100 * ship_t))
