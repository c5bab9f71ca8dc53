"""What the units ask of any solvent. Units are kmol, m, s, K, kPa and kJ unless stated."""

import copy
from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import casadi as ca

from ...numerics.smooth import Expr
from ..properties import (
    CO2,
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


class Validity(NamedTuple):
    """The lowest and highest values for which a solvent's equilibrium holds."""

    mass_fraction: tuple[float, float]
    temperature_k: tuple[float, float]
    loading: tuple[float, float]


class Solvent(ABC):
    """One amine in water, at the strength `mass_fraction` of the CO2-free solvent.

    The strength in a column differs from that, as water comes and goes, so correlations take the local one.
    """

    name: str
    amine: Component
    heat_of_absorption: float
    typical_density: float
    """kg/m3 of the loaded solvent, for its pumps and its weight."""
    validity: Validity

    def __init__(self, mass_fraction: float) -> None:
        self.mass_fraction = mass_fraction
        parts = NITROGEN, CO2._replace(phase_enthalpy=self.heat_of_absorption), self.amine, WATER
        self.molar_mass = Species(*(part.molar_mass for part in parts))
        self.molar_volume = Species(*(part.molar_volume for part in parts))
        self.liquid_heat_capacity = Species(*(part.liquid_heat_capacity for part in parts))
        self.gas_heat_capacity = Species(*(part.gas_heat_capacity for part in parts))
        self.phase_enthalpy = Species(*(part.phase_enthalpy for part in parts))
        self.relative_diffusivity = Species(*(part.relative_diffusivity for part in parts))

    @abstractmethod
    def free_amine_fraction(self, loading: Expr) -> Expr:
        """The share of the amine that has not reacted."""

    @abstractmethod
    def co2_pressure(self, loading: Expr, temperature: Expr) -> Expr:
        """kPa at equilibrium."""

    @abstractmethod
    def amine_vapour_pressure(self, temperature: Expr) -> Expr:
        """kPa over the pure amine."""

    @abstractmethod
    def co2_henry(self, temperature: Expr, mass_fraction: Expr) -> Expr:
        """The physical solubility of CO2, in kPa m3/kmol."""

    @abstractmethod
    def viscosity(self, temperature: Expr, mass_fraction: Expr, loading: Expr) -> Expr:
        """Pa s."""

    @abstractmethod
    def surface_tension(self, temperature: Expr) -> Expr:
        """N/m."""

    @abstractmethod
    def co2_diffusivity(self, temperature: Expr, amine: Expr) -> Expr:
        """m2/s, with `amine` kmol/m3."""

    @abstractmethod
    def product_diffusivity(self, temperature: Expr, viscosity: Expr) -> Expr:
        """m2/s of what CO2 and the amine react to."""

    @abstractmethod
    def reaction_rate_constant(self, temperature: Expr) -> Expr:
        """Of second order, in m3/(kmol s)."""

    def at_strength(self, mass_fraction: float) -> Self:
        """The same amine in more or less water."""
        other = copy.copy(self)
        other.mass_fraction = mass_fraction
        return other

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
        """Partial pressures over a liquid: Raoult's law for water and for the unreacted amine."""
        loading = liquid.co2 / liquid.amine
        total = liquid.amine + liquid.h2o
        return Species(
            NITROGEN_HENRY * liquid.n2,
            self.co2_pressure(loading, temperature),
            self.amine_vapour_pressure(temperature) * self.free_amine_fraction(loading) * liquid.amine / total,
            water_vapour_pressure(temperature) * liquid.h2o / total,
        )

    def equilibrium_slope(self, loading: Expr, temperature: Expr) -> Expr:
        """kPa of CO2 for each unit of loading."""
        symbols = ca.SX.sym("loading"), ca.SX.sym("temperature")
        slope = ca.jacobian(self.co2_pressure(*symbols), symbols[0])
        return ca.Function("slope", list(symbols), [slope])(loading, temperature)
