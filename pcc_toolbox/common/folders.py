"""Output folders: each is used by one command at a time, and holds the files of one result."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from .files import is_scratch

RESULTS_FILE = "results.nc"
DESIGN_FILE = "design.nc"
_HOLDS = {RESULTS_FILE: "a study's results", DESIGN_FILE: "a design"}
_LOCK = ".pcc.lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Refuse a folder that is in use. The lock ends with the process, however that ends."""
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. --out names a folder.")
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise FileExistsError(
            f"{folder} is in use by another command. Wait for that to end, or choose another --out."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows removes the file itself, on release
            (folder / _LOCK).unlink()
        lock.release()
        with suppress(OSError):  # only folders that stayed empty go
            for path in made:
                path.rmdir()


def refuse_other_kind(folder: Path, own_file: str) -> None:
    """A design and a study's results each have a report of the same name, so they never share a folder."""
    for name, content in _HOLDS.items():
        if name != own_file and (folder / name).exists():
            raise FileExistsError(
                f"{folder} holds {content}, which --overwrite does not replace. Choose another --out."
            )


def clear(folder: Path, earlier: Iterable[Path]) -> None:
    """Remove an earlier result's files, and what an interrupted command left half written.

    Do so before the new dataset is written, and write all else after it. Then the folder holds files of one result
    wherever the command is stopped.
    """
    for path in (*earlier, *filter(is_scratch, folder.iterdir())):
        path.unlink(missing_ok=True)
