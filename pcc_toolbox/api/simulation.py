"""Open-loop runs of the plant."""

import json

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..common.netcdf import SIMULATION, header
from ..common.progress import progress_bar
from ..common.settings import within
from ..numerics.interrupts import interruptible
from ..plant.parameters import INPUTS
from ..plant.presets import PlantLike, load_plant
from ..plant.signals import RECORDED
from ..plant.solvents.ranges import concerns_of_a_run
from ..simulation.passage import MOST_STEPS
from ..simulation.record import record
from ..simulation.rig import Rig
from ..simulation.stepper import SimulationError
from ..steady.optimum import SteadyOptimiser, starting_load

_USUAL_STEPS = 800


@interruptible()
def simulate(
    plant: PlantLike = "paper",
    load_percent: ArrayLike = 60,
    steps: int | None = None,
    *,
    solvent_flow: ArrayLike | None = None,
    fuel_flow: ArrayLike | None = None,
    seawater_flow: ArrayLike | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Run open loop from the steady optimum at the first load, whose inputs stand in for those not given.

    Each signal is a number, or one value for each step.

    Args:
        plant: A preset's name, a plant file or a `Plant`.
        load_percent: The engine load, in % of rated power.
        steps: Steps of 40 s. By default the signals' length, or else 800.
        solvent_flow, seawater_flow: In L/s.
        fuel_flow: In kg/h.
        progress: Whether to show a progress bar.

    Example:
        >>> pcc.simulate("paper", [50, 60, 70], solvent_flow=80).time.values
        array([ 0., 40., 80.])
    """
    ship = load_plant(plant)
    load = within("load_percent", load_percent, *ship.load_range_percent)
    given = zip(INPUTS, (solvent_flow, fuel_flow, seawater_flow), *ship.bounds.box(), strict=True)
    inputs = {name: within(name, flow, low, high) for name, flow, low, high in given if flow is not None}
    length = _length([load, *inputs.values()], steps)
    first = starting_load(ship, load)
    start = SteadyOptimiser(ship, first).solve(first)
    asked = np.column_stack([np.broadcast_to(inputs.get(name, start[name]), length) for name in INPUTS])
    load = np.broadcast_to(load, length)
    rows = np.empty((length, len(RECORDED)))
    rig = Rig(ship, start.values, start.drives)
    with progress_bar("Simulating", length, progress) as advance:
        for step in range(length):
            try:
                rows[step] = list(rig.step(asked[step], load[step]).values())
            except SimulationError as error:
                error.results = record(rows[:step]).assign_attrs(header(SIMULATION))
                raise
            advance()
    run = record(rows)
    warnings = json.dumps(concerns_of_a_run(ship.solvent, run))
    return run.assign_attrs(header(SIMULATION), plant=ship.model_dump_json(), warnings=warnings)


def _length(signals: list[np.ndarray], steps: int | None) -> int:
    lengths = {len(values) for values in signals if len(values) > 1}
    if steps is not None:
        lengths.add(steps)
    if len(lengths) > 1:
        raise ValueError(f"The signals and steps disagree on the length: {sorted(lengths)}.")
    length = lengths.pop() if lengths else _USUAL_STEPS
    within("steps", length, 1, MOST_STEPS)
    return int(length)
