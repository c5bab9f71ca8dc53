"""Run Lightning on a network: quietly, repeatably, and so that an interrupted run resumes."""

import logging
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import torch
from lightning.pytorch import Trainer
from lightning.pytorch.plugins.environments import LightningEnvironment

from ...common.fingerprint import code_fingerprint, fingerprint
from ...common.progress import progress_bar, say
from .checkpoint import Record
from .network import Network

AnyNetwork = TypeVar("AnyNetwork", bound=Network)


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


class Session(NamedTuple):
    """How one training is run, whatever the form."""

    seed: int
    checkpoint: Path | None
    progress: bool

    def train(
        self, build: Callable[[], AnyNetwork], batches: Callable[[AnyNetwork], tuple[Any, Any]], facts: Sequence[Any]
    ) -> Record:
        """`batches` gives those to train and to validate on. A checkpoint serves only the same `facts`."""
        with _quiet_single_thread():
            torch.manual_seed(self.seed)
            network = build()
            epochs = network.recipe.epochs
            with progress_bar("Training", epochs, self.progress) as advance:
                record = Record(self.checkpoint, fingerprint(code_fingerprint(), self.seed, *facts), advance)
                network.epochs_done = len(record.loss["training"])
                trainer = Trainer(
                    accelerator="cpu",
                    devices=1,
                    plugins=[LightningEnvironment()],
                    max_epochs=epochs - network.epochs_done,
                    callbacks=[record],
                    gradient_clip_val=1.0,
                    num_sanity_val_steps=0,
                    barebones=True,
                )
                with _honest_about_signals(trainer):
                    trainer.fit(network, *batches(network))
        return record
