"""A rate-based packed column: liquid falls and gas rises through layers."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...numerics.smooth import Expr, positive
from .. import properties as prop
from ..parameters import Column
from ..properties import Species, scaled, weighted
from ..streams import Layer, Link, Phase, Stream, mixed
from .bed import Bed
from .schemes import Inlets, scheme_of
from .transfer import Contact, Transfer

PRESSURE_RELAXATION_S = 1.0
LEAST_VELOCITY = 2e-6  # m/s of liquid; the floor that keeps a drying layer from flowing upwards
LEAST_GAS_FLUX = 2e-6  # kmol/(m2 s); the same for gas that all condenses


def cross_section(column: Column) -> float:
    """m2."""
    return math.pi * column.diameter_m**2 / 4


def layer_volume(column: Column) -> float:
    """m3 of packing in one layer."""
    return cross_section(column) * column.height_m / column.layers


def liquid_volumes(column: Column) -> list[float]:
    """m3 of liquid in each layer; the bottom one includes the sump."""
    held = column.holdup_fraction * layer_volume(column)
    return [held] * (column.layers - 1) + [held + column.sump_m3]


def gas_volume(column: Column) -> float:
    """m3 of gas in one layer."""
    return (column.void_fraction - column.holdup_fraction) * layer_volume(column)


def inventory(column: Column, layers: Sequence[Layer]) -> Species:
    """kmol of each component held in the column."""
    held = [
        [volume * c + gas_volume(column) * g for c, g in zip(liquid.concentration, gas.concentration, strict=True)]
        for volume, (liquid, gas) in zip(liquid_volumes(column), layers, strict=True)
    ]
    return Species(*(sum(amounts) for amounts in zip(*held, strict=True)))


def gas_volume_flow(column: Column, gas: Stream) -> Expr:
    """m3/s at the column's pressure."""
    return sum(gas.flow) * prop.GAS_CONSTANT * gas.temperature / column.pressure_kpa


def gas_load_factor(bed: Bed, gas: Stream) -> Expr:
    """F-factor, superficial velocity times the root of density, in Pa^0.5."""
    return (bed.solvent.mass(gas.flow) * gas_volume_flow(bed.column, gas)) ** 0.5 / cross_section(bed.column)


class Feed(NamedTuple):
    """The liquid that is fed to a column's top, as far as its transfer depends on it."""

    volume_flow: Expr  # m3/s
    loading: Expr


class ColumnFlows:
    """The transfer in every layer and the flows between layers, from which the balances follow.

    Film coefficients use the column's inlet flows; each layer's own would make an algebraic loop.
    `reflux` gives the liquid that returns to the top from the gas that leaves it.
    """

    def __init__(
        self,
        bed: Bed,
        layers: Sequence[Layer],
        feed: Feed,
        gas_in: Stream,
        link: Link,
        reflux: Callable[[Stream], Stream] | None = None,
    ) -> None:
        self.bed = bed
        self.column = bed.column
        self.layers = layers
        self.scheme = scheme_of(bed)
        channelling = self.scheme.factors.channelling
        self.gas_in = gas_in.times(1 - channelling)
        self.channelled = gas_in.times(channelling)
        self.gains: list[Transfer] = []
        self.rising: list[Stream] = []
        self.falling: list[Stream] = []
        self._pass_gas(feed, link)
        self.gas_out = mixed(self.rising[0], self.channelled, bed.solvent.gas_heat_capacity)
        self.reflux = (
            Stream(Species(0.0, 0.0, 0.0, 0.0), prop.REFERENCE_TEMPERATURE) if reflux is None else reflux(self.gas_out)
        )
        self.volume_flow_out = self._pass_liquid(feed.volume_flow + bed.solvent.volume(self.reflux.flow), link)
        self.liquid_out = self.falling[-1]

    def _pass_gas(self, feed: Feed, link: Link) -> None:
        """Upwards from the bottom. The gas outflow also brings each layer back to the column's pressure."""
        column = self.column
        area = cross_section(column)
        packed = layer_volume(column)
        from_above = [feed, *(layer.liquid for layer in self.layers[:-1])]
        from_below = self.gas_in
        molar_flow = sum(self.gas_in.flow)
        for layer, above in reversed(list(zip(self.layers, from_above, strict=True))):
            contact = Contact(self.bed, layer, feed.volume_flow / area, sum(self.gas_in.flow) / area)
            amine_flow = feed.volume_flow * layer.liquid.concentration.amine
            inlets = Inlets(above.loading, amine_flow / packed, from_below.times(1 / packed))
            flux = contact.transfer(self.scheme.co2_transfer(contact, inlets))
            gain = Transfer(scaled(flux.flow, packed), flux.energy * packed)

            gas = layer.gas
            total = sum(gas.concentration)
            overfill = gas_volume(column) * (total - column.pressure_kpa / (prop.GAS_CONSTANT * gas.temperature))
            surplus = molar_flow - sum(gain.flow) + overfill / PRESSURE_RELAXATION_S
            molar_flow = link(positive(surplus, LEAST_GAS_FLUX * area), 0.05 * area)
            from_below = Stream(scaled(gas.concentration, molar_flow / total), gas.temperature)
            self.gains.insert(0, gain)
            self.rising.insert(0, from_below)

    def _pass_liquid(self, volume_flow: Expr, link: Link) -> Expr:
        """Downwards from the top. The liquid holdup is constant, so what condenses in a layer leaves it as well."""
        area = cross_section(self.column)
        for (liquid, _), gain in zip(self.layers, self.gains, strict=True):
            surplus = volume_flow + self.bed.solvent.volume(gain.flow)
            volume_flow = link(positive(surplus, LEAST_VELOCITY * area), 2e-3 * area)
            self.falling.append(Stream(scaled(liquid.concentration, volume_flow), liquid.temperature))
        return volume_flow

    def rates(self, liquid_in: Stream) -> list[Layer]:
        """Flow in - flow out + transfer, for both phases of every layer from the top."""
        solvent = self.bed.solvent
        of_liquid = solvent.liquid_enthalpy, solvent.liquid_heat_capacity
        of_gas = solvent.gas_enthalpy, solvent.gas_heat_capacity
        from_above = [mixed(liquid_in, self.reflux, solvent.liquid_heat_capacity), *self.falling]
        from_below = [*self.rising[1:], self.gas_in]
        liquid_held = liquid_volumes(self.column)
        gas_held = gas_volume(self.column)
        rates = []
        for n, ((liquid, gas), gain) in enumerate(zip(self.layers, self.gains, strict=True)):
            loss = Transfer(scaled(gain.flow, -1), -gain.energy)
            rates.append(
                Layer(
                    _rates(liquid, liquid_held[n], from_above[n], self.falling[n], gain, *of_liquid),
                    _rates(gas, gas_held, from_below[n], self.rising[n], loss, *of_gas),
                )
            )
        return rates


def _rates(
    phase: Phase,
    volume: float,
    entering: Stream,
    leaving: Stream,
    gain: Transfer,
    enthalpy: Callable[[Species, Expr], Expr],
    heat_capacity: Species,
) -> Phase:
    flows = zip(entering.flow, leaving.flow, gain.flow, strict=True)
    concentration = Species(*((come - go + gained) / volume for come, go, gained in flows))
    # The energy balance less the enthalpy of what accumulates; the outflow drops out.
    warming = weighted(entering.flow, heat_capacity) * (entering.temperature - phase.temperature)
    warming += gain.energy - enthalpy(gain.flow, phase.temperature)
    return Phase(concentration, warming / (volume * weighted(phase.concentration, heat_capacity)))
