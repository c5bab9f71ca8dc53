"""The economic MPC on a parametric Koopman model: one convex problem a step, around the plan of the step before."""

from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from ...koopman.forms.parametric import spans
from ...koopman.forms.predictor import SpanPredictor
from ...koopman.model import KoopmanModel
from .. import qp
from ..blocks import Blocks
from ..controller import KoopmanController, Situation
from ..settings import MpcSettings
from .moves import Moves
from .objective import Linearised, LocalCost, Probes
from .unrest import Unrest

_START_WINDOWS = 3  # the time constant of the back-off after a start


@dataclass
class ParametricMemory:
    """What the next plan is a revision of."""

    multipliers: np.ndarray
    """What each block's targets last cost through the penalties."""
    unrest: Unrest
    offsets: np.ndarray | None = None
    """The planned inputs less the reference, for each step; None where no plan acted."""
    probes: Probes = field(default_factory=Probes)
    conceding: bool = False
    """Whether a plan has given up both a limit and a floor, and a sensor's offset could be why."""


class ParametricMpc(KoopmanController[ParametricMemory]):
    """Limits and floors are stiff penalties, so the problem always has an answer."""

    _expects_return = True

    def __init__(self, model: KoopmanModel, settings: MpcSettings, simpler: Any = None) -> None:
        settings.check(model.signals, np.inf)
        blocks = Blocks(settings.blocks or tuple(spans(model.recipe.horizon)))
        super().__init__(model, settings, blocks, simpler)
        self._tuning = settings.tuning
        self._predictor = cast(SpanPredictor, model.form)
        self._most_change = self._tuning.most_change_share
        self._cost = LocalCost(model, self._predictor, settings, blocks, self._span)
        self._moves = Moves(blocks, self._pace.rates, self._span)
        self._most_miss = self._tuning.most_miss_spreads * model.scaling.target_scale
        window = self._floors.window
        past, future = np.hsplit(self._floors.means(blocks.ends), [window])  # one ends with each block
        self._windows = np.hstack([past, blocks.reduced(np.add, future.T).T])
        weighed_steps = blocks.lengths.clip(int(self._tuning.least_window_weight_share * window))
        self._window_weights = (settings.window_weight or settings.slack_weight) * weighed_steps
        self._prepare_tables()
        self._kept = ParametricMemory(np.zeros((len(blocks), len(model.signals.targets))), Unrest.calm(len(self._span)))

    def _prepare_tables(self) -> None:
        """What every step needs, and none changes."""
        scaling = self.model.scaling
        blocks = self._blocks
        self._slope_units = np.outer(scaling.target_scale, np.tile(self._span / scaling.input_scale, len(blocks)))
        self._familiar = np.array(self.model.card.get("scaled_input_range", [-np.inf, np.inf]))
        ages = blocks.ends[:, None] - np.arange(-self.model.recipe.history, self.horizon)
        self._in_window = 1.0 * ((ages > 0) & (ages <= 2 * self._floors.window))
        distance = 1 - np.exp(-blocks.starts / self._tuning.limit_easing_steps)
        self._easing = np.outer(distance, self._tuning.limit_easing_errors * self.monitor.usual)
        """By how much each block's limits are eased. Far predictions are rough, and feedback has time to mend them."""
        self._most_shortfalls = np.tile(self._most_miss[self._floors.targets], len(self._windows))
        self._floor_weights = self._window_weights.repeat(len(self._floors.targets))

    def _forget_plan(self) -> None:
        self._kept.offsets = None
        self._kept.unrest.last = None
        self._kept.multipliers = np.zeros_like(self._kept.multipliers)

    def _plan(self, situation: Situation, faults: list[str]) -> np.ndarray | None:
        blocks = self._blocks
        reference = blocks.means(situation.reference)
        disturbances = blocks.means(situation.forecast)
        low, high = self._familiar_bounds(reference, disturbances)
        pinned = self._pinned(disturbances)
        low[pinned] = high[pinned] = reference[pinned]
        last_plan = reference if self._kept.offsets is None else reference + blocks.means(self._kept.offsets)
        guess = self._moves.reachable(self._first_guess(situation, last_plan.clip(low, high)), situation.reach)
        low, high = self._moves.bounds(low, high, guess, situation.reach)
        plan = self._linearised(situation, guess, disturbances)

        unrest = self._kept.unrest
        unrest.follow(
            situation.applied / self._span, situation.last_reference / self._span, self._tuning.calm_travel_share
        )
        trusted = self._most_change
        least, most = (((bound - plan.inputs) / self._span).clip(-trusted, trusted) for bound in (low, high))
        hessian, slope = self._cost(situation, plan, self._kept.multipliers, self._kept.probes, unrest.factors)
        program = qp.Program.bounded(hessian, slope, least.ravel(), most.ravel())
        program = self._moves.limited(program, plan.inputs, 2 * self._tuning.likely_change_share)
        rows, weights = self._penalised(situation, plan, pinned, faults)
        near = np.minimum(-rows.low, rows.high) < self._tuning.likely_change_share * np.abs(rows.matrix).sum(axis=1)
        failed: list[str] = []
        point = qp.solve(program.with_soft(rows.only(near), weights[near]), self.settings.solvers, failed)
        if point is None:
            return None
        faults += [f"{solver} failed" for solver in failed]

        change, slacks = point[: plan.inputs.size], point[plan.inputs.size :]
        misses = np.zeros(len(near))
        misses[near] = np.abs(slacks)
        self._note(misses, weights, faults)
        inputs = (plan.inputs + change.reshape(plan.inputs.shape) * self._span).clip(low, high)
        offsets = blocks.spread(inputs - reference)
        self._kept.offsets = np.concatenate([offsets[1:], offsets[-1:]])
        return blocks.spread(np.concatenate([inputs, plan.targets + plan.slopes @ change], 1))

    def _first_guess(self, situation: Situation, last_plan: np.ndarray) -> np.ndarray:
        """The inputs of each block, around which the model is linearised."""
        return last_plan

    def _familiar_bounds(self, reference: np.ndarray, disturbances: np.ndarray) -> np.ndarray:
        """Each block's lowest and highest inputs: those that the model has seen, or else the reference."""
        scaling = self.model.scaling
        scaled, _ = scaling.drives(reference, disturbances)
        lowest, highest = self._familiar
        reach = np.array([np.minimum(lowest - scaled, 0), np.maximum(highest - scaled, 0)])
        return (reference + reach * scaling.input_scale).clip(self.low, self.high)

    def _linearised(self, situation: Situation, inputs: np.ndarray, disturbances: np.ndarray) -> Linearised:
        scaling = self.model.scaling
        driven = np.concatenate(scaling.drives(inputs, disturbances), 1)
        targets, slopes = self._predictor.linearised(situation.encoded, driven, self._blocks.lengths)
        targets = targets * scaling.target_scale + scaling.target_mean + self.monitor.corrections(self._blocks.starts)
        return Linearised(inputs, disturbances, targets, slopes * self._slope_units)

    def _penalised(
        self, situation: Situation, plan: Linearised, pinned: np.ndarray, faults: list[str]
    ) -> tuple[qp.Constraints, np.ndarray]:
        """The rows of the limits and then of the floors, and the weight of each."""
        limits = self._limits.rows(plan.targets, plan.slopes, self.monitor)
        give = self._easing[:, self._limits.targets].ravel() + self._excused(situation.encoded, plan, pinned)
        give = give + self._conceded(situation, plan, faults)
        limits = limits._replace(low=limits.low - give, high=limits.high + give)
        wanted = situation.floors and situation.floors._replace(ahead=self._blocks.means(situation.floors.ahead))
        floors = self._floors.rows(self._windows, plan.targets, plan.slopes, self.monitor, wanted)
        margins = self._jump_margins(situation) + self._start_margins()
        floors = floors._replace(low=np.minimum(floors.low + margins, self._most_shortfalls))
        return limits.joined(floors), np.concatenate([self._limit_weights(), self._floor_weights])

    def _limit_weights(self) -> np.ndarray:
        """For each limit's row. Under a noisy sensor, the stiffest penalty would chase the noise, at a price."""
        limited = self._limits.targets
        noise = self.monitor.noise[limited] / np.maximum(self.monitor.usual[limited], 1e-12)
        softening = ((noise / self._tuning.noisy_sensor_errors) ** 2).clip(1, self._tuning.most_softening)
        return (self._blocks.lengths[:, None] * self.settings.slack_weight / softening).ravel()

    def _jump_margins(self, situation: Situation) -> np.ndarray:
        """For each floor's row. The model errs most after a disturbance jumps, before any reading can show it."""
        seen = np.concatenate([situation.past.disturbances, situation.forecast])
        jumps = (np.abs(seen[1:] - seen[:-1]) / self.model.scaling.disturbance_scale).max(axis=1, initial=0)
        excess = np.maximum(jumps - self._tuning.usual_jump_spreads, 0) * self.settings.back_off
        spreads = self._tuning.jump_back_off_spreads * self.model.scaling.target_scale[self._floors.targets]
        return ((self._in_window @ excess)[:, None] * spreads).ravel()

    def _start_margins(self) -> np.ndarray | float:
        """For each floor's row. A stop and a start leave the process in a state that the model has seldom met."""
        if (since := self._recent.since_stop) is None:
            return 0.0
        fading = np.exp(-(since + self._blocks.starts) / (_START_WINDOWS * self._floors.window))
        spreads = self._tuning.start_back_off_spreads * self.model.scaling.target_scale[self._floors.targets]
        return self.settings.back_off * np.outer(fading, spreads).ravel()

    def _excused(self, lifted: Any, plan: Linearised, pinned: np.ndarray) -> np.ndarray:
        """For each limit's row. Where the anchor will act, the plan answers only for the jolt of going over to it."""
        if not pinned.any():
            return np.zeros(pinned.size * len(self._limits.targets))
        scaling = self.model.scaling
        driven = np.hstack(scaling.drives(plan.inputs, plan.disturbances))
        at_rest = self._predictor.at_rest(lifted, driven) * scaling.target_scale + scaling.target_mean
        at_rest = at_rest + self.monitor.corrections(self._blocks.starts)
        allowed = self._tuning.anchor_jolt_errors * np.tile(self.monitor.usual[self._limits.targets], pinned.size)
        return pinned.repeat(len(self._limits.targets)) * (self._beyond(at_rest, plan.slopes) + allowed)

    def _conceded(self, situation: Situation, plan: Linearised, faults: list[str]) -> np.ndarray | float:
        """For each limit's row: the anchor's worst miss, if it never keeps that limit, up to the sensor's offset.

        An offset can put a limit out of the reading's reach. To chase it would then cost the floor, for nothing.
        """
        if not self._kept.conceding:
            return 0.0
        anchored = self._linearised(situation, self._blocks.means(situation.reference), plan.disturbances)
        misses = self._beyond(anchored.targets, anchored.slopes).reshape(len(self._blocks), -1)
        lasting = np.where(misses.min(axis=0) > 0, misses.max(axis=0), 0)
        conceded = lasting.clip(0, [self.settings.offsets.get(name, 0.0) for name in self.settings.output_limits])
        self._kept.conceding = bool(conceded.any())
        if self._kept.conceding:
            faults.append("limit eased for an offset")
        return np.tile(conceded, len(self._blocks))

    def _beyond(self, targets: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """For each limit's row: by how much these targets miss it, with its back-off."""
        rows = self._limits.rows(targets, slopes, self.monitor)
        return np.maximum(rows.low, -rows.high).clip(0)

    def _note(self, misses: np.ndarray, weights: np.ndarray, faults: list[str]) -> None:
        """Keep what each target cost through the penalties, and say which of them the plan gives up."""
        limited, floored = self._limits.targets, self._floors.targets
        self._kept.multipliers = np.zeros(self._kept.multipliers.shape)
        if not misses.any():
            return
        split = len(self._blocks) * len(limited)
        costs = 2 * weights * misses
        of_limits, of_floors = costs[:split], costs[split:]
        self._kept.multipliers[:, limited] = of_limits.reshape(len(self._blocks), -1)
        future = self._windows[:, self._floors.window :]
        self._kept.multipliers[:, floored] += future.T @ of_floors.reshape(len(future), -1)
        kinds = ("output limits softened", limited), ("floor relaxed", floored)
        given_up = []
        for (fault, targets), missed in zip(kinds, (misses[:split], misses[split:]), strict=True):
            least = self._tuning.reported_miss_share * self._most_miss[targets]
            large = missed.reshape(len(self._blocks), -1) > least
            given_up.append(large.any())
            if large[0].any() or (large.mean(axis=0) > 0.5).any():  # a floor's first window is nearly all past
                faults.append(fault)
        self._kept.conceding |= all(given_up) and self.settings.anchor is not None
