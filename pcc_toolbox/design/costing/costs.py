"""A year's accounts. They take numbers and Pyomo's expressions alike."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...plant.parameters import Economics, Plant
from ...plant.ship.electricity import generator_fuel, pump_power
from ...plant.ship.fuels import FUELS
from ...plant.ship.interlocks import STANDBY_SHARES, WARMING_SHARES
from ..settings import Costs, Equipment
from ..sizing.sizes import LEAST_SOLVENT_SHARE, most_inputs, parameters

LEFT_OUT = (
    "SOx and soot removal, which heavy fuel oil needs before an amine",
    "The water wash and make-up water, drying the CO2, and reclaiming the solvent",
    "Boil-off from the tank",
    "Lost cargo, and the fuel to carry the plant and its CO2",
    "Larger generators, changes to the hull, and time out of service",
    "Crew and insurance",
)


class Flows(NamedTuple):
    """kg/s."""

    avoided: Any
    liquefied: Any
    boiler_fuel: Any
    generator_fuel: Any


def running_flows(signals: Mapping[str, Any]) -> Flows:
    """From one point's inputs and outputs."""
    return Flows(
        avoided=signals["co2_from_ship"] - signals["co2_released"],
        liquefied=signals["co2_product"],
        boiler_fuel=signals["fuel_flow"] / 3600,
        generator_fuel=signals["generator_fuel"] / 3600,
    )


def idle_flows(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> list[Flows]:
    """In standby and while warming up, under the interlocks' inputs."""
    most_solvent, most_fuel, most_seawater = most_inputs(plant, sizes, rules).values()
    sized = plant.with_symbols(parameters(sizes, rules))
    flows = []
    for solvent_share, fuel_share, seawater_share in (STANDBY_SHARES, WARMING_SHARES):
        solvent = most_solvent * (LEAST_SOLVENT_SHARE + (1 - LEAST_SOLVENT_SHARE) * solvent_share)
        for_pumps = generator_fuel(plant, pump_power(sized, solvent / 1000, seawater_share * most_seawater / 1000, 0))
        fired = fuel_share * most_fuel / 3600
        flows.append(Flows(-(fired + for_pumps) * FUELS[plant.engine.fuel].co2_kg, 0.0, fired, for_pumps))
    return flows


def part_time(running: Flows, standby: Flows, share: Any) -> Flows:
    """Where the plant runs for only this share of the time."""
    return Flows(*(share * on + (1 - share) * off for on, off in zip(running, standby, strict=True)))


def mean_flows(flows: Sequence[Flows], time_shares: Sequence[float]) -> Flows:
    """Over the whole profile."""
    by_kind = zip(*flows, strict=True)
    return Flows(*(sum(float(t) * flow for t, flow in zip(time_shares, kind, strict=True)) for kind in by_kind))


def yearly_tonnes(kg_per_s: Any, costs: Costs) -> Any:
    return kg_per_s * costs.days_per_year * 86.4


def capital_usd(installed_usd: Any, costs: Costs) -> Any:
    return installed_usd * (1 + (costs.engineering_percent + costs.contingency_percent) / 100)


def annuity(costs: Costs) -> float:
    """The share of the capital that is paid each year."""
    rate = costs.discount_rate_percent / 100
    return rate / (1 - (1 + rate) ** -costs.life_years) if rate else 1 / costs.life_years


class Line(NamedTuple):
    """A yearly cost, as a quantity and its price."""

    quantity: Any
    unit: str
    usd_each: float

    @property
    def usd(self) -> Any:
        return self.quantity * self.usd_each


def yearly_lines(capital: Any, first_fill_kg: Any, mean: Flows, prices: Economics, costs: Costs) -> dict[str, Line]:
    """Before any carbon credit."""
    liquefied = yearly_tonnes(mean.liquefied, costs)
    return {
        "capital": Line(capital, "USD of capital", annuity(costs)),
        "upkeep": Line(capital, "USD of capital", costs.upkeep_percent / 100),
        "fuel for heat": Line(yearly_tonnes(mean.boiler_fuel, costs), "t of fuel", 1000 * prices.fuel_price_usd_per_kg),
        "fuel for electricity": Line(
            yearly_tonnes(mean.generator_fuel, costs), "t of fuel", 1000 * prices.fuel_price_usd_per_kg
        ),
        "solvent": Line(liquefied * prices.solvent_loss_kg_per_t, "kg of amine", prices.solvent_usd_per_kg),
        "first fill": Line(first_fill_kg, "kg of amine", prices.solvent_usd_per_kg * annuity(costs)),
        "disposal": Line(liquefied, "t of CO2", 1000 * prices.disposal_usd_per_kg),
    }
