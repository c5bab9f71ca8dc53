"""The columns' pressure drop and distance from flooding, by the correlations in `hydraulics`."""

from ...numerics.smooth import Expr
from .. import properties as prop
from ..parameters import Column, Plant
from ..properties import MOLAR_MASS, weighted
from ..streams import Phase, Stream, mixed
from .column import ColumnFlows, cross_section, gas_load_factor
from .hydraulics import Liquid, flooding_gas_load, packing_factor, pressure_gradient

_TYPICAL_LOADING = 0.35


def _wetting(column: Column, liquid: Phase, volume_flow: Expr) -> Liquid:
    density = weighted(liquid.concentration, MOLAR_MASS)
    strength = prop.mea_mass_fraction(liquid.concentration)
    viscosity = prop.liquid_viscosity(liquid.temperature, strength, liquid.loading)
    return Liquid(volume_flow * density / cross_section(column), density, viscosity)


def flooding(column: Column, gas: Stream, liquid: Phase, volume_flow: Expr) -> Expr:
    """The gas's velocity in % of that at flooding, under `volume_flow` m3/s of this liquid."""
    at_flooding = flooding_gas_load(packing_factor(column), _wetting(column, liquid, volume_flow))
    return 100 * gas_load_factor(column, gas) / at_flooding


def absorber_flooding(plant: Plant, gas: Stream, solvent_flow: Expr) -> Expr:
    """At the gas's inlet, and for a typical solvent, so that the bypass need not wait for the column's own state."""
    liquid = Phase(prop.fresh_solvent(plant.solvent.mea_mass_fraction, _TYPICAL_LOADING), plant.flue_gas.temperature_k)
    return flooding(plant.absorber, gas, liquid, solvent_flow)


def desorber_flooding(flows: ColumnFlows) -> Expr:
    """At the bottom, where both the steam and the liquid flow most."""
    return flooding(flows.column, flows.gas_in, flows.layers[-1].liquid, flows.volume_flow_out)


def pressure_drop(flows: ColumnFlows) -> Expr:
    """kPa across the packing, from the flows that leave each layer."""
    column = flows.column
    gradients = []
    for layer, rising, falling in zip(flows.layers, flows.rising, flows.falling, strict=True):
        liquid = _wetting(column, layer.liquid, weighted(falling.flow, prop.MOLAR_VOLUME))
        gas = mixed(rising, flows.channelled, prop.GAS_HEAT_CAPACITY)
        gradients.append(pressure_gradient(packing_factor(column), liquid, gas_load_factor(column, gas)))
    return sum(gradients) * column.height_m / column.layers / 1000
