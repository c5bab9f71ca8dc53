"""The economic MPC on a hybrid Koopman model. It plans as the parametric family does, one convex problem a step."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ...koopman.forms.hybrid import HybridPredictor
from ...koopman.model import KoopmanModel
from ...koopman.recipe import COST
from ...koopman.region import Region
from ...koopman.samples import Past
from ...koopman.windows import Rows
from ..base import Observation
from ..controller import Situation
from ..parametric.controller import ParametricMemory, ParametricMpc
from ..parametric.objective import Linearised
from ..settings import MpcSettings
from .defaults import completed
from .objective import HybridCost
from .offsets import OffsetMemory, Offsets
from .watch import Watch, WatchMemory

_TRIED_SHARES = np.linspace(0.04, 0.96, 12)  # of an input's range


@dataclass(kw_only=True)
class HybridMemory(ParametricMemory):
    """With the errors of the run so far."""

    offsets_seen: OffsetMemory
    watched: WatchMemory


class HybridMpc(ParametricMpc):
    """It believes its sensors and forecasts beyond the data's range, since plants drift, and says when it has to."""

    _expects_return = False
    _extrapolates = True
    _kept: HybridMemory
    _cost: HybridCost

    def __init__(self, model: KoopmanModel, settings: MpcSettings, simpler: Any = None) -> None:
        settings.check(model.signals, np.inf)
        super().__init__(model, completed(settings, model), simpler)
        self._hybrid = cast(HybridPredictor, model.form)
        self._cost = HybridCost(model, self._hybrid, self.settings, self._blocks, self._span)
        self._offsets = Offsets(self._hybrid, model.recipe.history, self._blocks, self.settings.correction_gain)
        self._region = Region.from_card(model.card)
        self._watch = Watch(model, self.settings, self.monitor)
        signals = model.signals
        self._is_inferred = np.array(
            [name in self._hybrid.channels[len(signals.measurements) :] for name in signals.targets]
        )
        seen = self._offsets.at_start(len(signals.measurements), len(signals.inputs) + len(signals.disturbances))
        self._kept = HybridMemory(
            self._kept.multipliers,
            self._kept.unrest,
            offsets_seen=seen,
            watched=WatchMemory(np.zeros(len(signals.targets))),
        )
        if (
            self._cost.is_linear
            and self._cost.is_curved
            and "most_change_share" not in settings.tuning.model_fields_set
        ):
            self._most_change = 1.0  # the problem is exact, so it needs no trust region

    @property
    def set_points(self) -> dict[str, float]:
        """Those in force."""
        return dict(self._cost.set_points)

    def aim(self, set_points: Mapping[str, float]) -> None:
        """Move any of the set-points, from the next step on."""
        if unknown := [name for name in set_points if name not in self._cost.set_points]:
            raise ValueError(f"{unknown[0]!r} has no set-point. Give it one in MpcSettings.set_points.")
        replace(self.settings, set_points=self.set_points | dict(set_points)).check(self.model.signals, np.inf)
        self._cost.set_points.update(set_points)

    def _observe(self, observation: Observation, latest: Rows) -> Rows:
        seen = self._kept.offsets_seen
        if self._recent.past is None:
            seen.measured = seen.measured[:0]
            seen.driven = seen.driven[:0]
        scaling = self.model.scaling
        scaled = scaling.apply(latest)
        self._offsets.note(seen, Past(scaled.measurements, np.append(scaled.inputs, scaled.disturbances)))
        if self._hybrid.cost is not None:
            cost = self._hybrid.cost(scaled.sensed()) * scaling.target_scale[COST] + scaling.target_mean[COST]
            observation = replace(
                observation, analyser={str(self.model.signals.cost): float(cost), **observation.analyser}
            )
        past = super()._observe(observation, latest)
        self._watch.note(self._kept.watched)
        return past

    def _plan(self, situation: Situation, faults: list[str]) -> np.ndarray | None:
        planned = super()._plan(situation, faults)
        if planned is not None:
            signals = self.model.signals
            ahead = zip(
                (*signals.inputs, *signals.targets, *signals.disturbances),
                (*planned.T, *situation.forecast.T),
                strict=True,
            )
            now = dict(zip(signals.measurements, situation.past.measurements[-1:].T, strict=True))
            faults += self._watch.outside(now | dict(ahead))
        faults += self._watch.mispredicted(self._kept.watched)
        return planned

    def _familiar_bounds(self, reference: np.ndarray, disturbances: np.ndarray) -> np.ndarray:
        """A set-point may take the inputs beyond the data. Prices may not, since nothing would bring them back."""
        if self._cost.is_curved:
            return np.array([np.tile(bound, (len(reference), 1)) for bound in (self.low, self.high)])
        bounds = self._region.bounds(disturbances)
        if self.settings.anchor is not None:
            bounds = np.array([np.minimum(bounds[0], reference), np.maximum(bounds[1], reference)])
        return bounds.clip(self.low, self.high)

    def _first_guess(self, situation: Situation, last_plan: np.ndarray) -> np.ndarray:
        """A curved objective may have several valleys, so each input is tried at other levels, one at a time."""
        settings = self.settings
        if self._cost.is_linear or not self._cost.is_curved or settings.floors or settings.anchor or settings.threshold:
            return last_plan
        levels = self.low + _TRIED_SHARES[:, None] * (self.high - self.low)
        tried = [np.where(only, level, last_plan) for only in np.eye(len(self.low), dtype=bool) for level in levels]
        plans = np.array([last_plan, *tried])
        inputs = np.repeat(plans, self._blocks.lengths, axis=1)
        scaling = self.model.scaling
        driven = np.concatenate(scaling.drives(inputs, np.tile(situation.forecast, (len(plans), 1, 1))), -1)
        channels = self._hybrid.run_many(situation.encoded, driven)
        channels += self._blocks.spread(self._offsets.corrections(self._kept.offsets_seen))
        targets = self._hybrid.targets(channels, driven) * scaling.target_scale + scaling.target_mean
        breaches = settings.slack_weight * (self._limits.breaches(targets) ** 2).sum(axis=(1, 2))
        return plans[np.argmin(self._cost.totals(situation, inputs, targets) + breaches)]

    def _linearised(self, situation: Situation, inputs: np.ndarray, disturbances: np.ndarray) -> Linearised:
        scaling = self.model.scaling
        driven = np.hstack(scaling.drives(inputs, disturbances))
        corrections = self._offsets.corrections(self._kept.offsets_seen)
        targets, slopes, roots = self._hybrid.expansion(situation.encoded, driven, self._blocks.lengths, corrections)
        by_share = np.tile(self._span / scaling.input_scale, len(inputs))
        targets = targets * scaling.target_scale + scaling.target_mean
        targets += self._is_inferred * self.monitor.corrections(self._blocks.starts)
        roots = roots * by_share * np.sqrt(scaling.target_scale[COST])
        return Linearised(inputs, disturbances, targets, slopes * np.outer(scaling.target_scale, by_share), roots)
