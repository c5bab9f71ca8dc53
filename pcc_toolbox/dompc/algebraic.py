"""Algebraic states that are consistent with a do-mpc model's other variables."""

from typing import Any

import casadi as ca
import numpy as np

_GUESSES = (0.0, 1.0, 0.1, 10.0, 1000.0, -1.0)
_QUIET = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "ipopt": {"print_level": 0, "sb": "yes", "max_iter": 200},
}


def consistent_states(
    model: Any, x0: np.ndarray, inputs: np.ndarray, tvp: np.ndarray, z0: np.ndarray | None
) -> np.ndarray:
    """Solve the algebraic equations, from `z0` or else from a few plain guesses."""
    z = ca.MX.sym("z", model.n_z)
    residuals = model._alg_fun(x0, inputs, z, tvp, np.zeros(model.n_p), np.zeros(model.n_w))
    solver = ca.nlpsol("algebraic", "ipopt", {"x": z, "f": 0, "g": residuals}, _QUIET)
    for guess in _GUESSES if z0 is None else [z0]:
        found = solver(x0=guess, lbg=0, ubg=0)
        if solver.stats()["success"]:
            return found["x"].full().ravel()
    remedy = "Give a guess at them with z0" if z0 is None else "Give a closer z0"
    raise ValueError(f"No algebraic states were found that solve the model's equations at x0. {remedy}, or check x0.")
