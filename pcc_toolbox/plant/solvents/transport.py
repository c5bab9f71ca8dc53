"""Viscosity, and how CO2 dissolves and diffuses before it reacts.

"IDAES" marks coefficients as listed, with their original sources, in `MEA_solvent.py` of idaes-pse.
"""

from collections.abc import Sequence

import casadi as ca

from ...numerics.smooth import Expr, positive


def _log_water_viscosity(temperature: Expr) -> Expr:
    """Over that at 20 degC (IDAES)."""
    below = 293.15 - temperature
    return ca.log(10) * 1.3272 * (below - 0.001053 * below**2) / (temperature - 168.15)


def viscosity(coefficients: Sequence[float], temperature: Expr, mass_fraction: Expr, loading: Expr) -> Expr:
    """Pa s, in Weiland's form (IDAES)."""
    a, b, c, d, e, f, g = coefficients
    percent = 100 * mass_fraction
    percent = percent - positive(percent - 45, 0.5)  # past that, MEA's polynomial turns over
    amine = temperature * (a * percent + b) + c * percent + d
    loaded = loading * (e * percent + f * temperature + g) + 1
    return 1.002e-3 * ca.exp(_log_water_viscosity(temperature) + percent * amine * loaded / temperature**2)


def surface_tension(temperature: Expr) -> Expr:
    """N/m; a round figure for loaded 30 wt% MEA, with the temperature trend of water."""
    return 0.066 - 1.7e-4 * (temperature - 313.15)


def product_diffusivity(temperature: Expr, viscosity: Expr) -> Expr:
    """m2/s of what CO2 and the amine react to; that of MEA's products (IDAES)."""
    return ca.exp(-22.64 - 1000 / temperature - 0.7 * ca.log(viscosity))


class AsInWater:
    """Dissolved CO2, for a solvent in which it has not been measured."""

    @staticmethod
    def _log_henry(temperature: Expr, mass_fraction: Expr) -> Expr:
        return ca.log(3.52e6) - 2113 / temperature  # IDAES

    @classmethod
    def henry(cls, temperature: Expr, mass_fraction: Expr) -> Expr:
        """The physical solubility, in kPa m3/kmol."""
        return ca.exp(cls._log_henry(temperature, mass_fraction))

    @staticmethod
    def diffusivity(temperature: Expr, amine: Expr, viscosity: Expr) -> Expr:
        """m2/s, with `amine` kmol/m3. It falls with the viscosity's power of 0.8, as Akkor et al. have it."""
        thicker = ca.log(viscosity / 1.002e-3) - _log_water_viscosity(temperature)
        return 2.35e-6 * ca.exp(-2119 / temperature - 0.8 * thicker)


class AsInMea(AsInWater):
    """Dissolved CO2 in MEA (IDAES)."""

    @staticmethod
    def _log_henry(temperature: Expr, mass_fraction: Expr) -> Expr:
        """By the N2O analogy, after Jiru et al. (2012)."""
        celsius = temperature - 273.15
        water = 1 - mass_fraction
        mea_over_water = ca.log(2.448e5 / 8.449e6) + (2283 - 1348) / temperature
        excess = 1.70981 + 0.03972 * celsius - 4.3e-4 * celsius**2 - 2.20377 * water
        return AsInWater._log_henry(temperature, mass_fraction) + mass_fraction * (mea_over_water + water * excess)

    @staticmethod
    def diffusivity(temperature: Expr, amine: Expr, viscosity: Expr) -> Expr:
        """Held level past 8 kmol/m3."""
        mea = amine - positive(amine - 8, 0.1)
        return (2.35e-6 + 2.9837e-8 * mea - 9.7078e-9 * mea**2) * ca.exp((-2119 - 20.132 * mea) / temperature)


DISSOLVED_CO2 = {"water": AsInWater, "mea": AsInMea}
