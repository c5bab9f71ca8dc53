"""Run an exported controller against a plant's OPC UA server."""

import math
import sys
from collections.abc import Callable, Mapping
from contextlib import closing
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from ..common.folders import JOURNAL_FILE, RECORD_FILE, REPORT_FILE, clear, locked, refuse_other_kind
from ..common.settings import within
from .ahead import AheadFile
from .background import background
from .controller import ExportedController
from .folder import load_controller
from .journal import Journal
from .link import Link, LinkLost
from .loop import Loop, Tally
from .observing import present
from .panel import Panel
from .security import PathLike, Security
from .supervisor import Supervisor
from .tags import Tags, load_tags

TagsLike = str | Path | Mapping[str, Any]


def say_with_time(text: str) -> None:
    """On standard error."""
    print(f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC  {text}", file=sys.stderr, flush=True)


def _ahead_file(path: PathLike | None, controller: ExportedController, tags: Tags) -> AheadFile | None:
    if path is None:
        return None
    file = AheadFile(Path(path), controller.description, controller.seen_steps)
    if untagged := [name for name in file.columns if name not in tags.signals]:
        raise ValueError(f"{path} has {untagged[0]}, but the tags file has no node for its present value.")
    return file


def check_tags(controller: PathLike, tags: TagsLike, *, write: bool = False, **security: Any) -> dict[str, Any]:
    """Check every tag, unit and permission as `run_live` does, and write nothing. Gives the present readings."""
    described = load_controller(controller).description
    wired = load_tags(tags)
    checked = Security.checked(wired.endpoint, **security)
    with background() as thread, closing(Link(thread, wired.endpoint, checked)) as link:
        try:
            link.open()
            panel = Panel(link, wired, described, write)
            scan = panel.scan()
        except LinkLost as error:
            raise ConnectionError(f"Cannot reach {wired.endpoint} ({error}).") from None
    now = {name: present(scan.readings, name) for name in scan.readings}
    readings = {name: value if math.isfinite(value) else None for name, value in now.items()}
    return {
        "readings": readings,
        "units": described.units,
        "remote": scan.remote,
        "warnings": scan.faults + panel.notes,
    }


def run_live(
    controller: PathLike,
    tags: TagsLike,
    out: PathLike | None = None,
    *,
    write: bool = False,
    ahead: PathLike | None = None,
    steps: int | None = None,
    patience_s: float | None = None,
    certificate: PathLike | None = None,
    key: PathLike | None = None,
    trusted: PathLike | None = None,
    user: str | None = None,
    insecure: bool = False,
    log: Callable[[str], None] = say_with_time,
) -> Tally:
    """Advise, or with `write` control, until the plant's run is over, `steps` are done, or Ctrl-C is pressed.

    It gives a tally of the steps. `open_record` opens the record.

    Args:
        controller: The folder of an exported controller.
        tags: A TOML file, or its tables, that says where the server has each signal; see docs/live.md.
        out: The folder of the record and the memory. If it has those already, the run goes on from them. By default
            results/NAME_live, after the controller's folder.
        write: Whether to write the heartbeat, and the inputs that the plant has put in remote.
        ahead: A table of the disturbances to come, which takes the place of any tags that have them.
        steps: How many steps to make, at most.
        patience_s: Give up after so many seconds with no step. By default after 30 s at the start, and later never.
        certificate: The file of our own certificate. Beyond loopback it is needed, with the next two.
        key: The file of its private key.
        trusted: The server's certificate, or a folder of those that are trusted.
        user: A user's name. The password is taken from the environment variable PCC_OPCUA_PASSWORD.
        insecure: Whether to do without certificates beyond loopback.
        log: Is given each event as a sentence. By default it is printed.

    Example:
        >>> from concurrent.futures import ThreadPoolExecutor
        >>> from queue import Queue
        >>> study = {"steps": 3, "scenarios": {"calm": {"load_percent": [60, 60]}}}
        >>> _ = pcc.export_controller(study, "controller", controller="scheduled")
        >>> ready = Queue()
        >>> with ThreadPoolExecutor() as pool:
        ...     _ = pool.submit(pcc.serve, study, "opc.tcp://127.0.0.1:0", lock_step=True, on_ready=ready.put)
        ...     pcc.run_live("controller", ready.get(timeout=120), "record", write=True).written_steps
        3
    """
    for name, value in (("steps", steps), ("patience_s", patience_s)):
        if value is not None:
            within(name, value, 0.001, math.inf)
    exported = load_controller(controller)
    wired = load_tags(tags)
    security = Security.checked(wired.endpoint, certificate, key, trusted, user, insecure)
    file = _ahead_file(ahead, exported, wired)
    folder = Path("results", f"{Path(controller).resolve().name}_live") if out is None else Path(out)
    tally = Tally(str(folder))
    with locked(folder):
        refuse_other_kind(folder, JOURNAL_FILE)
        with closing(Journal(folder, exported)) as journal, background() as thread:
            clear(folder, [folder / RECORD_FILE, folder / REPORT_FILE])  # they would no longer show the whole record
            connect = partial(Link, thread, wired.endpoint, security)
            loop = Loop(
                Supervisor(exported), wired, connect, journal, file, write, steps or math.inf, patience_s, log, tally
            )
            try:
                loop.run()
            except KeyboardInterrupt:
                tally.ended = "it was interrupted"
            loop.note(f"Stopped, since {tally.ended}.")
    return tally
