"""One controller on the simulated plant."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from ..empc.base import HANDED_OVER, Controller, Decision, Observation
from ..plant.flowsheet import cost_rate
from ..plant.parameters import INPUTS, Plant
from ..plant.signals import OUTPUTS, RECORDED, output_indices
from ..plant.states import measured_names
from ..simulation.record import record
from ..simulation.stepper import SimulationError, Stepper
from ..steady.optimum import starting_load
from ..steady.schedule import priced_schedule
from ..steady.state import SteadyState
from ..voyage.legs import Passage
from .mismatch import Mismatch
from .settling import settling_cost

FORECAST_STEPS = 128
_ANALYSED = output_indices("co2_inflow", "co2_released", "co2_from_generators")
_FORECAST_ERROR_STEPS = 16  # how far ahead `load_forecast_error_percent` is stated


@dataclass(frozen=True)
class Trial:
    """All that the controllers of one scenario share: plant, load, noise and start."""

    plant: Plant
    passage: Passage
    counted: np.ndarray
    """False for the steps that are left out of the totals."""
    seed: tuple[int, ...] = (0,)
    mismatch: Mismatch = Mismatch()
    preview: bool = True
    known_end: bool = False
    """The preview stops where the run does; otherwise it goes on at the last load."""
    analyser: bool = False

    @property
    def load(self) -> np.ndarray:
        return self.passage.load

    @cached_property
    def true_plant(self) -> Plant:
        return self.mismatch.true_plant(self.plant)

    @property
    def start(self) -> SteadyState:
        return priced_schedule(self.true_plant, self.passage.price_share[0]).at(starting_load(self.plant, self.load))


class _Instruments:
    """Noisy readings. Each kind draws from its own stream, so every controller meets the same noise."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._load = trial.load
        if not trial.known_end:
            self._load = np.pad(trial.load, (0, FORECAST_STEPS), mode="edge")
        self._sensors, self._analyser, self._forecaster = np.random.default_rng([*trial.seed, 1]).spawn(3)

    def temperatures(self, true: np.ndarray) -> np.ndarray:
        return true + self._trial.mismatch.temperature_noise_k * self._sensors.standard_normal(len(true))

    def analyser(self, inflow: float, released: float, from_generators: float) -> dict[str, float]:
        """It reads the funnel. The generators' CO2 is known from their fuel."""
        noise = self._trial.mismatch.analyser_noise_percent / 100 * self._analyser.standard_normal()
        in_funnel = (released - from_generators) * (1 + noise)
        released = in_funnel + from_generators
        capture = 100 * (1 - in_funnel / inflow) if inflow > 0 else 0.0
        excess = max(released - self._trial.plant.economics.release_threshold_kg_per_s, 0)
        return {"co2_released": released, "co2_excess": excess, "capture_rate": capture}

    def forecast(self, step: int) -> np.ndarray:
        """The load now is known; the error of what follows grows as a random walk."""
        if not self._trial.preview:
            return np.full((FORECAST_STEPS, 1), self._load[step])
        forecast = self._load[step : step + FORECAST_STEPS].copy()
        if spread := self._trial.mismatch.load_forecast_error_percent:
            forecast[1:] += np.cumsum(
                self._forecaster.normal(0, spread / np.sqrt(_FORECAST_ERROR_STEPS), len(forecast) - 1)
            )
        return forecast.clip(*self._trial.plant.load_range_percent)[:, None]

    def price_share(self, step: int) -> np.ndarray:
        """As far ahead as the load is seen."""
        seen = FORECAST_STEPS if self._trial.preview else 1
        return self._trial.passage.price_share[step : step + seen].copy()


def _checked(answer: Any, step: int, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, str]:
    """A controller's answer as inputs within bounds, with the reason for any fallback."""
    decision = answer if isinstance(answer, Decision) else Decision(answer)
    wanted: Any = decision.inputs
    reason = decision.fallback
    if isinstance(wanted, dict):
        wanted = [wanted.get(name) for name in INPUTS]
    inputs = np.array(wanted, dtype=float).ravel()
    if inputs.shape != low.shape or not np.isfinite(inputs).all():
        raise ValueError(f"At step {step} the controller returned {answer!r}; expected {', '.join(INPUTS)}.")
    if ((inputs < low - 1e-6) | (inputs > high + 1e-6)).any():
        reason = "; ".join(filter(None, [reason, "inputs clipped to their bounds"]))
    return inputs.clip(low, high), reason


class _Logbook:
    """The steps of a run so far."""

    def __init__(self, trial: Trial) -> None:
        steps = len(trial.load)
        self._trial = trial
        self._rows = np.empty((steps, len(RECORDED)))
        self._seconds = np.empty(steps)
        self._reasons: list[str] = []

    def add(self, row: np.ndarray, seconds: float, reason: str) -> None:
        step = len(self._reasons)
        self._rows[step] = row
        self._seconds[step] = seconds
        self._reasons.append(reason)

    def dataset(self, settling_usd: float = np.nan) -> xr.Dataset:
        done = len(self._reasons)
        codes = {reason: float(code) for code, reason in enumerate(dict.fromkeys(["", *self._reasons]))}
        counted = self._trial.counted[:done].astype(float)
        shares = self._trial.passage.price_share[:done]
        settling = np.where(np.arange(done) == done - 1, settling_usd, 0.0)
        handed_over = [float(HANDED_OVER in reason) for reason in self._reasons]
        run = record(self._rows[:done])
        run["cost_rate"] -= cost_rate(self._trial.plant, (1 - shares) * run.co2_excess.values, 0)
        return run.assign(
            carbon_price_share=("time", shares, {"units": "1", "long_name": "Share of the carbon price that is due"}),
            settling_cost=("time", settling, {"units": "USD", "long_name": "Still to come after the last step"}),
            solve_time=("time", self._seconds[:done], {"units": "s", "long_name": "Time of the controller's step"}),
            handover=("time", handed_over, {"units": "1", "long_name": "1 while a simpler controller stands in"}),
            counted=("time", counted, {"units": "1", "long_name": "1 if the totals count it"}),
            fallback=("time", [codes[reason] for reason in self._reasons], {"reasons": "\n".join(codes)}),
        )


def closed_loop(trial: Trial, controller: Controller) -> xr.Dataset:
    """The run along `time`. If the plant fails, the error's `results` holds the steps before it."""
    start = trial.start
    stepper = Stepper(trial.true_plant, start.values)
    instruments = _Instruments(trial)
    logbook = _Logbook(trial)
    names = tuple(measured_names(trial.plant))
    low, high = trial.plant.bounds.box()
    analysed = trial.analyser or getattr(controller, "needs_analyser", False)
    sees_state = getattr(controller, "needs_state", False)
    inputs = start.inputs
    outputs = np.array([start[name] for name in OUTPUTS])
    running = True
    for step, load in enumerate(trial.load):
        observation = Observation(
            step=step,
            measurements=instruments.temperatures(stepper.temperatures),
            measurement_names=names,
            previous_input=inputs.copy(),
            forecast=instruments.forecast(step),
            analyser=instruments.analyser(*outputs[_ANALYSED]) if analysed else {},
            state=stepper.values[: stepper.dae.core].copy() if sees_state else None,
            price_share=instruments.price_share(step),
            overruled=not running,
        )
        began = time.perf_counter()
        answer = controller.step(observation)
        seconds = time.perf_counter() - began
        inputs, reason = _checked(answer, step, low, high)
        if trial.passage.offloading[step]:
            stepper.interlocks.offload()
        running = stepper.interlocks.will_capture(load)
        try:
            outputs = stepper.step(np.append(inputs, load))
        except SimulationError as error:
            error.results = logbook.dataset()
            raise
        logbook.add(stepper.row, seconds, reason)
        inputs = stepper.applied[: len(INPUTS)]
    schedule = priced_schedule(trial.true_plant, trial.passage.price_share[-1])
    return logbook.dataset(settling_cost(stepper, schedule, trial.load[-1]))
