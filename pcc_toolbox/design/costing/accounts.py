"""A solved design as tables that can be audited: equipment, yearly costs, assumptions and the voyage."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...common.settings import field_range
from ...common.units import unit_of
from ...plant.accounts import taxed_saving
from ...plant.layers import FUEL_PRICE
from ...plant.parameters import SAMPLE_TIME_S, Economics, Plant
from ..settings import PLANTS_PRICES, Costs, DesignSettings
from ..sizing.profile import Course, Profile
from .cash import cash_flows
from .costs import (
    PAID_AT_FIRST,
    Flows,
    Line,
    Quantities,
    capital_usd,
    idle_flows,
    mean_flows,
    part_time,
    running_flows,
    yearly_lines,
    yearly_tonnes,
)
from .equipment import Item, bought

VARIED_SHARE = 0.25
_FUEL_PRICE = "fuel_price_usd_per_kg"
_PRICES = PLANTS_PRICES | {_FUEL_PRICE: (FUEL_PRICE, 1)}


@dataclass(frozen=True)
class Accounts:
    """What follows from the sizes, and from the `signals` at each point."""

    plant: Plant
    profile: Profile
    settings: DesignSettings
    sizes: Mapping[str, float]
    signals: list[dict[str, float]]
    running_shares: list[float]
    """Of each point's time."""

    @cached_property
    def items(self) -> dict[str, Item]:
        return bought(self.plant, self.sizes, self.settings.equipment)

    @cached_property
    def flows(self) -> list[Flows]:
        """At each point, in standby and while warming up."""
        standby, warming = idle_flows(self.plant, self.sizes, self.settings.equipment)
        points = zip(self.signals, self.running_shares, strict=True)
        return [*(part_time(running_flows(signals), standby, share) for signals, share in points), standby, warming]

    @cached_property
    def mean(self) -> Flows:
        return mean_flows(self.flows, self.profile.time_shares.tolist())

    @cached_property
    def quantities(self) -> Quantities:
        return Quantities.of(self.plant, self.sizes, self.items, self.settings.equipment)

    def lines(self, costs: Costs, prices: Economics, mean: Flows) -> dict[str, Line]:
        capital = capital_usd(sum(item.installed_usd(costs) for item in self.items.values()), costs)
        return yearly_lines(capital, self.quantities, mean, prices, costs)

    def cost_per_tonne(self, assumptions: Mapping[str, float]) -> float:
        """Under these values of `Costs` and of the plant's prices."""
        costs = self.settings.costs.model_copy(update={k: v for k, v in assumptions.items() if k not in _PRICES})
        prices = {key.partition(".")[-1]: assumptions[name] * factor for name, (key, factor) in _PRICES.items()}
        lines = self.lines(costs, self.plant.economics.model_copy(update=prices), self.mean)
        return sum(line.usd for line in lines.values()) / yearly_tonnes(self.mean.avoided, costs)

    @cached_property
    def equipment(self) -> pd.DataFrame:
        """Each item from its size to its installed cost."""
        costs = self.settings.costs
        rows = {}
        for name, item in self.items.items():
            correlation = item.correlation
            index, material, installation = item.factors(costs)
            rows[name] = {
                "size": item.size,
                "unit": correlation.unit,
                "count": correlation.units(item.size, rounded=False),
                "correlation": str(correlation),
                "source": correlation.source,
                "year": correlation.year,
                "base_usd": correlation.usd(item.size),
                "index_factor": index,
                "material_factor": material,
                "purchased_usd": correlation.usd(item.size) * index * material,
                "installation_factor": installation,
                "installed_usd": item.installed_usd(costs),
                "weight_t": item.weight_kg / 1000,
                "footprint_m2": item.footprint_m2,
                "beyond_range": correlation.flag(item.size),
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    @cached_property
    def yearly_costs(self) -> pd.DataFrame:
        """Each line as a quantity and its price."""
        costs = self.settings.costs
        lines = self.lines(costs, self.plant.economics, self.mean)
        table = pd.DataFrame(lines.values(), index=list(lines))
        table["usd"] = table.quantity * table.usd_each
        return table.assign(usd_per_t=table.usd / yearly_tonnes(self.mean.avoided, costs))

    def assumptions(self) -> pd.DataFrame:
        """The cost per tonne of the same plant with each assumption lower and higher; the weightiest first."""
        usual = self.settings.costs.amounts()
        for name, (key, factor) in _PRICES.items():
            usual[name] = getattr(self.plant.economics, key.partition(".")[-1]) / factor
        rows = {}
        for name, value in usual.items():
            allowed = field_range(Costs.model_fields[name]) if name != _FUEL_PRICE else (0, np.inf)
            rows[name] = {"value": value, "unit": unit_of(name)}
            for side, sign in (("lower", -1), ("higher", 1)):
                changed = usual | {name: float(np.clip(value * (1 + sign * VARIED_SHARE), *allowed))}
                rows[name][side] = changed[name]
                rows[name][f"{side}_usd_per_t"] = self.cost_per_tonne(changed)
        table = pd.DataFrame.from_dict(rows, orient="index")
        swing = (table.higher_usd_per_t - table.lower_usd_per_t).abs()
        return table.loc[swing.round(6).sort_values(ascending=False, kind="stable").index]

    @cached_property
    def cash_flows(self) -> pd.DataFrame:
        """A row for each year."""
        costs = self.settings.costs
        prices = self.plant.economics
        lines = self.yearly_costs
        outlay = lines.quantity["capital"] + lines.quantity["first fill"] * prices.solvent_usd_per_kg
        running = lines.usd.drop(list(PAID_AT_FIRST)).sum()
        untaxed = yearly_tonnes(self.taxed_saving, costs)
        return cash_flows(outlay, running, untaxed, prices.carbon_price_usd_per_kg, costs)

    @cached_property
    def taxed_saving(self) -> float:
        """The mean kg/s by which the plant cuts the CO2 that is paid for, at each step's share of the price."""
        savings = []
        for course in self.profile.courses.values():
            flows = self._over_time(course)
            saved = taxed_saving(
                self.plant, self.plant.host.co2_per_fuel * course.fuels.sum(axis=1), flows.avoided, flows.generator_fuel
            )
            savings.append((course.passage.price_share * saved)[course.counted])
        return float(np.concatenate(savings).mean())

    def _over_time(self, course: Course) -> Flows:
        return Flows(*(course.weights @ np.array(self.flows)).T)

    def voyage(self, course: Course) -> pd.DataFrame:
        """Each step of a scenario as if the plant were at rest there. It repeats, so the tank starts as it ends."""
        flows = self._over_time(course)
        co2_kg = self.plant.host.co2_per_fuel
        led = course.fuels.sum(axis=1) if self.plant.auxiliaries.treated else course.fuels[:, 0]
        exhaust = co2_kg * (led + flows.boiler_fuel)
        liquefied = np.cumsum(flows.liquefied) * SAMPLE_TIME_S / 1000
        before = liquefied - flows.liquefied * SAMPLE_TIME_S / 1000
        offloaded = np.maximum.accumulate(np.where(course.passage.offloading, before, 0))
        left_over = (liquefied - offloaded)[-1] if course.passage.offloading.any() else 0
        carried = left_over * ~np.maximum.accumulate(course.passage.offloading)
        columns = {
            "engine_load": course.passage.load,
            "capture_rate": 100 * flows.liquefied / np.maximum(exhaust, 1e-9),
            "fuel_flow": 3600 * flows.boiler_fuel,
            "co2_stored_in_tank": carried + liquefied - offloaded,
        }
        return pd.DataFrame(columns)
