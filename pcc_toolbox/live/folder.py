"""An exported controller on disk: JSON, any model's own two files, and a list of requirements."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from .. import __version__
from ..common.files import check_version, write_text
from ..common.folders import CONTROLLER_FILE, clear
from ..common.weights import CARD, WEIGHTS, read_card
from ..koopman.model import KIND, KoopmanModel
from .codec import checksum, plain, revived
from .controller import ExportedController
from .description import Description

CONTROLLER_FORMAT = 1
REQUIREMENTS_FILE = "requirements.txt"
MODEL_FOLDER = "model"
FILES = (CONTROLLER_FILE, REQUIREMENTS_FILE, f"{MODEL_FOLDER}/{CARD}", f"{MODEL_FOLDER}/{WEIGHTS}")
_FORMAT = "pcc_toolbox controller"
_CHECKED = ("description", "model", "controller")


def _model_checksum(folder: Path) -> str:
    """The card holds that of the weights."""
    return checksum(json.dumps(read_card(folder / MODEL_FOLDER, KIND)))


def save_controller(folder: Path, description: Description, controller: Any, model: KoopmanModel | None) -> None:
    """In place of any that is there. The file that makes the folder a controller is written last."""
    content = {"description": plain(description), "model": None, "controller": plain(controller)}
    clear(folder, [folder / name for name in FILES])
    if model is None:
        with suppress(OSError):
            (folder / MODEL_FOLDER).rmdir()
    else:
        model.save(folder / MODEL_FOLDER)
        content["model"] = _model_checksum(folder)
    write_text(folder / REQUIREMENTS_FILE, Path(__file__).with_name(REQUIREMENTS_FILE).read_text(encoding="utf-8"))
    header = {"format": _FORMAT, "version": CONTROLLER_FORMAT, "pcc_toolbox": __version__, "sha256": checksum(content)}
    write_text(folder / CONTROLLER_FILE, json.dumps(header | content, indent=1) + "\n")


def load_controller(folder: str | Path) -> ExportedController:
    """Open an exported controller: `.reads`, `.step(readings)`, `.state()` and `.restore(state)`.

    Args:
        folder: What `pcc export` or `export_controller` wrote.

    Example:
        >>> _ = pcc.export_controller({"plant": "paper"}, "controller", controller="scheduled")
        >>> controller = pcc.load_controller("controller")
        >>> controller.reads
        ('solvent_flow', 'fuel_flow', 'seawater_flow', 'engine_load')
        >>> list(controller.step({"solvent_flow": 30, "fuel_flow": 250, "seawater_flow": 30, "engine_load": 60}))
        ['solvent_flow', 'fuel_flow', 'seawater_flow']
    """
    folder = Path(folder)
    path = folder / CONTROLLER_FILE
    if not path.is_file():
        raise ValueError(f"{folder} is no exported controller: it has no {CONTROLLER_FILE}. Make one with pcc export.")
    again = "Copy the folder again, or export it anew."
    try:
        content = json.loads(path.read_bytes())
    except ValueError:
        raise ValueError(f"{path} is cut off or is not JSON. {again}") from None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise ValueError(f"{path} is not a {_FORMAT}. Name a folder from pcc export.")
    check_version(content.get("version"), CONTROLLER_FORMAT, path)
    if checksum({key: content.get(key) for key in _CHECKED}) != content.get("sha256"):
        raise ValueError(f"{path} has been changed or damaged since its export. {again}")
    if content["model"] and not ((folder / FILES[2]).is_file() and _model_checksum(folder) == content["model"]):
        raise ValueError(f"{folder / MODEL_FOLDER} is missing, or is not the model that was exported. {again}")
    model = KoopmanModel.load(folder / MODEL_FOLDER) if content["model"] else None
    try:
        description = revived(content["description"])
        controller = revived(content["controller"], model)
    except (KeyError, TypeError) as error:
        raise ValueError(f"{path} holds what this release does not know ({error}). {again}") from None
    if model is not None:
        model.warn_of_concerns()
    return ExportedController(description, controller, content["sha256"])
