"""Train a DNKO with Lightning."""

import logging
import signal
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import torch
import xarray as xr
from lightning.pytorch import Trainer
from lightning.pytorch.plugins.environments import LightningEnvironment

from ...common.fingerprint import code_fingerprint, fingerprint
from ...common.progress import progress_bar, say
from ..model import KoopmanModel
from ..recipe import Recipe, Signals, named_recipe
from ..scores import SCORED_STEPS, score
from ..windows import Scaling, Windows, split_episodes, windows
from .checkpoint import Record
from .network import Network
from .registry import LEARNERS
from .transfer import best_start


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


@contextmanager
def _quiet_single_thread() -> Iterator[None]:
    """The networks are too small to gain from threads, and Lightning's advice is not for our users."""
    logger = logging.getLogger("lightning.pytorch")
    threads = torch.get_num_threads()
    level = logger.level
    logger.setLevel(logging.ERROR)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)  # unused weights decay into numbers that are slow to multiply
    try:
        with warnings.catch_warnings(), torch.random.fork_rng(devices=[]):
            warnings.filterwarnings("ignore", module="lightning")
            yield
    finally:
        logger.setLevel(level)
        torch.set_num_threads(threads)
        torch.set_flush_denormal(False)


@contextmanager
def _honest_about_signals(trainer: Trainer) -> Iterator[None]:
    """Lightning exits with status 0 on SIGTERM. On Ctrl+C it exits too, and ignores the key from then on."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except SystemExit as stop:
        if isinstance(stop.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        if not trainer.received_sigterm:
            raise
    finally:
        for number, handler in handlers.items():
            if signal.getsignal(number) != handler:
                signal.signal(number, handler)
    if trainer.received_sigterm:
        say("Training was stopped by SIGTERM. With a checkpoint, the same call resumes it.")
        raise SystemExit(128 + signal.SIGTERM)


def fit_koopman(
    data: xr.Dataset,
    signals: Signals,
    recipe: str | Recipe = "improved",
    *,
    seed: int = 0,
    checkpoint: str | Path | None = None,
    progress: bool = True,
    start: KoopmanModel | Sequence[KoopmanModel] = (),
) -> KoopmanModel:
    """Train on episodes of any process, and keep the epoch with the least validation loss.

    Args:
        data: A variable for each signal, in any units, along `episode` and `step`.
        signals: The role of each.
        recipe: "improved", "parametric", "paper" or a `Recipe`.
        seed: Of the first weights and the order of the batches.
        checkpoint: A file from which the same call resumes after an interruption.
        progress: Whether to show a progress bar.
        start: A parametric model of a similar process to start from, or several, of which the one that predicts the
            data best is taken. By default the first weights are random.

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
    parts = {name: _windows(name, part, signals, recipe) for name, part in split_episodes(data).items()}
    train, validation, test = parts.values()
    scaling = Scaling.fit(train.rows, recipe)
    facts = [code_fingerprint(), signals, recipe, seed, *train.rows, *validation.rows]
    first = None
    if donors := [start] if isinstance(start, KoopmanModel) else start:
        first = best_start(donors, signals, recipe, scaling, train)
        scaling = first.scaling
        facts += [first.weights[name] for name in sorted(first.weights)]

    with _quiet_single_thread(), progress_bar("Training", recipe.epochs, progress) as advance:
        torch.manual_seed(seed)
        network = build_network(signals, recipe)
        if first is not None:
            network.load_state_dict({name: torch.tensor(array) for name, array in first.weights.items()})
        record = Record(Path(checkpoint) if checkpoint else None, fingerprint(*facts), advance)
        network.epochs_done = len(record.loss["training"])
        trainer = Trainer(
            accelerator="cpu",
            devices=1,
            plugins=[LightningEnvironment()],
            max_epochs=recipe.epochs - network.epochs_done,
            callbacks=[record],
            gradient_clip_val=1.0,
            num_sanity_val_steps=0,
            barebones=True,
        )
        batches = LEARNERS[recipe.form.name].batches
        with _honest_about_signals(trainer):
            trainer.fit(network, batches(train, scaling, network, seed), batches(validation, scaling, network, None))

    counts = {name: len(part.starts) for name, part in parts.items()}
    model = KoopmanModel(signals, recipe, scaling, record.best, {"seed": seed, "windows": counts})
    if first is not None:
        model.card |= first.card
    model.card |= {**score(model, train, validation, test), "loss": record.loss}
    scaled_inputs = scaling.apply(train.rows).inputs[train.starts]
    model.card["scaled_input_range"] = [scaled_inputs.min(0).tolist(), scaled_inputs.max(0).tolist()]
    if "t_step" in data.attrs:
        model.card["t_step"] = float(data.attrs["t_step"])
    return model
