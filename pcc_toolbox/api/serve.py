"""The simulated plant as an OPC UA server."""

import csv
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import tomli_w

from ..commissioning.desk import Desk, Mode
from ..commissioning.selection import one_run, unswept
from ..commissioning.serving import served
from ..commissioning.station import Pace, Station, Write
from ..common.files import refuse_existing, write_text
from ..common.folders import claimed
from ..common.settings import suggest, within
from ..live.run import say_with_time
from ..live.security import PathLike, Security
from ..live.tags import with_port
from ..report.files import write_results
from ..study.results import DATASET, FILES
from ..study.spec import Study
from .results import Results

_MODES = {mode.name.lower(): mode for mode in Mode}
_USUAL_PATIENCE_S = 600.0
_TAGS_HEADING = (
    "# The tags of pcc serve. Each start of the server writes this file again, unless this line is removed.\n"
)


def serve(
    study: str | Path | Mapping[str, Any] | Study,
    endpoint: str = "opc.tcp://127.0.0.1:4840",
    out: PathLike | None = None,
    *,
    scenario: str | None = None,
    speed: float | None = None,
    lock_step: bool = False,
    patience_s: float | None = None,
    mode: str = "remote",
    watchdog_steps: int = 3,
    tags: PathLike | None = None,
    writes: PathLike | None = None,
    certificate: PathLike | None = None,
    key: PathLike | None = None,
    trusted: PathLike | None = None,
    user: str | None = None,
    insecure: bool = False,
    overwrite: bool = False,
    on_ready: Callable[[dict[str, Any]], None] | None = None,
    log: Callable[[str], None] = say_with_time,
) -> Results:
    """Sail one scenario of a study under whichever client connects, and give the results when it is over.

    Args:
        study: As for `run_study`. Its controllers are not run.
        endpoint: Where to listen. With port 0, a free one is taken.
        out: A folder for the results, as for `run_study`.
        scenario: By default the first.
        speed: The plant's seconds in each real one. By default 1.
        lock_step: Whether each step waits for a client's answer, and no longer.
        patience_s: In lock-step, stop if no answer comes in so many seconds. By default 600.
        mode: That of every input at the start: manual, local or remote.
        watchdog_steps: Local control takes over once the heartbeat has been still for so many steps. 0 for never.
        tags: Where to write the tags file for `pcc live`.
        writes: A CSV file that lists each write by a client, and whether it was taken.
        certificate: The file of the server's certificate. Beyond loopback it is needed, with the next two.
        key: The file of its private key.
        trusted: A client's certificate, or a folder of those that are trusted.
        user: The one user who is admitted, with the password in the environment variable PCC_OPCUA_PASSWORD.
        insecure: Whether to do without certificates beyond loopback.
        overwrite: Whether to replace files that exist.
        on_ready: Is given the tables of the tags file, once the server listens.
        log: Is given each event as a sentence. By default it is printed.

    Example:
        >>> study = {"steps": 3, "scenarios": {"calm": {"load_percent": [60, 60]}}}
        >>> pcc.serve(study, "opc.tcp://127.0.0.1:0", speed=1000).summary.handover_steps.tolist()
        [3]
    """
    security = Security.checked(endpoint, certificate, key, trusted, user, insecure)
    pace = _pace(speed, lock_step, patience_s)
    within("watchdog_steps", watchdog_steps, 0, 1000)
    if mode not in _MODES:
        raise ValueError(f"mode = {mode!r}. {suggest(mode, _MODES)}")
    if tags is not None:
        refuse_existing(Path(tags), overwrite or _is_ours(Path(tags)))
    agenda = one_run(unswept(study), "scheduled", scenario, progress=False)
    (run,) = agenda.runs

    def ready(tables: dict[str, Any]) -> None:
        if tags is not None:
            write_text(Path(tags), _TAGS_HEADING + tomli_w.dumps(tables))
        log(f"Serving {len(run.trial.load):,} steps of {run.scenario} at {tables['endpoint']}.")
        if on_ready is not None:
            on_ready(tables)

    with ExitStack() as stack:
        if out is not None:
            stack.enter_context(claimed(Path(out), DATASET, FILES, overwrite))
        audit = stack.enter_context(_audit(writes, overwrite))
        desk = Desk(run.trial.plant, run.built(), _MODES[mode], watchdog_steps)
        station = Station(run.trial.plant, desk, pace, log, audit)
        results = Results(served(agenda, station, with_port(endpoint), security, ready))
        if out is not None:
            write_results(results, Path(out))
    return results


def _pace(speed: float | None, lock_step: bool, patience_s: float | None) -> Pace:
    if lock_step and speed is not None:
        raise ValueError("In --lock-step the client sets the pace. Give it or --speed, not both.")
    if not lock_step and patience_s is not None:
        raise ValueError("--patience is for --lock-step. Otherwise the server waits for nobody.")
    if not lock_step:
        return Pace(within("speed", 1 if speed is None else speed, 0.01, 100_000).item(), 0)
    return Pace(None, within("patience_s", _USUAL_PATIENCE_S if patience_s is None else patience_s, 0.01, 1e7).item())


def _is_ours(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(_TAGS_HEADING.strip().encode())


@contextmanager
def _audit(path: PathLike | None, overwrite: bool) -> Iterator[Callable[[Write], None]]:
    """Line by line, so that it survives a kill."""
    if path is None:
        yield lambda write: None
        return
    refuse_existing(Path(path), overwrite)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with Path(path).open("w", buffering=1, encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Write._fields)
        yield writer.writerow
