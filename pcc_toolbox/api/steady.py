"""The economic steady optimum of a preset or a plant file."""

from collections.abc import Callable
from typing import Any

from ..numerics.interrupts import interruptible
from ..plant.presets import PlantLike, load_plant
from ..steady.extended import ExtendedProblem
from ..steady.optimum import check_running, steady_optimum
from ..steady.state import SteadyState


@interruptible()
def steady_state(plant: PlantLike = "paper", load_percent: float = 60) -> SteadyState:
    """The economic steady optimum. A limit that cannot be met raises `InfeasibleError`.

    Args:
        plant: A preset's name, a plant file or a `Plant`.
        load_percent: The engine load, in % of rated power.

    Example:
        >>> state = pcc.steady_state("paper", 60)
        >>> round(state["fuel_flow"]), state.binding[0].signal
        (2500, 'fuel_flow')
    """
    return steady_optimum(load_plant(plant), load_percent)


@interruptible()
def steady_pyomo_model(plant: PlantLike = "paper", load_percent: float = 60) -> tuple[Any, Callable[[], SteadyState]]:
    """The Pyomo model to extend, and a function that solves it as it then stands.

    `drive[name]` holds the inputs and the fixed load, `state[name]` and `output[name]` are expressions in the units
    of the results, and `limited[name]` carries each output limit as its bounds. The objective is `cost`, in USD/s.

    Args:
        plant: A preset's name, a plant file or a `Plant`.
        load_percent: The engine load, in % of rated power.

    Example:
        >>> model, solve = pcc.steady_pyomo_model("paper", 60)
        >>> model.drive["solvent_flow"].fix(80)
        >>> solve()["solvent_flow"]
        80.0
    """
    ship = load_plant(plant)
    check_running(ship, load_percent)
    problem = ExtendedProblem(ship, load_percent)
    return problem.model, problem.solve
