"""Aqueous monoethanolamine (MEA).

"IDAES" marks coefficients as listed, with their original sources, in `MEA_solvent.py` of idaes-pse.
"""

from collections.abc import Sequence

import casadi as ca

from ...numerics.smooth import Expr, positive
from ..properties import Component
from .base import Solvent, Validity


class Mea(Solvent):
    """`equilibrium` holds the four coefficients of `co2_pressure`."""

    name = "MEA"
    # The molar volume gives 1005 kg/m3 unloaded, and 1100 kg/m3 at a loading of 0.45.
    amine = Component(
        molar_mass=61.08,
        molar_volume=0.0600,
        liquid_heat_capacity=178.0,
        gas_heat_capacity=96.0,
        phase_enthalpy=58_000.0,  # IDAES
        relative_diffusivity=0.42,
    )
    heat_of_absorption = 84_000.0  # IDAES
    typical_density = 1070.0
    validity = Validity(mass_fraction=(0.25, 0.35), temperature_k=(313.0, 393.0), loading=(0.05, 0.54))

    def __init__(self, mass_fraction: float, equilibrium: Sequence[float]) -> None:
        super().__init__(mass_fraction)
        self._equilibrium = equilibrium

    def free_amine_fraction(self, loading: Expr) -> Expr:
        """Two go to each carbamate, and bicarbonate leaves a little near a loading of 0.5."""
        return positive(1 - 2 * loading, 0.05)

    def co2_pressure(self, loading: Expr, temperature: Expr) -> Expr:
        """kPa, in the form of the carbamate equilibrium.

        Fitted to 30 wt% MEA as measured by Jou et al. (1995), Ma'mun et al. (2005) and Aronu et al. (2011).
        """
        level, heat, amine, heat_drop = self._equilibrium
        coldness = 1000 / temperature - 1000 / 353.15
        exponent = level + (heat + heat_drop * loading**2) * coldness
        # The signed square keeps pulling a slightly negative loading back to zero.
        square = loading * ca.sqrt(loading**2 + 1e-8)
        return square * ca.exp(exponent + amine * ca.log(self.free_amine_fraction(loading)))

    def amine_vapour_pressure(self, temperature: Expr) -> Expr:
        """kPa, 283-450 K (IDAES)."""
        return 1e-3 * ca.exp(172.78 - 13492 / temperature - 21.914 * ca.log(temperature) + 1.38e-5 * temperature**2)

    def co2_henry(self, temperature: Expr, mass_fraction: Expr) -> Expr:
        """kPa m3/kmol, by the N2O analogy (IDAES, after Jiru et al. 2012)."""
        celsius = temperature - 273.15
        water = 1 - mass_fraction
        in_water = ca.log(3.52e6) - 2113 / temperature
        mea_over_water = ca.log(2.448e5 / 8.449e6) + (2283 - 1348) / temperature
        excess = 1.70981 + 0.03972 * celsius - 4.3e-4 * celsius**2 - 2.20377 * water
        return ca.exp(in_water + mass_fraction * (mea_over_water + water * excess))

    def viscosity(self, temperature: Expr, mass_fraction: Expr, loading: Expr) -> Expr:
        """Pa s; Weiland's form, fitted for 20-40 wt% (IDAES, after Morgan et al. 2015)."""
        below = 293.15 - temperature
        percent = 100 * mass_fraction
        water = ca.log(10) * 1.3272 * (below - 0.001053 * below**2) / (temperature - 168.15)
        # Past 45 wt%, which only a nearly dry desorber reaches, the fitted polynomial turns over.
        percent = percent - positive(percent - 45, 0.5)
        amine = temperature * (-0.0838 * percent + 2.8817) + 33.651 * percent + 1817
        loaded = loading * (0.00847 * percent + 0.0103 * temperature - 2.389) + 1
        return 1.002e-3 * ca.exp(water + percent * amine * loaded / temperature**2)

    def surface_tension(self, temperature: Expr) -> Expr:
        """N/m; a round figure for loaded 30 wt% MEA, with the temperature trend of water."""
        return 0.066 - 1.7e-4 * (temperature - 313.15)

    def co2_diffusivity(self, temperature: Expr, amine: Expr) -> Expr:
        """m2/s (IDAES), held level past 8 kmol/m3."""
        mea = amine - positive(amine - 8, 0.1)
        return (2.35e-6 + 2.9837e-8 * mea - 9.7078e-9 * mea**2) * ca.exp((-2119 - 20.132 * mea) / temperature)

    def product_diffusivity(self, temperature: Expr, viscosity: Expr) -> Expr:
        """m2/s of carbamate and protonated MEA (IDAES)."""
        return ca.exp(-22.64 - 1000 / temperature - 0.7 * ca.log(viscosity))

    def reaction_rate_constant(self, temperature: Expr) -> Expr:
        """m3/(kmol s)."""
        return 9.77e10 * ca.exp(-4955 / temperature)
