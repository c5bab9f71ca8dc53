"""Train a DNKO with Lightning."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
import torch
import xarray as xr
from threadpoolctl import threadpool_limits

from ..model import KoopmanModel
from ..recipe import Recipe, Signals, named_recipe
from ..records import as_episodes
from ..scores import SCORED_STEPS, score
from ..verdict import verdict
from ..windows import Scaling, Windows, split_episodes, windows
from .batches import Batches
from .hybrid_fit import GainSigns, fit_hybrid
from .network import Network
from .registry import LEARNERS
from .trainer import Session
from .transfer import best_start, obstacle


def build_network(signals: Signals, recipe: Recipe) -> Network:
    """An untrained network of the recipe's form."""
    return LEARNERS[recipe.form.name].network(signals, recipe)


def _windows(name: str, episodes: xr.Dataset, signals: Signals, recipe: Recipe) -> Windows:
    """Those that the recipe's form can learn from."""
    history, horizon = recipe.history, recipe.horizon
    if not recipe.form.needs_whole_windows:
        history, horizon = 0, min(horizon, SCORED_STEPS)
    found = windows(episodes, signals, history, horizon)
    if not len(found.starts):
        needed = history + horizon + 1
        raise ValueError(f"No {name} episode has {needed} steps in a row. Give more data or a shorter horizon.")
    return replace(found, history=recipe.history)


def fit_koopman(
    data: xr.Dataset | pd.DataFrame | Sequence[pd.DataFrame],
    signals: Signals,
    recipe: str | Recipe = "hybrid",
    *,
    seed: int = 0,
    checkpoint: str | Path | None = None,
    progress: bool = True,
    start: KoopmanModel | Sequence[KoopmanModel] = (),
    gain_signs: GainSigns | None = None,
    find_trips: bool = True,
) -> KoopmanModel:
    """Train on a record or on episodes of any process. The card's `concerns` say why not to trust the model.

    Args:
        data: A table with a row for each step, or several; or a dataset along one dimension, or along `episode` and
            `step`. It has each signal in any unit. A row's inputs are those that acted up to its measurements.
        signals: The role of each.
        recipe: "hybrid", "improved", "parametric", "linear", "paper" or a `Recipe`.
        seed: Of the first weights and the order of the batches.
        checkpoint: A file from which the same call resumes after an interruption.
        progress: Whether to show a progress bar.
        start: A parametric model of a similar process to start from, or several, of which the one that predicts the
            data best is taken. By default the first weights are random.
        gain_signs: For the hybrid form, signs of settled gains to keep, such as `{"level": {"valve": "+"}}`.
        find_trips: Whether to leave out the trips and stops of a table or a single record. The card lists them.

    Example:
        >>> import xarray as xr
        >>> valve = xr.DataArray(np.random.default_rng(0).random((5, 40)), dims=("episode", "step"))
        >>> data = xr.Dataset({"valve": valve, "flow": 2 * valve, "loss": valve**2})
        >>> signals = pcc.Signals(["valve"], [], ["flow"], ["flow"], "loss")
        >>> model = pcc.fit_koopman(data, signals, pcc.Recipe(horizon=4, epochs=2), progress=False)
        >>> len(model.card["loss"]["validation"])
        2
    """
    recipe = named_recipe(recipe)
    session = Session(seed, Path(checkpoint) if checkpoint else None, progress)
    donors = [start] if isinstance(start, KoopmanModel) else list(start)
    episodes = as_episodes(data, signals, find_trips=find_trips)
    if recipe.form.name in LEARNERS:
        if gain_signs or signals.cost is None:
            lacking = "keeps gain_signs" if gain_signs else "learns with no cost signal"
            raise ValueError(f'Only the recipe "hybrid" {lacking}, and this one is of the form {recipe.form.name}.')
        model = _fit_network(episodes, signals, recipe, donors, session)
    elif donors:
        raise ValueError(f"Training cannot start from that model: {obstacle(donors[0], signals, recipe)}.")
    else:
        with threadpool_limits(1):
            model = fit_hybrid(episodes, signals, recipe, gain_signs or {}, session)
    if "t_step" in episodes.attrs:
        model.card["t_step"] = float(episodes.attrs["t_step"])
    model.card["left_out"] = json.loads(episodes.attrs.get("left_out", "[]"))
    model.card |= verdict(model, episodes)
    model.warn_of_concerns()
    return model


def _fit_network(
    data: xr.Dataset, signals: Signals, recipe: Recipe, donors: Sequence[KoopmanModel], session: Session
) -> KoopmanModel:
    """A form that is one network. Whole episodes validate and test it."""
    parts = {name: _windows(name, part, signals, recipe) for name, part in split_episodes(data).items()}
    train, validation, test = parts.values()
    scaling = Scaling.fit(train.rows, recipe)
    facts = [signals, recipe, *train.rows, *validation.rows]
    first = best_start(donors, signals, recipe, scaling, train) if donors else None
    if first is not None:
        scaling = first.scaling
        facts += [first.weights[name] for name in sorted(first.weights)]

    def build() -> Network:
        network = build_network(signals, recipe)
        if first is not None:
            network.load_state_dict({name: torch.tensor(array) for name, array in first.weights.items()})
        return network

    def batches(network: Network) -> tuple[Batches, Batches]:
        kind = LEARNERS[recipe.form.name].batches
        return kind(train, scaling, network, session.seed), kind(validation, scaling, network, None)

    record = session.train(build, batches, facts)
    counts = {name: len(part.starts) for name, part in parts.items()}
    model = KoopmanModel(signals, recipe, scaling, record.best, {"seed": session.seed, "windows": counts})
    if first is not None:
        model.card |= first.card
    model.card |= {**score(model, train, validation, test), "loss": record.loss}
    scaled_inputs = scaling.apply(train.rows).inputs[train.starts]
    model.card["scaled_input_range"] = [scaled_inputs.min(0).tolist(), scaled_inputs.max(0).tolist()]
    return model
