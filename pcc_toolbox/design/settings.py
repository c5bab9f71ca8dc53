"""The `[design]` table of a study: the target, the room on board, fixed sizes, and every assumption."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any, Literal, Self

from pydantic import Field, field_serializer, field_validator, model_validator

from ..common.settings import Settings, flattened, quantity

Triangle = tuple[float, float, float]
"""The least, the likeliest and the most."""
_MOST_USD_PER_T = 5000
_LEAST_FOR_VALUE_PERCENT = 10.0
_FEWEST_SAMPLES = 64
HEIGHTS = ("absorber_height_m", "desorber_height_m")
DIAMETERS = ("absorber_diameter_m", "desorber_diameter_m", "quench_diameter_m")


class Sizes(Settings):
    """All that a design chooses. One that is given is held."""

    absorber_diameter_m: float | None = quantity(None, 0.2, 25, "Absorber's diameter")
    absorber_height_m: float | None = quantity(None, 1, 80, "Absorber's packed height")
    desorber_diameter_m: float | None = quantity(None, 0.1, 25, "Desorber's diameter")
    desorber_height_m: float | None = quantity(None, 1, 80, "Desorber's packed height")
    exchanger_area_m2: float | None = quantity(None, 1, 10_000, "Lean-rich exchanger")
    lean_cooler_area_m2: float | None = quantity(None, 1, 10_000, "Lean cooler")
    reboiler_area_m2: float | None = quantity(None, 2, 10_000, "Reboiler")
    boiler_fuel_kg_per_h: float | None = quantity(None, 0, 50_000, "Fired boiler's most fuel")
    solvent_pump_l_per_s: float | None = quantity(None, 0.1, 2000, "Each solvent pump")
    quench_diameter_m: float | None = quantity(None, 0.2, 25, "Quench's diameter")
    quench_cooler_area_m2: float | None = quantity(None, 0.1, 50_000, "Quench's cooler")
    condenser_area_m2: float | None = quantity(None, 0.1, 10_000, "Condenser")
    economiser_area_m2: float | None = quantity(None, 1, 100_000, "Economiser, beyond the ship's own")
    seawater_pump_l_per_s: float | None = quantity(None, 0.1, 20_000, "Seawater pump")
    blower_kw: float | None = quantity(None, 0.1, 50_000, "Blower")
    compressor_kw: float | None = quantity(None, 0.1, 50_000, "CO2 compressor")
    refrigeration_kw: float | None = quantity(None, 0.1, 50_000, "Refrigeration's cooling duty")
    tank_volume_m3: float | None = quantity(None, 0.1, 100_000, "Tank's gross volume")
    wash_cooler_area_m2: float | None = quantity(None, 0.1, 50_000, "Water wash's cooler")
    least_seawater_l_per_s: float | None = quantity(None, 0, 20_000, "Lean cooler's least seawater")


class Costs(Settings):
    """Money. The prices of fuel, carbon, disposal and solvent are the plant's, in `[economics]`."""

    days_per_year: float = quantity(300.0, 1, 366, "Days a year for which the profile repeats")
    discount_rate_percent: float = quantity(8.0, 0, 50, "Discount rate, %")
    life_years: float = quantity(20.0, 1, 60, "Years over which the capital is paid off")
    upkeep_percent: float = quantity(3.0, 0, 30, "Yearly upkeep, % of the capital")
    disposal_usd_per_t: float | None = quantity(None, -2000, 2000, "Sets economics.disposal_usd_per_kg, in $/t")
    solvent_loss_kg_per_t: float | None = quantity(None, 0, 50, "Sets the same key of [economics]")
    solvent_usd_per_kg: float | None = quantity(None, 0, 100, "Sets the same key of [economics]")
    cost_index: float = quantity(800.0, 100, 5000, "Chemical Engineering's plant cost index; 800 is 2024")
    stainless_factor: float = quantity(1.3, 1, 5, "Price in stainless steel, over that in carbon steel")
    installation_factor: float = quantity(3.2, 1, 10, "Installed over purchased cost, on land")
    bulk_installation_factor: float = quantity(1.9, 1, 10, "The same for the tanks")
    ship_factor: float = quantity(1.0, 0.1, 10, "Installed cost on board over that on land; none is published")
    engineering_percent: float = quantity(30.0, 0, 100, "Design and engineering, % of the installed cost")
    contingency_percent: float = quantity(10.0, 0, 100, "Contingency, % of the installed cost")
    piping_factor: float = quantity(0.8, 0, 3, "Piping over purchased cost; it is of the item's own steel")
    blower_stainless_factor: float = quantity(2.5, 1, 5, "The blower's price in stainless steel, over cast iron")
    refrigeration_factor: float = quantity(1.0, 0.01, 5, "Refrigeration's price, over Towler and Sinnott's")
    offsites_percent: float = quantity(0.0, 0, 100, "Utilities, % of the installed cost; a ship has its own")
    water_usd_per_t: float = quantity(3.0, 0, 200, "Price of fresh water, $/t")
    caustic_usd_per_t: float = quantity(1020.0, 0, 10_000, "Price of dry caustic soda, $/t")
    cargo_usd_per_t_day: float = quantity(0.25, 0, 100, "Earnings lost for each tonne on board, $ a day")
    first_year: int | None = quantity(None, 1900, 2200, "Of operation; by default the first of the carbon prices")
    carbon_price_usd_per_t: dict[int, float] | None = Field(
        default=None, description="For the cash flows, by year; joined by lines, and held beyond. Else the plant's"
    )

    @field_validator("carbon_price_usd_per_t", mode="before")
    @classmethod
    def _by_year(cls, path: Any) -> Any:
        if path is None:
            return None
        if not (isinstance(path, Mapping) and path and all(re.fullmatch(r"(19|2[01])\d\d", str(y)) for y in path)):
            raise ValueError(
                "expected prices by year, such as { 2028 = 90, 2040 = 300 }. "
                "One price for all years is economics.carbon_price_usd_per_kg"
            )
        for year, price in path.items():
            if isinstance(price, bool) or not (isinstance(price, Real) and 0 <= float(price) <= _MOST_USD_PER_T):
                raise ValueError(f"{year} = {price!r}: expected a price of 0 to {_MOST_USD_PER_T} $/t")
        return dict(sorted((int(year), price) for year, price in path.items()))

    @field_serializer("carbon_price_usd_per_t")
    def _as_in_a_file(self, path: dict[int, float] | None) -> dict[str, float] | None:
        return None if path is None else {str(year): price for year, price in path.items()}

    def amounts(self) -> dict[str, float]:
        """The settings that could be a little more or less."""
        return self.model_dump(exclude={"first_year", "carbon_price_usd_per_t", *PLANTS_PRICES})


PLANTS_PRICES = {
    "disposal_usd_per_t": ("economics.disposal_usd_per_kg", 1e-3),
    "solvent_loss_kg_per_t": ("economics.solvent_loss_kg_per_t", 1),
    "solvent_usd_per_kg": ("economics.solvent_usd_per_kg", 1),
}
"""The keys of `Costs` that are the plant's under another name, each with the factor that leads to the plant's unit."""


class Equipment(Settings):
    """Rules of thumb that turn duties into sizes."""

    reserve_percent: float = quantity(10.0, 0, 100, "Of the boiler, the machines and the coolers, for control")
    tank_reserve_percent: float = quantity(5.0, 0, 100, "Of the tank, over the most CO2 between offloads")
    warm_up_minutes: float | None = quantity(None, 0, 600, "Capture lost after a long stop; else it is simulated")
    lean_buffer_minutes: float = quantity(
        8.0, 0, 60, "Of the pump's flow, so about ten of the usual flow: time for the crew to act on a trip"
    )
    lean_buffer_m3: float | None = quantity(None, 0, 2000, "Held if given, here or in [inventory]")
    lean_pipe_m3: float | None = quantity(None, 0, 200, "Held if given, here or in [inventory]")
    rich_pipe_m3: float | None = quantity(None, 0, 200, "Held if given, here or in [inventory]")
    lean_temperature_k: float | None = quantity(
        None, 300, 400, "The most, as warm solvent degrades and evaporates; else 45 degC, if the sea allows"
    )
    plate_kw_per_m2_k: float = quantity(2.0, 0.1, 5, "Heat transfer in plate exchangers")
    reboiler_kw_per_m2_k: float = quantity(1.2, 0.5, 5, "Heat transfer in the reboiler")
    condenser_kw_per_m2_k: float = quantity(0.5, 0.05, 5, "Heat transfer in the condenser")
    economiser_kw_per_m2_k: float = quantity(0.05, 0.01, 1, "Heat transfer from the exhaust")
    cooler_difference_k: float | None = quantity(None, 1, 50, "Mean difference in the coolers; else from the sea")
    condenser_difference_k: float | None = quantity(None, 1, 80, "The same in the condenser")
    quench_velocity_m_per_s: float = quantity(3.0, 0.5, 10, "Of the cooled gas")
    quench_height_m: float = quantity(3.0, 0.5, 20, "Of its packing")
    column_ends_m: float = quantity(5.0, 0, 20, "A column's shell beyond its packing")
    steel_stress_mpa: float = quantity(140.0, 50, 500, "Allowed stress in shells, welds included")
    max_slenderness: float = quantity(10.0, 2, 100, "A shell's height over its diameter; more sways in a seaway")
    least_wall_mm: float = quantity(6.35, 0.1, 50, "Thinner plate buckles as it is rolled, welded and lifted")
    least_approach_k: float = quantity(5.0, 0, 20, "In each exchanger; a closer one is lost to the first fouling")
    roll_margin_percent: float = quantity(
        10.0, 0, 25, "Points of flooding below the bypass, as roll drives liquid to one side; 0 allows a bypass"
    )
    sulphur_percent: float | None = quantity(None, 0, 5, "Of the fuel, less what a ship's scrubber takes; else usual")
    boil_off_percent_per_day: float = quantity(0.15, 0, 5, "Of a full tank; it is liquefied again")
    installed_weight_factor: float = quantity(2.5, 1, 10, "With piping, supports and insulation, over the bare weight")
    tank_weight_factor: float = quantity(1.2, 1, 5, "The same for the CO2 tank")
    deck_factor: float = quantity(2.5, 1, 10, "Deck with room for access, over the equipment's footprint")
    tank_deck_factor: float = quantity(1.3, 1, 5, "The same for the CO2 tank")


class DesignSettings(Settings):
    """What the plant must do, and the room that it has."""

    target_avoided_percent: float | None = quantity(None, 1, 99, "Least net CO2 avoided; else the objective chooses")
    max_height_m: float = quantity(15.0, 1, 80, "Of the packing in either column")
    max_diameter_m: float = quantity(12.0, 0.2, 25, "Of either column and the quench")
    max_tank_volume_m3: float = quantity(100_000.0, 0.1, 100_000, "Of the tank")
    max_desorber_flooding_percent: float = quantity(75.0, 30, 95, "The absorber's is in [interlocks]")
    load_points: int = quantity(5, 2, 20, "The most loads at which the plant is solved")
    peak_time_percent: float = quantity(1.0, 0, 25, "Running time, at the highest loads, in which the floor may fail")
    fixed: Sizes = Sizes()
    costs: Costs = Costs()
    equipment: Equipment = Equipment()
    objective: Literal["cost_per_tonne", "net_present_value"] = Field(
        default="cost_per_tonne", description='"cost_per_tonne" or "net_present_value"'
    )
    uncertainty: dict[str, Triangle] = Field(default={}, description="Least, likeliest and most, by key")
    range_samples: int = quantity(2048, 0, 65_536, "Of the uncertain inputs; 0 for no range")

    @property
    def seeks_value(self) -> bool:
        return self.objective == "net_present_value"

    @property
    def least_avoided_percent(self) -> float | None:
        """Where nothing pays, the best value would be that of no plant at all. So that search has a least share."""
        return self.target_avoided_percent or (_LEAST_FOR_VALUE_PERCENT if self.seeks_value else None)

    @field_validator("uncertainty", mode="before")
    @classmethod
    def _triangles(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            raise ValueError('expected a table, with lines such as "costs.ship_factor" = [1.0, 1.3, 1.8]')
        triangles = dict(flattened(table))
        for key, three in triangles.items():
            numbers = isinstance(three, list | tuple) and all(
                type(v) is not bool and isinstance(v, Real) for v in three
            )
            if not (numbers and len(three) == 3 and three[0] <= three[1] <= three[2]):
                raise ValueError(f"{key} = {three!r}: expected [least, likeliest, most], rising")
        return triangles

    @model_validator(mode="after")
    def _enough_samples(self) -> Self:
        if self.range_samples < _FEWEST_SAMPLES and (self.range_samples or self.uncertainty):
            raise ValueError(f"a range needs range_samples of at least {_FEWEST_SAMPLES}")
        return self

    def room_for(self, size: str) -> str | None:
        """The key that limits a size, if one does."""
        if size in HEIGHTS:
            return "max_height_m"
        if size in DIAMETERS:
            return "max_diameter_m"
        return "max_tank_volume_m3" if size == "tank_volume_m3" else None

    @model_validator(mode="after")
    def _fixed_sizes_fit(self) -> Self:
        for size, value in self.fixed.model_dump(exclude_none=True).items():
            key = self.room_for(size)
            if key is not None and value > getattr(self, key):
                raise ValueError(f"fixed.{size} = {value:g} is above {key} = {getattr(self, key):g}")
        return self


SIZES = tuple(Sizes.model_fields)
