"""Two-film mass and heat transfer in one layer."""

from typing import NamedTuple

import casadi as ca

from ...numerics.smooth import Expr
from .. import properties as prop
from ..properties import Species, weighted
from ..solvents.transport import product_diffusivity, surface_tension
from ..streams import Layer
from .bed import Bed
from .packing import Fluid, films, gas_phase


class Transfer(NamedTuple):
    """From gas to liquid, per m3 of packing: kmol/s of each component, and kW with their enthalpy."""

    flow: Species
    energy: Expr


class Factors(NamedTuple):
    """One column's share of the plant's fitted factors. By default they change nothing."""

    reaction: float = 1.0
    diffusion: float = 1.0
    channelling: float = 0.0
    volatility: float = 1.0


class Contact:
    """The films between gas and liquid in one layer. Resistances are in kPa m2 s/kmol."""

    def __init__(self, bed: Bed, layer: Layer, liquid_velocity: Expr, gas_flux: Expr) -> None:
        """At a superficial liquid velocity (m/s) and gas flux (kmol/(m2 s))."""
        column = bed.column
        solvent = self._solvent = bed.solvent
        self.layer = layer
        liquid, liquid_temperature = layer.liquid
        gas, gas_temperature = layer.gas
        strength = solvent.strength_of(liquid)
        viscosity = solvent.viscosity(liquid_temperature, strength, layer.liquid.loading)
        thermal_pressure = prop.GAS_CONSTANT * gas_temperature
        molar_density = column.pressure_kpa / thermal_pressure
        self.pressures = prop.scaled(gas, thermal_pressure)
        self.film = films(
            column,
            Fluid(
                liquid_velocity,
                solvent.density(liquid, liquid_temperature),
                viscosity,
                product_diffusivity(liquid_temperature, viscosity),
            ),
            gas_phase(
                gas_flux,
                molar_density,
                solvent.mass(gas) / sum(gas),
                prop.water_gas_diffusivity(gas_temperature, column.pressure_kpa),
            ),
            surface_tension(liquid_temperature),
        )
        self._gas_side = Species(
            *(thermal_pressure / (self.film.gas * ratio ** (2 / 3)) for ratio in solvent.relative_diffusivity)
        )
        # The reaction film's resistance if all the amine were free, in pseudo-first order.
        rate = solvent.reaction_rate_constant(liquid_temperature) * liquid.amine
        diffusivity = solvent.dissolved_co2.diffusivity(liquid_temperature, liquid.amine, viscosity)
        self._reaction = solvent.dissolved_co2.henry(liquid_temperature, strength) / ca.sqrt(rate * diffusivity)
        # Chilton-Colburn analogy.
        heat_capacity = molar_density * weighted(gas, solvent.gas_heat_capacity) / sum(gas)
        self._heat_film = self.film.gas * heat_capacity * prop.GAS_LEWIS_NUMBER ** (2 / 3)

    def co2_conductance(self, loading: Expr, slope: Expr, factors: Factors) -> Expr:
        """kmol/(m3 s kPa), at a loading where the equilibrium pressure has this `slope`.

        CO2 crosses the gas film and reacts with free amine. Its products then diffuse into the bulk, which governs in
        the hot desorber.
        """
        reaction = self._reaction / (factors.reaction * ca.sqrt(self._solvent.free_amine_fraction(loading)))
        products = slope / (factors.diffusion * self.layer.liquid.concentration.amine * self.film.liquid)
        return self.film.area / (self._gas_side.co2 + reaction + products)

    def transfer(self, co2: Expr) -> Transfer:
        """With this flow of CO2, and all else driven by the layer's own state."""
        liquid, gas = self.layer
        resistance = self._gas_side._replace(n2=prop.NITROGEN_HENRY / self.film.liquid)
        sides = zip(self.pressures, self._solvent.equilibrium_pressures(*liquid), resistance, strict=True)
        flow = Species(*(self.film.area * (bulk - surface) / opposed for bulk, surface, opposed in sides))
        flow = flow._replace(co2=co2)
        sensible = self._heat_film * self.film.area * (gas.temperature - liquid.temperature)
        return Transfer(flow, sensible + self._solvent.gas_enthalpy(flow, gas.temperature))
