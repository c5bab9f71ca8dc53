"""What a controller is built for."""

from dataclasses import dataclass
from typing import Any

from ..plant.parameters import Plant, Range
from ..simulation.passage import Passage
from ..simulation.rig import Rig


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
    truth: Rig | None = None
    """The plant as it really is at the start. Only `optimum` may look."""
