"""What a controller is built for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..planning.settings import PlanSettings
from ..plant.parameters import Plant, Range
from ..simulation.passage import Passage
from ..simulation.rig import Rig
from ..steady.duties import Duty


class Truth(NamedTuple):
    """The plant as it really is at the start, the voyage as it will be, and what is asked of a plan of it."""

    rig: Rig
    passage: Passage
    plan: PlanSettings | None


@dataclass(frozen=True)
class Order:
    """Building may solve, tune and plan for as long as it needs, so that the steps need not."""

    plant: Plant
    passage: Passage
    load_range_percent: Range
    """The loads that the controller may meet."""
    given: Any = None
    """A trained model, or a user's own controller."""
    analyser_noise_percent: float = 0.0
    truth: Truth | None = None
    """Only `optimum` may look."""
    tuning: Mapping[str, Any] = field(default_factory=dict)
    """The settings of `tuning.TUNINGS` that the user has changed."""
    analyser: bool = True
    """False where it is known that a controller which can do without an analyser will have none."""
    preview: bool = True
    """Whether it will see the load ahead."""
    planned: bool = False
    """Whether the passage's orders and floors are those of a plan, which may change as it is sailed."""
    has_required_floors: bool = True
    """Under a plan: whether it has floors to keep, beside its own aims."""
    any_load: bool = False
    """Whether its tables go on beyond the loads of the passage, since it is to leave the study."""
    duty: Duty | None = None
    """Where the voyage's floors or demands are not all the plant file's: the demands that this controller is for."""
    duty_steps: np.ndarray | slice = field(default_factory=lambda: slice(None))

    @property
    def loads(self) -> np.ndarray:
        """Those of its duty."""
        return self.passage.load[self.duty_steps]

    @property
    def usual_floor(self) -> float:
        return float(np.median(self.passage.floors(self.plant)[self.duty_steps]))
