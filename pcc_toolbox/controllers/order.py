"""What a controller is built for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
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
    tuning: Mapping[str, Any] = field(default_factory=dict)
    """The settings of `tuning.TUNINGS` that the user has changed."""
    analyser: bool = True
    """False where it is known that a controller which can do without an analyser will have none."""
    preview: bool = True
    """Whether it will see the load ahead."""
