"""Training episodes from any do-mpc model."""

from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..koopman.excitation import held_steps
from ..numerics.interrupts import interruptible
from .support import do_mpc, quietly, signal_names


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
        z0: A guess at the algebraic states.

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
    simulator = do_mpc.simulator.Simulator(model)
    simulator.settings.t_step = t_step
    now = simulator.get_tvp_template()
    if model.model_type == "continuous":
        simulator.settings.integration_tool = "idas"
    simulator.set_tvp_fun(lambda _: now)
    simulator.setup()
    (low, high) = np.array([ranges[name] for name in driven], dtype=float).T
    rows = []
    for random in np.random.default_rng(seed).spawn(episodes):
        simulator.x0 = np.array(x0, dtype=float)
        simulator.z0 = np.zeros(model.n_z) if z0 is None else np.array(z0)
        simulator.set_initial_guess()
        for drives in low + (high - low) * held_steps(steps, len(driven), hold, random):
            inputs = drives[: model.n_u].reshape(-1, 1)
            now.master = ca.DM(drives[model.n_u :])
            measured = simulator.make_step(inputs)
            simulator.reset_history()
            at_end = model._aux_expression_fun(simulator.x0, inputs, simulator.z0, now, model._p(0))
            _dummy, *expressions = at_end.full().ravel()
            rows.append(np.concatenate([drives, measured.ravel(), expressions]))
    names = driven + signal_names(model, "_y") + signal_names(model, "_aux")
    columns = np.transpose(rows).reshape(len(names), episodes, steps)
    signals = {name: (("episode", "step"), column) for name, column in zip(names, columns, strict=True)}
    return xr.Dataset(signals, attrs={"t_step": t_step})
