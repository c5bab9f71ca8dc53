"""Two-film mass and heat transfer in one layer."""

from typing import NamedTuple

import casadi as ca

from ...numerics.smooth import Expr
from .. import properties as prop
from ..parameters import Column
from ..properties import Species, weighted
from ..streams import Layer
from .packing import Fluid, films, gas_phase


class Transfer(NamedTuple):
    """From gas to liquid, per m3 of packing: kmol/s of each component, and kW with their enthalpy."""

    flow: Species
    energy: Expr


class Fit(NamedTuple):
    """What is fitted to pilot plants; the same for every run and every packing."""

    reaction: float = 1.0
    """Multiplies the conductance of the reaction film."""
    diffusion: float = 1.0
    """Multiplies that for the diffusion of its products."""
    channelling: float = 0.0
    """The share of the gas that passes the packing without meeting liquid, as along the wall."""
    volatility: float = 1.0
    """Multiplies the equilibrium pressure of CO2 in the packing."""


def equilibrium_slope(loading: Expr, temperature: Expr) -> Expr:
    """kPa of CO2 for each unit of loading."""
    symbols = ca.SX.sym("loading"), ca.SX.sym("temperature")
    slope = ca.jacobian(prop.co2_pressure(*symbols), symbols[0])
    return ca.Function("slope", list(symbols), [slope])(loading, temperature)


class Contact:
    """The films between gas and liquid in one layer. Resistances are in kPa m2 s/kmol."""

    def __init__(self, column: Column, layer: Layer, liquid_velocity: Expr, gas_flux: Expr) -> None:
        """At a superficial liquid velocity (m/s) and gas flux (kmol/(m2 s))."""
        self.layer = layer
        liquid, liquid_temperature = layer.liquid
        gas, gas_temperature = layer.gas
        strength = prop.mea_mass_fraction(liquid)
        viscosity = prop.liquid_viscosity(liquid_temperature, strength, layer.liquid.loading)
        thermal_pressure = prop.GAS_CONSTANT * gas_temperature
        molar_density = column.pressure_kpa / thermal_pressure
        self.pressures = prop.scaled(gas, thermal_pressure)
        self.film = films(
            column,
            Fluid(
                liquid_velocity,
                weighted(liquid, prop.MOLAR_MASS),
                viscosity,
                prop.product_diffusivity(liquid_temperature, viscosity),
            ),
            gas_phase(
                gas_flux,
                molar_density,
                weighted(gas, prop.MOLAR_MASS) / sum(gas),
                prop.water_gas_diffusivity(gas_temperature, column.pressure_kpa),
            ),
            prop.surface_tension(liquid_temperature),
        )
        self._gas_side = Species(
            *(thermal_pressure / (self.film.gas * ratio ** (2 / 3)) for ratio in prop.RELATIVE_GAS_DIFFUSIVITY)
        )
        # The reaction film's resistance if all the amine were free, in pseudo-first order.
        rate = prop.reaction_rate_constant(liquid_temperature) * liquid.mea
        diffusivity = prop.co2_diffusivity(liquid_temperature, liquid.mea)
        self._reaction = prop.co2_henry(liquid_temperature, strength) / ca.sqrt(rate * diffusivity)
        # Chilton-Colburn analogy.
        heat_capacity = molar_density * weighted(gas, prop.GAS_HEAT_CAPACITY) / sum(gas)
        self._heat_film = self.film.gas * heat_capacity * prop.GAS_LEWIS_NUMBER ** (2 / 3)

    def co2_conductance(self, loading: Expr, slope: Expr, fit: Fit) -> Expr:
        """kmol/(m3 s kPa), at a loading where the equilibrium pressure has this `slope`.

        CO2 crosses the gas film and reacts with free MEA. Its products then diffuse into the bulk, which governs in
        the hot desorber.
        """
        reaction = self._reaction / (fit.reaction * ca.sqrt(prop.free_amine_fraction(loading)))
        products = slope / (fit.diffusion * self.layer.liquid.concentration.mea * self.film.liquid)
        return self.film.area / (self._gas_side.co2 + reaction + products)

    def transfer(self, co2: Expr) -> Transfer:
        """With this flow of CO2, and all else driven by the layer's own state."""
        liquid, gas = self.layer
        resistance = self._gas_side._replace(n2=prop.NITROGEN_HENRY / self.film.liquid)
        sides = zip(self.pressures, prop.equilibrium_pressures(*liquid), resistance, strict=True)
        flow = Species(*(self.film.area * (bulk - surface) / opposed for bulk, surface, opposed in sides))
        flow = flow._replace(co2=co2)
        sensible = self._heat_film * self.film.area * (gas.temperature - liquid.temperature)
        return Transfer(flow, sensible + prop.gas_enthalpy(flow, gas.temperature))
