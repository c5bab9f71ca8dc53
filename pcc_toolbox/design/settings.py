"""The `[design]` table of a study: the target, the room on board, fixed sizes, and every assumption."""

from typing import Self

from pydantic import model_validator

from ..common.settings import Settings, quantity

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
    bulk_installation_factor: float = quantity(1.9, 1, 10, "The same for packing and the tanks")
    ship_factor: float = quantity(1.0, 0.1, 10, "Installed cost on board over that on land; none is published")
    engineering_percent: float = quantity(30.0, 0, 100, "Design and engineering, % of the installed cost")
    contingency_percent: float = quantity(10.0, 0, 100, "Contingency, % of the installed cost")


PLANTS_PRICES = {
    "disposal_usd_per_t": ("economics.disposal_usd_per_kg", 1e-3),
    "solvent_loss_kg_per_t": ("economics.solvent_loss_kg_per_t", 1),
    "solvent_usd_per_kg": ("economics.solvent_usd_per_kg", 1),
}
"""The keys of `Costs` that are the plant's under another name, each with the factor that leads to the plant's unit."""


class Equipment(Settings):
    """Rules of thumb that turn duties into sizes."""

    reserve_percent: float = quantity(10.0, 0, 100, "Of the boiler and the solvent pumps, kept for control")
    tank_reserve_percent: float = quantity(5.0, 0, 100, "Of the tank, over the most CO2 between offloads")
    warm_up_minutes: float = quantity(20.0, 0, 600, "Capture lost after a long stop")
    lean_buffer_minutes: float = quantity(
        8.0, 0, 60, "Of the pump's flow, so about ten of the usual flow: time for the crew to act on a trip"
    )
    lean_buffer_m3: float | None = quantity(None, 0, 2000, "Held if given, here or in [inventory]")
    lean_pipe_m3: float | None = quantity(None, 0, 200, "Held if given, here or in [inventory]")
    rich_pipe_m3: float | None = quantity(None, 0, 200, "Held if given, here or in [inventory]")
    lean_temperature_k: float = quantity(323.15, 300, 400, "The cooler must be able to bring the solvent to this")
    plate_kw_per_m2_k: float = quantity(2.0, 0.1, 5, "Heat transfer in plate exchangers")
    reboiler_kw_per_m2_k: float = quantity(1.2, 0.5, 5, "Heat transfer in the reboiler")
    condenser_kw_per_m2_k: float = quantity(0.5, 0.05, 5, "Heat transfer in the condenser")
    economiser_kw_per_m2_k: float = quantity(0.05, 0.01, 1, "Heat transfer from the exhaust")
    cooler_difference_k: float = quantity(10.0, 1, 50, "Mean temperature difference in the lean and quench coolers")
    condenser_difference_k: float = quantity(25.0, 1, 80, "Mean temperature difference in the condenser")
    quench_velocity_m_per_s: float = quantity(3.0, 0.5, 10, "Of the cooled gas")
    quench_height_m: float = quantity(3.0, 0.5, 20, "Of its packing")
    column_ends_m: float = quantity(5.0, 0, 20, "A column's shell beyond its packing")
    steel_stress_mpa: float = quantity(140.0, 50, 500, "Allowed stress in shells, welds included")


class DesignSettings(Settings):
    """What the plant must do, and the room that it has."""

    target_avoided_percent: float | None = quantity(None, 1, 99, "Least net CO2 avoided; else the least cost per tonne")
    max_height_m: float = quantity(15.0, 1, 80, "Of the packing in either column")
    max_diameter_m: float = quantity(12.0, 0.2, 25, "Of either column and the quench")
    max_tank_volume_m3: float = quantity(100_000.0, 0.1, 100_000, "Of the tank")
    max_desorber_flooding_percent: float = quantity(75.0, 30, 95, "The absorber's is in [interlocks]")
    load_points: int = quantity(5, 2, 20, "The most loads at which the plant is solved")
    peak_time_percent: float = quantity(1.0, 0, 25, "Running time, at the highest loads, in which the floor may fail")
    fixed: Sizes = Sizes()
    costs: Costs = Costs()
    equipment: Equipment = Equipment()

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
