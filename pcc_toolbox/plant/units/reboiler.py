"""The reboiler: an equilibrium flash at a temperature that follows the energy balance."""

from collections.abc import Sequence
from typing import NamedTuple

from ...numerics.smooth import Expr, capped, complementary, positive
from .. import properties as prop
from ..parameters import Reboiler
from ..properties import Species, scaled, weighted
from ..solvents.solvent import Solvent
from ..streams import Stream

DRY_OUT_FRACTION = 0.85  # the vapour fraction at which half of the heating surface is dry
_MIXING_S = 10.0  # of the holdup with the flash; far less than any residence time


class Flash(NamedTuple):
    """The seven algebraic states."""

    liquid: Species  # kmol/m3
    vapour_fraction: Expr  # of the molar feed
    vapour_co2_fraction: Expr
    vapour_flow: Expr  # m3/s

    @classmethod
    def from_values(cls, values: Sequence[Expr]) -> "Flash":
        """From the algebraic states in their order."""
        *liquid, vapour_fraction, vapour_co2_fraction, vapour_flow = values
        return cls(Species(*liquid), vapour_fraction, vapour_co2_fraction, vapour_flow)


class ReboilerBalance(NamedTuple):
    """Residuals of the flash, K/s of the temperature, the heat taken (kW) and the liquid that leaves."""

    residuals: list[Expr]
    warming: Expr
    duty: Expr
    liquid_out: Stream
    storing: list[Expr]
    """The rate of the CO2 in its holdup, if it stores any."""


def _vapour_fractions(solvent: Solvent, flash: Flash, temperature: Expr) -> tuple[Species, Expr]:
    pressures = solvent.equilibrium_pressures(flash.liquid, temperature)
    return scaled(pressures, 1 / sum(pressures)), sum(pressures)


def vapour(reboiler: Reboiler, solvent: Solvent, flash: Flash, temperature: Expr) -> Stream:
    """The vapour that rises into the desorber."""
    molar_flow = flash.vapour_flow * reboiler.pressure_kpa / (prop.GAS_CONSTANT * temperature)
    return Stream(scaled(_vapour_fractions(solvent, flash, temperature)[0], molar_flow), temperature)


def balance(
    reboiler: Reboiler,
    solvent: Solvent,
    flash: Flash,
    temperature: Expr,
    feed: Stream,
    heat: Expr,
    held_co2: Sequence[Expr] = (),
) -> ReboilerBalance:
    """Balances of the reboiler, which is offered `heat` kW and takes what its surface can pass.

    `held_co2` is the kmol/m3 in its holdup, if it stores any. That cannot be the flash's own, which the bubble point
    ties to the temperature, so the holdup trades CO2 with the flash until they agree.
    """
    storing = [(flash.liquid.co2 - held) / _MIXING_S for held in held_co2]
    feed = feed._replace(flow=feed.flow._replace(co2=feed.flow.co2 - reboiler.volume_m3 * sum(storing)))
    fractions, bubble_pressure = _vapour_fractions(solvent, flash, temperature)
    boiled = vapour(reboiler, solvent, flash, temperature).flow
    left = Species(*(come - go for come, go in zip(feed.flow, boiled, strict=True)))
    volume_flow = solvent.volume(left)
    feed_volume_flow = solvent.volume(feed.flow)
    residuals = [(c * volume_flow - n) / feed_volume_flow for c, n in zip(flash.liquid, left, strict=True)]
    residuals += [
        # Either the liquid is at its bubble point, or nothing boils.
        complementary(flash.vapour_fraction, 1 - bubble_pressure / reboiler.pressure_kpa, 1e-6),
        flash.vapour_co2_fraction - fractions.co2,
        sum(boiled) / sum(feed.flow) - flash.vapour_fraction,
    ]

    # The tubes uncover as the kettle boils dry, so that some liquid always leaves.
    covered = 1 / (1 + (flash.vapour_fraction / DRY_OUT_FRACTION) ** 32)
    duty = capped(heat, covered * reboiler.ua_kw_per_k * positive(reboiler.steam_temperature_k - temperature, 0.1))
    entering = duty + solvent.liquid_enthalpy(*feed)
    leaving = solvent.gas_enthalpy(boiled, temperature) + solvent.liquid_enthalpy(left, temperature)
    heat_capacity = reboiler.volume_m3 * weighted(flash.liquid, solvent.liquid_heat_capacity)
    liquid_out = Stream(scaled(flash.liquid, volume_flow), temperature)
    return ReboilerBalance(residuals, (entering - leaving) / heat_capacity, duty, liquid_out, storing)
