"""Integrate the plant's equations one sample at a time, recovering where an integration fails."""

import copy
import warnings
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..numerics.compiler import CompilerError
from ..numerics.integrators import Compiled, Interpreted
from ..numerics.rest import implicit_step
from ..plant.parameters import SAMPLE_TIME_S, Plant
from ..plant.wear import Wear
from .rest import describe_drives
from .system import compiled_integrator, stepping_dae

TOLERANCE = 5e-4
"""Allowed error of a step, as a share of each state's typical size (50 K for temperatures)."""
_AT_REST = 1e-7  # of those sizes, in one step
_EASING_PARTS = 20


class SimulationError(RuntimeError):
    """A step failed despite every remedy. `results` holds the steps before it, where a run kept them.

    Example:
        >>> try:
        ...     run = pcc.simulate(steps=2)
        ... except pcc.SimulationError as error:
        ...     run = error.results
    """

    results: xr.Dataset | None = None


class Stepper:
    """The plant's values through time. `compiled=None` compiles where it can and interprets elsewhere.

    Steppers with any `wear` share one compiled integrator, which a changed plant would not.
    """

    def __init__(
        self,
        plant: Plant,
        values: np.ndarray,
        compiled: bool | None = None,
        seconds: float = SAMPLE_TIME_S,
        wear: Wear | None = None,
        tolerance: float = TOLERANCE,
    ) -> None:
        self.dae = stepping_dae(plant, wear is not None)
        self._wear = np.array(wear or ())
        self.seconds = seconds
        self.values = np.array(values, dtype=float)
        self.tolerance = tolerance
        self.time_s = 0.0
        self.recoveries = 0
        self.may_rest = False
        """Whether a plant that has come to rest is left as it is, for as long as its drives stay the same."""
        self._last_drives: np.ndarray | None = None
        self._rest: tuple[np.ndarray, np.ndarray] | None = None
        if self.values.shape != self.dae.sizes.shape:
            raise ValueError(f"Expected {len(self.dae.sizes)} starting values, got {self.values.shape}.")
        self._interpreted = Interpreted(self.dae)
        self.integrator: Compiled | Interpreted = self._interpreted
        if compiled is not False:
            try:
                self.integrator = compiled_integrator(plant.bare(), wear is not None)
            except CompilerError as error:
                if compiled:
                    raise
                warnings.warn(f"Simulating on the slower interpreted path: {error}", stacklevel=2)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = copy.copy(self)  # the equations and the compiled code never change
        twin.values = self.values.copy()
        return twin

    def step(self, drives: ArrayLike) -> np.ndarray:
        """Hold the inputs, the load and any switches for one sample, and return the outputs at its end."""
        drives = np.append(np.asarray(drives, dtype=float), self._wear)
        if len(drives) != self.dae.drives.numel():
            raise ValueError(f"Expected {self.dae.drives.numel()} drives, got {drives}.")
        if self._rest is not None and np.array_equal(self._rest[0], np.append(self.values, drives)):
            self.time_s += self.seconds
            return self._rest[1]
        values = self.integrator.advance(self.values, drives, self.seconds, self.tolerance, self.seconds)
        if values is None:
            self.recoveries += 1
            values = next((found for found in self._remedies(drives) if found is not None), None)
        if values is None:
            raise SimulationError(
                f"The simulation failed at {self.time_s:g} s with {describe_drives(drives)}, even with smaller "
                "steps, tighter tolerances and new algebraic values. Check that these suit the plant's size."
            )
        outputs = self.integrator.output(values, drives)
        rests = self.may_rest and np.abs((values - self.values) / self.dae.sizes).max() < _AT_REST
        self._rest = (np.append(values, drives), outputs.copy()) if rests else None
        self.values = values
        self._last_drives = drives
        self.time_s += self.seconds
        return outputs

    def _remedies(self, drives: np.ndarray) -> Iterator[np.ndarray | None]:
        flows = self.dae.complete(self.values, drives)
        yield self.integrator.advance(flows, drives, self.seconds, self.tolerance, 0.1)
        # A very short implicit step solves for the algebraic values and all but holds the others.
        renewed = implicit_step(self.dae, flows, drives, 1e-6, iterations=50)
        start = flows if renewed is None else renewed
        for integrator in dict.fromkeys((self.integrator, self._interpreted)):
            for tolerance in (self.tolerance / 10, self.tolerance / 1000):
                yield integrator.advance(start, drives, self.seconds, tolerance, 1e-3)
        yield self._crawl(start, drives)
        if (eased := self._eased_into(drives)) is not None:
            yield self.integrator.advance(eased, drives, self.seconds, self.tolerance / 10, 1e-3)

    def _eased_into(self, drives: np.ndarray) -> np.ndarray | None:
        """The values after a jump in the drives that is taken in small parts. Newton's method can lose a reboiler
        that barely boils in one large one.
        """
        if self._last_drives is None:
            return None
        values: np.ndarray | None = self.values
        for partly in np.linspace(self._last_drives, drives, _EASING_PARTS):
            if values is not None:
                values = implicit_step(self.dae, self.dae.complete(values, partly), partly, 1e-3, iterations=50)
        return values

    def _crawl(self, values: np.ndarray, drives: np.ndarray) -> np.ndarray | None:
        """Short implicit Euler steps with damped Newton iterations: slow, but hard to derail."""
        left = self.seconds
        step = 1e-3
        for _ in range(3000):
            stepped = implicit_step(self.dae, values, drives, min(step, left))
            if stepped is not None:
                values = stepped
                left = left - step
            step = step / 4 if stepped is None else min(2 * step, 0.2)
            if left <= 0 or step < 1e-9:
                break
        return values if left <= 0 else None
