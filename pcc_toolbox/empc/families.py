"""Each form of Koopman model has its own family of MPC."""

from typing import Any

from ..koopman.model import KoopmanModel
from .constant.controller import EconomicController
from .controller import KoopmanController
from .parametric.controller import SuccessiveController
from .settings import MpcSettings


def economic_controller(model: KoopmanModel, settings: MpcSettings, simpler: Any = None) -> KoopmanController:
    """The MPC that suits the model's form."""
    return (SuccessiveController if model.recipe.parametric else EconomicController)(model, settings, simpler)
