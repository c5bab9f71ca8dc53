"""The parameters that only a real ship has: its engine's table, auxiliaries, steam, machinery, tank and interlocks."""

import itertools
from typing import Self

from pydantic import Field, field_validator, model_validator

from ...common.settings import Settings, quantity
from .usual_demands import usual_demands

TRIPLE_POINT_KPA = 518.0
MOST_DEMAND_KW = 50_000
_TABLE_RANGES = {
    "load_percent": (1, 110),
    "fuel_g_per_kwh": (100, 1000),
    "exhaust_kg_per_kwh": (3, 40),
    "exhaust_temperature_k": (373, 900),
}


class EngineTable(Settings):
    """An engine's own figures, in place of those of its kind. They are interpolated, and held beyond the ends."""

    load_percent: tuple[float, ...] = Field(default=(), description="Rising loads, such as [25, 50, 75, 100]")
    fuel_g_per_kwh: tuple[float, ...] = Field(default=(), description="Of the engine's own fuel, at each load")
    exhaust_kg_per_kwh: tuple[float, ...] = Field(default=(), description="Exhaust at each load")
    exhaust_temperature_k: tuple[float, ...] = Field(default=(), description="After the turbocharger, at each load")

    @model_validator(mode="after")
    def _whole(self) -> Self:
        for name, (low, high) in _TABLE_RANGES.items():
            values = getattr(self, name)
            if len(values) != len(self.load_percent):
                raise ValueError(f"{name} has {len(values)} values, and load_percent {len(self.load_percent)}")
            if wrong := [value for value in values if not low <= value <= high]:
                raise ValueError(f"{name} holds {wrong[0]:g}, outside {low} to {high}; check its unit")
        if any(later <= earlier for earlier, later in itertools.pairwise(self.load_percent)):
            raise ValueError("load_percent must rise")
        return self


class Steam(Settings):
    """The waste heat boiler, the ship's own demand on it, and the fired boiler."""

    ship_demand_kw: float = quantity(0.0, 0, MOST_DEMAND_KW, "The ship's own steam at sea; waste heat serves it first")
    pinch_k: float = quantity(15.0, 0, 100, "The exhaust stays this far above the steam")
    boiler_efficiency: float = quantity(0.85, 0.3, 1, "Steam's heat over the fuel's lower heating value")
    boiler_air_ratio: float = quantity(1.2, 1, 3, "The fired boiler's air, over what its fuel needs")
    port_demand_kw: float = quantity(0.0, 0, MOST_DEMAND_KW, "The ship's own steam below the standby load")


class Auxiliaries(Settings):
    """The ship's own generators, and whether their exhaust and its own boiler's are treated."""

    sea_kw: float = quantity(0.0, 0, MOST_DEMAND_KW, "The generators' power, without the capture plant's")
    port_kw: float = quantity(0.0, 0, MOST_DEMAND_KW, "The same below the standby load")
    treated: bool = Field(default=False, description="If true, the plant takes their exhaust, and can run in port")
    exhaust_kg_per_kwh: float = quantity(7.5, 3, 40, "The generators' exhaust")
    ship_type: str = Field(default="", description='Such as "oil_tanker". It fills the demands that are not given')
    ship_size: float = quantity(0.0, 0, 1e6, "In the unit of that type: DWT, GT, TEU or m3")

    @model_validator(mode="after")
    def _known_type(self) -> Self:
        if self.ship_type:
            usual_demands(self.ship_type, self.ship_size)
        elif self.ship_size:
            raise ValueError("ship_size needs ship_type")
        return self


class Machinery(Settings):
    """The blower, pumps, compressors and refrigeration, and the generators that drive them."""

    blower_efficiency: float = quantity(0.75, 0.3, 1, "Motor included")
    pump_efficiency: float = quantity(0.7, 0.3, 1, "Motor included")
    compressor_efficiency: float = quantity(0.75, 0.3, 1, "Isentropic, for CO2 and for the refrigerant")
    duct_pressure_drop_kpa: float = quantity(1.5, 0, 20, "Of the quench and ducts, which the blower overcomes too")
    pump_pressure_kpa: float = quantity(200.0, 0, 1000, "Lost in each pumped circuit, apart from its lift")
    cooling_temperature_k: float = quantity(313.15, 283, 333, "After each compressor, and in the ammonia's condenser")
    generator_efficiency: float = quantity(0.45, 0.2, 0.6, "Electricity over the fuel's lower heating value")
    uses_fuel_cold: bool = Field(default=False, description="Whether the main engines' LNG helps to liquefy the CO2")


class Washes(Settings):
    """Beds that wash the gas, each with its pressure drop. A design adds them."""

    water_height_m: float = quantity(0.0, 0, 10, "Above the absorber; it returns water to the solvent")
    water_margin_k: float = quantity(2.0, 0, 30, "The gas leaves it this far above the quench, so no water builds up")
    caustic_height_m: float = quantity(0.0, 0, 10, "In the quench, for SOx")


class Capacities(Settings):
    """The most that the machines and coolers can do; 0 for no limit. A design sets them."""

    blower_kw: float = quantity(0.0, 0, 1e5, "Gas beyond it is bypassed")
    quench_cooler_kw: float = quantity(0.0, 0, 1e7, "Gas beyond it is bypassed")
    wash_cooler_kw: float = quantity(0.0, 0, 1e7, "Water beyond it is lost")
    condenser_kw: float = quantity(0.0, 0, 1e7, "CO2 beyond it is vented")
    compressor_kw: float = quantity(0.0, 0, 1e5, "CO2 beyond it is vented")
    refrigeration_kw: float = quantity(0.0, 0, 1e5, "Of cold; CO2 beyond it is vented")


class Tank(Settings):
    """The tank of liquid CO2."""

    volume_m3: float = quantity(1000.0, 0.1, 100_000, "Gross volume")
    pressure_kpa: float = Field(default=1500.0, le=4000, description="Absolute pressure (over 518, to 4000)")
    fill_fraction: float = quantity(0.95, 0.5, 0.98, "The share of the volume at which it counts as full")

    @field_validator("pressure_kpa")
    @classmethod
    def _liquid(cls, pressure: float) -> float:
        if pressure <= TRIPLE_POINT_KPA:
            raise ValueError(f"below its triple point of {TRIPLE_POINT_KPA:g} kPa, CO2 is dry ice and not a liquid")
        return pressure


class Interlocks(Settings):
    """When the plant stops and starts, and when it lets exhaust pass."""

    bypass_at_flooding_percent: float = quantity(80.0, 30, 100, "Bypass holds the absorber at or below this")
    standby_load_percent: float = quantity(20.0, 10, 60, "Below this engine load the plant stands by")
    ready_temperature_k: float = quantity(
        358.15, 333, 440, "After a stop, capture waits for this at the desorber's top"
    )
    ready_loading: float = quantity(0.28, 0.15, 0.6, "And for the lean solvent to be stripped to this")
