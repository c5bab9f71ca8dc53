"""Output folders: each is used by one command at a time, and holds the files of one result."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from .files import is_scratch, refuse_existing
from .weights import CARD

RESULTS_FILE = "results.nc"
DESIGN_FILE = "design.nc"
ALTERNATIVES_FILE = "alternatives.csv"
PLAN_FILE = "plan.nc"
CALIBRATION_FILE = "calibration.json"
SCORE_FILE = "score.json"
CONTROLLER_FILE = "controller.json"
JOURNAL_FILE = "record.sqlite"
RECORD_FILE = "record.nc"
REPORT_FILE = "report.html"
_HOLDS = {
    RESULTS_FILE: "a study's results",
    DESIGN_FILE: "a design",
    ALTERNATIVES_FILE: "a comparison of designs",
    PLAN_FILE: "a plan",
    CALIBRATION_FILE: "a calibration",
    SCORE_FILE: "a model's score",
    CONTROLLER_FILE: "an exported controller",
    JOURNAL_FILE: "the record of a live run",
    RECORD_FILE: "a replay",
}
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


def holds_model_report(folder: Path) -> bool:
    """Whether the folder's report is that of a trained model. Not every model has one."""
    has_both = (folder / CARD).exists() and (folder / REPORT_FILE).exists()
    return has_both and not any((folder / name).exists() for name in _HOLDS)


def refuse_other_kind(folder: Path, own_file: str) -> None:
    """Each kind of result has a report of the same name, so no two share a folder."""
    held = {name: content for name, content in _HOLDS.items() if (folder / name).exists()}
    if JOURNAL_FILE in held:  # its dataset lies beside it
        held.pop(RECORD_FILE, None)
    if holds_model_report(folder) or (own_file == SCORE_FILE and (folder / CARD).exists()):
        held[CARD] = "a trained model"
    for name, content in held.items():
        if name != own_file:
            raise FileExistsError(
                f"{folder} holds {content}, which --overwrite does not replace. Choose another --out."
            )


@contextmanager
def claimed(folder: Path, own_file: str, files: Iterable[str], overwrite: bool) -> Iterator[None]:
    """Lock a folder that may take these files, of the kind of result that `own_file` marks."""
    with locked(folder):
        refuse_other_kind(folder, own_file)
        for name in files:
            refuse_existing(folder / name, overwrite)
        yield


@contextmanager
def claimed_for_model(folder: Path, overwrite: bool, *, with_report: bool) -> Iterator[None]:
    """Lock a folder that may take a trained model. One with no report may lie beside another kind of result."""
    with locked(folder):
        if with_report:
            refuse_other_kind(folder, CARD)
        for name in (CARD, REPORT_FILE) if with_report else (CARD,):
            refuse_existing(folder / name, overwrite)
        yield


def clear(folder: Path, earlier: Iterable[Path]) -> None:
    """Remove an earlier result's files, and what an interrupted command left half written.

    Do so before the new dataset is written, and write all else after it. Then the folder holds files of one result
    wherever the command is stopped.
    """
    for path in (*earlier, *filter(is_scratch, folder.iterdir())):
        path.unlink(missing_ok=True)
