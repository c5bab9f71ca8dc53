"""Solve a Pyomo model with IPOPT: IDAES's program where it is installed, else the one inside CasADi."""

import contextlib
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.repn.plugins.nl_writer import NLWriter

from .interrupts import interruptible

_OPTIONS = {
    "tol": 1e-9,
    "max_iter": 200,
    "mu_init": 1e-3,
    "bound_push": 1e-6,
    "bound_relax_factor": 0.0,
    # IPOPT also reports success at an "acceptable" point, which by default may miss a constraint by 0.01.
    "acceptable_constr_viol_tol": 1e-6,
}


class Multipliers(NamedTuple):
    """How fast the objective changes with each constraint's bound, and with each variable's bounds.

    The fields are named, and signed, as Pyomo's suffixes for IPOPT are.
    """

    dual: ComponentMap
    ipopt_zL_out: ComponentMap
    ipopt_zU_out: ComponentMap

    def times(self, factor: float) -> "Multipliers":
        """Those of an objective that is so many times this one."""
        return Multipliers(*(ComponentMap((key, factor * value) for key, value in part.items()) for part in self))


def idaes_program() -> str | None:
    """The `ipopt` that `idaes get-extensions` installs."""
    home = Path(os.environ["LOCALAPPDATA"], "idaes") if os.name == "nt" else Path.home() / ".idaes"
    return shutil.which("ipopt", path=Path(os.environ.get("IDAES_DATA", home)) / "bin")


class Ipopt:
    """Solves one model again and again. Between solves, only free variables' values and bounds may change.

    `typical` gives the usual size of variables that are far from one.
    """

    def __init__(
        self, model: pyo.ConcreteModel, options: Mapping[str, Any] | None = None, typical: ComponentMap | None = None
    ) -> None:
        self.model = model
        self._options = {**_OPTIONS, **(options or {})}
        self._typical = typical or ComponentMap()
        self._program = idaes_program()
        self._solver: Any = None

    @property
    def name(self) -> str:
        """Which IPOPT is in use."""
        return "IPOPT (IDAES)" if self._program else "IPOPT (CasADi)"

    @interruptible()
    def solve(self) -> Multipliers | None:
        """Solve from the variables' values and load the solution into them; None if there is none."""
        if self._program:
            try:
                return self._solve_with_program()
            except (ApplicationError, OSError) as error:
                warnings.warn(f"{self._program} does not run, so CasADi's is used: {error}", stacklevel=3)
                self._program = None
        return self._solve_in_casadi()

    def _solve_with_program(self) -> Multipliers | None:
        with contextlib.suppress(ImportError):
            import idaes  # noqa: F401  (puts the program's libraries on the path)
        options = dict(self._options)
        lent = {name: pyo.Suffix(direction=pyo.Suffix.IMPORT) for name in Multipliers._fields}
        suffixes = list(lent.values())
        if self._typical:
            options["nlp_scaling_method"] = "user-scaling"
            lent["scaling_factor"] = pyo.Suffix(direction=pyo.Suffix.EXPORT)
            lent["scaling_factor"].update((variable, 1 / size) for variable, size in self._typical.items())
        with LoggingIntercept(module="pyomo"), _only_suffixes(self.model, lent):
            solver = pyo.SolverFactory("ipopt", executable=self._program, options=options)
            result = solver.solve(self.model, load_solutions=False)
            if not pyo.check_optimal_termination(result):
                return None
            self.model.solutions.load_from(result)
            return Multipliers(*(ComponentMap(suffix.items()) for suffix in suffixes))

    def _solve_in_casadi(self) -> Multipliers | None:
        if self._solver is None:
            self._import_into_casadi()
        variables = self._written.variables  # the file reorders them
        low, high = np.array([variable.bounds for variable in variables], dtype=float).T
        solution = self._solver(
            x0=[variable.value or 0.0 for variable in variables] / self._scales,
            lbx=np.nan_to_num(low, nan=-np.inf) / self._scales,
            ubx=np.nan_to_num(high, nan=np.inf) / self._scales,
            **self._constraint_bounds,
        )
        if not self._solver.stats()["success"]:
            return None
        for variable, value in zip(variables, (solution["x"].nonzeros() * self._scales).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        # CasADi always minimises, and its multipliers are positive at an upper bound.
        sign = -int(self._written.objectives[0].sense) if self._written.objectives else 0
        on_constraints = solution["lam_g"].full().ravel()
        on_bounds = solution["lam_x"].full().ravel() / self._scales
        return Multipliers(
            dual=ComponentMap(zip(self._written.constraints, (sign * on_constraints).tolist(), strict=True)),
            ipopt_zL_out=ComponentMap(zip(variables, (sign * on_bounds.clip(max=0)).tolist(), strict=True)),
            ipopt_zU_out=ComponentMap(zip(variables, (sign * on_bounds.clip(min=0)).tolist(), strict=True)),
        )

    def _import_into_casadi(self) -> None:
        problem = ca.NlpBuilder()
        with tempfile.TemporaryDirectory() as folder, _only_suffixes(self.model, {}):
            path = Path(folder, "model.nl")
            with path.open("w") as file:
                self._written = NLWriter().write(
                    self.model, file, linear_presolve=False, scale_model=False, skip_trivial_constraints=False
                )
            try:
                problem.import_nl(str(path))
            except RuntimeError as error:
                raise ValueError(
                    "CasADi's IPOPT cannot read an expression of the model. Write it with smooth functions, "
                    f"or install IDAES's IPOPT. ({str(error).splitlines()[-1]})"
                ) from None
        self._constraint_bounds = {"lbg": problem.g_lb, "ubg": problem.g_ub}
        options = {"ipopt": {**self._options, "print_level": 0, "sb": "yes"}, "print_time": False}
        options |= {"show_eval_warnings": False, "calc_lam_p": False}
        # Powers of two, so that a bound comes back exactly as it was.
        self._scales = 2.0 ** np.log2([self._typical.get(variable, 1) for variable in self._written.variables]).round()
        whole = ca.Function("whole", [ca.vertcat(*problem.x)], [problem.f, ca.vertcat(*problem.g)])
        scaled = ca.SX.sym("scaled", len(self._scales))
        objective, constraints = whole(scaled * self._scales)
        nlp = {"x": scaled, "f": objective, "g": constraints}
        self._solver = ca.nlpsol("pyomo_model", "ipopt", nlp, options)


@contextmanager
def _only_suffixes(model: Any, lent: Mapping[str, Any]) -> Iterator[None]:
    """Put the model's own suffixes aside, and give it these for a while."""
    own = [(suffix.parent_block(), suffix.local_name, suffix) for suffix in model.component_objects(pyo.Suffix)]
    for block, _, suffix in own:
        block.del_component(suffix)
    for name, suffix in lent.items():
        model.add_component(name, suffix)
    try:
        yield
    finally:
        for suffix in lent.values():
            model.del_component(suffix)
        for block, name, suffix in own:
            block.add_component(name, suffix)
