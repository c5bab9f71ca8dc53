"""The lean-rich exchanger, the make-up mixer, the seawater cooler and the condenser."""

import casadi as ca

from ...numerics.smooth import Expr, capped, positive
from ..parameters import Cooler, Exchanger
from ..properties import Species, scaled, weighted
from ..solvents.solvent import Solvent
from ..streams import Stream, saturated


def lean_rich_rates(
    exchanger: Exchanger, solvent: Solvent, rich: Stream, lean: Stream, tube_temperature: Expr, shell_temperature: Expr
) -> tuple[Expr, Expr]:
    """K/s of the rich (tube) and lean (shell) outlets: counter-current effectiveness, with holdups as lags."""
    cold = weighted(rich.flow, solvent.liquid_heat_capacity)
    hot = weighted(lean.flow, solvent.liquid_heat_capacity)
    # Effectiveness-NTU written as resistances, which stays smooth where the two sides balance.
    imbalance = ca.sqrt((exchanger.ua_kw_per_k * (1 / cold - 1 / hot) / 2) ** 2 + 1e-6)
    resistance = (1 / cold + 1 / hot) / 2 + imbalance / ca.tanh(imbalance) / exchanger.ua_kw_per_k
    duty = (lean.temperature - rich.temperature) / resistance

    tube_turnover = solvent.volume(rich.flow) / exchanger.tube_volume_m3
    shell_turnover = solvent.volume(lean.flow) / exchanger.shell_volume_m3
    return (
        tube_turnover * (rich.temperature + duty / cold - tube_temperature),
        shell_turnover * (lean.temperature - duty / hot - shell_temperature),
    )


def make_up(solvent: Solvent, lean: Stream, volume_flow: Expr, cold: float) -> Stream:
    """Add the condensate and make-up, at `cold` K, that restore the solvent's strength and its flow (m3/s)."""
    flow = scaled(solvent.fresh(), volume_flow)
    flow = flow._replace(n2=lean.flow.n2, co2=lean.flow.co2)
    hot_share = weighted(lean.flow, solvent.liquid_heat_capacity) / weighted(flow, solvent.liquid_heat_capacity)
    return Stream(flow, cold + hot_share * (lean.temperature - cold))


def cooled_temperature(cooler: Cooler, temperature: Expr, seawater_per_solvent: Expr) -> Expr:
    """The paper's Eq. 5, limited so that the solvent stays warmer than the seawater."""
    rise = cooler.seawater_outlet_temperature_k - cooler.seawater_temperature_k
    ratio = cooler.seawater_heat_capacity_kj_per_kg_k / cooler.solvent_heat_capacity_kj_per_kg_k
    room = positive(temperature - cooler.seawater_temperature_k - cooler.approach_k, 0.25)
    return temperature - capped(seawater_per_solvent * ratio * rise, room)


def condensate(overhead: Stream, temperature: float, pressure_kpa: float) -> Stream:
    """The water and amine that a condenser takes out of the desorber's gas, leaving it saturated."""
    left = saturated(overhead, temperature, pressure_kpa).flow.h2o
    return Stream(Species(0.0, 0.0, overhead.flow.amine, positive(overhead.flow.h2o - left, 1e-7)), temperature)
