"""All that an MPC carries from one step to the next: arrays and numbers, with no model and no settings."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from ..koopman.windows import Rows
from .glitches import GlitchMemory
from .monitor import MonitorMemory
from .outlook import OutlookMemory
from .pace import PaceMemory

PlanMemory = TypeVar("PlanMemory")


@dataclass
class Recent:
    """What the last steps saw and did. An array is None until there is one."""

    past: Rows | None = None
    """The rows that the model reads, the latest last."""
    encoded: tuple[np.ndarray, ...] | None = None
    """What the model took from them."""
    inputs: np.ndarray | None = None
    """Those that the last step asked for."""
    disturbances: np.ndarray | None = None
    """Those of the last step, as screened."""
    reference: np.ndarray | None = None
    """The anchor's inputs for the last step."""
    floors: np.ndarray | None = None
    """Those of the last steps, where they change with time."""
    since_stop: int | None = None
    """The steps since the plant last stood by, if it has."""
    planned: bool = False
    """Whether the last step's inputs came from a plan."""


@dataclass(frozen=True)
class Memory(Generic[PlanMemory]):
    """Its parts change in place as the controller steps, so keep a deep copy."""

    recent: Recent
    monitor: MonitorMemory
    outlook: OutlookMemory
    glitches: GlitchMemory
    pace: PaceMemory
    plan: PlanMemory
    """What the family of MPC keeps of its last plan."""
    simpler: Any
    """The memory of the controller that it hands over to; None if there is none."""
