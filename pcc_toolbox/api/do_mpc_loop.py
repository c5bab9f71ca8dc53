"""The plant and its controllers as the parts of do-mpc's loop."""

import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..common.settings import suggest, within
from ..common.weights import read_card
from ..controllers.order import Order
from ..controllers.registry import CONTROLLERS, build_controller
from ..dompc.adapter import DoMpcController
from ..learning.store import KINDS, Training, find_model, load_trained, model_warnings
from ..plant.parameters import SAMPLE_TIME_S
from ..plant.presets import PlantLike, load_plant
from ..plant.signals import MEASURED_AS
from ..simulation.model import plant_model
from ..simulation.passage import Passage
from ..simulation.simulator import PlantSimulator
from ..steady.optimum import starting_load
from ..steady.schedule import steady_schedule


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
        first = math.floor(round(np.asarray(time).item() / SAMPLE_TIME_S, 6))
        template.master = ca.DM(load.take(first + np.arange(template.size), mode="clip").tolist())
        return template

    return at


def make_simulator(
    plant: PlantLike = "paper", load_percent: ArrayLike = 60, compiled: bool | None = None
) -> PlantSimulator:
    """A do-mpc simulator, set up and at the steady optimum for the first load.

    Args:
        plant: A preset's name, a plant file or a `Plant`.
        load_percent: The engine load in %: a number, or one for each 40 s. The last is held.
        compiled: True insists on the compiled integrator, and False uses IDAS. None compiles where it can.

    Example:
        >>> simulator = pcc.make_simulator("paper", 60)
        >>> simulator.make_step(np.array([80, 2500, 50])).shape
        (23, 1)
    """

    ship = load_plant(plant)
    load = within("load_percent", load_percent, *ship.load_range_percent)
    simulator = PlantSimulator(ship, compiled)
    simulator.set_tvp_fun(_tvp_function(simulator.get_tvp_template(), load))
    simulator.setup()
    first = starting_load(ship, load)
    simulator.start_at_rest(steady_schedule(ship).at(first).inputs, first)
    return simulator


def make_controller(
    name: str = "dnko",
    plant: PlantLike = "paper",
    load_percent: ArrayLike = 60,
    model: str | Path | None = None,
) -> DoMpcController:
    """A controller that is set up to take the place of `do_mpc.controller.MPC`.

    Args:
        name: Any controller of a study but nmpc and optimum.
        plant: A preset's name, a plant file or a `Plant`.
        load_percent: The forecast of the engine load in %: a number, or one for each 40 s. The last is held.
        model: The folder of a trained model. By default a shipped one, or one that is trained now.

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
    load = within("load_percent", load_percent, *ship.load_range_percent)
    if model is not None and name not in KINDS:
        raise ValueError(f"{name} takes no model. Leave model out, or choose one of {', '.join(KINDS)}.")
    trained = None
    if name in KINDS:
        folder = find_model(name, ship, Training(), None if model is None else Path(model))
        trained = load_trained(name, folder)
        for warning in model_warnings(name, read_card(folder, KINDS[name]), ship):
            warnings.warn(warning, stacklevel=2)
    controller = build_controller(name, Order(ship, Passage.at_full_price(load), ship.load_range_percent, trained))
    mpc = DoMpcController(plant_model(ship), controller, ship.bounds.by_input(), SAMPLE_TIME_S, MEASURED_AS)
    mpc.set_tvp_fun(_tvp_function(mpc.get_tvp_template(), load))
    mpc.setup()
    mpc.u0 = steady_schedule(ship).at(starting_load(ship, load)).inputs
    return mpc
