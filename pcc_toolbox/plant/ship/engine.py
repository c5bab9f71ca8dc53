"""A real engine's fuel, exhaust flow and exhaust temperature against its load."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numerics.smooth import Expr, broken_line
from ..parameters import Engine
from .fuels import FUELS, Fuel
from .parameters import EngineTable

_CORNER_PERCENT = 0.05  # rounds the corners of a table, for the solvers
_TWO_STROKE_LOADS = (30, 40, 50, 60, 70, 80, 90, 100)  # the maker's corrections are not meant for lower ones


class EngineOutput(NamedTuple):
    """Of all main engines together."""

    fuel: Expr  # kg/s
    exhaust: Expr  # kg/s
    temperature: Expr  # K


def four_stroke_table(fuel: Fuel) -> EngineTable:
    """A MAN 32/40 at fixed pitch, from the maker's guide, whose fuel is taken as marine gas oil.

    At 25 %, the fuel rises over that at 50 % as in the shop test of a Wartsila 6L46B (published by Francesco Baldi),
    and the exhaust is held.
    """
    same_energy = FUELS["marine_gas_oil"].heating_value_kj / fuel.heating_value_kj
    return EngineTable(
        load_percent=(25, 50, 75, 85, 100),
        fuel_g_per_kwh=tuple(same_energy * grams for grams in (194 * 225 / 187, 194, 192, 184, 189)),
        exhaust_kg_per_kwh=(9.30, 9.30, 7.29, 7.33, 7.54),
        exhaust_temperature_k=tuple(273.15 + celsius for celsius in (300, 300, 365, 341, 327)),
    )


def two_stroke_table(fuel: Fuel) -> EngineTable:
    """A MAN B&W 6S65ME-C at full load, with the part-load corrections of the maker's S80ME-C7 guide.

    The fuel is that of the IMO's fourth greenhouse gas study, for heavy fuel oil.
    """
    same_energy = FUELS["heavy_fuel_oil"].heating_value_kj / fuel.heating_value_kj
    x = np.array(_TWO_STROKE_LOADS) / 100
    return EngineTable(
        load_percent=_TWO_STROKE_LOADS,
        fuel_g_per_kwh=tuple(same_energy * 175 * (0.455 * x**2 - 0.710 * x + 1.280)),
        exhaust_kg_per_kwh=tuple(8.55 * (1 + (37 * x**3 - 83 * x**2 + 31 * x + 15) / 100)),
        exhaust_temperature_k=tuple(273.15 + 226 + 262 * x**2 - 413 * x + 151),
    )


_TABLES = {"four_stroke": four_stroke_table, "two_stroke": two_stroke_table}


def engine_output(engine: Engine, load_percent: Expr) -> EngineOutput:
    """From 0 to 100 % load. All engines share the load alike."""
    table = engine.table if engine.table.load_percent else _TABLES[engine.kind](FUELS[engine.fuel])
    kwh_per_s = load_percent / 100 * engine.count * engine.rated_power_kw / 3600

    def at_load(values: Sequence[float]) -> Expr:
        return broken_line(table.load_percent, values, load_percent, _CORNER_PERCENT)

    return EngineOutput(
        fuel=kwh_per_s * at_load(table.fuel_g_per_kwh) / 1000,
        exhaust=kwh_per_s * at_load(table.exhaust_kg_per_kwh),
        temperature=at_load(table.exhaust_temperature_k),
    )
