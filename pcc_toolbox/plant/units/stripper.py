"""The desorber with its feed valve, condenser and reboiler, the same in the whole plant and in a pilot."""

from collections.abc import Sequence
from typing import NamedTuple, cast

from ...numerics.smooth import Expr, complementary
from ..parameters import Desorber, Reboiler
from ..properties import Species, scaled, weighted
from ..states import REBOILER_STATES
from ..streams import Layer, Link, Stream, mixed
from . import reboiler as kettle
from .bed import Bed
from .column import ColumnFlows, Feed
from .exchangers import condensate
from .schemes import scheme_of

_NO_GAS = Species(0.0, 0.0, 0.0, 0.0)


class Flashed(NamedTuple):
    """The feed after its valve, and the residuals of the two states that say how it splits."""

    liquid: Stream
    vapour: Stream
    residuals: list[Expr]


def flash_feed(bed: Bed, feed: Stream, vapour_fraction: Expr, co2_fraction: Expr) -> Flashed:
    """An adiabatic flash to equilibrium at the column's pressure. Only CO2 and water evaporate.

    Without it, thin layers would let the steam go before the slower CO2, and the answer would depend on them.
    """
    column, solvent, _ = bed
    vapour = scaled(Species(0.0, co2_fraction, 0.0, 1 - co2_fraction), vapour_fraction * sum(feed.flow))
    liquid = Species(*(come - go for come, go in zip(feed.flow, vapour, strict=True)))
    latent = solvent.gas_enthalpy(vapour, feed.temperature) - solvent.liquid_enthalpy(vapour, feed.temperature)
    heat_capacity = weighted(liquid, solvent.liquid_heat_capacity) + weighted(vapour, solvent.gas_heat_capacity)
    temperature = feed.temperature - latent / heat_capacity
    pressures = solvent.equilibrium_pressures(liquid, temperature)
    co2 = scheme_of(bed).factors.volatility * pressures.co2
    residuals = [
        # Either the liquid is at its bubble point, or nothing flashes.
        complementary(vapour_fraction, 1 - (co2 + pressures.h2o) / column.pressure_kpa, 1e-6),
        co2_fraction - co2 / (co2 + pressures.h2o),
    ]
    return Flashed(Stream(liquid, temperature), Stream(vapour, temperature), residuals)


class StripperState(NamedTuple):
    """The unit's share of the plant's states."""

    layers: Sequence[Layer]
    reboiler_temperature: Expr
    algebraic: Sequence[Expr]
    held_co2: Sequence[Expr] = ()

    @property
    def flash(self) -> kettle.Flash:
        return kettle.Flash.from_values(self.algebraic[: len(REBOILER_STATES)])

    @property
    def loading(self) -> Expr:
        """Of the solvent that leaves the reboiler."""
        return self.flash.liquid.co2 / self.flash.liquid.amine


class Stripper:
    """Rich solvent in at the top, and heat (kW) in at the bottom; wet CO2 and lean solvent out."""

    def __init__(
        self,
        bed: Bed,
        reboiler: Reboiler,
        state: StripperState,
        rich: Stream,
        volume_flow: Expr,
        heat: Expr,
        link: Link,
    ) -> None:
        column = self._column = cast(Desorber, bed.column)
        solvent = self._solvent = bed.solvent
        self._feed = Flashed(rich, Stream(_NO_GAS, rich.temperature), [])
        if scheme_of(bed).flashes_feed:
            self._feed = flash_feed(bed, rich, *state.algebraic[len(REBOILER_STATES) :])
        liquid = self._feed.liquid
        evaporated = solvent.volume(self._feed.vapour.flow)
        feed = Feed(volume_flow - evaporated, liquid.flow.co2 / liquid.flow.amine)
        boil_up = kettle.vapour(reboiler, solvent, state.flash, state.reboiler_temperature)
        self.flows = ColumnFlows(bed, state.layers, feed, boil_up, link, self._reflux)
        self.rates = self.flows.rates(liquid)
        self.boiling = kettle.balance(
            reboiler, solvent, state.flash, state.reboiler_temperature, self.flows.liquid_out, heat, state.held_co2
        )
        self.residuals = [*self.boiling.residuals, *self._feed.residuals]
        self.overhead = self._with_flash(self.flows.gas_out)
        self.condensate = self._condensed(self.overhead)
        uncondensed = (come - go for come, go in zip(self.overhead.flow, self.condensate.flow, strict=True))
        self.product = Stream(Species(*uncondensed), column.condenser_temperature_k)

    def _with_flash(self, gas_out: Stream) -> Stream:
        return mixed(gas_out, self._feed.vapour, self._solvent.gas_heat_capacity)

    def _condensed(self, overhead: Stream) -> Stream:
        return condensate(overhead, self._column.condenser_temperature_k, self._column.pressure_kpa)

    def _reflux(self, gas_out: Stream) -> Stream:
        return self._condensed(self._with_flash(gas_out)).times(self._column.reflux_fraction)
