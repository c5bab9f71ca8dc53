"""The trained models from which a plant's own may start."""

from pathlib import Path

from ..common.files import shipped
from ..common.weights import CARD
from ..koopman.model import KoopmanModel
from ..koopman.recipe import Recipe, Signals
from ..koopman.training.transfer import obstacle

SHIPPED = "shipped"
RANDOM = "random"
_REFINING_EPOCHS = 6
_REFINING_RATE = 2e-3


def donors(start: str | Path | KoopmanModel, signals: Signals, recipe: Recipe) -> list[KoopmanModel]:
    """The shipped models that suit, none, or the one that is named."""
    if isinstance(start, KoopmanModel):
        return [start]
    if start == RANDOM:
        return []
    if start == SHIPPED:
        models = [KoopmanModel.load(card.parent) for card in sorted(shipped("models").glob(f"*/dnko/{CARD}"))]
        return [model for model in models if not obstacle(model, signals, recipe)]
    if not Path(start).is_dir():
        raise ValueError(f"start = {str(start)!r}: expected {SHIPPED}, {RANDOM} or the folder of a trained model.")
    return [KoopmanModel.load(start)]


def refining(recipe: Recipe, exported: bool) -> Recipe:
    """The recipe after a start from a trained model. A historian's export is often short, and keeps all its epochs."""
    epochs = recipe.epochs if exported else _REFINING_EPOCHS
    return recipe.updated({"epochs": epochs, "learning_rate": _REFINING_RATE})
