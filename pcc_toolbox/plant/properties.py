"""The components, and the properties that no solvent changes. Units are kmol, m, s, K, kPa and kJ unless stated.

"IDAES" marks coefficients as listed, with their original sources, in `MEA_solvent.py` of idaes-pse.
"""

from typing import NamedTuple

import casadi as ca

from ..numerics.smooth import Expr

GAS_CONSTANT = 8.314462  # kJ/(kmol K)
GRAVITY = 9.80665
REFERENCE_TEMPERATURE = 298.15
NITROGEN_HENRY = 1.6e5  # kPa m3/kmol; nitrogen is all but insoluble, so its value hardly matters
GAS_VISCOSITY = 1.8e-5  # Pa s
GAS_LEWIS_NUMBER = 0.85  # of water vapour in nitrogen


class Species(NamedTuple):
    """One value for each component, in the order of the paper's states."""

    n2: Expr
    co2: Expr
    amine: Expr
    h2o: Expr


SPECIES_LABELS = Species("n2", "co2", "mea", "h2o")
"""As they stand in the names of states and of the columns of stream tables."""


class Component(NamedTuple):
    """The constants of one component. Heat capacities are means over 40-120 degC."""

    molar_mass: float
    molar_volume: float
    """Partial, in the liquid."""
    liquid_heat_capacity: float
    gas_heat_capacity: float
    phase_enthalpy: float
    """Of the gas over that of the liquid, at the reference temperature."""
    relative_diffusivity: float
    """In the gas, over that of water vapour."""


NITROGEN = Component(28.013, 0.0, 0.0, 29.2, 0.0, 0.8)
# Bound CO2 adds mass to a solvent, but next to no volume or heat capacity. Its phase enthalpy is the solvent's to say.
CO2 = Component(44.01, 0.0, 0.0, 39.3, 0.0, 0.64)
WATER = Component(18.02, 0.01805, 75.6, 33.9, 43_990.0, 1.0)


def weighted(amounts: Species, weights: Species) -> Expr:
    """Sum of amount times weight over the components."""
    return sum(amount * weight for amount, weight in zip(amounts, weights, strict=True))


def scaled(amounts: Species, factor: Expr) -> Species:
    """Every component times one factor."""
    return Species(*(amount * factor for amount in amounts))


def water_vapour_pressure(temperature: Expr) -> Expr:
    """kPa, 273-450 K (IDAES)."""
    return 1e-3 * ca.exp(72.55 - 7206.7 / temperature - 7.1385 * ca.log(temperature) + 4.05e-6 * temperature**2)


def water_gas_diffusivity(temperature: Expr, pressure: float) -> Expr:
    """m2/s of water vapour in nitrogen, with Fuller's dependence on temperature and pressure."""
    return 2.56e-5 * (temperature / 298.15) ** 1.75 * 101.325 / pressure
