"""The two kinds of ship that carry a plant: the paper's, and a real one."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...numerics.smooth import Expr
from ..parameters import LOAD_RANGE_PERCENT, Plant, Range
from ..properties import CO2
from .auxiliaries import Demands, at_sea, in_port
from .capacities import Liquefied, liquefied
from .checks import check_desorber, check_heat
from .electricity import blower_power, other_cooling, pump_power
from .fuels import FUELS
from .interlocks import Interlocking, NoInterlocks, ShipInterlocks
from .supply import CARBON_MOLAR_MASS, Supply, Switches, paper_supply, ship_supply


class Host(ABC):
    """All that differs between the kinds."""

    load_range_percent: Range
    """The engine loads that a run may have."""
    unused_keys: dict[str, str]
    """The tables and dotted keys that would have no effect, and are therefore refused, each with the reason."""
    switches: tuple[str, ...]
    """What its interlocks set, and its own demands, as drives after the inputs and the load."""
    own_limits: dict[str, Range]
    """On outputs, beside those of the plant file."""
    own_outputs: tuple[str, ...]
    """Outputs that only a controller of this kind needs to foresee."""
    results_version: int
    """The oldest format of results whose readers understand its signals."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    @property
    def can_stop(self) -> bool:
        """Whether its engines stop at times, and it has a tank to empty."""
        return min(self.load_range_percent) == 0

    @property
    def running_range_percent(self) -> Range:
        """The engine loads at which the plant captures."""
        lowest, highest = self.load_range_percent
        return max(lowest, self.standby_below_percent), highest

    @property
    @abstractmethod
    def standby_below_percent(self) -> float:
        """The load below which the plant stands by."""

    @property
    @abstractmethod
    def co2_per_fuel(self) -> float:
        """kg for each kg."""

    @abstractmethod
    def supply(self, load_percent: Expr, fuel: Expr, solvent_flow: Expr, switches: Switches) -> Supply:
        """Gas and heat, with `fuel` kg/s for heat and `solvent_flow` m3/s on the absorber."""

    @abstractmethod
    def liquefy(self, supply: Supply, offered: Expr, condenser_kw: Expr) -> Liquefied:
        """What becomes of `offered` kg/s of CO2."""

    @abstractmethod
    def powers(
        self,
        supply: Supply,
        liquid: Liquefied,
        outputs: Mapping[str, Expr],
        duties: Mapping[str, Expr],
        solvent_flow: Expr,
        seawater_flow: Expr,
    ) -> dict[str, Expr]:
        """kW of each machine, with both flows in m3/s."""

    def demands(self, load_percent: Any, auxiliary_kw: Any = math.nan, steam_kw: Any = math.nan) -> Demands:
        """For one step or for many. Where one is NaN, it is the plant file's at sea or in port."""
        stopped = np.less(load_percent, self.standby_below_percent)
        stated = zip((auxiliary_kw, steam_kw), in_port(self.plant), at_sea(self.plant), strict=True)
        return Demands(*(np.where(np.isnan(kw), np.where(stopped, port, sea), kw) for kw, port, sea in stated))

    def has_gas(self, load_percent: Any, demands: Demands) -> Any:
        """Whether there is exhaust enough to run on, for one step or for many."""
        from_auxiliaries = self.plant.auxiliaries.treated & (sum(demands) > 0)
        return from_auxiliaries | np.greater_equal(load_percent, self.standby_below_percent)

    @abstractmethod
    def interlocks(self) -> Interlocking:
        """As they are at the start of a run."""

    @abstractmethod
    def check(self) -> None:
        """Raise a ValueError that names what keeps the plant from working."""


class PaperShip(Host):
    """Engines that are alike at every load and never stop, and a gas turbine. Electricity is not counted."""

    load_range_percent = LOAD_RANGE_PERCENT
    unused_keys = dict.fromkeys(
        (
            "engine.fuel",
            "engine.table",
            "engine.methane_slip_percent",
            "economics.methane_gwp",
            "economics.methane_priced",
            "steam",
            "machinery",
            "tank",
            "interlocks",
            "auxiliaries",
            "washes",
            "capacities",
        ),
        "applies only to a real ship; start from four_stroke or two_stroke",
    )
    switches = ()
    own_limits = {}
    own_outputs = ()
    results_version = 1

    @property
    def standby_below_percent(self) -> float:
        return -math.inf

    @property
    def co2_per_fuel(self) -> float:
        return self.plant.engine.fuel_carbon_mass_fraction * CO2.molar_mass / CARBON_MOLAR_MASS

    def supply(self, load_percent: Expr, fuel: Expr, solvent_flow: Expr, switches: Switches) -> Supply:
        return paper_supply(self.plant, load_percent, fuel)

    def liquefy(self, supply: Supply, offered: Expr, condenser_kw: Expr) -> Liquefied:
        return Liquefied()

    def powers(
        self,
        supply: Supply,
        liquid: Liquefied,
        outputs: Mapping[str, Expr],
        duties: Mapping[str, Expr],
        solvent_flow: Expr,
        seawater_flow: Expr,
    ) -> dict[str, Expr]:
        return {}

    def interlocks(self) -> Interlocking:
        return NoInterlocks()

    def check(self) -> None:
        """The ranges of its settings are all that it needs."""


class RealShip(Host):
    """A real engine, with steam, a bypass, electricity, a tank and stops."""

    load_range_percent = (0.0, 100.0)
    unused_keys = dict.fromkeys(
        (
            "engine.fuel_consumption_kg_per_kwh",
            "engine.fuel_carbon_mass_fraction",
            "engine.fuel_heating_value_kj_per_kg",
            "flue_gas.co2_mole_fraction",
            "flue_gas.water_mole_fraction",
            "flue_gas.recovery_drop_k",
            "reboiler.steam_enthalpy_kj_per_kg",
            "reboiler.condensate_enthalpy_kj_per_kg",
        ),
        "does not apply to a real ship; engine.fuel, [engine.table] and [steam] do",
    )
    switches = Switches._fields
    own_limits = {"desorber_flooding_percent": (-math.inf, 100.0)}
    own_outputs = ("desorber_flooding_percent", "generator_fuel")
    results_version = 3  # its release is the whole ship's, which an older reader would take for lost capture

    @property
    def standby_below_percent(self) -> float:
        return self.plant.interlocks.standby_load_percent

    @property
    def co2_per_fuel(self) -> float:
        return FUELS[self.plant.engine.fuel].co2_kg

    def supply(self, load_percent: Expr, fuel: Expr, solvent_flow: Expr, switches: Switches) -> Supply:
        return ship_supply(self.plant, load_percent, fuel, solvent_flow, switches)

    def liquefy(self, supply: Supply, offered: Expr, condenser_kw: Expr) -> Liquefied:
        return liquefied(self.plant, offered, condenser_kw, supply.engine_fuel)

    def powers(
        self,
        supply: Supply,
        liquid: Liquefied,
        outputs: Mapping[str, Expr],
        duties: Mapping[str, Expr],
        solvent_flow: Expr,
        seawater_flow: Expr,
    ) -> dict[str, Expr]:
        plant = self.plant
        pumped_for = other_cooling(duties) + duties["wash"]  # as much wash water goes round as seawater cools it
        return {
            "blower": blower_power(plant, supply.gas, outputs["absorber_pressure_drop"]),
            "pumps": pump_power(plant, solvent_flow, seawater_flow, pumped_for),
            "compression": liquid.compression,
            "refrigeration": liquid.refrigeration,
        }

    def interlocks(self) -> Interlocking:
        return ShipInterlocks(self.plant)

    def check(self) -> None:
        check_heat(self.plant)
        check_desorber(self.plant)


HOSTS: dict[str, type[Host]] = {"constant": PaperShip, "four_stroke": RealShip, "two_stroke": RealShip}
"""By `engine.kind`."""
