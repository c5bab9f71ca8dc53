"""The properties of a solvent, from its file. Units are kmol, m, s, K, kPa and kJ unless stated."""

import casadi as ca

from ...numerics.smooth import Expr, positive
from ..properties import (
    CO2,
    GAS_CONSTANT,
    NITROGEN,
    NITROGEN_HENRY,
    REFERENCE_TEMPERATURE,
    WATER,
    Component,
    Species,
    scaled,
    water_vapour_pressure,
    weighted,
)
from . import transport
from .tables import SolventTables

_AMINE_DIFFUSIVITY = 0.42  # in the gas, over that of water vapour
_VOLUMES_AT_K = 313.15
_TYPICAL_LOADING = 0.3
# The equilibrium's terms vanish here.
_MIDDLE_K = 353.15
_MIDDLE_LOADING = 0.3
_MIDDLE_STRENGTH = 0.3


class Solvent:
    """One amine in water, at the strength `mass_fraction` of the CO2-free solvent. It is counted in amine groups.

    The strength in a column differs from that, as water comes and goes, so the films take the local one. Volumes and
    their flows are those at 40 degC.
    """

    def __init__(self, tables: SolventTables, mass_fraction: Expr) -> None:
        self.tables = tables
        self.mass_fraction = mass_fraction
        self.dissolved_co2 = transport.DISSOLVED_CO2[tables.kinetics.dissolved_co2]
        groups = tables.amine.groups
        amine = Component(
            molar_mass=tables.amine.molar_mass_g_per_mol / groups,
            molar_volume=tables.amine.molar_mass_g_per_mol / groups / tables.density.amine_kg_per_m3,
            liquid_heat_capacity=tables.heat_capacity.liquid_j_per_mol_k / groups,
            gas_heat_capacity=tables.heat_capacity.gas_j_per_mol_k / groups,
            phase_enthalpy=1000 * tables.volatility.heat_of_vaporisation_kj_per_mol / groups,
            relative_diffusivity=_AMINE_DIFFUSIVITY,
        )
        # By Kirchhoff's law, a heat of absorption can rise with temperature only as bound CO2 lowers the heat capacity.
        co2 = CO2._replace(
            phase_enthalpy=1000 * tables.heat_of_absorption.kj_per_mol,
            liquid_heat_capacity=CO2.gas_heat_capacity - tables.heat_of_absorption.rise_j_per_mol_k,
        )
        parts = NITROGEN, co2, amine, WATER
        self.molar_mass = Species(*(part.molar_mass for part in parts))
        self.molar_volume = Species(*(part.molar_volume for part in parts))
        self.liquid_heat_capacity = Species(*(part.liquid_heat_capacity for part in parts))
        self.gas_heat_capacity = Species(*(part.gas_heat_capacity for part in parts))
        self.phase_enthalpy = Species(*(part.phase_enthalpy for part in parts))
        self.relative_diffusivity = Species(*(part.relative_diffusivity for part in parts))

    def free_amine_fraction(self, loading: Expr) -> Expr:
        """The share of the amine that has not reacted. Bicarbonate leaves a little near the full loading."""
        return positive(1 - loading * (1 / self.tables.equilibrium.full_loading), 0.05)

    def co2_pressure(self, loading: Expr, temperature: Expr) -> Expr:
        """kPa, in the form of the carbamate equilibrium."""
        fitted = self.tables.equilibrium
        stronger = self.mass_fraction - _MIDDLE_STRENGTH
        richer = loading - _MIDDLE_LOADING
        colder = 1000 / temperature - 1000 / _MIDDLE_K
        slope = (
            fitted.heat + fitted.heat_drop * loading**2 + (fitted.curvature + fitted.curvature_drop * richer) * colder
        )
        exponent = fitted.level + stronger * (fitted.strength + fitted.strength_squared * stronger)
        exponent += stronger * fitted.strength_by_loading * richer + slope * colder
        # The signed square keeps pulling a slightly negative loading back to zero.
        square = loading * (ca.sqrt(loading**2 + 1e-8) + fitted.low_loading)
        return square * ca.exp(exponent + fitted.free_amine * ca.log(self.free_amine_fraction(loading)))

    def heat_of_absorption(self, temperature: Expr) -> Expr:
        """kJ/kmol, as the energy balances have it."""
        co2 = Species(0.0, 1.0, 0.0, 0.0)
        return self.gas_enthalpy(co2, temperature) - self.liquid_enthalpy(co2, temperature)

    def amine_vapour_pressure(self, temperature: Expr) -> Expr:
        """kPa over the pure amine."""
        a, b, c, d = self.tables.volatility.coefficients
        return 1e-3 * ca.exp(a + b / temperature + c * ca.log(temperature) + d * temperature**2)

    def viscosity(self, temperature: Expr, mass_fraction: Expr, loading: Expr) -> Expr:
        """Pa s."""
        return transport.viscosity(self.tables.viscosity.coefficients, temperature, mass_fraction, loading)

    def density(self, liquid: Species, temperature: Expr) -> Expr:
        """kg/m3, of a liquid with these concentrations."""
        return self.mass(liquid) * (1 - self.tables.density.expansion_per_k * (temperature - _VOLUMES_AT_K))

    @property
    def typical_density(self) -> float:
        """Of the loaded solvent, for its pumps and its weight."""
        return self.mass(self.fresh(_TYPICAL_LOADING))

    def reaction_rate_constant(self, temperature: Expr) -> Expr:
        """Of second order, in m3/s for each kmol of amine groups."""
        kinetics = self.tables.kinetics
        activation_k = 1000 * kinetics.activation_kj_per_mol / GAS_CONSTANT
        at_25_c = kinetics.rate_m3_per_kmol_s / self.tables.amine.groups
        return at_25_c * ca.exp(activation_k / REFERENCE_TEMPERATURE - activation_k / temperature)

    def fresh(self, loading: Expr = 0.0) -> Species:
        """Concentrations at its own strength and this loading."""
        amine = self.mass_fraction / self.molar_mass.amine
        water = (1 - self.mass_fraction) / self.molar_mass.h2o
        amounts = Species(0.0, loading * amine, amine, water)
        return scaled(amounts, 1 / self.volume(amounts))

    def strength_of(self, liquid: Species) -> Expr:
        """The amine in a CO2-free liquid, by mass."""
        amine = liquid.amine * self.molar_mass.amine
        return amine / (amine + liquid.h2o * self.molar_mass.h2o)

    def mass(self, amounts: Species) -> Expr:
        """kg of either phase."""
        return weighted(amounts, self.molar_mass)

    def volume(self, amounts: Species) -> Expr:
        """m3 of liquid."""
        return weighted(amounts, self.molar_volume)

    def liquid_enthalpy(self, amounts: Species, temperature: Expr) -> Expr:
        """kJ over the liquid at the reference temperature."""
        return weighted(amounts, self.liquid_heat_capacity) * (temperature - REFERENCE_TEMPERATURE)

    def gas_enthalpy(self, amounts: Species, temperature: Expr) -> Expr:
        """kJ, on the same reference as the liquid."""
        sensible = weighted(amounts, self.gas_heat_capacity) * (temperature - REFERENCE_TEMPERATURE)
        return weighted(amounts, self.phase_enthalpy) + sensible

    def equilibrium_pressures(self, liquid: Species, temperature: Expr) -> Species:
        """Partial pressures over a liquid: Raoult's law for the unreacted amine, and a little less for water."""
        loading = liquid.co2 / liquid.amine
        total = liquid.amine / self.tables.amine.groups + liquid.h2o
        bound = 1 + self.tables.volatility.water_nonideality * (1 - liquid.h2o / total) ** 2
        return Species(
            NITROGEN_HENRY * liquid.n2,
            self.co2_pressure(loading, temperature),
            self.amine_vapour_pressure(temperature) * self.free_amine_fraction(loading) * liquid.amine / total,
            water_vapour_pressure(temperature) * liquid.h2o / total / bound,
        )

    def equilibrium_slope(self, loading: Expr, temperature: Expr) -> Expr:
        """kPa of CO2 for each unit of loading."""
        symbols = ca.SX.sym("loading"), ca.SX.sym("temperature")
        slope = ca.jacobian(self.co2_pressure(*symbols), symbols[0])
        return ca.Function("slope", list(symbols), [slope])(loading, temperature)
