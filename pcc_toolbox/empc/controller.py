"""What every MPC on a Koopman model does at each step, before and after it plans."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Generic, NamedTuple

import numpy as np

from ..common.interpolation import interpolate
from ..koopman.model import KoopmanModel
from ..koopman.windows import Rows
from .base import HANDED_OVER, Decision, Observation
from .blocks import Blocks
from .constraints import Floors, OutputLimits, Wanted
from .glitches import Glitches
from .memory import Memory, PlanMemory, Recent
from .monitor import Monitor
from .outlook import Outlook
from .pace import Pace, Reach
from .sensors import Screen
from .settings import MpcSettings


class Situation(NamedTuple):
    """What a plan starts from. `forecast`, `reference` and `price_share` have a row for each step of the horizon."""

    past: Rows
    encoded: Any
    applied: np.ndarray
    last_reference: np.ndarray
    forecast: np.ndarray
    reference: np.ndarray
    price_share: np.ndarray
    paid_steps: int
    reach: Reach
    floors: Wanted | None


class KoopmanController(ABC, Generic[PlanMemory]):
    """Screens the sensors, checks the last prediction, and plans. It always returns inputs within their bounds.

    Where it cannot plan, or its predictions have stopped coming true, `simpler` acts, or else the anchor's inputs do.
    That is a controller with a `take_over` beside its `step`.
    """

    may_rest = True
    _expects_return: bool
    """Whether, beyond a forecast's end, the family plans for the disturbances' return to their mean."""
    _extrapolates = False
    """Whether the family takes readings and forecasts as they are, however far from the training data."""
    _kept: PlanMemory
    """What the family keeps of its last plan."""

    def __init__(self, model: KoopmanModel, settings: MpcSettings, blocks: Blocks, simpler: Any = None) -> None:
        settings.tuning.check_family(model.recipe.form.family)
        if settings.set_points and model.recipe.form.family != "hybrid":
            raise ValueError('set_points need a model of the recipe "hybrid". With this one, use its cost signal.')
        self.model = model
        self.settings = settings
        self.horizon = blocks.horizon
        self.low, self.high = np.array([settings.input_bounds[name] for name in model.signals.inputs], float).T
        self._whole_range = self.low, self.high
        self._span = self.high - self.low
        self._blocks = blocks
        self.simpler = simpler
        self._limits = OutputLimits(model, settings)
        self._floors = Floors(model, settings, self.horizon)
        self._screen = Screen(model, settings, self._extrapolates)
        self._glitches = Glitches(model, settings)
        self._pace = Pace(settings, model.signals.inputs, self._span)
        self._outlook = Outlook(len(model.signals.disturbances), settings.tuning, self._expects_return)
        self.monitor = Monitor(model, settings)
        self._sensors = [settings.measured_as.get(name, name) for name in model.signals.targets]
        self._expected: np.ndarray | None = None
        self._recent = Recent()

    @abstractmethod
    def _plan(self, situation: Situation, faults: list[str]) -> np.ndarray | None:
        """The inputs and then the predicted targets, for each step; None if no solver finds them."""

    @abstractmethod
    def _forget_plan(self) -> None:
        """Other inputs act now than those that were planned."""

    @property
    def memory(self) -> Memory[PlanMemory]:
        """All that changes from step to step. Given a deep copy of it, a controller built alike continues the run."""
        simpler = getattr(self.simpler, "memory", None)
        return Memory(
            self._recent,
            self.monitor.memory,
            self._outlook.memory,
            self._glitches.memory,
            self._pace.memory,
            self._kept,
            simpler,
        )

    @memory.setter
    def memory(self, memory: Memory[PlanMemory]) -> None:
        own = self.memory
        if type(memory.plan) is not type(own.plan) or type(memory.simpler) is not type(own.simpler):
            raise ValueError(
                "This memory is of another family of MPC, or of one that hands over to another controller."
            )
        self._expected = None
        self._recent = memory.recent
        self.monitor.memory = memory.monitor
        self._outlook.memory = memory.outlook
        self._glitches.memory = memory.glitches
        self._pace.memory = memory.pace
        self._kept = memory.plan
        if memory.simpler is not None:
            self.simpler.memory = memory.simpler

    @property
    def planned_steps(self) -> int:
        """It has a use for a forecast this long."""
        return self.horizon

    @property
    def analysed(self) -> tuple[str, ...]:
        """What it reads of an analyser."""
        settings = self.settings
        if not (settings.correction_gain or settings.back_off or settings.tolerances):
            return ()
        return tuple(sensor for sensor in self._sensors if sensor not in self.model.signals.measurements)

    @property
    def expected(self) -> dict[str, float]:
        """What the last step had foreseen its sensors to read, under the inputs that were really applied."""
        return {} if self._expected is None else dict(zip(self._sensors, self._expected.tolist(), strict=True))

    @property
    def correction(self) -> np.ndarray:
        """What is added to the prediction of each target."""
        return self.monitor.correction

    def restrict(
        self, input_bounds: Mapping[str, tuple[float, float]], output_limits: Mapping[str, tuple[float, float]]
    ) -> None:
        """Plan within narrower input bounds and other output limits from now on. The weights stay as they are."""
        self.low, self.high = np.array([input_bounds[name] for name in self.model.signals.inputs], float).T
        limited = replace(self.settings, output_limits=output_limits)
        self._limits = OutputLimits(self.model, limited)
        self._screen.trust(limited)

    def take_over(self, observation: Observation) -> None:
        """Its plans start from the applied inputs in any case, but the simpler controller has to be told."""
        if self.simpler is not None:
            self.simpler.take_over(observation)

    def step(self, observation: Observation) -> Decision:
        """The next inputs, whatever the observation holds."""
        recent = self._recent
        self._expected = None
        faults: list[str] = []
        asked = np.array(observation.forecast, float)
        stopping = (asked[0, :1] < self.settings.standby_below).any()
        asked[:, :1] = np.maximum(asked[:, :1], self.settings.standby_below)
        forecast = self._screen.forecast(self._outlook.extended(asked, self.horizon), recent.disturbances, faults)
        self._outlook.remember(forecast[0])
        reference, floors = self._aims(observation, forecast)
        last_reference = reference[0] if recent.reference is None else recent.reference
        recent.reference = reference[0]
        applied = self._applied(observation, reference[0])
        self._pace.follow(observation, applied, recent.inputs)
        before = forecast[0] if recent.disturbances is None else recent.disturbances
        recent.disturbances = forecast[0]

        def without_plan(*reasons: str, feedback: bool = True) -> Decision:
            analyser = observation.analyser if feedback else {}
            seen = replace(observation, forecast=forecast, previous_input=applied, analyser=analyser)
            return Decision(self._safe_inputs(seen, reference[0]), "; ".join([*faults, *reasons]))

        stands_by = observation.overruled or bool(stopping)
        recent.since_stop = 0 if stands_by else None if recent.since_stop is None else recent.since_stop + 1
        measured = None if stands_by else self._measurements(observation, faults)
        if measured is None:
            recent.past = recent.encoded = None
            self.monitor.forget_estimates()
            recent.planned &= not stands_by  # a stop leaves nothing to take over
            return without_plan()
        was_doubted = bool(self.monitor.doubted)
        past = self._observe(observation, Rows(applied, before, measured, self.model.scaling.target_mean))
        if bool(self.monitor.doubted) != was_doubted:
            self._pace.restart()
        if self.monitor.doubted:
            return without_plan(f"{HANDED_OVER}: {self.monitor.doubted} was mispredicted")
        if self._pinned(forecast[:1]).any():
            return without_plan("limits out of reach", feedback=False)  # it would trade one limit for another

        shares = np.take(observation.price_share, np.arange(self.horizon), mode="clip")
        at_none, at_all = self.settings.price_range
        shares = np.maximum(at_none + (at_all - at_none) * shares, 0)
        paid = len(observation.forecast) if self.settings.known_end else self.horizon
        reach = self._pace.reach(observation, applied)
        situation = Situation(
            past, recent.encoded, applied, last_reference, forecast, reference, shares, paid, reach, floors
        )
        planned = self._plan(situation, faults)
        if planned is None:
            return without_plan("every solver failed")
        recent.inputs = planned[0, : len(self.low)] = self._within(planned[0, : len(self.low)], reach)
        recent.planned = True
        names = (*self.model.signals.inputs, *self.model.signals.targets)
        return Decision(recent.inputs, "; ".join(faults), dict(zip(names, planned.T, strict=True)))

    def _within(self, inputs: np.ndarray, reach: Reach) -> np.ndarray:
        """Bounds come before the pace, except for an input in manual."""
        return np.where(reach.manual, reach.low, inputs.clip(reach.low, reach.high).clip(self.low, self.high))

    def _safe_inputs(self, observation: Observation, anchored: np.ndarray) -> np.ndarray:
        """Those of the simpler controller, or else the anchor's, or else the last."""
        recent = self._recent
        inputs = observation.previous_input if self.settings.anchor is None else anchored
        if self.simpler is not None:
            if recent.planned:
                self.simpler.take_over(observation)
            inputs = self.simpler.step(observation).inputs
        self._forget_plan()
        recent.planned = False
        recent.inputs = self._within(inputs, self._pace.reach(observation, observation.previous_input))
        return recent.inputs

    def _applied(self, observation: Observation, usual: np.ndarray) -> np.ndarray:
        """The inputs over the last step, or the best guess at them."""
        applied = np.asarray(observation.previous_input, float)
        if not np.isfinite(applied).all():
            applied = usual if self._recent.inputs is None else self._recent.inputs
        return applied.clip(*self._whole_range)

    def _measurements(self, observation: Observation, faults: list[str]) -> np.ndarray | None:
        readings = np.asarray(observation.measurements, float)
        wanted = self.model.signals.measurements
        if observation.measurement_names != wanted:
            by_name = dict(zip(observation.measurement_names, readings, strict=True))
            readings = np.array([by_name.get(name, np.nan) for name in wanted])
        return self._screen.measurements(self._glitches.mended(readings, faults), faults)

    def _observe(self, observation: Observation, latest: Rows) -> Rows:
        """Set the readings beside the prediction for the inputs that acted. Keep the past, encoded too, and give it."""
        recent = self._recent
        if recent.past is None or recent.encoded is None:  # start as if at rest
            past = latest.held(self.model.recipe.history + 1)
        else:
            signals = self.model.signals
            _, predicted = self.model.roll_out(recent.encoded, latest.inputs[None], latest.disturbances[None])
            readings = {**observation.analyser, **dict(zip(signals.measurements, latest.measurements, strict=True))}
            read = np.array([readings.get(sensor, np.nan) for sensor in self._sensors])
            self._expected = self.monitor.compare(predicted[0], read)
            past = Rows(*(np.concatenate([rows[1:], row[None]]) for rows, row in zip(recent.past, latest, strict=True)))
        recent.past = past
        recent.encoded = self.model.encode(past)
        return past

    def _pinned(self, forecast: np.ndarray) -> np.ndarray:
        anchor = self.settings.anchor
        return np.zeros(len(forecast), bool) if anchor is None else anchor.pinned(forecast[:, 0])

    def _aims(self, observation: Observation, forecast: np.ndarray) -> tuple[np.ndarray, Wanted | None]:
        """The inputs around which moves are made, and any floors that change with time, as far as they can be met."""
        ahead = self._floors.ahead(observation, self.horizon)
        if ahead is None:
            return self._reference(forecast), None
        if (optima := self.settings.optima) is None:
            reference = self._reference(forecast)
        else:
            place = list(self.settings.floors).index(optima.output)
            levels = optima.looking_ahead(forecast[0, 0], forecast[:, 0])
            reference, reached = optima.along(observation.price_share[0], levels, ahead[:, place])
            ahead[:, place] = np.minimum(ahead[:, place], reached)
        past = ahead[:1] if self._recent.floors is None else self._recent.floors
        self._recent.floors = np.concatenate([past, ahead[:1]])[-self.settings.window_steps :]
        return reference.clip(self.low, self.high), Wanted(past, ahead)

    def _reference(self, forecast: np.ndarray) -> np.ndarray:
        anchor = self.settings.anchor
        if anchor is None:
            return np.tile((self.low + self.high) / 2, (len(forecast), 1))
        return interpolate(anchor.levels, anchor.inputs, forecast[:, 0]).clip(self.low, self.high)
