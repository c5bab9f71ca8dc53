"""A rig on a passage: what a controller sees at each step, and what its inputs do."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..empc.base import Observation
from ..plant.parameters import Plant
from .instruments import FORECAST_STEPS
from .passage import Passage
from .rig import Rig

CONDITIONS = ("auxiliary_kw", "steam_demand_kw", "in_port")
"""What an observation says of the ship itself."""


def conditions(plant: Plant, passage: Passage) -> tuple[np.ndarray, ...]:
    """Each of `CONDITIONS`, at each step."""
    return *passage.demands(plant), 1.0 * (passage.load < plant.host.standby_below_percent)


def steps_seen_by(controller: object) -> int:
    """How far ahead it is shown the load and the price."""
    return max(FORECAST_STEPS, getattr(controller, "planned_steps", 0))


class Sailing:
    """With `preview`, the load and the price are seen ahead. With `known_end`, only as far as the passage goes."""

    def __init__(
        self,
        rig: Rig,
        passage: Passage,
        preview: bool = True,
        known_end: bool = False,
        seen_steps: int = FORECAST_STEPS,
    ) -> None:
        self.rig = rig
        self.passage = passage
        self.steps_done = 0
        self._preview = preview
        self._seen_steps = seen_steps
        self._floors = passage.floors(rig.plant) if passage.has_floors else None
        self._conditions = np.column_stack(conditions(rig.plant, passage))
        self._loads_ahead = passage.load if known_end else np.pad(passage.load, (0, seen_steps), mode="edge")

    @property
    def ended(self) -> bool:
        return self.steps_done >= len(self.passage.load)

    def follow(self, capture: np.ndarray, aims: np.ndarray) -> None:
        """From now on a plan says at which steps the plant runs, and what it is to capture."""
        self.passage = self.passage._replace(capture=capture, floor=aims)
        self._floors = aims

    def __iter__(self) -> Iterator[Observation]:
        """What is seen before each step that is left. Call `step` in between."""
        while not self.ended:
            yield self.observe()

    def observe(self) -> Observation:
        """All that any controller could be shown, the analyser and the true state included."""
        rig = self.rig
        readings = rig.read()
        ahead = slice(self.steps_done, self.steps_done + (self._seen_steps if self._preview else 1))
        forecast = rig.instruments.forecast(self._loads_ahead[ahead])
        return Observation(
            step=self.steps_done,
            measurements=readings.temperatures,
            measurement_names=rig.sensors,
            previous_input=readings.applied,
            forecast=(forecast if self._preview else forecast.repeat(FORECAST_STEPS))[:, None],
            analyser=readings.analyser,
            state=rig.values[: rig.stepper.dae.core].copy(),
            price_share=self.passage.price_share[ahead].copy(),
            overruled=readings.overruled,
            floors={} if self._floors is None else {"capture_rate": self._floors_ahead(self._floors, ahead)},
            conditions=dict(
                zip(CONDITIONS, self._conditions.take(self.steps_done, 0, mode="clip").tolist(), strict=True)
            ),
        )

    def _floors_ahead(self, floors: np.ndarray, ahead: slice) -> np.ndarray:
        """Only until the plant stops, or the ship comes into port or leaves it. No early move would help beyond."""
        in_port = self._conditions[ahead, CONDITIONS.index("in_port")]
        alike = (in_port == in_port[0]) & self.passage.capture[ahead]
        return floors[ahead][: max(int(alike.cumprod().sum()), 1)].copy()

    def step(self, inputs: ArrayLike) -> dict[str, float]:
        """The rig's signals after the next step."""
        signals = self.rig.step(inputs, *self.passage.at(self.steps_done))
        self.steps_done += 1
        return signals

    def repeat(self, steps: int) -> np.ndarray:
        """As `Rig.repeat`."""
        rows = self.rig.repeat(steps, bool(self.passage.offloading[self.steps_done]))
        self.steps_done += len(rows)
        return rows

    def stride(self, steps: int) -> np.ndarray:
        """As `Rig.stride`."""
        rows = self.rig.stride(steps, *self.passage.at(self.steps_done))
        self.steps_done += steps
        return rows
