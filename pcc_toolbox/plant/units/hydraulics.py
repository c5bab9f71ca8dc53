"""Pressure drop and flooding of packing, in SI units.

Robbins (Chem. Eng. Prog. 87(5), 1991), as `fluids.packed_tower` gives it, for up to 3 bar. Flooding is where that
reaches Kister and Gill's pressure drop (1991). Both take a packing factor, by default a fitted share of area/void^3.
"""

import math
from typing import NamedTuple

import casadi as ca

from ...numerics.smooth import Expr
from ..fit import Fit
from ..parameters import Column

_FOOT = 0.3048
_INCH_OF_WATER_PER_FOOT = 817.22083  # Pa/m
_LB_PER_HOUR_FT2 = 737.33812  # for each kg/(m2 s)
_LB_PER_FT3 = 0.062427961  # for each kg/m3
_NEWTON_STEPS = 5  # on a convex function from above; enough for six digits


class Liquid(NamedTuple):
    """The liquid that wets the packing."""

    flux: Expr  # kg/(m2 s)
    density: Expr  # kg/m3
    viscosity: Expr  # Pa s


def packing_factor(column: Column, fit: Fit) -> float:
    """1/ft."""
    if column.packing_factor_per_ft:
        return column.packing_factor_per_ft
    share = {"random": fit.random_packing_share, "structured": fit.structured_packing_share}[column.packing]
    return share * column.packing_area_m2_per_m3 / column.void_fraction**3 * _FOOT


def _robbins(factor: float, liquid: Liquid) -> tuple[Expr, Expr]:
    """a and b, where the drop in inches of water for each foot is x + b x^4, with x = a F^2."""
    relative = factor / 20
    liquid_load = _LB_PER_HOUR_FT2 * liquid.flux * 62.4 / (_LB_PER_FT3 * liquid.density)
    liquid_load *= relative**0.5 * (1000 * liquid.viscosity) ** 0.1
    gas_load_squared = _LB_PER_HOUR_FT2**2 * 0.075 / _LB_PER_FT3 * relative
    wetting = ca.exp(math.log(10) * 2.7e-5 * liquid_load)
    return 7.4e-8 * gas_load_squared * wetting, 0.4 * (liquid_load / 20_000) ** 0.1


def pressure_gradient(factor: float, liquid: Liquid, gas_load: Expr) -> Expr:
    """Pa/m, at a gas load factor in Pa^0.5."""
    slope, loading = _robbins(factor, liquid)
    below_loading = slope * gas_load**2
    return _INCH_OF_WATER_PER_FOOT * (below_loading + loading * below_loading**4)


def flooding_gas_load(factor: float, liquid: Liquid) -> Expr:
    """The gas load factor, in Pa^0.5, at which the packing floods under this liquid."""
    slope, loading = _robbins(factor, liquid)
    drop = 0.115 * factor**0.7
    root = drop / (1 + loading * drop**3) ** 0.25
    for _ in range(_NEWTON_STEPS):
        root = (drop + 3 * loading * root**4) / (1 + 4 * loading * root**3)
    return ca.sqrt(root / slope)
