"""The plant and its controllers as the parts of do-mpc's loop."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..common.settings import suggest
from ..common.weights import read_card
from ..controllers.do_mpc import PlantMpc
from ..controllers.order import Order
from ..controllers.registry import CONTROLLERS, build_controller
from ..dompc.adapter import DoMpcController
from ..learning.store import KINDS, Training, find_model, load_trained, model_warnings
from ..numerics.interrupts import interruptible
from ..plant.presets import PlantLike, load_plant
from ..plant.signals import LOAD
from ..simulation.model import plant_model
from ..simulation.passage import Passage, ahead_of
from ..simulation.simulator import PlantSimulator
from ..steady.schedule import starting_state
from ..study.variants import checked_changes


@interruptible()
def do_mpc_model(plant: PlantLike = "paper") -> Any:
    """The plant as a `do_mpc.model.Model`: the load is `_tvp`, the temperatures `_y` and the outputs `_aux`.

    A ship's model is of the running plant. `make_simulator` adds its standby and its tank.

    Args:
        plant: A preset's name, a plant file or a `Plant`.

    Example:
        >>> model = pcc.do_mpc_model("paper")
        >>> model.n_x, model.n_z
        (103, 7)
    """
    return plant_model(load_plant(plant))


def _tvp_function(template: Any, load: np.ndarray) -> Callable[[Any], Any]:
    def at(time: Any) -> Any:
        template.master = ca.DM(ahead_of(load, np.asarray(time).item(), template.size).tolist())
        return template

    return at


@interruptible()
def make_simulator(
    plant: PlantLike = "paper",
    load_percent: ArrayLike = 60,
    compiled: bool | None = None,
    carbon_price_share: ArrayLike = 1,
) -> PlantSimulator:
    """A do-mpc simulator, set up and at the steady optimum for the first load and price.

    Args:
        plant: A preset's name, a plant file or a `Plant`.
        load_percent: The engine load in %: a number, or one for each 40 s. The last is held.
        compiled: True insists on the compiled integrator, and False uses IDAS. None compiles where it can.
        carbon_price_share: The share of the carbon price that is due, from 0 to 1, given like the load.

    Example:
        >>> simulator = pcc.make_simulator("paper", 60)
        >>> simulator.make_step(np.array([80, 2500, 50])).shape
        (23, 1)
    """
    ship = load_plant(plant)
    passage = Passage.checked(ship, load_percent, carbon_price_share)
    simulator = PlantSimulator(ship, compiled, passage.price_share)
    simulator.set_tvp_fun(_tvp_function(simulator.get_tvp_template(), passage.load))
    simulator.setup()
    start = starting_state(ship, passage)
    simulator.start_at_rest(start.inputs, start[LOAD])
    return simulator


@interruptible()
def make_controller(
    name: str = "dnko",
    plant: PlantLike = "paper",
    load_percent: ArrayLike = 60,
    model: str | Path | None = None,
    carbon_price_share: ArrayLike = 1,
    tuning: Mapping[str, Any] | None = None,
) -> DoMpcController:
    """A controller that is set up to take the place of `do_mpc.controller.MPC`.

    Args:
        name: Any controller of a study but nmpc and optimum.
        plant: A preset's name, a plant file or a `Plant`.
        load_percent: The forecast of the engine load in %: a number, or one for each 40 s. The last is held.
        model: The folder of a trained model. By default a shipped one, or one that is trained now.
        carbon_price_share: The forecast of the share of the carbon price that is due, from 0 to 1, given like the load.
        tuning: Changes to its settings, as in a study's `[tuning]`, such as `{"move_weight": {"fuel_flow": 300}}`.

    Example:
        >>> mpc = pcc.make_controller("scheduled", "paper", 60)
        >>> mpc.bounds["upper", "_u", "solvent_flow"] = 64
        >>> float(mpc.make_step(pcc.make_simulator("paper", 60).x0)[0, 0])
        64.0
    """
    offered = [known for known in CONTROLLERS if known not in ("nmpc", "optimum")]
    if name not in offered:
        raise ValueError(f"name = {name!r}. {suggest(name, offered)} nmpc and optimum run in studies.")
    ship = load_plant(plant)
    passage = Passage.checked(ship, load_percent, carbon_price_share)
    if model is not None and name not in KINDS:
        raise ValueError(f"{name} takes no model. Leave model out, or choose one of {', '.join(KINDS)}.")
    changes = checked_changes(name, {} if tuning is None else tuning, "tuning")
    trained = None
    if name in KINDS:
        folder = find_model(name, ship, Training(), None if model is None else Path(model))
        trained = load_trained(name, folder)
        for warning in model_warnings(name, read_card(folder, KINDS[name]), ship):
            warnings.warn(warning, stacklevel=2)
    order = Order(ship, passage, ship.load_range_percent, trained, tuning=changes)
    mpc = PlantMpc(build_controller(name, order), order)
    mpc.set_tvp_fun(_tvp_function(mpc.get_tvp_template(), passage.load))
    mpc.setup()
    return mpc
