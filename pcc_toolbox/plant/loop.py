"""The solvent's loop: absorber, exchanger, stripper, make-up and cooler."""

from collections.abc import Sequence

from ..numerics.smooth import Expr
from .parameters import Plant
from .properties import CO2
from .ship.supply import Supply
from .solvents.choice import solvent_of
from .states import column_states
from .streams import Link, Stream, pack_layers, unpack_layers
from .units import exchangers
from .units.bed import Bed
from .units.column import ColumnFlows, Feed, inventory
from .units.stripper import Stripper, StripperState


class SolventLoop:
    """The loop at given states, with `solvent_flow` and `seawater_flow` in m3/s."""

    def __init__(
        self,
        plant: Plant,
        states: Sequence[Expr],
        algebraic: Sequence[Expr],
        solvent_flow: Expr,
        seawater_flow: Expr,
        supply: Supply,
        link: Link,
    ) -> None:
        solvent = self._solvent = solvent_of(plant)
        absorber = Bed.of(plant, plant.absorber)
        desorber = Bed.of(plant, plant.desorber)
        *layer_values, tube_temperature, shell_temperature, self.reboiler_temperature = states
        split = len(column_states(plant.absorber.layers))
        stripping = StripperState(unpack_layers(layer_values[split:]), self.reboiler_temperature, algebraic)

        # The loop opens at the absorber's top, and is closed last. Until then the reboiler's loading stands in
        # for the lean solvent's, which differs only by the make-up of amine.
        feed = Feed(solvent_flow, stripping.loading)
        self.absorber = ColumnFlows(absorber, unpack_layers(layer_values[:split]), feed, supply.gas, link)
        self.rich = self.absorber.liquid_out
        self.heated = Stream(self.rich.flow, tube_temperature)
        self.stripper = Stripper(
            desorber, plant.reboiler, stripping, self.heated, self.absorber.volume_flow_out, supply.heat, link
        )
        self.boiled = self.stripper.boiling.liquid_out
        self.stripped = Stream(self.boiled.flow, shell_temperature)
        self.mixed = exchangers.make_up(solvent, self.stripped, solvent_flow, plant.solvent.make_up_temperature_k)
        cooled = exchangers.cooled_temperature(plant.cooler, self.mixed.temperature, seawater_flow / solvent_flow)
        self.lean = Stream(self.mixed.flow, cooled)
        self.rates = [
            *pack_layers(self.absorber.rates(self.lean)),
            *pack_layers(self.stripper.rates),
            *exchangers.lean_rich_rates(
                plant.exchanger, solvent, self.rich, self.boiled, tube_temperature, shell_temperature
            ),
            self.stripper.boiling.warming,
        ]

    def co2_held(self) -> Expr:
        """kg in both columns and their sumps."""
        columns = self.absorber, self.stripper.flows
        return sum(inventory(flows.column, flows.layers).co2 for flows in columns) * CO2.molar_mass

    def duties(self) -> dict[str, Expr]:
        """kW of each exchanger."""
        stripper = self.stripper
        solvent = self._solvent
        leaving = solvent.gas_enthalpy(*stripper.product) + solvent.liquid_enthalpy(*stripper.condensate)
        return {
            "reboiler": stripper.boiling.duty,
            "lean_rich_exchanger": solvent.liquid_enthalpy(*self.heated) - solvent.liquid_enthalpy(*self.rich),
            "lean_cooler": solvent.liquid_enthalpy(*self.mixed) - solvent.liquid_enthalpy(*self.lean),
            "condenser": solvent.gas_enthalpy(*stripper.overhead) - leaving,
        }
