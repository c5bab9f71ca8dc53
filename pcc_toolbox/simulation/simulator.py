"""The plant behind do-mpc's simulator interface."""

import copy
from typing import Any, Self

import casadi as ca
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..common.settings import within
from ..dompc.readings import Report, with_report
from ..dompc.support import Log, as_row, copied, do_mpc, quietly, refuse_unknown, refused, set_known
from ..numerics.integrators import LEAST_TOLERANCE
from ..numerics.interrupts import interruptible
from ..plant.parameters import INPUTS, SAMPLE_TIME_S, Plant
from ..plant.profiles import plant_profiles
from ..plant.signals import ASKED, OUTPUTS, STATUS
from .model import plant_model
from .passage import ahead_of
from .record import record
from .rest import steady_values
from .rig import Readings, Rig
from .stepper import TOLERANCE, SimulationError
from .system import plant_dae

_SETTINGS = ("t_step", "abstol", "reltol", "integration_tool", "integration_opts")
_TOLERANCE_RANGE = (LEAST_TOLERANCE, 0.1)
_STEP_RANGE_S = (1e-3, 1e6)


class PlantSimulator(do_mpc.simulator.Simulator):
    """A do-mpc simulator that steps with the compiled integrator, or with IDAS if `compiled` is False.

    In `data`, `_x` and `_z` hold the start of each step, and `_y` and `_aux` its end. `_u` holds the inputs that took
    effect, and the rate limits count from `u0`. `settings.t_step` and the tighter of `abstol` and `reltol` hold from
    the next step on.
    """

    _t0: np.ndarray

    simulate = refused("simulate", "it would go round the plant's integrator. Call make_step().")

    @quietly()
    def __init__(self, plant: Plant, compiled: bool | None = None, price_share: ArrayLike = 1) -> None:
        super().__init__(plant_model(plant))
        self.plant = plant
        self._compiled = compiled
        self._price_share = np.ravel(price_share)
        self._report: Report | None = None
        self.settings.t_step = SAMPLE_TIME_S
        self.settings.abstol = self.settings.reltol = TOLERANCE
        self.settings.integration_tool = "idas"
        self.settings.integration_opts = {}  # do-mpc's is shared by all simulators
        self._log = Log(self.data)
        self.data.data_fields |= {"status": len(STATUS), "asked": len(ASKED)}
        self.data.init_storage()
        self._rig: Rig | None = None

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        if self.flags["setup"]:
            memo[id(self.dae)] = self.dae
        return copied(self, memo)

    def set_param(self, **kwargs: Any) -> None:
        """Change `settings`, at any time."""
        wanted = copy.copy(self.settings)
        set_known(wanted, kwargs, _SETTINGS)
        _check(wanted)
        self._settings = wanted

    @quietly()
    def setup(self) -> None:
        """Check the settings, and prepare do-mpc's own parts."""
        _check(self.settings)
        super().setup()

    def start_at_rest(self, inputs: ArrayLike, load_percent: float) -> None:
        """Set `x0`, `z0` and `u0` to the steady state under these inputs (L/s, kg/h, L/s) and this load."""
        values = steady_values(self.plant, np.append(inputs, load_percent))
        self._hold(values, np.ravel(inputs))
        self._read(self._rig_at(self._states(), np.append(inputs, load_percent)))

    @property
    def x0(self) -> Any:
        """The states. Like the measurements, they carry what the interlocks did to a controller."""
        self._x0.report = self._report
        return self._x0

    @x0.setter
    def x0(self, states: Any) -> None:
        do_mpc.simulator.Simulator.x0.fset(self, states)
        self._report = None

    @property
    def analyser(self) -> dict[str, float]:
        """What a CO2 analyser reads now, for a controller's `make_step(analyser=...)`."""
        return {} if self._report is None else dict(self._report.analyser)

    def offload(self) -> None:
        """Empty a ship's tank."""
        if not self.plant.host.can_stop:
            raise ValueError("This plant has no tank. Start from four_stroke or two_stroke.")
        if self._rig is not None:
            self._rig.interlocks.offload()

    def reset_history(self) -> None:
        """Clear the log and the clock. A ship starts anew, running and with an empty tank."""
        super().reset_history()
        self._rig = None
        self._report = self._report and self._report._replace(overruled=False)

    def _hold(self, values: np.ndarray, inputs: np.ndarray) -> None:
        split = self.model.n_x
        self._x0.master = ca.DM(values[:split].tolist())
        self._z0.master = ca.DM(values[split : split + self.model.n_z].tolist())
        self._u0.master = ca.DM(inputs.tolist())

    def _states(self) -> np.ndarray:
        return np.array(self._x0.master.nonzeros() + self._z0.master.nonzeros())

    @interruptible()
    def make_step(self, u0: Any = None, v0: Any = None, w0: Any = None) -> np.ndarray:
        """Hold the inputs for one step, and return the temperatures (K) at its end.

        They also carry, for the toolbox's controllers, the inputs that took effect and what an analyser reads.

        Args:
            u0: Solvent (L/s), fuel (kg/h) and seawater (L/s).
            v0: Noise to add to each temperature, in K.
            w0: Refused, since the plant has no process noise.
        """
        if not self.flags["setup"]:
            raise RuntimeError("Call setup() before make_step().")
        _check(self.settings)
        if w0 is not None and as_row(w0).size:
            raise ValueError("The plant has no process noise; leave w0 out.")
        inputs = as_row([] if u0 is None else u0)
        if inputs.size != len(INPUTS):
            raise ValueError(f"Expected the inputs {', '.join(INPUTS)}; got {inputs.size} values.")
        noise = as_row(0 if v0 is None else v0)
        if noise.size not in (1, self.model.n_y):
            raise ValueError(f"Expected v0 for each of {self.model.n_y} temperatures; got {noise.size} values.")
        (load,) = self.tvp_fun(self._t0).master.nonzeros()
        states = self._states()
        rig = self._rig_at(states, np.append(inputs, load))
        rig.stepper.time_s = self._t0.item()
        rig.stepper.seconds = float(self.settings.t_step)
        rig.stepper.tolerance = min(self.settings.abstol, self.settings.reltol)
        try:
            signals = rig.step(inputs, load, *ahead_of(self._price_share, self._t0.item(), 1))
        except SimulationError as error:
            error.results = self.results()
            raise
        readings = self._read(rig)
        measured = readings.temperatures + noise
        split = self.model.n_x
        self._log.append(_time=self._t0, _x=states[:split], _z=states[split:], _u=readings.applied, _tvp=load, _p=[])
        self._log.append(_y=measured, status=[signals[name] for name in STATUS], asked=inputs)
        self._log.append(_aux=[0, *(signals[name] for name in OUTPUTS)])  # do-mpc's first expression is a dummy
        self._hold(rig.values, readings.applied)
        self._t0 = self._t0 + rig.stepper.seconds
        self.flags["first_step"] = False
        return with_report(measured.reshape(-1, 1), self._report)

    def _read(self, rig: Rig) -> Readings:
        readings = rig.read()
        applied = dict(zip(INPUTS, readings.applied.tolist(), strict=True))
        self._report = Report(applied, readings.overruled, readings.analyser, rig.instruments.metered())
        return readings

    def _rig_at(self, states: np.ndarray, drives: np.ndarray) -> Rig:
        """The rig, moved to the new state if the user has set `x0`, `z0` or `u0` since the last step."""
        applied = np.array(self._u0.master.nonzeros())
        if not applied.any():  # as do-mpc leaves it until it is set
            applied = drives[:-1]
        if self._rig is None or not np.array_equal(states, self._rig.values[: len(states)]):
            split = self.model.n_x
            if not states[:split].any():
                raise ValueError("The simulator has no starting state. Set x0, or call start_at_rest().")
            if not states[split:].any():
                states[split:] = steady_values(self.plant, drives)[split : len(states)]
            dae = plant_dae(self.plant)
            before = np.append(applied, drives[-1])
            values = dae.complete(states, before)
            if self._rig is None:
                self._rig = Rig(self.plant, values, before, compiled=self._compiled)
            else:
                self._rig.place(values, before)
            self._rig.stepper.values = dae.complete(states, drives)  # the integrator starts from the coming flows
        self._rig.applied = applied
        return self._rig

    def results(self) -> xr.Dataset:
        """The steps so far. Row k holds the inputs and load over step k, and the outputs at its end."""
        outputs = self.data["_aux"][:, -len(OUTPUTS) :]
        steps = record(
            np.hstack([self.data["_u"], self.data["_tvp"], outputs, self.data["status"], self.data["asked"]])
        )
        return steps.assign_coords(time=("time", self.data["_time"].flatten(), steps.time.attrs))

    def profiles(self) -> xr.Dataset:
        """The columns' profiles now."""
        return plant_profiles(self.plant, self._states())


def _check(settings: Any) -> None:
    refuse_unknown(vars(settings), _SETTINGS)
    within("settings.t_step", settings.t_step, *_STEP_RANGE_S)
    within("settings.abstol", settings.abstol, *_TOLERANCE_RANGE)
    within("settings.reltol", settings.reltol, *_TOLERANCE_RANGE)
    if settings.integration_tool != "idas" or settings.integration_opts:
        raise ValueError(
            "settings.integration_tool and integration_opts cannot be honoured: the plant has its own integrators. "
            "Use compiled=False for IDAS, or do_mpc.simulator.Simulator(do_mpc_model(plant)) for any other."
        )
