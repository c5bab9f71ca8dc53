"""Where shipped files live, and how every file is written."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def shipped(folder: str) -> Path:
    """Return the `models` or `studies` folder: inside an installed package, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block ends without an error."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{uuid.uuid4().hex}.part{target.suffix}")
    try:
        yield scratch
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def is_scratch(path: Path) -> bool:
    """Whether `atomic_path` named this file."""
    return re.match(r"\.[0-9a-f]{32}\.part", path.name) is not None


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def check_version(found: object, newest: int, origin: object) -> None:
    """Refuse a format version that this release does not know."""
    if isinstance(found, bool) or found not in range(1, newest + 1):
        raise ValueError(
            f"{origin} has format version {found!r}, but this release reads up to {newest}. Upgrade pcc_toolbox."
        )


def refuse_existing(path: str | Path, overwrite: bool) -> None:
    """Stop before any work that would end by replacing `path`."""
    if Path(path).exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Choose another name, or pass --overwrite to replace it.")


def shipped_names(folder: Path) -> list[str]:
    """The names of the TOML files in a shipped folder."""
    return sorted(path.stem for path in folder.glob("*.toml"))


def locate(name: str | Path, folder: Path, kind: str, relative_to: Path = Path()) -> Path:
    """The shipped file of that name, or else the user's file."""
    if not str(name).strip():
        raise ValueError(f"{kind} is empty. Name a file, or one of {', '.join(shipped_names(folder))}.")
    if isinstance(name, str) and name.strip().lower() in shipped_names(folder):
        return folder / f"{name.strip().lower()}.toml"
    path = relative_to / Path(name).expanduser()
    if not path.exists():
        from .settings import suggest  # pydantic is too slow to import for `pcc --help`

        hint = suggest(str(name), shipped_names(folder))
        raise ValueError(f"{kind} = {str(name)!r} is neither a shipped {kind} nor a file ({path}). {hint}")
    return path
