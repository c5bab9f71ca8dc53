"""The record of a live run, in SQLite. A step and the memory after it are saved together, or not at all."""

import json
import math
import sqlite3
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ..common.files import check_version
from ..common.folders import JOURNAL_FILE
from .codec import plain, revived
from .controller import ExportedController
from .description import Description
from .supervisor import Step

JOURNAL_FORMAT = 1
_TABLES = """
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    CREATE TABLE IF NOT EXISTS facts (key TEXT PRIMARY KEY, content TEXT NOT NULL);
    CREATE TABLE IF NOT EXISTS steps (id INTEGER PRIMARY KEY, number INTEGER, content TEXT, reasons TEXT);
    CREATE TABLE IF NOT EXISTS events (id INTEGER PRIMARY KEY, unix_time REAL, text TEXT);
"""


class Recorded(NamedTuple):
    """All that a journal holds. An event is a Unix time and a sentence."""

    description: Description
    steps: Iterator[Step]
    events: list[tuple[float, str]]


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise OSError(f"The record {path} cannot be used: {error}. Check the disk, or choose another folder.") from None


def _fact(connection: sqlite3.Connection, key: str) -> Any:
    row = connection.execute("SELECT content FROM facts WHERE key = ?", (key,)).fetchone()
    return row and json.loads(row[0])


def _step(number: int, content: str, reasons: str) -> Step:
    return Step(number, json.loads(content), json.loads(reasons))


class Journal:
    """Open for writing. It goes on from what the folder holds, which must be of the same controller."""

    def __init__(self, folder: Path, controller: ExportedController) -> None:
        self._path = folder / JOURNAL_FILE
        with _explained(self._path):
            self._connection = sqlite3.connect(self._path)
            self._connection.executescript(_TABLES)
            header = _fact(self._connection, "header")
        if header is None:
            header = {"version": JOURNAL_FORMAT, "controller": controller.identity}
            with self._saving():
                self._set("header", header | {"description": plain(controller.description)})
        check_version(header["version"], JOURNAL_FORMAT, self._path)
        if header["controller"] != controller.identity:
            self.close()
            raise FileExistsError(f"{folder} holds the record of another controller. Choose another --out.")

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def _saving(self) -> Iterator[None]:
        with _explained(self._path), self._connection:
            yield

    def _set(self, key: str, content: Any) -> None:
        self._connection.execute("REPLACE INTO facts VALUES (?, ?)", (key, json.dumps(content)))

    def latest(self) -> tuple[Step, dict[str, Any]] | None:
        """The last step, and the memory after it."""
        with _explained(self._path):
            row = self._connection.execute("SELECT number, content, reasons FROM steps ORDER BY id DESC").fetchone()
            return row and (_step(*row), _fact(self._connection, "memory"))

    def save(self, step: Step, memory: Mapping[str, Any], again: bool = False) -> None:
        """Add a step, or with `again` correct the last."""
        known = {name: value for name, value in step.values.items() if math.isfinite(value)}
        row = step.number, json.dumps(known, separators=(",", ":")), json.dumps(step.reasons)
        with self._saving():
            if again:
                self._connection.execute("DELETE FROM steps WHERE id = (SELECT max(id) FROM steps)")
            self._connection.execute("INSERT INTO steps (number, content, reasons) VALUES (?, ?, ?)", row)
            self._set("memory", memory)

    def note(self, text: str) -> None:
        with self._saving():
            self._connection.execute("INSERT INTO events (unix_time, text) VALUES (?, ?)", (time.time(), text))


@contextmanager
def read_journal(path: Path) -> Iterator[Recorded]:
    """Also while it is being written, or after its writer was killed."""
    with _explained(path), closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as connection:
        header = _fact(connection, "header")
        if header is None or connection.execute("SELECT 1 FROM steps LIMIT 1").fetchone() is None:
            raise ValueError(f"{path} holds no steps yet.")
        check_version(header["version"], JOURNAL_FORMAT, path)
        events = connection.execute("SELECT unix_time, text FROM events ORDER BY id").fetchall()
        rows = connection.execute("SELECT number, content, reasons FROM steps ORDER BY id")
        yield Recorded(revived(header["description"]), (_step(*row) for row in rows), events)
