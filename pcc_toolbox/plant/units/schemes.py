"""Two ways to find a layer's CO2 transfer from the states, which are those of the streams that leave it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from ...numerics.smooth import Expr, positive
from ..parameters import Desorber
from ..streams import Stream
from .bed import Bed
from .transfer import Contact, Factors

_LEAST_GAS_FLOW = 1e-9  # kmol/(m3 s)
_LEAST_LOADING = 1e-9
_LEAST_PRESSURE_KPA = 1e-6
_FADE_SHARE = 0.03  # of the CO2 pressure at a layer's inlet
# These two shape the mean of a graded layer. They are set so that five layers answer as eighty do, and lose their
# effect as layers get thin. The reach is above one because mixed heat balances flatten the temperature profile.
_LEAD_POWER = 5
_TEMPERATURE_REACH = 2.2


class Inlets(NamedTuple):
    """What enters a layer. Flows are in kmol/s for each m3 of its packing."""

    loading: Expr
    amine_flow: Expr
    gas: Stream


class Scheme(ABC):
    """A column's way to the transfer of CO2, with the fitted factors that belong to it."""

    flashes_feed: bool
    """Whether the desorber's feed flashes across its valve, before it meets the packing."""

    def __init__(self, bed: Bed) -> None:
        self.solvent = bed.solvent
        self.pressure_kpa = bed.column.pressure_kpa
        self.factors = self._factors(bed)

    @staticmethod
    @abstractmethod
    def _factors(bed: Bed) -> Factors:
        """Those that this scheme reads in this column."""

    @abstractmethod
    def co2_transfer(self, contact: Contact, inlets: Inlets) -> Expr:
        """kmol/(m3 s) from gas to liquid."""


class MixedLayers(Scheme):
    """The paper's: each layer is well mixed. Five of them understate the capture by several points."""

    flashes_feed = False

    @staticmethod
    def _factors(bed: Bed) -> Factors:
        return Factors(reaction=bed.fit.mixed_reaction_factor)

    def co2_transfer(self, contact: Contact, inlets: Inlets) -> Expr:
        liquid = contact.layer.liquid
        slope = self.solvent.equilibrium_slope(liquid.loading, liquid.temperature)
        driving = contact.pressures.co2 - self.solvent.co2_pressure(liquid.loading, liquid.temperature)
        return contact.co2_conductance(liquid.loading, slope, self.factors) * driving


class GradedLayers(Scheme):
    """Each phase changes on its way through a layer, and CO2 moves at their mean state. Five layers are enough."""

    flashes_feed = True

    @staticmethod
    def _factors(bed: Bed) -> Factors:
        fit = bed.fit.completed_by(bed.solvent.tables.columns)
        if isinstance(bed.column, Desorber):
            return Factors(diffusion=fit.desorber_diffusion_factor, volatility=fit.desorber_volatility_factor)
        return Factors(reaction=fit.absorber_reaction_factor, channelling=fit.absorber_channelling_fraction)

    def co2_transfer(self, contact: Contact, inlets: Inlets) -> Expr:
        liquid, gas = contact.layer
        slope = self.factors.volatility * self.solvent.equilibrium_slope(liquid.loading, liquid.temperature)
        kpa_per_flow = self.pressure_kpa / positive(sum(inlets.gas.flow), _LEAST_GAS_FLOW)
        kpa_per_amine = slope / inlets.amine_flow
        # Each stream is chased by the other's equilibrium. Where both move alike, their profiles are nearly
        # straight, so only a stream's lead over the other counts in full towards its transfer units.
        lead = kpa_per_flow / (kpa_per_flow + kpa_per_amine)
        at_outlet = contact.co2_conductance(liquid.loading, slope, self.factors)
        from_above = inlet_weight(at_outlet * kpa_per_amine * (1 - lead) ** _LEAD_POWER)
        # A harmonic mean vanishes with the outlet's loading, so no layer is stripped of more CO2 than it holds.
        crosswise = inlets.loading + from_above * (liquid.loading - inlets.loading)
        loading = liquid.loading * inlets.loading / (crosswise + _LEAST_LOADING)
        conductance = contact.co2_conductance(loading, slope, self.factors)
        leaving = contact.pressures.co2
        entering = inlets.gas.flow.co2 * kpa_per_flow
        from_below = inlet_weight(conductance * kpa_per_flow * lead**_LEAD_POWER)
        # Likewise the inlet's weight fades before the gas runs out of CO2.
        from_below *= leaving**2 / (leaving**2 + (_FADE_SHARE * entering) ** 2 + _LEAST_PRESSURE_KPA**2)
        pressure = leaving + from_below * (entering - leaving)
        # Water evaporates and condenses so fast that the liquid's temperature follows the gas through the layer.
        temperature = liquid.temperature + _TEMPERATURE_REACH * from_below * (inlets.gas.temperature - gas.temperature)
        return conductance * (pressure - self.factors.volatility * self.solvent.co2_pressure(loading, temperature))


def inlet_weight(transfer_units: Expr) -> Expr:
    """The inlet's weight in the mean of a stream that nears equilibrium exponentially, over N transfer units.

    It is 1/N - 1/(exp(N) - 1), here with exp(N) to third order, and falls from a half towards zero.
    """
    return (3 + transfer_units) / (6 + 3 * transfer_units + transfer_units**2)


SCHEMES: dict[str, type[Scheme]] = {"mixed": MixedLayers, "graded": GradedLayers}


def scheme_of(bed: Bed) -> Scheme:
    """The one that the column names."""
    return SCHEMES[bed.column.scheme](bed)
