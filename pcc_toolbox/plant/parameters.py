"""The plant's parameters. Defaults are the ship of Han and Yin (arXiv 2504.06818)."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from ..common.settings import Settings, check_range, flattened, merged, quantity
from .dynamics import Actuators, Instruments, Inventory, RateLimits
from .fit import Fit, unused_factors
from .layers import SEA_RANGE_K, demands_of, laid_over, with_solvent
from .ship.fuels import LNG
from .ship.parameters import Auxiliaries, Capacities, EngineTable, Interlocks, Machinery, Steam, Tank, Washes
from .solvents.settings import SolventSettings
from .solvents.tables import MOST_PRESSURE_KPA

if TYPE_CHECKING:
    from .ship.hosts import Host

SAMPLE_TIME_S = 40.0
LOAD_RANGE_PERCENT = (20.0, 100.0)
CAPTURE_WINDOW_STEPS = 16
INPUT_UNITS = {"solvent_flow": "L/s", "fuel_flow": "kg/h", "seawater_flow": "L/s"}
INPUTS = tuple(INPUT_UNITS)
SOLVENT, FUEL, SEAWATER = range(len(INPUTS))
"""Where each input stands in an array of them."""

Range = tuple[float, float]


class Engine(Settings):
    """Main engines and their fuel."""

    count: int = quantity(2, 1, 12, "Number of main engines")
    rated_power_kw: float = quantity(10800.0, 500, 100_000, "Rated power of each engine")
    fuel_consumption_kg_per_kwh: float = quantity(0.1775, 0.1, 0.4, "Specific fuel oil consumption")
    fuel_carbon_mass_fraction: float = quantity(0.8486, 0.3, 0.95, "Carbon in the fuel, by mass")
    fuel_heating_value_kj_per_kg: float = quantity(42200.0, 15_000, 60_000, "Lower heating value")
    kind: Literal["constant", "four_stroke", "two_stroke"] = Field(
        default="constant", description='"four_stroke" or "two_stroke" for a real ship; "constant" is the paper\'s'
    )
    fuel: Literal["heavy_fuel_oil", "vlsfo", "marine_gas_oil", "lng", "methanol"] = Field(
        default="heavy_fuel_oil", description='"heavy_fuel_oil", "vlsfo", "marine_gas_oil", "lng" or "methanol"'
    )
    table: EngineTable = EngineTable()
    methane_slip_percent: float | None = quantity(None, 0, 20, "Of LNG, in all engines; by default it follows the kind")

    @model_validator(mode="after")
    def _only_gas_slips(self) -> Self:
        if self.methane_slip_percent and self.fuel != LNG:
            raise ValueError(f'methane_slip_percent applies only to fuel = "{LNG}", not to {self.fuel}')
        return self


class FlueGas(Settings):
    """The exhaust on its way to the absorber."""

    co2_mole_fraction: float = quantity(0.05462, 0.01, 0.2, "CO2 at the absorber inlet")
    water_mole_fraction: float = quantity(0.05, 0.001, 0.2, "Water at the absorber inlet")
    temperature_k: float = quantity(313.15, 283, 353, "At the absorber inlet, after the quench")
    heat_capacity_kj_per_kg_k: float = quantity(1.12, 0.9, 1.4, "Heat capacity in the waste heat boiler")
    recovery_drop_k: float = quantity(210.0, 0, 500, "Cooling in the waste heat boiler (360 to 150 degC)")


class Column(Settings):
    """A packed column in layers; layer 1 is the top.

    Each argument is a key of the plant file, and names its unit.

    Example:
        >>> pcc.Column(diameter_m=0.64, packing="structured", packing_area_m2_per_m3=250).layers
        5
    """

    diameter_m: float = quantity(4.2, 0.02, 25, "Inner diameter")
    height_m: float = quantity(12.5, 0.1, 80, "Packed height")
    layers: int = quantity(5, 1, 200, "Layers of equal height")
    pressure_kpa: float = quantity(102.5, 50, MOST_PRESSURE_KPA, "Pressure")
    packing: Literal["random", "structured"] = Field(default="random", description='"random" or "structured"')
    packing_area_m2_per_m3: float = quantity(143.9, 40, 800, "Specific area of the packing")
    packing_size_m: float = quantity(0.038, 0.005, 0.1, "Nominal size (random packing only)")
    void_fraction: float = quantity(0.97, 0.5, 0.995, "Void fraction of the packing")
    holdup_fraction: float = quantity(0.08, 0.01, 0.3, "Liquid share of the packed volume")
    sump_m3: float = quantity(25.0, 0, 500, "Liquid in the sump, part of the bottom layer")
    wetted_area_factor: float = quantity(1.0, 0.2, 2, "Multiplies the wetted area")
    scheme: Literal["mixed", "graded"] = Field(
        default="graded", description='"graded" is validated; "mixed" is the paper\'s, and is off by points'
    )
    packing_factor_per_ft: float = quantity(0.0, 0, 200, "Robbins' dry packing factor; 0 takes it from the area")

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with `changes`. A scheme that was left open stays so."""
        return self.checked(merged(self.model_dump(exclude_unset=True), changes))


class Desorber(Column):
    """The desorber: a column with its own size and pressure."""

    diameter_m: float = quantity(4.9, 0.02, 25, "Inner diameter")
    pressure_kpa: float = quantity(158.0, 50, MOST_PRESSURE_KPA, "Pressure, at most the reboiler's")
    reflux_fraction: float = quantity(0.0, 0, 1, "Condensate that returns to the top; the rest joins the make-up")
    condenser_temperature_k: float = quantity(313.15, 283, 353, "Of the condensate and the CO2 product")


class Exchanger(Settings):
    """Counter-current lean-rich exchanger: rich solvent in the tubes, lean in the shell."""

    ua_kw_per_k: float = quantity(1.899949, 0.01, 50_000, "Heat transfer coefficient times area")
    tube_volume_m3: float = quantity(0.0155, 0.001, 50, "Rich side holdup")
    shell_volume_m3: float = quantity(0.4172, 0.001, 50, "Lean side holdup")


class Cooler(Settings):
    """Seawater cooler of the lean solvent."""

    seawater_temperature_k: float = quantity(308.0, *SEA_RANGE_K, "On a real ship, all that it cools follows it")
    seawater_outlet_temperature_k: float = quantity(323.0, 275, 340, "Seawater outlet")
    approach_k: float = quantity(5.0, 0, 30, "The solvent stays this far above the seawater inlet")
    seawater_heat_capacity_kj_per_kg_k: float = quantity(4.18, 3.5, 4.5, "Heat capacity of seawater")
    solvent_heat_capacity_kj_per_kg_k: float = quantity(3.9, 3, 4.5, "Heat capacity in the cooler's duty")

    @model_validator(mode="after")
    def _warms(self) -> Self:
        if self.seawater_outlet_temperature_k <= self.seawater_temperature_k:
            raise ValueError(
                f"seawater_outlet_temperature_k = {self.seawater_outlet_temperature_k:g} must be above "
                f"seawater_temperature_k = {self.seawater_temperature_k:g}"
            )
        return self


class Reboiler(Settings):
    """Kettle reboiler and its steam supply."""

    pressure_kpa: float = quantity(160.0, 90, MOST_PRESSURE_KPA, "Pressure")
    volume_m3: float = quantity(0.145, 0.01, 50, "Liquid holdup")
    stores_co2: bool = Field(default=False, description="Whether the holdup stores CO2 as well as heat")
    ua_kw_per_k: float = quantity(1500.0, 1, 50_000, "Heat transfer coefficient times area")
    steam_temperature_k: float = quantity(438.0, 400, 470, "Condensing temperature of the steam")
    steam_enthalpy_kj_per_kg: float = quantity(2762.83, 2500, 3200, "Enthalpy of the steam")
    condensate_enthalpy_kj_per_kg: float = quantity(697.5, 100, 1000, "Enthalpy of its condensate")


class Bounds(Settings):
    """The range of each input."""

    solvent_flow_l_per_s: Range = Field(default=(30.0, 120.0), description="Lean solvent flow")
    fuel_flow_kg_per_h: Range = Field(default=(2500.0, 5000.0), description="Fuel for heat")
    seawater_flow_l_per_s: Range = Field(default=(20.0, 90.0), description="Seawater flow")

    @field_validator("*")
    @classmethod
    def _rising(cls, pair: Range, info: ValidationInfo) -> Range:
        if info.field_name == "solvent_flow_l_per_s":
            check_range(pair, 0.01, 2000)
        else:
            check_range(pair, 0, 50_000)
        return pair

    def by_input(self) -> dict[str, Range]:
        """The range of each input, by its name."""
        return dict(zip(INPUTS, self.model_dump().values(), strict=True))

    def box(self) -> tuple[np.ndarray, np.ndarray]:
        """Lowest and highest inputs, in the order of `INPUTS`."""
        low, high = np.array(list(self.model_dump().values()), dtype=float).T
        return low, high


class Limits(Settings):
    """What the outputs must keep to."""

    reboiler_temperature_k: Range = Field(default=(385.15, 398.15), description="Allowed band")
    absorber_top_temperature_k: Range = Field(default=(273.15, 353.15), description="Allowed band")
    desorber_top_temperature_k: Range = Field(default=(353.15, 400.0), description="Allowed band")
    capture_floor_percent: float = quantity(60.0, 0, 99, "Least capture rate, as a mean over 16 steps")

    @field_validator("reboiler_temperature_k", "absorber_top_temperature_k", "desorber_top_temperature_k")
    @classmethod
    def _rising(cls, pair: Range) -> Range:
        check_range(pair, 200, 600)
        return pair

    def bands(self) -> dict[str, Range]:
        """The band of each limited temperature, by signal name."""
        return {key.removesuffix("_k"): band for key, band in self.model_dump().items() if key.endswith("_k")}


class Economics(Settings):
    """Prices."""

    carbon_price_usd_per_kg: float = quantity(0.05, 0, 5, "Tax on CO2 released above the threshold")
    fuel_price_usd_per_kg: float = quantity(1.2852, 0, 20, "For heat and electricity; if left out, it follows the fuel")
    release_threshold_kg_per_s: float = quantity(0.5, 0, 50, "CO2 release that is not taxed")
    disposal_usd_per_kg: float = quantity(0.0, -2, 2, "Offloading, transport and storage; negative for a sale")
    solvent_loss_kg_per_t: float = quantity(0.0, 0, 50, "Amine lost for each tonne of CO2 liquefied")
    solvent_usd_per_kg: float = quantity(2.0, 0, 100, "Price of the amine")
    methane_gwp: float = quantity(28.0, 0, 200, "The kg of CO2 that a kg of methane counts as")
    methane_priced: bool = Field(default=True, description="Whether the carbon price is due on methane too")


class Plant(Settings):
    """A ship's capture plant with its input bounds, output limits and prices.

    Each argument is a table of the plant file, whose keys name their units. `pcc init` lists them with their ranges.

    Example:
        >>> pcc.Plant().updated({"absorber.height_m": 18}).absorber.height_m
        18.0
    """

    engine: Engine = Engine()
    flue_gas: FlueGas = FlueGas()
    absorber: Column = Column(scheme="mixed")
    desorber: Desorber = Desorber(scheme="mixed")
    exchanger: Exchanger = Exchanger()
    cooler: Cooler = Cooler()
    reboiler: Reboiler = Reboiler()
    solvent: SolventSettings = SolventSettings()
    bounds: Bounds = Bounds()
    limits: Limits = Limits()
    economics: Economics = Economics()
    steam: Steam = Steam()
    machinery: Machinery = Machinery()
    tank: Tank = Tank()
    interlocks: Interlocks = Interlocks()
    fit: Fit = Fit()
    inventory: Inventory = Inventory()
    instruments: Instruments = Instruments()
    actuators: Actuators = Actuators()
    auxiliaries: Auxiliaries = Auxiliaries()
    washes: Washes = Washes()
    capacities: Capacities = Capacities()

    @property
    def host(self) -> "Host":
        """The ship that carries the plant: the paper's, or a real one."""
        from .ship.hosts import HOSTS  # they hold physics, which reads these parameters

        return HOSTS[self.engine.kind](self)

    @property
    def is_ship(self) -> bool:
        """Whether it has a real engine, and with it stops, a bypass, electricity and a tank."""
        return self.host.can_stop

    @property
    def load_range_percent(self) -> Range:
        """The engine loads that a run may have."""
        return self.host.load_range_percent

    @property
    def running_range_percent(self) -> Range:
        """The engine loads at which it captures."""
        return self.host.running_range_percent

    @property
    def most_moves_per_s(self) -> np.ndarray:
        """The rate limit of each input, in its own unit; infinite where there is none."""
        return np.ptp(self.bounds.box(), axis=0) * self.actuators.rate_limit_percent_per_min.shares_per_s()

    @property
    def unused_keys(self) -> dict[str, str]:
        """The tables and dotted keys that would have no effect on this plant, each with the reason."""
        return self.host.unused_keys | dict(unused_factors(self.absorber, self.desorber))

    @field_validator("absorber", "desorber", mode="before")
    @classmethod
    def _papers_scheme(cls, column: Any) -> Any:
        """What a plant leaves open is the paper's, though a column on its own has the validated scheme."""
        if isinstance(column, Column):
            column = column.model_dump(exclude_unset=True)
        return {"scheme": "mixed", **column} if isinstance(column, Mapping) else column

    @model_validator(mode="before")
    @classmethod
    def _followers(cls, tables: Any) -> Any:
        """A solvent and a ship's type fill what is left open."""
        if not (isinstance(tables, Mapping) and isinstance(tables.get("steam", {}), Mapping)):
            return tables
        tables = {**tables, **with_solvent({}, {name: tables[name] for name in Plant.model_fields if name in tables})}
        stated = dict(flattened({name: tables.get(name, {}) for name in ("auxiliaries", "steam")}))
        return merged(tables, {key: kw for key, kw in demands_of(stated).items() if key not in stated})

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        for key, reason in self.unused_keys.items():
            table, _, name = key.partition(".")
            given = getattr(self, table)
            usual = Plant.model_fields[table].default
            if name:
                given = getattr(given, name)
                usual = getattr(usual, name)
            if given != usual:
                raise ValueError(f"{key} {reason}")
        return self

    @model_validator(mode="after")
    def _only_lng_is_cold(self) -> Self:
        if self.machinery.uses_fuel_cold and self.engine.fuel != LNG:
            raise ValueError(f'machinery.uses_fuel_cold needs engine.fuel = "{LNG}", not {self.engine.fuel}')
        return self

    @model_validator(mode="after")
    def _vapour_rises(self) -> Self:
        if self.desorber.pressure_kpa > self.reboiler.pressure_kpa:
            raise ValueError(
                f"desorber.pressure_kpa = {self.desorber.pressure_kpa:g} must not be above "
                f"reboiler.pressure_kpa = {self.reboiler.pressure_kpa:g}"
            )
        return self

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with `changes`, given as dotted keys or nested tables.

        Another fuel, solvent, sea, or type or size of ship brings the keys that follow it, unless they are given.
        """
        return self.checked(laid_over(self.model_dump(), changes))

    def bare(self) -> Self:
        """The process alone, with perfect instruments and no rate limits."""
        actuators = self.actuators.model_copy(update={"rate_limit_percent_per_min": RateLimits()})
        return self.model_copy(update={"instruments": Instruments(), "actuators": actuators})

    def without_held_states(self) -> Self:
        """A plant with the same steady states in fewer equations: no buffer, pipes, stored CO2 or boiler's lag."""
        tables = {"inventory": Inventory().model_dump(), "actuators": Actuators().model_dump()}
        return self.updated({**tables, "reboiler.stores_co2": False})

    def with_symbols(self, changes: Mapping[str, Any]) -> Self:
        """A copy for equations in which these dotted keys are symbols, and so cannot be checked."""
        tables = {name: getattr(self, name).model_copy(update=new) for name, new in merged({}, changes).items()}
        return self.model_copy(update=tables)

    def design(self) -> dict[str, dict[str, Any]]:
        """What the card of a trained model records: the bare process, without the limits and the prices."""
        tables = self.model_dump(mode="json", exclude={"limits", "economics", "instruments"})
        del tables["actuators"]["rate_limit_percent_per_min"]
        threshold = self.economics.release_threshold_kg_per_s
        return {**tables, "economics": {"release_threshold_kg_per_s": threshold}}
