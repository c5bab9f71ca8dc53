"""Each form of Koopman model has its own family of MPC."""

from collections.abc import Callable
from typing import Any

from ..koopman.model import KoopmanModel
from .constant.controller import ConstantMpc
from .controller import KoopmanController
from .hybrid.controller import HybridMpc
from .parametric.controller import ParametricMpc
from .settings import MpcSettings

FAMILIES: dict[str, Callable[[KoopmanModel, MpcSettings, Any], KoopmanController]] = {
    "constant": ConstantMpc,
    "parametric": ParametricMpc,
    "hybrid": HybridMpc,
}


def economic_controller(model: KoopmanModel, settings: MpcSettings, simpler: Any = None) -> KoopmanController:
    """The MPC that suits the model's form."""
    return FAMILIES[model.recipe.form.family](model, settings, simpler)
