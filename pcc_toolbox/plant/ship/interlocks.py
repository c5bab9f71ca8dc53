"""A ship's own interlocks: standby, warming up, and the tank. They act between steps, whatever a controller asks."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from ..parameters import FUEL, Plant
from ..properties import water_vapour_pressure
from ..signals import STATUS
from .auxiliaries import Demands
from .liquefaction import tank_capacity_kg
from .supply import Switches

# Inputs as shares of their ranges. In standby the solvent keeps moving, and loses its heat in the cooler.
STANDBY_SHARES = (0.1, 0.0, 0.2)
WARMING_SHARES = (0.3, 0.5, 0.2)
FULL_WITHIN_STEPS = 2  # the tank counts as full this early, so that the last step cannot overfill it


class Interlocking(ABC):
    """What stands between a controller and the plant."""

    burner_tripped = False
    """Whether the last `act` shut off the fuel, which no rate limit slows."""

    @abstractmethod
    def will_capture(self, called: bool) -> bool:
        """Whether a controller's inputs would take effect over the next step.

        The plant is `called` where it has gas to treat, and is not switched off.
        """

    @abstractmethod
    def act(self, drives: np.ndarray, called: bool, demands: Demands) -> np.ndarray:
        """From the inputs that were asked for and the load, the equations' drives before any rate limit."""

    @abstractmethod
    def observe(self, outputs: Mapping[str, float], seconds: float) -> None:
        """Take note of a step."""

    @abstractmethod
    def offload(self) -> None:
        """Empty the tank, if there is one."""

    @abstractmethod
    def status(self) -> tuple[float, ...]:
        """The signals of `STATUS`."""


class NoInterlocks(Interlocking):
    """The paper's plant, which always runs and has no tank."""

    def will_capture(self, called: bool) -> bool:
        return True

    def act(self, drives: np.ndarray, called: bool, demands: Demands) -> np.ndarray:
        return drives

    def observe(self, outputs: Mapping[str, float], seconds: float) -> None:
        pass

    def offload(self) -> None:
        pass

    def status(self) -> tuple[float, ...]:
        return (0.0,) * len(STATUS)


class ShipInterlocks(Interlocking):
    """Starts warm, with an empty tank."""

    def __init__(self, plant: Plant) -> None:
        self._settings = plant.interlocks
        self._least_reboiler_k = min(plant.limits.reboiler_temperature_k)
        self._reboiler_kpa = plant.reboiler.pressure_kpa
        self._capacity_kg = tank_capacity_kg(plant.tank)
        low, high = plant.bounds.box()
        self._standby_inputs = low + (high - low) * STANDBY_SHARES
        self._standby_inputs[FUEL] = 0
        self._warming_inputs = low + (high - low) * WARMING_SHARES
        self._stored_kg = 0.0
        self._offloaded_kg = 0.0
        self._full = False
        self._ready = True
        self._capturing = True

    def will_capture(self, called: bool) -> bool:
        return called and not self._full and (self._capturing or self._ready)

    def act(self, drives: np.ndarray, called: bool, demands: Demands) -> np.ndarray:
        """The inputs that go to the actuators, the load, and the `Switches`."""
        *inputs, load = drives
        wanted = called and not self._full
        self._capturing = self.will_capture(called)
        self.burner_tripped = not wanted
        if not self._capturing:
            inputs = list(self._warming_inputs if wanted else self._standby_inputs)
        switches = Switches(self._capturing, wanted, not self._full, *demands)
        return np.array([*inputs, load, *switches], dtype=float)

    def observe(self, outputs: Mapping[str, float], seconds: float) -> None:
        arrived = outputs["co2_product"] * seconds
        self._stored_kg += arrived
        if self._stored_kg + FULL_WITHIN_STEPS * arrived >= self._capacity_kg:
            self._full = True
        warm = outputs["desorber_top_temperature"] >= self._settings.ready_temperature_k
        reboiler_k = outputs["reboiler_temperature"]  # it cools sooner than the desorber's top
        boils = reboiler_k >= self._least_reboiler_k or water_vapour_pressure(reboiler_k) >= self._reboiler_kpa
        self._ready = warm and boils and outputs["lean_loading"] <= self._settings.ready_loading

    def offload(self) -> None:
        self._offloaded_kg += self._stored_kg
        self._stored_kg = 0.0
        self._full = False

    def status(self) -> tuple[float, ...]:
        return float(not self._capturing), float(self._full), self._stored_kg / 1000, self._offloaded_kg / 1000
