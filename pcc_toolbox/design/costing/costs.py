"""A year's accounts. They take numbers, arrays of samples and Pyomo's expressions alike."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...plant.parameters import Economics, Plant
from ...plant.ship.electricity import each_kg_liquefied, generator_fuel, pump_power
from ...plant.ship.fuels import FUELS
from ...plant.ship.interlocks import STANDBY_SHARES, WARMING_SHARES
from ..settings import Costs, Equipment
from ..sizing.inventory import first_fill_kg
from ..sizing.sizes import LEAST_SOLVENT_SHARE, most_inputs, parameters
from .cash import annuity
from .equipment import Item, full_kg, full_tank_kg

LEFT_OUT = (
    "Soot removal, drying the CO2, reclaiming the solvent, and taking the scrubber's effluent ashore",
    "The fuel to carry the plant and its CO2",
    "Larger generators, changes to the hull, and time out of service",
    "Crew, insurance, tax, inflation and the plant's value at its end",
)
ALLOWANCES = ("SOx removal", "boil-off", "lost cargo")
"""The yearly costs that come from rules of thumb, and not from the plant's equations."""
PAID_AT_FIRST = ("capital", "first fill")
_CAUSTIC_PER_SULPHUR = 2 * 40.0 / 32.06  # to sodium sulphite


class Flows(NamedTuple):
    """kg/s."""

    avoided: Any
    liquefied: Any
    boiler_fuel: Any
    generator_fuel: Any
    water: Any = 0.0
    treated_co2: Any = 0.0


def running_flows(signals: Mapping[str, Any]) -> Flows:
    """From one point's inputs and outputs."""
    return Flows(
        avoided=signals["co2_from_ship"] - signals["co2_released"],
        liquefied=signals["co2_product"],
        boiler_fuel=signals["fuel_flow"] / 3600,
        generator_fuel=signals["generator_fuel"] / 3600,
        water=signals["make_up_water"],
        treated_co2=signals["co2_inflow"] * (1 - signals["bypass_percent"] / 100),
    )


def idle_flows(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> list[Flows]:
    """In standby and while warming up, under the interlocks' inputs."""
    most_solvent, most_fuel, most_seawater = most_inputs(plant, sizes, rules).values()
    sized = plant.with_symbols(parameters(sizes, rules))
    flows = []
    for solvent_share, fuel_share, seawater_share in (STANDBY_SHARES, WARMING_SHARES):
        solvent = most_solvent * (LEAST_SOLVENT_SHARE + (1 - LEAST_SOLVENT_SHARE) * solvent_share)
        seawater = seawater_share * most_seawater + (1 - seawater_share) * sizes["least_seawater_l_per_s"]
        for_pumps = generator_fuel(plant, pump_power(sized, solvent / 1000, seawater / 1000, 0))
        fired = fuel_share * most_fuel / 3600
        flows.append(Flows(-(fired + for_pumps) * FUELS[plant.engine.fuel].co2_kg, 0.0, fired, for_pumps))
    return flows


def part_time(running: Flows, standby: Flows, share: Any) -> Flows:
    """Where the plant runs for only this share of the time."""
    return Flows(*(share * on + (1 - share) * off for on, off in zip(running, standby, strict=True)))


def mean_flows(flows: Sequence[Flows], time_shares: Sequence[Any]) -> Flows:
    """Over the whole profile."""
    by_kind = zip(*flows, strict=True)
    return Flows(*(sum(t * flow for t, flow in zip(time_shares, kind, strict=True)) for kind in by_kind))


def yearly_tonnes(kg_per_s: Any, costs: Costs) -> Any:
    return kg_per_s * costs.days_per_year * 86.4


def capital_usd(installed_usd: Any, costs: Costs) -> Any:
    with_offsites = installed_usd * (1 + costs.offsites_percent / 100)
    return with_offsites * (1 + (costs.engineering_percent + costs.contingency_percent) / 100)


class Line(NamedTuple):
    """A yearly cost, as a quantity and its price."""

    quantity: Any
    unit: str
    usd_each: Any

    @property
    def usd(self) -> Any:
        return self.quantity * self.usd_each


def sulphur_percent(plant: Plant, rules: Equipment) -> float:
    """Of the fuel, as far as it reaches the plant."""
    return FUELS[plant.engine.fuel].sulphur_percent if rules.sulphur_percent is None else rules.sulphur_percent


def boil_off(plant: Plant, sizes: Mapping[str, Any], rules: Equipment) -> Any:
    """kg/s. The heat that leaks into a tank does not depend on its level."""
    return full_tank_kg(plant, sizes) * (rules.boil_off_percent_per_day / 100 / 86_400)


class Quantities(NamedTuple):
    """What the yearly costs follow from, beside the flows."""

    first_fill_kg: Any
    full_kg: Any
    boil_off: Any
    fuel_per_boil_off: float
    caustic_per_treated_co2: float

    @classmethod
    def of(cls, plant: Plant, sizes: Mapping[str, Any], items: Mapping[str, Item], rules: Equipment) -> "Quantities":
        return cls(
            first_fill_kg(plant, sizes, rules),
            full_kg(plant, sizes, items, rules),
            boil_off(plant, sizes, rules),
            generator_fuel(plant, each_kg_liquefied(plant).refrigeration_kj),
            _CAUSTIC_PER_SULPHUR * sulphur_percent(plant, rules) / 100 / plant.host.co2_per_fuel,
        )


def yearly_lines(capital: Any, held: Quantities, mean: Flows, prices: Economics, costs: Costs) -> dict[str, Line]:
    """Before any carbon credit."""
    liquefied = yearly_tonnes(mean.liquefied, costs)
    fuel_usd_per_t = 1000 * prices.fuel_price_usd_per_kg
    caustic = yearly_tonnes(mean.treated_co2 * held.caustic_per_treated_co2, costs)
    return {
        "capital": Line(capital, "USD of capital", annuity(costs)),
        "upkeep": Line(capital, "USD of capital", costs.upkeep_percent / 100),
        "fuel for heat": Line(yearly_tonnes(mean.boiler_fuel, costs), "t of fuel", fuel_usd_per_t),
        "fuel for electricity": Line(yearly_tonnes(mean.generator_fuel, costs), "t of fuel", fuel_usd_per_t),
        "solvent": Line(liquefied * prices.solvent_loss_kg_per_t, "kg of amine", prices.solvent_usd_per_kg),
        "first fill": Line(held.first_fill_kg, "kg of amine", prices.solvent_usd_per_kg * annuity(costs)),
        "disposal": Line(liquefied, "t of CO2", 1000 * prices.disposal_usd_per_kg),
        "make-up water": Line(yearly_tonnes(mean.water, costs), "t of water", costs.water_usd_per_t),
        "SOx removal": Line(caustic, "t of caustic soda", costs.caustic_usd_per_t),
        "boil-off": Line(yearly_tonnes(held.boil_off, costs), "t of CO2", held.fuel_per_boil_off * fuel_usd_per_t),
        "lost cargo": Line(held.full_kg / 1000, "t on board", costs.cargo_usd_per_t_day * costs.days_per_year),
    }
