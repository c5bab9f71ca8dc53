"""Trained models on disk: a folder with safetensors weights and a JSON card. Nothing is pickled."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load, save

from .files import atomic_path, check_version, write_text

MODEL_FORMAT = 3
CARD = "card.json"
WEIGHTS = "weights.safetensors"


def save_weights(folder: Path, kind: str, weights: Mapping[str, np.ndarray], card: Mapping[str, Any]) -> None:
    """Write the weights and then the card, which holds their checksum."""
    content = save({name: np.ascontiguousarray(array) for name, array in weights.items()})
    header = {"format": f"pcc_toolbox {kind}", "version": MODEL_FORMAT}
    text = json.dumps({**header, **card, "sha256": hashlib.sha256(content).hexdigest()}, indent=1)
    with atomic_path(folder / WEIGHTS) as scratch:
        scratch.write_bytes(content)
    write_text(folder / CARD, text + "\n")


def read_card(folder: Path, kind: str) -> dict[str, Any]:
    """The card of a model of this kind."""
    path = folder / CARD
    if not path.is_file():
        raise ValueError(f"{folder} is not a trained model: it has no {CARD}. Make one with pcc train.")
    try:
        card = json.loads(path.read_bytes())
    except ValueError:
        raise ValueError(f"{path} is cut off or is not JSON. Copy the model again, or retrain it.") from None
    if not isinstance(card, dict) or card.get("format") != f"pcc_toolbox {kind}":
        raise ValueError(f"{path} is not the card of a pcc_toolbox {kind}. Name a folder from pcc train.")
    check_version(card.get("version"), MODEL_FORMAT, path)
    return card


def load_weights(folder: Path, kind: str) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """The weights and the card."""
    card = read_card(folder, kind)
    path = folder / WEIGHTS
    content = path.read_bytes() if path.is_file() else b""
    damaged = f"{path} is missing, cut off or from another model. Copy the model again, or retrain it."
    if hashlib.sha256(content).hexdigest() != card.pop("sha256", None):
        raise ValueError(damaged)
    try:
        return load(content), card
    except SafetensorError:
        raise ValueError(damaged) from None
