"""Marine fuels, and what burning them gives."""

from typing import NamedTuple

from ...numerics.smooth import Expr
from ..properties import CO2, NITROGEN, WATER, Species


class Fuel(NamedTuple):
    """For each kg. The water and the air follow from a typical composition."""

    co2_kg: float
    heating_value_kj: float
    water_kg: float
    air_kg: float
    """What it needs to burn."""
    usd_per_kg: float
    """An assumption, for a study that states no price."""
    sulphur_percent: float = 0.0
    """Assumed for heavy fuel oil, and else the most that the grade allows."""


FUELS = {
    "heavy_fuel_oil": Fuel(
        co2_kg=3.114, heating_value_kj=40_200, water_kg=1.0, air_kg=13.7, usd_per_kg=0.55, sulphur_percent=2.7
    ),
    "vlsfo": Fuel(
        co2_kg=3.151, heating_value_kj=41_000, water_kg=1.06, air_kg=14.0, usd_per_kg=0.60, sulphur_percent=0.5
    ),
    "marine_gas_oil": Fuel(
        co2_kg=3.206, heating_value_kj=42_700, water_kg=1.12, air_kg=14.4, usd_per_kg=0.80, sulphur_percent=0.1
    ),
    "lng": Fuel(co2_kg=2.750, heating_value_kj=48_000, water_kg=2.25, air_kg=17.2, usd_per_kg=0.70),
    "methanol": Fuel(co2_kg=1.375, heating_value_kj=19_900, water_kg=1.125, air_kg=6.5, usd_per_kg=0.40),
}
LNG = "lng"
_SLIP_PERCENT = {"four_stroke": 3.1, "two_stroke": 1.7}  # the EU's defaults for Otto engines, read at second hand


def usual_slips(fuel: str, kind: str) -> tuple[float, float]:
    """The % of their fuel that the main engines, and the four-stroke generators, let through as methane."""
    return (_SLIP_PERCENT[kind], _SLIP_PERCENT["four_stroke"]) if fuel == LNG else (0.0, 0.0)


def burnt(fuel: Fuel, fuel_flow: Expr, exhaust_flow: Expr) -> Species:
    """kmol/s in an exhaust of `exhaust_flow` kg/s from `fuel_flow` kg/s. Its oxygen counts as nitrogen."""
    co2 = fuel.co2_kg * fuel_flow
    water = fuel.water_kg * fuel_flow
    rest = exhaust_flow - co2 - water
    return Species(rest / NITROGEN.molar_mass, co2 / CO2.molar_mass, 0.0, water / WATER.molar_mass)
