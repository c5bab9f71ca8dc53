"""Find the trained model that fits a plant: one that the study names, a shipped one, or one trained now."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock

from ..common.cache import cache_folder
from ..common.files import shipped
from ..common.fingerprint import code_fingerprint, fingerprint, package_versions
from ..common.netcdf import DATA, read_dataset, write_dataset
from ..common.progress import say
from ..common.settings import Settings, quantity
from ..common.weights import CARD, load_weights, read_card
from ..koopman.model import KIND, KoopmanModel
from ..koopman.recipe import EPOCHS_RANGE
from ..plant.parameters import Plant
from ..simulation.probe import equations_changed
from .collection import SAMPLES_RANGE, Logged, excited
from .likeness import differences, trained_plant, unchosen_equations
from .policy import POLICY, SAC_STEPS_RANGE
from .training import CHECKPOINT, train

KINDS = {"dnko": KIND, "dnko_paper": KIND, "sac": POLICY}
_NOT_IN_TRAINING = ("commands", "api", "report", "study", "controllers", "design", "validation", "planning", "dompc")
LOGGED_SAMPLES = 100_000  # no plant file corrects such a model's slopes, so it needs more than the recipe's
PAPER_EPOCHS = 50  # of the paper's 1000; its validation loss is least long before


class Training(Settings):
    """How a model is trained where no shipped one fits."""

    data: Literal["simulated", "logged"] = "simulated"
    """What the Koopman models learn from: the plant file, or a log of the study's plant with its mismatch."""
    samples: int | None = quantity(None, *SAMPLES_RANGE, "Samples to train and validate on")
    epochs: int | None = quantity(None, *EPOCHS_RANGE, "Passes over the training windows")
    sac_steps: int = quantity(100_000, *SAC_STEPS_RANGE, "Steps of SAC training")


def is_logged(card: Mapping[str, Any]) -> bool:
    """Whether a model learned from what a plant did, and not from its file."""
    return bool({"file", "logged"} & set(card.get("data", {})))


def model_warnings(controller: str, card: Mapping[str, Any], plant: Plant) -> list[str]:
    """What a user should know before trusting this model on this plant."""
    of_training = dict.fromkeys([*card.get("warnings", []), *card.get("concerns", [])])
    warnings = [f"{controller}: {warning}" for warning in of_training]
    from_a_log = "file" in card.get("data", {})
    if not from_a_log and (
        unchosen_equations(card, plant) or equations_changed(trained_plant(card), card.get("probe"))
    ):
        warnings.append(
            f"{controller}: the plant's equations have changed since this model was trained. It still runs, "
            "but may predict less well. Train it again on new data."
        )
    if "objective" in card:
        trained_for = Plant.checked(card["objective"])
        if (trained_for.limits, trained_for.economics) != (plant.limits, plant.economics):
            warnings.append(f"{controller} was trained for other prices or limits, and does not adapt to these.")
    return warnings


def find_model(
    controller: str,
    plant: Plant,
    training: Training,
    named: Path | None = None,
    progress: bool = True,
    log: Logged | None = None,
) -> Path:
    """The folder of a model for this controller and this plant. It is never one that could tell its plant from this.

    With a `log`, it is one that has learned from that.
    """
    kind = KINDS[controller]
    if named is not None:
        if changed := differences(read_card(named, kind), plant):
            raise ValueError(
                f"The model in {named} is of another plant: {'; '.join(changed[:5])}. Remove it from [models] to "
                "train a new one, or use [mismatch] to test a controller on a plant that it does not know."
            )
        return named
    effort = training.sac_steps if controller == "sac" else (training.samples, training.epochs)
    making = fingerprint(effort, log and log.facts(plant), code_fingerprint(*_NOT_IN_TRAINING), package_versions())
    cached = cache_folder("models").glob(f"{controller}-{making}-*/{CARD}")
    offered = shipped("models").glob(f"*/{controller}/{CARD}") if log is None else ()
    misfits = []
    for path in (*sorted(offered), *sorted(cached)):
        card = read_card(path.parent, kind)
        changed = differences(card, plant)
        if not changed and not unchosen_equations(card, plant):
            return path.parent
        misfits.append(changed or ["none is shipped for its equations"])
    folder = cache_folder("models") / f"{controller}-{making}-{fingerprint(plant.design())}"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / CARD).exists():
            changed = min(misfits, key=len, default=[])
            reason = "; ".join(changed[:5]) if log is None else "none has learned from its log"
            say(f"No trained {controller} model fits this plant ({reason}).")
            say(f"Training one, which takes some minutes. It is kept in {folder}.")
            _train(controller, plant, training, log, folder, progress)
    return folder


def load_trained(controller: str, folder: Path) -> Any:
    """What a controller needs from its model's folder."""
    if KINDS[controller] == POLICY:
        weights, _ = load_weights(folder, POLICY)
        return weights
    return KoopmanModel.load(folder)


def _train(controller: str, plant: Plant, training: Training, log: Logged | None, folder: Path, progress: bool) -> None:
    if controller == "sac":
        from .sac_training import train_sac

        train_sac(plant, folder, steps=training.sac_steps, progress=progress)
        return
    # Data that an interrupted training left serve only the same prices and limits, around which they lie.
    path = folder / f"data-{fingerprint(plant)}.nc"
    recipe = "parametric" if controller == "dnko" else "paper"
    samples = training.samples
    epochs = training.epochs or (PAPER_EPOCHS if recipe == "paper" else None)
    if log is not None and recipe == "parametric":
        samples = samples or LOGGED_SAMPLES
    if not path.exists():
        for leftover in (*folder.glob("data-*.nc"), folder / CHECKPOINT):
            leftover.unlink(missing_ok=True)
        write_dataset(excited(plant, recipe, samples, 0, progress, log), path)
    train(read_dataset(path, DATA), folder, epochs=epochs, progress=progress)
    path.unlink()
