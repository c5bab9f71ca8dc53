"""The lean-rich exchanger, the make-up mixer, the seawater cooler and the condenser."""

import casadi as ca

from ...numerics.smooth import Expr, capped, positive
from ..parameters import Cooler, Exchanger, Solvent
from ..properties import LIQUID_HEAT_CAPACITY, MOLAR_VOLUME, Species, fresh_solvent, scaled, weighted
from ..streams import Stream, saturated


def lean_rich_rates(
    exchanger: Exchanger, rich: Stream, lean: Stream, tube_temperature: Expr, shell_temperature: Expr
) -> tuple[Expr, Expr]:
    """K/s of the rich (tube) and lean (shell) outlets: counter-current effectiveness, with holdups as lags."""
    cold, hot = weighted(rich.flow, LIQUID_HEAT_CAPACITY), weighted(lean.flow, LIQUID_HEAT_CAPACITY)
    # Effectiveness-NTU written as resistances, which stays smooth where the two sides balance.
    imbalance = ca.sqrt((exchanger.ua_kw_per_k * (1 / cold - 1 / hot) / 2) ** 2 + 1e-6)
    resistance = (1 / cold + 1 / hot) / 2 + imbalance / ca.tanh(imbalance) / exchanger.ua_kw_per_k
    duty = (lean.temperature - rich.temperature) / resistance

    tube_turnover = weighted(rich.flow, MOLAR_VOLUME) / exchanger.tube_volume_m3
    shell_turnover = weighted(lean.flow, MOLAR_VOLUME) / exchanger.shell_volume_m3
    return (
        tube_turnover * (rich.temperature + duty / cold - tube_temperature),
        shell_turnover * (lean.temperature - duty / hot - shell_temperature),
    )


def make_up(solvent: Solvent, lean: Stream, volume_flow: Expr) -> Stream:
    """Add the condensate and make-up that restore the solvent's strength and its flow (m3/s)."""
    flow = scaled(fresh_solvent(solvent.mea_mass_fraction), volume_flow)
    flow = flow._replace(n2=lean.flow.n2, co2=lean.flow.co2)
    hot_share = weighted(lean.flow, LIQUID_HEAT_CAPACITY) / weighted(flow, LIQUID_HEAT_CAPACITY)
    cold = solvent.make_up_temperature_k
    return Stream(flow, cold + hot_share * (lean.temperature - cold))


def cooled_temperature(cooler: Cooler, temperature: Expr, seawater_per_solvent: Expr) -> Expr:
    """The paper's Eq. 5, limited so that the solvent stays warmer than the seawater."""
    rise = cooler.seawater_outlet_temperature_k - cooler.seawater_temperature_k
    ratio = cooler.seawater_heat_capacity_kj_per_kg_k / cooler.solvent_heat_capacity_kj_per_kg_k
    room = positive(temperature - cooler.seawater_temperature_k - cooler.approach_k, 0.25)
    return temperature - capped(seawater_per_solvent * ratio * rise, room)


def condensate(overhead: Stream, temperature: float, pressure_kpa: float) -> Stream:
    """The water and MEA that a condenser takes out of the desorber's gas, leaving it saturated."""
    left = saturated(overhead, temperature, pressure_kpa).flow.h2o
    return Stream(Species(0.0, 0.0, overhead.flow.mea, positive(overhead.flow.h2o - left, 1e-7)), temperature)
