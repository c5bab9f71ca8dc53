"""The plant as a linear model for python-control."""

from typing import TYPE_CHECKING

from ..numerics.interrupts import interruptible
from ..numerics.linear import linearised
from ..plant.presets import PlantLike, load_plant
from ..plant.signals import DRIVES, OUTPUTS
from ..plant.states import differential_states
from ..simulation.system import plant_dae
from ..steady.optimum import steady_optimum

if TYPE_CHECKING:
    from control import StateSpace


@interruptible()
def linearize(plant: PlantLike = "paper", load_percent: float = 60) -> "StateSpace":
    """The plant's linear model about its steady optimum, as a python-control `StateSpace` with time in seconds.

    The inputs are the three flows and `engine_load`. Inputs and outputs have the results' names and units, and all
    are deviations from `steady_state(plant, load_percent)`. It holds the boiler's lag, but no instruments, bounds
    or rate limits. `system[output, input]` picks one pair by name.

    Args:
        plant: A preset's name, a plant file or a `Plant`.
        load_percent: The engine load, in % of rated power.

    Example:
        >>> system = pcc.linearize("paper", 60)
        >>> system.input_labels
        ['solvent_flow', 'fuel_flow', 'seawater_flow', 'engine_load']
        >>> bool(system["capture_rate", "engine_load"].dcgain() < 0)
        True
    """
    from control import StateSpace  # it loads Matplotlib

    ship = load_plant(plant)
    rest = steady_optimum(ship, load_percent)
    return StateSpace(
        *linearised(plant_dae(ship), rest.values, rest.drives),
        dt=0,
        inputs=list(DRIVES),
        outputs=list(OUTPUTS),
        states=[state.name for state in differential_states(ship)],
        name="capture_plant",
        remove_useless_states=False,
    )
