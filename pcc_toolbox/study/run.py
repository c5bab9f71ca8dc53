"""One run: a controller in a scenario, as a task for any worker."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import xarray as xr
from threadpoolctl import threadpool_limits

from ..controllers.order import Order, Truth
from ..controllers.registry import build_controller, is_do_mpc
from ..empc.base import Controller
from ..simulation.stepper import SimulationError
from .loop import closed_loop
from .metrics import with_limits
from .trial import Trial


class Outcome(NamedTuple):
    """The steps of a run, if it has any, and the error if it failed."""

    dataset: xr.Dataset | None
    error: str = ""

    @classmethod
    def failed(cls, error: Exception) -> "Outcome":
        """A run that left nothing."""
        return cls(None, f"{type(error).__name__}: {error}")


@dataclass(frozen=True)
class Run:
    """One controller in one scenario at one point of the sweep. It holds all that a worker needs."""

    controller: str
    scenario: str
    point: int
    key: str
    trial: Trial
    given: Any
    """A trained model, or a user's own controller."""
    base: str
    """The built-in controller of which it is a variant; else its own name."""
    tuning: Mapping[str, Any]

    @property
    def can_travel(self) -> bool:
        """Whether it can be sent to a worker. The symbols of a do-mpc controller cannot."""
        return not is_do_mpc(self.given)

    def execute(self) -> Outcome:
        """Simulate the run. What was simulated before a failure is kept."""
        try:
            with threadpool_limits(1):
                return Outcome(with_limits(closed_loop(self.trial, self.built()), self.trial))
        except SimulationError as error:
            if error.results is None or not error.results.sizes["time"]:
                return Outcome(None, str(error))
            return Outcome(with_limits(error.results, self.trial), str(error))
        except Exception as error:  # a user's controller may raise anything, and the other runs go on
            return Outcome.failed(error)

    def built(self, any_load: bool = False) -> Controller:
        """Its controller, as at the start. With `any_load`, the tables go on beyond the scenario's loads."""
        trial = self.trial
        order = Order(
            trial.plant,
            trial.ordered,
            load_range_percent=(trial.load.min(), trial.load.max()),
            given=self.given,
            analyser_noise_percent=trial.mismatch.analyser_noise_percent,
            truth=Truth(trial.rig(), trial.passage, trial.plan),
            tuning=copy.deepcopy(self.tuning),
            analyser=trial.analyser,
            preview=trial.preview,
            planned=trial.plan is not None,
            has_required_floors=trial.plan is None or bool(trial.passage.floors(trial.plant).any()),
            any_load=any_load,
        )
        return build_controller(self.base, order)
