"""Wetted area and film coefficients of random and structured packing."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from ...numerics.smooth import Expr
from ..parameters import Column
from ..properties import GAS_VISCOSITY, GRAVITY

STEEL_CRITICAL_TENSION = 0.075  # N/m
# Billet and Schultes' constants for MellapakPlus 252Y, used for every structured packing.
BILLET_LIQUID = 0.203
BILLET_GAS = 0.35


@dataclass(frozen=True)
class Fluid:
    """One phase as the packing sees it."""

    velocity: Expr  # superficial, m/s
    density: Expr  # kg/m3
    viscosity: Expr  # Pa s
    diffusivity: Expr  # m2/s

    @property
    def schmidt(self) -> Expr:
        return self.viscosity / (self.density * self.diffusivity)

    def reynolds(self, area: Expr) -> Expr:
        return self.density * self.velocity / (area * self.viscosity)


class Films(NamedTuple):
    """Wetted area (m2/m3) and the film coefficients (m/s)."""

    area: Expr
    liquid: Expr
    gas: Expr


def films(column: Column, liquid: Fluid, gas: Fluid, tension: Expr) -> Films:
    """The correlations for this column's kind of packing."""
    correlation = _random if column.packing == "random" else _structured
    result = correlation(column, liquid, gas, tension)
    return result._replace(area=result.area * column.wetted_area_factor)


def _random(column: Column, liquid: Fluid, gas: Fluid, tension: Expr) -> Films:
    """Onda's correlations."""
    dry = column.packing_area_m2_per_m3
    shape = dry * column.packing_size_m
    froude = liquid.velocity**2 * dry / GRAVITY
    weber = liquid.density * liquid.velocity**2 / (tension * dry)
    wetting = (STEEL_CRITICAL_TENSION / tension) ** 0.75 * liquid.reynolds(dry) ** 0.1
    area = dry * (1 - ca.exp(-1.45 * wetting * froude**-0.05 * weber**0.2))
    film_speed = (liquid.viscosity * GRAVITY / liquid.density) ** (1 / 3)
    liquid_film = 0.0051 * liquid.reynolds(area) ** (2 / 3) / ca.sqrt(liquid.schmidt) * shape**0.4 * film_speed
    size_factor = 5.23 if column.packing_size_m > 0.015 else 2.0
    sherwood = size_factor * gas.reynolds(dry) ** 0.7 * gas.schmidt ** (1 / 3) / shape**2
    return Films(area, liquid_film, sherwood * dry * gas.diffusivity)


def _structured(column: Column, liquid: Fluid, gas: Fluid, tension: Expr) -> Films:
    """Tsai's area, with the wetted perimeter taken from the specific area; Billet and Schultes' films."""
    dry = column.packing_area_m2_per_m3
    void = column.void_fraction
    group = liquid.density / tension * GRAVITY ** (1 / 3) * (liquid.velocity / dry) ** (4 / 3)
    holdup = (12 * liquid.viscosity * liquid.velocity * dry**2 / (GRAVITY * liquid.density)) ** (1 / 3)
    channel = 4 * void / dry
    liquid_film = BILLET_LIQUID * 12 ** (1 / 6) * ca.sqrt(liquid.velocity / holdup * liquid.diffusivity / channel)
    sherwood = BILLET_GAS * gas.reynolds(dry) ** 0.75 * gas.schmidt ** (1 / 3)
    gas_film = sherwood * gas.diffusivity * ca.sqrt(dry / (channel * (void - holdup)))
    return Films(1.34 * dry * group**0.116, liquid_film, gas_film)


def gas_phase(molar_flux: Expr, molar_density: Expr, molar_mass: Expr, diffusivity: Expr) -> Fluid:
    """The gas, with a floor of 2 cm/s on its speed for the diffusion that goes on in still gas."""
    speed = ca.sqrt((molar_flux / molar_density) ** 2 + 0.02**2)
    return Fluid(speed, molar_density * molar_mass, GAS_VISCOSITY, diffusivity)
