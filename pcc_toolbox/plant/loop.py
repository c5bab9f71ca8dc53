"""The solvent's loop: absorber, exchanger, stripper, make-up, buffer and cooler, and the pipes between them."""

from collections.abc import Sequence

from ..numerics.smooth import Expr
from .parameters import Plant
from .properties import CO2
from .ship.supply import Supply
from .solvents.choice import solvent_of
from .states import column_states, split_held
from .streams import Link, Stream, pack_layers, unpack_layers
from .units import exchangers
from .units.bed import Bed
from .units.column import ColumnFlows, Feed, inventory
from .units.stripper import Stripper, StripperState
from .units.vessels import Vessel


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
        papers, held = split_held(plant, states)
        *layer_values, tube_temperature, shell_temperature, self.reboiler_temperature = papers
        split = len(column_states(plant.absorber.layers))
        stripping = StripperState(
            unpack_layers(layer_values[split:]), self.reboiler_temperature, algebraic, held["reboiler"]
        )

        # The loop opens at the absorber's top, and is closed last. Until then the loading of the last holdup on the way
        # stands in for the lean solvent's. The reboiler's differs from it only by the make-up of amine.
        on_the_way = [*held["lean_buffer"], *held["lean_pipe"]]
        feed = Feed(solvent_flow, on_the_way[-2] / solvent.fresh().amine if on_the_way else stripping.loading)
        self.absorber = ColumnFlows(absorber, unpack_layers(layer_values[:split]), feed, supply.gas, link)
        sizes = plant.inventory
        rich_pipe = Vessel(
            sizes.rich_pipe_m3, held["rich_pipe"], self.absorber.liquid_out, self.absorber.volume_flow_out
        )
        self.rich = rich_pipe.outlet
        self.heated = Stream(self.rich.flow, tube_temperature)
        self.stripper = Stripper(
            desorber, plant.reboiler, stripping, self.heated, self.absorber.volume_flow_out, supply.heat, link
        )
        self.boiled = self.stripper.boiling.liquid_out
        self.stripped = Stream(self.boiled.flow, shell_temperature)
        self.mixed = exchangers.make_up(solvent, self.stripped, solvent_flow, plant.solvent.make_up_temperature_k)
        buffer = Vessel(sizes.lean_buffer_m3, held["lean_buffer"], self.mixed, solvent_flow)
        self._uncooled = buffer.outlet
        cooled = exchangers.cooled_temperature(plant.cooler, buffer.outlet.temperature, seawater_flow / solvent_flow)
        self._cooled = Stream(buffer.outlet.flow, cooled)
        lean_pipe = Vessel(sizes.lean_pipe_m3, held["lean_pipe"], self._cooled, solvent_flow)
        self.lean = lean_pipe.outlet
        self._co2_in_vessels = plant.reboiler.volume_m3 * sum(held["reboiler"])
        self._co2_in_vessels += buffer.co2_held + lean_pipe.co2_held + rich_pipe.co2_held
        self.rates = [
            *pack_layers(self.absorber.rates(self.lean)),
            *pack_layers(self.stripper.rates),
            *exchangers.lean_rich_rates(
                plant.exchanger, solvent, self.rich, self.boiled, tube_temperature, shell_temperature
            ),
            self.stripper.boiling.warming,
            *self.stripper.boiling.storing,
            *buffer.rates,
            *lean_pipe.rates,
            *rich_pipe.rates,
        ]

    def co2_held(self) -> Expr:
        """kg in both columns, their sumps, and all else that stores it."""
        columns = self.absorber, self.stripper.flows
        in_columns = sum(inventory(flows.column, flows.layers).co2 for flows in columns)
        return (in_columns + self._co2_in_vessels) * CO2.molar_mass

    def duties(self) -> dict[str, Expr]:
        """kW of each exchanger."""
        stripper = self.stripper
        solvent = self._solvent
        leaving = solvent.gas_enthalpy(*stripper.product) + solvent.liquid_enthalpy(*stripper.condensate)
        return {
            "reboiler": stripper.boiling.duty,
            "lean_rich_exchanger": solvent.liquid_enthalpy(*self.heated) - solvent.liquid_enthalpy(*self.rich),
            "lean_cooler": solvent.liquid_enthalpy(*self._uncooled) - solvent.liquid_enthalpy(*self._cooled),
            "condenser": solvent.gas_enthalpy(*stripper.overhead) - leaving,
        }
