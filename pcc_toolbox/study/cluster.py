"""Runs and designs on Dask workers, all of which must have this very toolbox."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, Protocol, TypeVar

from ..common.fingerprint import code_fingerprint
from ..common.progress import say

_DASK_SETTINGS = {
    # Dask's default of 64 kB makes every larger array a call to the kernel, which halves the speed of a run.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    # Runs take seconds, so frequent monitoring only takes time from them.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.large-graph-warning-threshold": "1GB",
}


class Task(Protocol):
    """It holds all that a worker needs."""

    def execute(self) -> Any: ...


_Task = TypeVar("_Task", bound=Task)


class OtherToolbox(RuntimeError):
    """A worker would compute with other code than the study's results are filed under."""


def _worker_check() -> Callable[[str], None]:
    """A nested function travels whole, so it also runs on a worker with an older toolbox or none."""

    def check(expected: str) -> None:
        try:
            from ..common.fingerprint import code_fingerprint
        except ImportError:
            raise RuntimeError("it is missing or older") from None
        if code_fingerprint() != expected:
            raise RuntimeError(f"its code is {code_fingerprint()}, not {expected}")

    return check


def _refusal(worker: str, cause: object) -> OtherToolbox:
    return OtherToolbox(
        f"The toolbox on {worker} differs from this one: {cause}. Install the same version there, and restart it."
    )


def _check_workers(client: Any) -> None:
    for address, answer in client.run(_worker_check(), code_fingerprint(), on_error="return").items():
        if isinstance(answer, Exception):
            raise _refusal(f"the Dask worker {address}", answer)


def _execute(run: Task, code: str) -> Any:
    """Checks again, since a worker may join at any time."""
    if code_fingerprint() != code:
        raise _refusal("a Dask worker that joined late", f"its code is {code_fingerprint()}, not {code}")
    return run.execute()


def on_dask(
    runs: list[_Task], jobs: int, scheduler: str | None, failed: Callable[[Exception], Any]
) -> Iterator[tuple[_Task, Any]]:
    """Each task with its outcome, as it ends: on the cluster at `scheduler`, or else on `jobs` local workers.

    `failed` gives the outcome of one that raises.
    """
    import dask
    from distributed import Client, LocalCluster, as_completed

    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_DASK_SETTINGS))
        cluster = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=min(jobs, len(runs)),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            client = stack.enter_context(Client(cluster, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise OSError(f"No Dask scheduler answers at {scheduler} ({error}). Check --scheduler.") from None
        if not client.nthreads():
            say(f"Waiting for a worker to join {scheduler}.")
            client.wait_for_workers(1)
        _check_workers(client)
        code = code_fingerprint()
        waiting = {client.submit(_execute, run, code, pure=False, priority=-k): run for k, run in enumerate(runs)}
        for future in as_completed(list(waiting), loop=client.loop):
            try:
                outcome = future.result()
            except OtherToolbox:
                raise
            except Exception as error:  # such as a run that takes down every worker it is given to
                _check_workers(client)  # one with an older toolbox cannot even unpack a run
                outcome = failed(error)
            yield waiting.pop(future), outcome
            future.release()
