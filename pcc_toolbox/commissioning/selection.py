"""The one run of a study that is exported or served."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..common.settings import suggest
from ..study.agenda import Agenda, add_runs, check_study
from ..study.spec import Study, load_study

StudyLike = str | Path | Mapping[str, Any] | Study


def unswept(study: StudyLike) -> Study:
    """A sweep is refused, since it is many plants."""
    loaded = load_study(study)
    if loaded.sweep:
        raise ValueError(f"{loaded.name} sweeps {', '.join(loaded.sweep)}. Set one value of each, and drop [sweep].")
    return loaded


def one_run(study: Study, controller: str, scenario: str | None, progress: bool) -> Agenda:
    """With that run alone, as the whole study would have it. By default it is in the first scenario."""
    scenarios = list(study.base.scenarios)
    scenario = scenarios[0] if scenario is None else scenario
    if scenario not in scenarios:
        raise ValueError(f"{study.name} has no scenario {scenario!r}. {suggest(scenario, scenarios)}")
    agenda, (trials,) = check_study(load_study(study, {"controllers": [controller]}), {})
    agenda.warnings = [warning for warning in agenda.warnings if not warning.startswith("[tuning.")]
    add_runs(agenda, [{scenario: trials[scenario]}], {}, progress)
    return agenda
