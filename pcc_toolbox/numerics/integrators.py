"""Two ways to advance a system over one sample: compiled, and interpreted with IDAS."""

import contextlib
import ctypes
import io
from pathlib import Path

import casadi as ca
import numpy as np

from .c_code import function_code, jacobian_code
from .compiler import CompilerError, load_library
from .dae import Dae
from .elimination import plan_elimination
from .interrupts import interruptible

# Beyond this, compiling takes longer than it is likely to save.
MOST_COMPILED_UNKNOWNS = 1500
LEAST_TOLERANCE = 1e-10
_POINTER = ctypes.c_void_p
_DOUBLE = ctypes.c_double


class _System(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int) for name in ("size", "differential", "nonzeros", "sparse")] + [
        (name, _POINTER)
        for name in (
            *("residual", "jacobian", "residual_constants", "jacobian_constants"),
            *("scales", "slope_scales", "slots", "diagonal_slots", "place", "starts", "uppers", "columns"),
        )
    ]


class Compiled:
    """The right-hand side, its Jacobian and the integrator of `integrator.c`, all in C."""

    def __init__(self, dae: Dae) -> None:
        size = len(dae.sizes)
        if size > MOST_COMPILED_UNKNOWNS:
            raise CompilerError(f"{size} unknowns are more than the compiled integrator's {MOST_COMPILED_UNKNOWNS}")
        self._advance = load_library(Path(__file__).with_name("integrator.c").read_text(), "-O2").advance
        self._advance.argtypes = [_POINTER] * 3 + [_DOUBLE] * 3
        slopes, rows, columns = jacobian_code(dae.residual)
        codes = function_code(dae.residual), slopes, function_code(dae.output)
        constants = [code.constants for code in codes]
        residual, jacobian, output = (load_library(code.source, "-O1") for code in codes)
        self._output = output.output
        self._output_constants = constants[2]
        self._outputs = dae.outputs.numel()
        self._output.argtypes = [_POINTER] * 4
        self._output.restype = None

        pattern = np.zeros((size, size), dtype=bool)
        pattern[rows, columns] = True
        # A short step makes a state's diagonal large, and a flow's is -1. Only the algebraic states' can vanish.
        each = np.arange(size)
        plan = plan_elimination(pattern, needs_pivoting=(dae.differential <= each) & (each < dae.core))
        indices = plan.slots(rows, columns), plan.slots(each, each), plan.place, plan.starts, plan.uppers, plan.columns
        self._arrays = [*constants[:2], dae.sizes, dae.sizes[columns] / dae.sizes[rows]]
        self._arrays += [index.astype(np.intc) for index in indices]
        functions = (ctypes.cast(f, _POINTER) for f in (residual.residual, jacobian.jacobian))
        pointers = (array.ctypes.data for array in self._arrays)
        self._system = _System(size, dae.differential, len(rows), plan.sparse, *functions, *pointers)

    def advance(
        self, values: np.ndarray, drives: np.ndarray, seconds: float, tolerance: float, first_step_s: float
    ) -> np.ndarray | None:
        """The values `seconds` later, or None on failure."""
        result = values.copy()
        system = ctypes.addressof(self._system)
        done = self._advance(system, result.ctypes.data, drives.ctypes.data, seconds, first_step_s, tolerance)
        return result if done else None

    def output(self, values: np.ndarray, drives: np.ndarray) -> np.ndarray:
        """The system's outputs."""
        result = np.empty(self._outputs)
        self._output(*(array.ctypes.data for array in (values, drives, self._output_constants, result)))
        return result


class Interpreted:
    """IDAS on the same equations, for machines with no C compiler and as a second opinion."""

    def __init__(self, dae: Dae) -> None:
        self._dae = dae
        self._integrators: dict[tuple[float, float], ca.Function] = {}

    def _integrator(self, seconds: float, tolerance: float) -> ca.Function:
        if (seconds, tolerance) not in self._integrators:
            dae = self._dae
            split = self._dae.differential
            scaled = ca.SX.sym("scaled", len(dae.sizes))
            equations = dae.residual(scaled * dae.sizes, dae.drives) / dae.sizes
            problem = {"x": scaled[:split], "z": scaled[split:], "p": dae.drives}
            problem |= {"ode": equations[:split], "alg": equations[split:]}
            tighter = max(tolerance / 50, LEAST_TOLERANCE)  # for the same error as the compiled integrator
            options = {"abstol": tighter, "reltol": tighter, "suppress_algebraic": True}
            options |= {"calc_ic": False, "disable_internal_warnings": True, "show_eval_warnings": False}
            self._integrators[seconds, tolerance] = ca.integrator("system", "idas", problem, 0, seconds, options)
        return self._integrators[seconds, tolerance]

    @interruptible()
    def advance(
        self, values: np.ndarray, drives: np.ndarray, seconds: float, tolerance: float, first_step_s: float
    ) -> np.ndarray | None:
        """The values `seconds` later, or None on failure. IDAS picks its own first step."""
        sizes = self._dae.sizes
        split = self._dae.differential
        scaled = self._dae.complete(values, drives) / sizes
        try:
            with contextlib.redirect_stderr(io.StringIO()):
                end = self._integrator(seconds, tolerance)(x0=scaled[:split], z0=scaled[split:], p=drives)
        except RuntimeError:
            return None
        scaled = np.array(end["xf"].nonzeros() + end["zf"].nonzeros())
        return scaled * sizes if scaled.min() > -tolerance else None

    def output(self, values: np.ndarray, drives: np.ndarray) -> np.ndarray:
        """The system's outputs."""
        return np.array(self._dae.output(values, drives).nonzeros())
