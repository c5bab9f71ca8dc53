"""Streams between units, and the state of one phase in one layer."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..numerics.smooth import Expr
from .properties import Species, scaled, water_vapour_pressure, weighted

Link = Callable[[Expr, float], Expr]
"""Called with each flow that passes between layers or units, and its typical size; returns what to use."""


_PHASE_SIZE = len(Species._fields) + 1


def direct(value: Expr, typical: float) -> Expr:
    """The link that passes a flow on as it is."""
    return value


class Stream(NamedTuple):
    """Component flows (kmol/s) at a temperature (K)."""

    flow: Species
    temperature: Expr

    def times(self, share: Expr) -> "Stream":
        """A part of the stream."""
        return Stream(scaled(self.flow, share), self.temperature)


class Phase(NamedTuple):
    """Concentrations (kmol/m3) and temperature (K), or their rates of change."""

    concentration: Species
    temperature: Expr

    @property
    def loading(self) -> Expr:
        """mol of CO2 for each mol of amine, in a liquid."""
        return self.concentration.co2 / self.concentration.amine

    @classmethod
    def from_values(cls, values: Sequence[Expr]) -> "Phase":
        *concentration, temperature = values
        return cls(Species(*concentration), temperature)

    def values(self) -> list[Expr]:
        return [*self.concentration, self.temperature]


class Layer(NamedTuple):
    """Both phases of one well-mixed layer."""

    liquid: Phase
    gas: Phase


def mixed(main: Stream, added: Stream, heat_capacity: Species) -> Stream:
    """Two streams of one phase as one, with their enthalpy."""
    flow = Species(*(first + second for first, second in zip(main.flow, added.flow, strict=True)))
    share = weighted(added.flow, heat_capacity) / weighted(flow, heat_capacity)
    return Stream(flow, main.temperature + share * (added.temperature - main.temperature))


def saturated(gas: Stream, temperature: float, pressure_kpa: float) -> Stream:
    """The gas's nitrogen and CO2, with as much water as they hold at this temperature."""
    wet = water_vapour_pressure(temperature) / pressure_kpa
    water = (gas.flow.n2 + gas.flow.co2) * wet / (1 - wet)
    return Stream(Species(gas.flow.n2, gas.flow.co2, 0.0, water), temperature)


def unpack_layers(values: Sequence[Expr]) -> list[Layer]:
    """Layers from one column's states, which run through all layers for each value in turn."""
    count = len(values) // (2 * _PHASE_SIZE)
    rows = [values[layer::count] for layer in range(count)]
    return [Layer(Phase.from_values(row[:_PHASE_SIZE]), Phase.from_values(row[_PHASE_SIZE:])) for row in rows]


def pack_layers(layers: Sequence[Layer]) -> list[Expr]:
    """The inverse of `unpack_layers`."""
    rows = [layer.liquid.values() + layer.gas.values() for layer in layers]
    return [value for group in zip(*rows, strict=True) for value in group]
