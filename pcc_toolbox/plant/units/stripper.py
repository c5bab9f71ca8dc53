"""The desorber with its feed valve, condenser and reboiler, the same in the whole plant and in a pilot."""

from collections.abc import Sequence
from typing import NamedTuple

from ...numerics.smooth import Expr, complementary
from .. import properties as prop
from ..parameters import Desorber, Reboiler
from ..properties import Species, scaled, weighted
from ..signals import REBOILER_STATES
from ..streams import Layer, Link, Stream, mixed
from . import reboiler as kettle
from .column import ColumnFlows, Feed
from .exchangers import condensate
from .schemes import SCHEMES

_FEED_FLASH_STATES = ("feed_vapour_fraction", "feed_vapour_co2_fraction")
_NO_GAS = Species(0.0, 0.0, 0.0, 0.0)


def algebraic_names(column: Desorber) -> tuple[str, ...]:
    """The plant's algebraic states: the reboiler's seven, and two more where the feed flashes."""
    return (*REBOILER_STATES, *_FEED_FLASH_STATES) if SCHEMES[column.scheme].flashes_feed else REBOILER_STATES


class Flashed(NamedTuple):
    """The feed after its valve, and the residuals of the two states that say how it splits."""

    liquid: Stream
    vapour: Stream
    residuals: list[Expr]


def flash_feed(column: Desorber, feed: Stream, vapour_fraction: Expr, co2_fraction: Expr) -> Flashed:
    """An adiabatic flash to equilibrium at the column's pressure. Only CO2 and water evaporate.

    Without it, thin layers would let the steam go before the slower CO2, and the answer would depend on them.
    """
    vapour = scaled(Species(0.0, co2_fraction, 0.0, 1 - co2_fraction), vapour_fraction * sum(feed.flow))
    liquid = Species(*(come - go for come, go in zip(feed.flow, vapour, strict=True)))
    latent = prop.gas_enthalpy(vapour, feed.temperature) - prop.liquid_enthalpy(vapour, feed.temperature)
    heat_capacity = weighted(liquid, prop.LIQUID_HEAT_CAPACITY) + weighted(vapour, prop.GAS_HEAT_CAPACITY)
    temperature = feed.temperature - latent / heat_capacity
    pressures = prop.equilibrium_pressures(liquid, temperature)
    co2 = SCHEMES[column.scheme].stripping.volatility * pressures.co2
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

    @property
    def flash(self) -> kettle.Flash:
        return kettle.Flash.from_values(self.algebraic[: len(REBOILER_STATES)])

    @property
    def loading(self) -> Expr:
        """Of the solvent that leaves the reboiler."""
        return self.flash.liquid.co2 / self.flash.liquid.mea


class Stripper:
    """Rich solvent in at the top, and heat (kW) in at the bottom; wet CO2 and lean solvent out."""

    def __init__(
        self,
        column: Desorber,
        reboiler: Reboiler,
        state: StripperState,
        rich: Stream,
        volume_flow: Expr,
        heat: Expr,
        link: Link,
    ) -> None:
        self._column = column
        self._feed = Flashed(rich, Stream(_NO_GAS, rich.temperature), [])
        if SCHEMES[column.scheme].flashes_feed:
            self._feed = flash_feed(column, rich, *state.algebraic[len(REBOILER_STATES) :])
        liquid = self._feed.liquid
        evaporated = weighted(self._feed.vapour.flow, prop.MOLAR_VOLUME)
        feed = Feed(volume_flow - evaporated, liquid.flow.co2 / liquid.flow.mea)
        boil_up = kettle.vapour(reboiler, state.flash, state.reboiler_temperature)
        self.flows = ColumnFlows(column, state.layers, feed, boil_up, link, self._reflux)
        self.rates = self.flows.rates(liquid)
        self.boiling = kettle.balance(reboiler, state.flash, state.reboiler_temperature, self.flows.liquid_out, heat)
        self.residuals = [*self.boiling.residuals, *self._feed.residuals]
        self.overhead = self._with_flash(self.flows.gas_out)
        self.condensate = self._condensed(self.overhead)
        uncondensed = (come - go for come, go in zip(self.overhead.flow, self.condensate.flow, strict=True))
        self.product = Stream(Species(*uncondensed), column.condenser_temperature_k)

    def _with_flash(self, gas_out: Stream) -> Stream:
        return mixed(gas_out, self._feed.vapour, prop.GAS_HEAT_CAPACITY)

    def _condensed(self, overhead: Stream) -> Stream:
        return condensate(overhead, self._column.condenser_temperature_k, self._column.pressure_kpa)

    def _reflux(self, gas_out: Stream) -> Stream:
        return self._condensed(self._with_flash(gas_out)).times(self._column.reflux_fraction)
