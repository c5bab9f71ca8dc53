"""The folder for what can be rebuilt: compiled equations, properties, steady optima, tunings and trained models."""

import contextlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from .files import write_text
from .fingerprint import fingerprint


def cache_folder(name: str) -> Path:
    """A folder under `PCC_CACHE_DIR`, or else under the user's cache."""
    root = os.environ.get("PCC_CACHE_DIR")
    folder = (Path(root) if root else user_cache_path("pcc_toolbox")) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def kept(folder: str, key: str, compute: Callable[[], Any]) -> Any:
    """What `compute` gave for this key in any earlier process, as JSON holds it.

    A cache that is damaged or read-only costs only time.
    """
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
        stored = json.loads((cache_folder(folder) / key).read_text(encoding="utf-8"))
        if stored["check"] == fingerprint(stored["value"]):
            return stored["value"]
    value = json.loads(json.dumps(compute()))
    with contextlib.suppress(OSError):
        write_text(cache_folder(folder) / key, json.dumps({"value": value, "check": fingerprint(value)}))
    return value
