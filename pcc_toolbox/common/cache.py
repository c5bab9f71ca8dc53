"""The folder for what can be rebuilt: compiled equations, fluids' properties and trained models."""

import contextlib
import json
import os
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_cache_path

from .files import write_text


def cache_folder(name: str) -> Path:
    """A folder under `PCC_CACHE_DIR`, or else under the user's cache."""
    root = os.environ.get("PCC_CACHE_DIR")
    folder = (Path(root) if root else user_cache_path("pcc_toolbox")) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def kept_number(folder: str, key: str, compute: Callable[[], float]) -> float:
    """What `compute` gave for this key in any earlier process. A cache that is damaged or read-only costs only time."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        (number,) = json.loads((cache_folder(folder) / key).read_text(encoding="utf-8"))
        return float(number)
    number = compute()
    with contextlib.suppress(OSError):
        write_text(cache_folder(folder) / key, json.dumps([number]))  # in a list, which shows if it is cut off
    return number
