"""Training episodes from any do-mpc model."""

from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..koopman.excitation import held_steps
from ..numerics.interrupts import interruptible
from .algebraic import consistent_states
from .support import as_row, do_mpc, quietly, signal_names


@quietly()
@interruptible()
def record_episodes(
    model: Any,
    x0: ArrayLike,
    t_step: float,
    ranges: Mapping[str, tuple[float, float]],
    *,
    episodes: int = 20,
    steps: int = 200,
    hold: tuple[int, int] = (3, 15),
    seed: int = 0,
    z0: ArrayLike | None = None,
) -> xr.Dataset:
    """Simulate any do-mpc model, with each input and time-varying parameter stepping at random.

    The dataset holds those, and every measurement and expression at the end of each step. Units are the model's.

    Args:
        model: A `do_mpc.model.Model` that is set up.
        x0: The states at the start of each episode.
        t_step: The length of a step.
        ranges: The lowest and highest value of each input and time-varying parameter.
        episodes: How many to run.
        steps: In each episode.
        hold: The fewest and most steps for which a level is held.
        seed: Of the levels.
        z0: A guess at the algebraic states. It is needed only if none are found without it, or to choose a solution.

    Example:
        >>> import do_mpc
        >>> model = do_mpc.model.Model("discrete")
        >>> level, valve = model.set_variable("_x", "level"), model.set_variable("_u", "valve")
        >>> model.set_rhs("level", 0.8 * level + 0.2 * valve)
        >>> _ = model.set_expression("loss", (level - 0.5) ** 2)
        >>> model.setup()
        >>> list(pcc.record_episodes(model, [0], 1, {"valve": (0, 1)}, episodes=3, steps=20))
        ['valve', 'level', 'loss']
    """
    driven = signal_names(model, "_u") + signal_names(model, "_tvp")
    if set(ranges) != set(driven):
        raise ValueError(f"Expected ranges for {', '.join(driven)}; got {', '.join(ranges)}.")
    if model.n_p:
        raise ValueError("The model has uncertain parameters (_p). Make them constants or _tvp.")
    start = _states("x0", x0, model.n_x)
    guess = None if z0 is None else _states("z0", z0, model.n_z)
    simulator = do_mpc.simulator.Simulator(model)
    simulator.settings.t_step = t_step
    now = simulator.get_tvp_template()
    if model.model_type == "continuous":
        simulator.settings.integration_tool = "idas"
    simulator.set_tvp_fun(lambda _: now)
    simulator.setup()
    (low, high) = np.array([ranges[name] for name in driven], dtype=float).T
    initial = "x0 and z0" if model.n_z else "x0"
    rows = []
    for episode, random in enumerate(np.random.default_rng(seed).spawn(episodes), 1):
        levels = low + (high - low) * held_steps(steps, len(driven), hold, random)
        simulator.x0 = start
        if model.n_z:
            simulator.z0 = consistent_states(model, start, levels[0, : model.n_u], levels[0, model.n_u :], guess)
        simulator.set_initial_guess()
        for step, drives in enumerate(levels, 1):
            try:
                rows.append(_step(simulator, now, drives))
            except RuntimeError as error:
                setting = ", ".join(f"{name} = {level:.4g}" for name, level in zip(driven, drives, strict=True))
                raise ValueError(
                    f"The simulation failed in step {step} of episode {episode}, with {setting} and the states at "
                    f"{', '.join(f'{state:.4g}' for state in as_row(simulator.x0))}. The model may have no solution "
                    f"there, or run away. Narrow the ranges, take fewer steps, or check {initial}."
                ) from error
    names = driven + signal_names(model, "_y") + signal_names(model, "_aux")
    columns = np.transpose(rows).reshape(len(names), episodes, steps)
    signals = {name: (("episode", "step"), column) for name, column in zip(names, columns, strict=True)}
    return xr.Dataset(signals, attrs={"t_step": t_step})


def _states(name: str, given: ArrayLike, count: int) -> np.ndarray:
    states = as_row(given)
    if len(states) != count:
        raise ValueError(f"{name} has {len(states)} values, but the model has {count} such states.")
    return states


def _step(simulator: Any, now: Any, drives: np.ndarray) -> np.ndarray:
    """Apply the inputs and time-varying parameters. Returns them, the measurements and the expressions."""
    model = simulator.model
    inputs = drives[: model.n_u].reshape(-1, 1)
    now.master = ca.DM(drives[model.n_u :])
    before = simulator.x0.cat
    measured = simulator.make_step(inputs)
    simulator.reset_history()
    unsolved = model.model_type == "discrete" and model.n_z and not simulator.discrete_dae_solver.stats()["success"]
    if unsolved or not np.isfinite(as_row(simulator.x0)).all():
        simulator.x0 = before
        raise RuntimeError("The step has no finite solution.")
    at_end = model._aux_expression_fun(simulator.x0, inputs, simulator.z0, now, model._p(0))
    _dummy, *expressions = at_end.full().ravel()
    return np.concatenate([drives, measured.ravel(), expressions])
