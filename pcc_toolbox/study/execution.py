"""Carry out runs, here or on Dask, and save each one as soon as it ends."""

import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from ..common.files import is_scratch
from ..common.fingerprint import is_fingerprint
from ..common.netcdf import RUN, read_dataset, write_dataset
from ..common.progress import progress_bar, say
from .cluster import on_dask
from .run import Outcome, Run

MOST_JOBS = 256


def usual_jobs() -> int:
    """One for each core, and at most 8."""
    return min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def other_runs(folder: Path, keys: Collection[str]) -> list[Path]:
    """The runs in `folder` that have none of these keys, and any that were left half written."""
    saved = [path for path in folder.glob("*.nc") if is_fingerprint(path.stem) or is_scratch(path)]
    return [path for path in saved if path.stem not in keys]


def _finished(runs: list[Run], jobs: int, scheduler: str | None) -> Iterator[tuple[Run, Outcome]]:
    """Each run with its outcome, as it ends."""
    sent = [run for run in runs if run.can_travel]
    if sent and (scheduler or min(jobs, len(sent)) > 1):
        yield from on_dask(sent, jobs, scheduler, Outcome.failed)
        runs = [run for run in runs if not run.can_travel]
    for run in runs:
        yield run, run.execute()


def execute(
    runs: list[Run], folder: Path | None, jobs: int, scheduler: str | None, progress: bool
) -> dict[str, Outcome]:
    """The outcome for each key. Runs that `folder` holds already are not repeated."""
    distinct = {run.key: run for run in runs}
    outcomes: dict[str, Outcome] = {}
    if folder is not None:
        for key in distinct:
            with suppress(OSError, ValueError):  # a run that is missing or damaged is simply done again
                outcomes[key] = Outcome(read_dataset(folder / f"{key}.nc", RUN))
    missing = [run for key, run in distinct.items() if key not in outcomes]
    if outcomes and progress:
        say(f"{len(outcomes)} of {len(distinct)} runs are already saved.")
    staying = dict.fromkeys(run.controller for run in missing if not run.can_travel)
    if staying and progress and (scheduler or jobs > 1):
        say(f"do-mpc controllers cannot be sent to workers, so these run here, one by one: {', '.join(staying)}.")
    with progress_bar("Running", len(distinct), progress, len(outcomes)) as advance:
        for run, outcome in _finished(missing, jobs, scheduler):
            outcomes[run.key] = outcome
            if folder is not None and outcome.dataset is not None and not outcome.error:
                write_dataset(outcome.dataset, folder / f"{run.key}.nc")
            advance()
    return outcomes
