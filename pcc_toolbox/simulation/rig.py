"""The plant with its interlocks, actuators and instruments. Whatever runs the plant through time steps this."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..plant.accounts import at_price_share
from ..plant.parameters import FUEL, INPUTS, Plant
from ..plant.signals import ASKED, DRIVES, OUTPUTS, RECORDED, STATUS
from ..plant.states import measured_indices, measured_names
from ..plant.wear import Wear
from .instruments import Instruments
from .stepper import TOLERANCE, Stepper
from .system import plant_dae

_FROM_THE_EQUATIONS = (*DRIVES, *OUTPUTS)
_STATUS = [list(RECORDED).index(name) for name in STATUS]
_FULL = list(STATUS).index("tank_full")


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
    applied: np.ndarray
    """Where the actuators stand, and so where the rate limits count from."""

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
        self._host = plant.host
        self.interlocks = self._host.interlocks()
        self.instruments = instruments or Instruments(plant)
        self.sensors = tuple(measured_names(plant))
        self._measured = np.array(measured_indices(plant))
        self._most_moves_per_s = plant.most_moves_per_s
        self.place(values, drives)

    @property
    def values(self) -> np.ndarray:
        """The states, and then the flows that follow from them."""
        return self.stepper.values

    def place(self, values: np.ndarray, drives: ArrayLike) -> None:
        """Move the plant to other values, with its actuators and instruments at rest. The tank and the clock stay."""
        self.stepper.values = np.array(values, dtype=float)
        drives = np.array(drives, dtype=float)
        outputs = plant_dae(self.plant).output(self.values, drives).nonzeros()
        self.applied = drives[: len(INPUTS)]
        self.signals = dict(zip(_FROM_THE_EQUATIONS, [*drives.tolist(), *outputs], strict=True))
        self._complete_signals(self.applied)
        self.instruments.start(self.values[self._measured], self.signals)

    def step(
        self,
        inputs: ArrayLike,
        load_percent: float,
        price_share: float = 1.0,
        offloading: bool = False,
        capture: bool = True,
        auxiliary_kw: float = math.nan,
        steam_kw: float = math.nan,
    ) -> dict[str, float]:
        """Ask for these inputs over one step, and return the new `signals`.

        The interlocks may overrule them, and the rate limits slow them. A demand that is NaN is the plant file's.
        """
        asked = np.append(np.asarray(inputs, dtype=float), load_percent)
        if asked.shape != (len(DRIVES),) or not np.isfinite(asked).all():
            raise ValueError(f"Expected finite solvent, fuel and seawater flows and a load, got {asked}.")
        if offloading:
            self.interlocks.offload()
        demands = self._host.demands(load_percent, auxiliary_kw, steam_kw)
        called = bool(capture and self._host.has_gas(load_percent, demands))
        drives = self.interlocks.act(asked, called, demands).copy()
        drives[: len(INPUTS)] = self._within_reach(drives[: len(INPUTS)])
        outputs = self.stepper.step(drives)
        signals = dict(zip(_FROM_THE_EQUATIONS, [*drives[: len(DRIVES)].tolist(), *outputs.tolist()], strict=True))
        signals |= at_price_share(signals, float(price_share))
        self.interlocks.observe(signals, self.stepper.seconds)
        self.applied = drives[: len(INPUTS)]
        self.signals = signals
        self._complete_signals(asked[: len(INPUTS)])
        self.instruments.advance(self.values[self._measured], signals, self.stepper.seconds)
        return signals

    def repeat(self, steps: int, offloading: bool) -> np.ndarray:
        """Let a plant at rest stay so. Only its tank and its clock go on, and it stops early if the tank fills.

        It returns a row of `signals` for each step.
        """
        rows: list[tuple[float, ...]] = []
        while len(rows) < steps:
            if offloading:
                self.interlocks.offload()
            self.interlocks.observe(self.signals, self.stepper.seconds)
            rows.append(self.interlocks.status())
            if rows[-1][_FULL] != self.signals["tank_full"]:
                break
        table = np.tile(list(self.signals.values()), (len(rows), 1))
        table[:, _STATUS] = rows
        self.signals = dict(zip(self.signals, table[-1].tolist(), strict=True))
        self.stepper.time_s += len(rows) * self.stepper.seconds
        self.instruments.advance(self.values[self._measured], self.signals, len(rows) * self.stepper.seconds)
        return table

    def stride(self, steps: int, *conditions: Any, **named: Any) -> np.ndarray:
        """Take so many steps as one, with the inputs last asked for. It returns their `signals`, interpolated."""
        before = list(self.signals.values())
        seconds = self.stepper.seconds
        self.stepper.seconds = steps * seconds
        try:
            self.step([self.signals[name] for name in ASKED], *conditions, **named)
        finally:
            self.stepper.seconds = seconds
        return np.linspace(before, list(self.signals.values()), steps + 1)[1:]

    def _within_reach(self, wanted: np.ndarray) -> np.ndarray:
        """As near to these inputs as the actuators get in one step."""
        reach = self._most_moves_per_s * self.stepper.seconds
        if self.interlocks.burner_tripped:
            reach[FUEL] = np.inf
        return np.minimum(np.maximum(wanted, self.applied - reach), self.applied + reach)

    def _complete_signals(self, asked: np.ndarray) -> None:
        self.signals.update(zip(STATUS, self.interlocks.status(), strict=True))
        self.signals.update(zip(ASKED, asked.tolist(), strict=True))

    def read(self) -> Readings:
        """Read each instrument once."""
        return Readings(
            temperatures=self.instruments.temperatures(),
            analyser=self.instruments.analyser(),
            applied=self.applied.copy(),
            overruled=bool(self.signals["standby"]),
        )
