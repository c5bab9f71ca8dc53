"""Run a study from end to end."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..common.files import refuse_existing
from ..common.folders import clear, locked, refuse_other_kind
from ..common.progress import say
from ..common.settings import within
from ..numerics.interrupts import interruptible
from ..plant.parameters import Plant
from ..report.files import write_missing_views, write_results
from ..study.agenda import Agenda, add_runs, check_study
from ..study.assembly import assemble
from ..study.execution import MOST_JOBS, execute, other_runs
from ..study.results import DATASET, FILES, RUNS
from ..study.spec import Study, load_study
from .results import Results, open_results


@interruptible()
def run_study(
    study: str | Path | Mapping[str, Any] | Study,
    out: str | Path | None = None,
    *,
    controllers: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Results:
    """Run every controller in every scenario, at every point of the sweep.

    Args:
        study: A shipped study's name, a study file, its tables, or what `load_study` gave.
        out: A folder for the results. Each run is saved as it ends, and the same call does only what is missing.
        controllers: Your own, by name: functions of an `Observation`, classes or objects with such a `step`, or
            do-mpc MPCs that are set up, on models whose signals have the plant's names.
        jobs: The number of local processes.
        scheduler: The address of a Dask scheduler, whose workers run in their place.
        overwrite: Whether to replace the results of another study.
        progress: Whether to show a progress bar.

    Example:
        >>> results = pcc.run_study({"controllers": ["hold"], "steps": 3}, progress=False)
        >>> dict(results.dataset.sizes)
        {'controller': 1, 'scenario': 4, 'time': 3}
    """
    within("jobs", jobs, 1, MOST_JOBS)
    own = dict(controllers or {})
    agenda, trials = check_study(load_study(study), own)
    if out is None:
        add_runs(agenda, trials, own, progress)
        return Results(assemble(agenda, execute(agenda.runs, None, jobs, scheduler, progress)))
    folder = Path(out)
    with locked(folder):
        earlier = _earlier_results(folder, agenda.study, overwrite)
        add_runs(agenda, trials, own, progress)
        own_runs = {run.key for run in agenda.runs}
        if earlier is not None and _is_complete(earlier, agenda, folder):
            if progress:
                say(f"{folder} already holds this study's results.")
            clear(folder, other_runs(folder / RUNS, own_runs))
            write_missing_views(earlier, folder)
            return earlier
        results = Results(assemble(agenda, execute(agenda.runs, folder / RUNS, jobs, scheduler, progress)))
        write_results(results, folder, own_runs)
    return results


def _is_complete(earlier: Results, agenda: Agenda, folder: Path) -> bool:
    """Whether no run of the earlier results failed. They are refused unless they are of this very agenda."""
    if earlier.dataset.attrs.get("key") != agenda.key():
        raise FileExistsError(
            f"{folder / DATASET} exists, and was made from other settings, files or models, or by another "
            "version of the toolbox. Choose another name, or pass --overwrite to replace it."
        )
    return not (earlier.summary.error != "").any()


def _same_settings(earlier: Results, study: Study) -> bool:
    """A first look, which spares training a model for a study that has nowhere to go."""
    before = json.loads(earlier.dataset.attrs["study"])
    now = study.resolved()
    return all(before[table] == now[table] for table in Plant.model_fields if table in before)


def _earlier_results(folder: Path, study: Study, overwrite: bool) -> Results | None:
    """Those that the study may go on from. Whatever else it would replace is refused, without `overwrite`."""
    refuse_other_kind(folder, DATASET)
    if overwrite or not (folder / DATASET).exists():
        for name in FILES:
            refuse_existing(folder / name, overwrite)
        return None
    try:
        earlier = open_results(folder)
    except ValueError as error:
        raise ValueError(f"{error} Or choose another --out, or pass --overwrite to replace it.") from None
    if not _same_settings(earlier, study):
        refuse_existing(folder / DATASET, overwrite)
    return earlier
