"""The plant with its interlocks and instruments. Whatever runs the plant through time steps this."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..plant.flowsheet import cost_rate
from ..plant.parameters import INPUTS, Plant
from ..plant.signals import DRIVES, OUTPUTS, STATUS
from ..plant.states import measured_indices, measured_names
from ..plant.wear import Wear
from .instruments import Instruments
from .stepper import TOLERANCE, Stepper
from .system import plant_dae


class Readings(NamedTuple):
    """All that a control room shows."""

    temperatures: np.ndarray
    """In the order of the rig's `sensors`."""
    analyser: dict[str, float]
    applied: np.ndarray
    """The inputs that acted over the last step."""
    overruled: bool
    """Whether the interlocks set them."""


class Rig:
    """It starts with these `values`, as if it had run under the inputs and the load in `drives`.

    `compiled`, `wear` and `tolerance` are the `Stepper`'s. A deep copy goes on by itself from where this stands.
    """

    signals: dict[str, float]
    """The true `RECORDED` signals: the drives over the last step, and all else at its end."""

    def __init__(
        self,
        plant: Plant,
        values: np.ndarray,
        drives: ArrayLike,
        instruments: Instruments | None = None,
        *,
        compiled: bool | None = None,
        wear: Wear | None = None,
        tolerance: float = TOLERANCE,
    ) -> None:
        self.plant = plant
        self.stepper = Stepper(plant, values, compiled, wear=wear, tolerance=tolerance)
        self.interlocks = plant.host.interlocks()
        self.instruments = instruments or Instruments(plant)
        self.sensors = tuple(measured_names(plant))
        self._measured = np.array(measured_indices(plant))
        self.place(values, drives)

    @property
    def values(self) -> np.ndarray:
        """The states, and then the flows that follow from them."""
        return self.stepper.values

    def place(self, values: np.ndarray, drives: ArrayLike) -> None:
        """Move the plant to other values. The tank and the clock stay."""
        self.stepper.values = np.array(values, dtype=float)
        drives = np.array(drives, dtype=float)
        outputs = plant_dae(self.plant).output(self.values, drives).nonzeros()
        self.signals = dict(zip([*DRIVES, *OUTPUTS], [*drives.tolist(), *outputs], strict=True))
        self._note_status()

    def step(
        self, inputs: ArrayLike, load_percent: float, price_share: float = 1.0, offloading: bool = False
    ) -> dict[str, float]:
        """Ask for these inputs over one step, and return the new `signals`. The interlocks may overrule them."""
        asked = np.append(np.asarray(inputs, dtype=float), load_percent)
        if asked.shape != (len(DRIVES),) or not np.isfinite(asked).all():
            raise ValueError(f"Expected finite solvent, fuel and seawater flows and a load, got {asked}.")
        if offloading:
            self.interlocks.offload()
        drives = self.interlocks.act(asked)
        outputs = self.stepper.step(drives)
        signals = dict(zip([*DRIVES, *OUTPUTS], [*drives[: len(DRIVES)].tolist(), *outputs.tolist()], strict=True))
        signals["cost_rate"] -= cost_rate(self.plant, (1 - float(price_share)) * signals["co2_excess"], 0)
        self.interlocks.observe(signals, self.stepper.seconds)
        self.signals = signals
        self._note_status()
        return signals

    def _note_status(self) -> None:
        self.signals.update(zip(STATUS, self.interlocks.status(), strict=True))

    def read(self) -> Readings:
        """Read each instrument once."""
        return Readings(
            temperatures=self.instruments.temperatures(self.values[self._measured]),
            analyser=self.instruments.analyser(self.signals),
            applied=np.array([self.signals[name] for name in INPUTS]),
            overruled=bool(self.signals["standby"]),
        )
