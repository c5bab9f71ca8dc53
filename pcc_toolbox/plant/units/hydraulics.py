"""Pressure drop and flooding of packing, in SI units.

Robbins (Chem. Eng. Prog. 87(5), 1991), for up to 3 bar. It is as `fluids.packed_tower` gives it, but for the branch of
open packings, which that lacks. Flooding is where it reaches Kister and Gill's pressure drop (1991). Both take a
packing factor, by default a fitted share of area/void^3.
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
_OPEN_BELOW_PER_FT = 15.0
_ONE_BRANCH_SHARES = {"random": 0.299, "structured": 0.155}
_NEWTON_STEPS = 5  # on a convex function from above; enough for six digits


class Liquid(NamedTuple):
    """The liquid that wets the packing."""

    flux: Expr  # kg/(m2 s)
    density: Expr  # kg/m3
    viscosity: Expr  # Pa s


class Packing(NamedTuple):
    """As Robbins describes it."""

    factor: float  # 1/ft
    is_open: bool
    """Whether the liquid counts for more as the factor falls, and not for less."""

    @classmethod
    def of(cls, column: Column, fit: Fit) -> "Packing":
        """The paper's scheme keeps one branch for all packings, with the shares that were fitted to that."""
        is_papers = column.scheme == "mixed"
        share = _ONE_BRANCH_SHARES[column.packing] if is_papers else getattr(fit, f"{column.packing}_packing_share")
        factor = column.packing_factor_per_ft or share * column.packing_area_m2_per_m3 / column.void_fraction**3 * _FOOT
        return cls(factor, factor < _OPEN_BELOW_PER_FT and not is_papers)


def _robbins(packing: Packing, liquid: Liquid) -> tuple[Expr, Expr]:
    """a and b, where the drop in inches of water for each foot is x + b x^4, with x = a F^2."""
    relative = packing.factor / 20
    liquid_load = _LB_PER_HOUR_FT2 * liquid.flux * 62.4 / (_LB_PER_FT3 * liquid.density)
    liquid_load *= relative ** (-0.5 if packing.is_open else 0.5) * (1000 * liquid.viscosity) ** 0.1
    gas_load_squared = _LB_PER_HOUR_FT2**2 * 0.075 / _LB_PER_FT3 * relative
    wetting = ca.exp(math.log(10) * 2.7e-5 * liquid_load)
    return 7.4e-8 * gas_load_squared * wetting, 0.4 * (liquid_load / 20_000) ** 0.1


def pressure_gradient(packing: Packing, liquid: Liquid, gas_load: Expr) -> Expr:
    """Pa/m, at a gas load factor in Pa^0.5."""
    slope, loading = _robbins(packing, liquid)
    below_loading = slope * gas_load**2
    return _INCH_OF_WATER_PER_FOOT * (below_loading + loading * below_loading**4)


def flooding_gas_load(packing: Packing, liquid: Liquid) -> Expr:
    """The gas load factor, in Pa^0.5, at which the packing floods under this liquid."""
    slope, loading = _robbins(packing, liquid)
    drop = 0.115 * packing.factor**0.7
    root = drop / (1 + loading * drop**3) ** 0.25
    for _ in range(_NEWTON_STEPS):
        root = (drop + 3 * loading * root**4) / (1 + 4 * loading * root**3)
    return ca.sqrt(root / slope)
