"""One scenario on one plant, as every controller meets it."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..planning.navigator import Navigator
from ..planning.settings import PlanSettings
from ..plant.parameters import Plant
from ..simulation.instruments import STREAMS, Instruments
from ..simulation.passage import Passage
from ..simulation.rig import Rig
from ..steady.schedule import starting_state
from ..steady.state import SteadyState
from .manual import Manual
from .mismatch import Mismatch


@dataclass(frozen=True)
class Trial:
    """All that the controllers of one scenario share: plant, load, noise and start."""

    plant: Plant
    passage: Passage
    counted: np.ndarray
    """False for the steps that are left out of the totals."""
    seed: tuple[int, ...] = (0,)
    """The study's own, and then the scenario's."""
    mismatch: Mismatch = Mismatch()
    preview: bool = True
    known_end: bool = False
    """The preview stops where the run does; otherwise it goes on at the last load."""
    analyser: bool = False
    manual: Mapping[str, Manual] = field(default_factory=dict)
    plan: PlanSettings | None = None
    expected: Passage | None = None
    """The voyage as a plan knows it, if that is not the true one."""
    skip_rest: bool = True

    @property
    def expected_passage(self) -> Passage:
        return self.passage if self.expected is None else self.expected

    def navigator(self) -> Navigator | None:
        """At the voyage's start; None where there is no plan."""
        return None if self.plan is None else copy.copy(self._navigator)

    @cached_property
    def _navigator(self) -> Navigator:
        return Navigator(self.plant, self.expected_passage, self.plan.target_avoided_percent if self.plan else None)

    @cached_property
    def ordered(self) -> Passage:
        """The passage, with the orders and aims of the first plan if there is one."""
        if self.plan is None:
            return self.passage
        course = self._navigator.plan.course
        return self.passage._replace(capture=course.capture, floor=course.aims)

    @property
    def load(self) -> np.ndarray:
        return self.passage.load

    @cached_property
    def true_plant(self) -> Plant:
        return self.mismatch.true_plant(self.plant)

    @cached_property
    def start(self) -> SteadyState:
        return starting_state(
            self.true_plant, self.ordered._replace(price_share=self.passage.price_share * (self.plan is None))
        )

    def rig(self) -> Rig:
        """The true plant at its start, with its instruments."""
        start = self.start
        streams = np.random.default_rng([*self.seed, 1]).spawn(STREAMS)
        instruments = Instruments(
            self.true_plant, self.mismatch.noise, streams, self.mismatch.faults(self.plant, self.seed[0])
        )
        return Rig(self.true_plant, start.values, start.drives, instruments)
