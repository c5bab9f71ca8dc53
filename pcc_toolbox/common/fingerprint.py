"""Short hashes of whatever decides a result, the toolbox's own code included."""

import hashlib
import string
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

_PACKAGE = Path(__file__).resolve().parents[1]
_LENGTH = 24
_SOURCE_SUFFIXES = (".py", ".c")
_NOT_CODE = ("models", "studies")  # inside an installed package, and beside it in a checkout
_NUMERICAL_PACKAGES = ("numpy", "scipy", "casadi", "do-mpc", "pyomo", "cvxpy", "daqp", "torch", "lightning", "xarray")


def fingerprint(*facts: Any) -> str:
    """Equal for equal facts. Arrays count by their content, and all else by its `repr`."""
    digest = hashlib.sha256()
    for fact in facts:
        content = fact.tobytes() if isinstance(fact, np.ndarray) else repr(fact).encode()
        digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest()[:_LENGTH]


def is_fingerprint(text: str) -> bool:
    """Whether `fingerprint` could have given this."""
    return len(text) == _LENGTH and set(text) <= set(string.hexdigits)


@cache
def code_fingerprint(*left_out: str) -> str:
    """Of the toolbox's source, without the folders `left_out`. Line ends and the place of install do not count."""
    sources = {}
    for path in _PACKAGE.rglob("*"):
        name = path.relative_to(_PACKAGE)
        if path.suffix in _SOURCE_SUFFIXES and name.parts[0] not in (*_NOT_CODE, *left_out) and path.is_file():
            sources[name.as_posix()] = path.read_text(encoding="utf-8")
    return fingerprint(sorted(sources.items()))


@cache
def package_versions() -> str:
    """The versions of the toolbox and of the libraries that compute for it."""
    return ", ".join(f"{package} {_version(package)}" for package in ("pcc_toolbox", *_NUMERICAL_PACKAGES))


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"
