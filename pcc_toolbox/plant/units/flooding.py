"""The columns' pressure drop and distance from flooding, by the correlations in `hydraulics`."""

from ...numerics.smooth import Expr
from ..parameters import Plant
from ..streams import Phase, Stream, mixed
from .bed import Bed
from .column import ColumnFlows, cross_section, gas_load_factor
from .hydraulics import Liquid, Packing, flooding_gas_load, pressure_gradient

_TYPICAL_LOADING = 0.35


def _wetting(bed: Bed, liquid: Phase, volume_flow: Expr) -> Liquid:
    solvent = bed.solvent
    density = solvent.density(*liquid)
    viscosity = solvent.viscosity(liquid.temperature, solvent.strength_of(liquid.concentration), liquid.loading)
    return Liquid(volume_flow * solvent.mass(liquid.concentration) / cross_section(bed.column), density, viscosity)


def flooding(bed: Bed, gas: Stream, liquid: Phase, volume_flow: Expr) -> Expr:
    """The gas's velocity in % of that at flooding, under `volume_flow` m3/s of this liquid."""
    at_flooding = flooding_gas_load(Packing.of(bed.column, bed.fit), _wetting(bed, liquid, volume_flow))
    return 100 * gas_load_factor(bed, gas) / at_flooding


def absorber_flooding(plant: Plant, gas: Stream, solvent_flow: Expr) -> Expr:
    """At the gas's inlet, and for a typical solvent, so that the bypass need not wait for the column's own state."""
    bed = Bed.of(plant, plant.absorber)
    return flooding(bed, gas, _typical_liquid(plant, bed), solvent_flow)


def typical_pressure_drop(plant: Plant, gas: Stream, solvent_flow: Expr) -> Expr:
    """kPa across the absorber, if all of it were as its inlet is in `absorber_flooding`."""
    bed = Bed.of(plant, plant.absorber)
    liquid = _wetting(bed, _typical_liquid(plant, bed), solvent_flow)
    gradient = pressure_gradient(Packing.of(bed.column, bed.fit), liquid, gas_load_factor(bed, gas))
    return gradient * bed.column.height_m / 1000


def _typical_liquid(plant: Plant, bed: Bed) -> Phase:
    return Phase(bed.solvent.fresh(_TYPICAL_LOADING), plant.flue_gas.temperature_k)


def desorber_flooding(flows: ColumnFlows) -> Expr:
    """At the bottom, where both the steam and the liquid flow most."""
    return flooding(flows.bed, flows.gas_in, flows.layers[-1].liquid, flows.volume_flow_out)


def pressure_drop(flows: ColumnFlows) -> Expr:
    """kPa across the packing, from the flows that leave each layer."""
    bed = flows.bed
    column, solvent, fit = bed
    gradients = []
    for layer, rising, falling in zip(flows.layers, flows.rising, flows.falling, strict=True):
        liquid = _wetting(bed, layer.liquid, solvent.volume(falling.flow))
        gas = mixed(rising, flows.channelled, solvent.gas_heat_capacity)
        gradients.append(pressure_gradient(Packing.of(column, fit), liquid, gas_load_factor(bed, gas)))
    return sum(gradients) * column.height_m / column.layers / 1000
