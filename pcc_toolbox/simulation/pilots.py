"""Columns of any size on their own, or as a pilot plant's loop, at steady state and by the whole plant's code."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, Self

import casadi as ca
import numpy as np
import xarray as xr

from ..numerics.dae import Dae, Lifter
from ..numerics.interrupts import interruptible
from ..numerics.rest import settle
from ..numerics.smooth import Expr
from ..plant import properties as prop
from ..plant.parameters import Column, Desorber, Plant, Reboiler
from ..plant.profiles import column_profile
from ..plant.properties import Species
from ..plant.signals import describe
from ..plant.solvents.solvent import Solvent
from ..plant.states import REBOILER_TEMPERATURE, State, algebraic_states, column_states
from ..plant.streams import Stream, pack_layers, unpack_layers
from ..plant.units.bed import Bed
from ..plant.units.column import ColumnFlows, Feed
from ..plant.units.stripper import Stripper, StripperState
from .rest import crude_layers, crude_stripper

_REBOILER_SECONDS = 5  # of the feed; its volume shapes only the way to the steady state


class SolventFeed(NamedTuple):
    """A measured feed."""

    solvent: Solvent
    flow_kg_s: float
    temperature_k: float
    loading: float

    @classmethod
    def of(cls, plant: Plant, flow_kg_s: float, temperature_k: float, mass_fraction: float, loading: float) -> Self:
        """Of the plant's amine, at the measured strength."""
        return cls(Solvent(plant.solvent.tables, mass_fraction), flow_kg_s, temperature_k, loading)

    @property
    def volume_flow(self) -> float:
        """m3/s."""
        return self.flow_kg_s / self.solvent.mass(self.solvent.fresh(self.loading))

    def stream(self, loading: Expr) -> Stream:
        """The same amine and water, at any loading."""
        return Stream(prop.scaled(self.solvent.fresh(loading), self.volume_flow), self.temperature_k)


def gas_feed(flow_mol_s: float, co2_fraction: float, h2o_fraction: float, temperature_k: float) -> Stream:
    """A measured gas."""
    fractions = Species(1 - co2_fraction - h2o_fraction, co2_fraction, 0.0, h2o_fraction)
    return Stream(prop.scaled(fractions, flow_mol_s / 1000), temperature_k)


class Pilot:
    """A pilot plant's equations, which can be brought to rest again and again with other values of their symbols."""

    def __init__(self, dae: Dae, guess: np.ndarray) -> None:
        self._dae = dae
        self._guess = guess
        self._last: np.ndarray | None = None

    def at_rest(self, values: Sequence[float] = ()) -> list[float]:
        """Its outputs."""
        drives = np.array(values, dtype=float)
        near, self._last = self._last, None
        if near is not None:
            with suppress(RuntimeError):
                self._last = settle(self._dae, near, drives, first_step_s=1e9)
        if self._last is None:
            self._last = settle(self._dae, self._guess, drives)
        return self._dae.output(self._last, drives).nonzeros()

    @property
    def states(self) -> np.ndarray:
        """The differential ones, when it was last at rest."""
        return (self._guess if self._last is None else self._last)[: self._dae.differential]


class _Units:
    """Added one by one, under a plant's fitted factors. Each has the solvent at the strength of its feed."""

    def __init__(self, plant: Plant, feed: SolventFeed) -> None:
        self._plant = plant.with_symbols({"solvent.mass_fraction": feed.solvent.mass_fraction})
        self._link = Lifter()
        self._states: list[tuple[State, Expr, float]] = []  # with its symbol and first guess
        self._algebraic: list[tuple[State, Expr, float]] = []
        self._rates: dict[str, list[Expr]] = {}
        self._residuals: list[Expr] = []

    @staticmethod
    def _declare(among: list, states: Sequence[State], guesses: Sequence[float]) -> list[Expr]:
        symbols = [ca.SX.sym(state.name) for state in states]
        among += zip(states, symbols, guesses, strict=True)
        return symbols

    def stripper_state(self, column: Desorber, feed: SolventFeed) -> StripperState:
        """Declare a desorber's states. Do so before adding an absorber."""
        layers, hot, flashes = crude_stripper(column, feed.solvent, feed.volume_flow)
        states = [*column_states(column.layers), REBOILER_TEMPERATURE]
        *layer_values, temperature = self._declare(self._states, states, [*pack_layers(layers), hot])
        algebraic = self._declare(self._algebraic, algebraic_states(column), flashes)
        return StripperState(unpack_layers(layer_values), temperature, algebraic)

    def absorber(self, column: Column, gas: Stream, feed: SolventFeed, loading: Expr) -> ColumnFlows:
        liquid = feed.solvent.fresh(feed.loading)
        guess = crude_layers(column.layers, liquid, gas.flow, feed.temperature_k, column.pressure_kpa)
        layers = unpack_layers(self._declare(self._states, column_states(column.layers), pack_layers(guess)))
        flows = ColumnFlows(Bed.of(self._plant, column), layers, Feed(feed.volume_flow, loading), gas, self._link)
        self._rates["absorber"] = pack_layers(flows.rates(feed.stream(loading)))
        return flows

    def stripper(
        self, column: Desorber, state: StripperState, rich: Stream, nominal: SolventFeed, duty_kw: float
    ) -> None:
        """Its reboiler is at the column's pressure, and takes all its duty."""
        reboiler = Reboiler.model_construct(
            pressure_kpa=column.pressure_kpa,
            volume_m3=_REBOILER_SECONDS * nominal.volume_flow,
            ua_kw_per_k=1e3 * duty_kw,
        )
        volume_flow = nominal.solvent.volume(rich.flow)
        unit = Stripper(Bed.of(self._plant, column), reboiler, state, rich, volume_flow, duty_kw, self._link)
        self._rates["stripper"] = [*pack_layers(unit.rates), unit.boiling.warming]
        self._residuals = unit.residuals

    def pilot(self, outputs: list[Expr], open_factors: Sequence[Expr] = ()) -> Pilot:
        states, symbols, guesses = zip(*self._states, *self._algebraic, strict=True)
        rates = [*self._rates.get("stripper", []), *self._rates.get("absorber", [])]
        sizes = [state.typical for state in states]
        drives = ca.vertcat(ca.SX.sym("none", 0), *open_factors)
        dae = Dae.build(sizes, ca.vertcat(*symbols), drives, rates, self._residuals, outputs, self._link)
        return Pilot(dae, np.array(guesses, dtype=float))


def _capture(gas: Stream, flows: ColumnFlows) -> Expr:
    return 100 * (1 - flows.gas_out.flow.co2 / gas.flow.co2)


@interruptible()
def solve_absorber(
    column: Column,
    *,
    gas_flow_mol_s: float,
    gas_co2_fraction: float,
    gas_h2o_fraction: float,
    gas_temperature_k: float,
    solvent_flow_kg_s: float,
    solvent_temperature_k: float,
    mea_mass_fraction: float,
    lean_loading: float,
) -> xr.Dataset:
    """An absorber at steady state, by the whole plant's column code: profiles along `layer`, and `capture_rate` in %.

    Args:
        column: Its sizes and packing. Its scheme is the one that `validate` checks, unless you give another.
        gas_flow_mol_s: The wet gas that enters, in mol/s.
        gas_co2_fraction, gas_h2o_fraction: Its mole fractions.
        gas_temperature_k, solvent_temperature_k: At the inlets, in K.
        solvent_flow_kg_s: The lean solvent with its CO2, in kg/s.
        mea_mass_fraction: MEA in the CO2-free solvent, in kg/kg.
        lean_loading: In mol of CO2 for each mol of MEA.

    Example:
        >>> run = pcc.solve_absorber(
        ...     pcc.Column(diameter_m=0.6, sump_m3=0), gas_flow_mol_s=20, gas_co2_fraction=0.09, gas_h2o_fraction=0.07,
        ...     gas_temperature_k=315, solvent_flow_kg_s=2, solvent_temperature_k=315, mea_mass_fraction=0.3,
        ...     lean_loading=0.2,
        ... )
        >>> 50 < float(run.capture_rate) < 100
        True
    """
    gas = gas_feed(gas_flow_mol_s, gas_co2_fraction, gas_h2o_fraction, gas_temperature_k)
    plant = Plant.checked({"solvent": {"name": "mea"}})
    lean = SolventFeed.of(plant, solvent_flow_kg_s, solvent_temperature_k, mea_mass_fraction, lean_loading)
    pilot = absorber_pilot(plant, column, gas, lean)
    (capture,) = pilot.at_rest()
    profile = column_profile(Bed.of(plant, column)._replace(solvent=lean.solvent), pilot.states)
    return profile.assign(capture_rate=((), capture, describe("capture_rate")))


def absorber_pilot(
    plant: Plant, column: Column, gas: Stream, lean: SolventFeed, open_factors: Sequence[Expr] = ()
) -> Pilot:
    """Its output is the capture in %. `open_factors` are the symbols that stand in the plant or the column."""
    units = _Units(plant, lean)
    return units.pilot([_capture(gas, units.absorber(column, gas, lean, lean.loading))], open_factors)


def desorber_pilot(
    plant: Plant, column: Desorber, rich: SolventFeed, duty_kw: float, open_factors: Sequence[Expr] = ()
) -> Pilot:
    """Its outputs are the lean loading, and the reboiler's temperature in K."""
    units = _Units(plant, rich)
    state = units.stripper_state(column, rich)
    units.stripper(column, state, rich.stream(rich.loading), rich, duty_kw)
    return units.pilot([state.loading, state.reboiler_temperature], open_factors)


def solve_loop(
    plant: Plant,
    absorber: Column,
    desorber: Desorber,
    gas: Stream,
    lean: SolventFeed,
    rich_temperature_k: float,
    duty_kw: float,
) -> list[float]:
    """The capture in %, the lean and the rich loading, and the reboiler's temperature in K.

    Each column gets what the other gives. Only the feeds' temperatures, and the lean solvent's flow and strength,
    are taken as measured.
    """
    units = _Units(plant, lean)
    state = units.stripper_state(desorber, lean)
    flows = units.absorber(absorber, gas, lean, state.loading)
    rich = Stream(flows.liquid_out.flow, rich_temperature_k)
    units.stripper(desorber, state, rich, lean, duty_kw)
    outputs = [_capture(gas, flows), state.loading, rich.flow.co2 / rich.flow.amine, state.reboiler_temperature]
    return units.pilot(outputs).at_rest()
