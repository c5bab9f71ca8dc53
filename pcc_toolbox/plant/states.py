"""The plant's states, each declared once with its unit, its typical size, and whether a sensor reads it."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ..numerics.smooth import Expr
from .parameters import Desorber, Plant
from .properties import SPECIES_LABELS, Species
from .units.schemes import SCHEMES

COLUMNS = ("absorber", "desorber")
PIPE_CELLS = 3
"""A pipe is so many mixed cells in a row, which spreads its delay by 58 %."""


class State(NamedTuple):
    """One state, or one for each layer of a column."""

    name: str
    unit: str
    typical: float
    """The size against which its error is judged."""
    measured: bool = False

    def renamed(self, pattern: str) -> "State":
        """With its name in the place of the braces."""
        return self._replace(name=pattern.format(self.name))


def _thermometer(name: str) -> State:
    return State(name, "K", 50.0, measured=True)


def _concentrations(phase: str, typical: Species) -> list[State]:
    return [State(f"{phase}_{label}", "kmol/m^3", size) for label, size in zip(SPECIES_LABELS, typical, strict=True)]


_LIQUID = _concentrations("liquid", Species(1e-3, 1.0, 5.0, 40.0))
_GAS = _concentrations("gas", Species(0.03, 1e-3, 1e-3, 0.02))
LAYER_STATES = (*_LIQUID, _thermometer("liquid_temperature"), *_GAS, _thermometer("gas_temperature"))
REBOILER_TEMPERATURE = _thermometer("reboiler_temperature")
LUMPED_STATES = (
    _thermometer("exchanger_tube_temperature"),
    _thermometer("exchanger_shell_temperature"),
    REBOILER_TEMPERATURE,
)
REBOILER_STATES = (
    *(state.renamed("reboiler_{}") for state in _LIQUID),
    State("reboiler_vapour_fraction", "1", 0.1),
    State("reboiler_vapour_co2_fraction", "1", 0.1),
    State("reboiler_vapour_flow", "m^3/s", 5.0),
)
_FEED_FLASH_STATES = (State("feed_vapour_fraction", "1", 0.1), State("feed_vapour_co2_fraction", "1", 0.1))


def column_states(layers: int, prefix: str = "") -> list[State]:
    """One column's. They run through all layers, from 1 at the top, for each value in turn."""
    return [state.renamed(f"{prefix}{{}}_{layer + 1}") for state in LAYER_STATES for layer in range(layers)]


def held_states(plant: Plant) -> dict[str, list[State]]:
    """The states that the paper's plant lacks, by what holds them. Each list is empty where this plant lacks it too."""
    inventory = plant.inventory
    return {
        "reboiler": [State("reboiler_held_co2", "kmol/m^3", 1.0)] if plant.reboiler.stores_co2 else [],
        "lean_buffer": _cell_states("lean_buffer", 1) if _has(inventory.lean_buffer_m3) else [],
        "lean_pipe": _cell_states("lean_pipe", PIPE_CELLS) if _has(inventory.lean_pipe_m3) else [],
        "rich_pipe": _cell_states("rich_pipe", PIPE_CELLS) if _has(inventory.rich_pipe_m3) else [],
        "boiler": [State("boiler_steam", "kW", 2000.0)] if _has(plant.actuators.boiler_lag_s) else [],
    }


def _has(size: Expr) -> bool:
    """A size that is left open, as a symbol, is of something that is there."""
    return not isinstance(size, int | float) or size > 0


def _cell_states(name: str, cells: int) -> list[State]:
    each = State("co2", "kmol/m^3", 1.0), State("temperature", "K", 50.0)
    return [state.renamed(f"{name}_{{}}_{cell + 1}") for cell in range(cells) for state in each]


def split_held(plant: Plant, states: Sequence[Expr]) -> tuple[Sequence[Expr], dict[str, Sequence[Expr]]]:
    """The differential states as the paper's, and the others by what holds them."""
    counts = {name: len(held) for name, held in held_states(plant).items()}
    papers = len(states) - sum(counts.values())
    others = iter(states[papers:])
    return states[:papers], {name: list(islice(others, count)) for name, count in counts.items()}


def _lumped_states(plant: Plant) -> list[State]:
    return [*LUMPED_STATES, *chain.from_iterable(held_states(plant).values())]


def differential_states(plant: Plant) -> list[State]:
    """The paper's in its order, and then the held ones."""
    layered = [state for name in COLUMNS for state in column_states(getattr(plant, name).layers, f"{name}_")]
    return [*layered, *_lumped_states(plant)]


def algebraic_states(column: Desorber) -> tuple[State, ...]:
    """The reboiler's seven, and two more where the feed flashes."""
    return (*REBOILER_STATES, *_FEED_FLASH_STATES) if SCHEMES[column.scheme].flashes_feed else REBOILER_STATES


def all_states(plant: Plant) -> list[State]:
    """The differential ones, and then the algebraic ones."""
    return [*differential_states(plant), *algebraic_states(plant.desorber)]


def state_groups(plant: Plant) -> Iterator[tuple[str, int]]:
    """Name and length of each run of differential states that differ only by their layer."""
    for column in COLUMNS:
        for state in LAYER_STATES:
            yield f"{column}_{state.name}", getattr(plant, column).layers
    for state in _lumped_states(plant):
        yield state.name, 1


def find_state(name: str) -> State | None:
    """The paper's differential state of this name, in a plant with any number of layers."""
    group, _, layer = name.rpartition("_")
    if layer.isascii() and layer.isdigit() and not layer.startswith("0"):
        found = (state for column in COLUMNS for state in LAYER_STATES if group == f"{column}_{state.name}")
        return next((state._replace(name=name) for state in found), None)
    return next((state for state in LUMPED_STATES if state.name == name), None)


def is_sensor(name: str) -> bool:
    """Whether some plant measures a state of this name."""
    state = find_state(name)
    return state is not None and state.measured


def measured_indices(plant: Plant) -> list[int]:
    """Where the measured states stand among all."""
    return [k for k, state in enumerate(differential_states(plant)) if state.measured]


def measured_names(plant: Plant) -> list[str]:
    """The measured temperatures: 23 with five layers in each column."""
    return [state.name for state in differential_states(plant) if state.measured]
