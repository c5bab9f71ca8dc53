"""A study as a list of runs, each with a key that tells it from every other."""

import json
import uuid
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..common.fingerprint import code_fingerprint, fingerprint, package_versions
from ..common.weights import read_card
from ..controllers.registry import CONTROLLERS, is_do_mpc
from ..learning.collection import Logged
from ..learning.store import KINDS, find_model, load_trained, model_warnings
from ..planning.optimum import MOST_PLANNED_STEPS
from ..plant.parameters import SAMPLE_TIME_S
from ..simulation.passage import MOST_STEPS, Passage
from ..voyage import Voyage, read_voyage
from ..voyage.generated import load_profile
from ..voyage.legs import passage_of
from ..voyage.window import elapsed_hours
from .case import Case, Scenario, log_path
from .run import Run
from .spec import MOST_ROWS, Study, check_runnable
from .trial import Trial


@dataclass
class Plan:
    """The runs, and what was noticed while reading the study's files."""

    study: Study
    controllers: list[str]
    runs: list[Run] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cards: dict[str, dict[str, Any]] = field(default_factory=dict)

    def key(self) -> str:
        """Equal for two plans that give the same results."""
        names = [(run.controller, run.scenario, run.key) for run in self.runs]
        return fingerprint(self.study.sweep, names)


def _logged(name: str, scenario: Scenario, plan: Plan, voyages: dict[Scenario, Voyage]) -> Voyage:
    """A scenario's log, read once for all points of the sweep."""
    if scenario not in voyages:
        path = log_path(str(scenario.file), plan.study.folder)
        voyages[scenario] = read_voyage(path, **scenario.model_dump(exclude={"file", "load_percent", "legs"}))
        plan.warnings += [f"{name}: {warning}" for warning in voyages[scenario].warnings]
    if voyages[scenario].excluded.all():
        raise ValueError(f"Scenario {name} has no sample at 20 % load or more. Check rated_power_kw, start and end.")
    return voyages[scenario]


def _course(case: Case, name: str, plan: Plan, voyages: dict[Scenario, Voyage]) -> tuple[Passage, np.ndarray]:
    """What holds at each step of a scenario, and whether the step is counted."""
    scenario = case.scenarios[name]
    offloads_s: Sequence[float] = [3600 * (elapsed_hours(moment) or 0) for moment in scenario.offload_at]
    if scenario.file is not None:
        voyage = _logged(name, scenario.model_copy(update={"stops": case.ship.host.can_stop}), plan, voyages)
        offloads_s = voyage.offloads_s
        passage = Passage.at_full_price(voyage.load_percent)
    elif scenario.load_percent is not None:
        random = np.random.default_rng(_seed(case, name))
        passage = Passage.at_full_price(load_profile(scenario.load_percent, case.steps, random))
    else:
        passage = passage_of(scenario.legs or ())
    steps = len(passage.load)
    for moment in offloads_s:
        if not 0 <= moment <= steps * SAMPLE_TIME_S:
            raise ValueError(f"Scenario {name}: offload_at must be within its {steps * SAMPLE_TIME_S / 3600:.4g} h.")
        passage.offloading[min(round(moment / SAMPLE_TIME_S), steps - 1)] = True
    return passage, np.ones(steps, bool) if scenario.file is None else ~voyage.excluded


def voyages_of(study: Study) -> tuple[dict[str, tuple[Passage, np.ndarray]], list[str]]:
    """Each scenario's passage and counted steps, and the warnings of its log."""
    plan = Plan(study, [])
    read: dict[Scenario, Voyage] = {}
    return {name: _course(study.base, name, plan, read) for name in study.base.scenarios}, plan.warnings


def _seed(case: Case, name: str) -> tuple[int, int]:
    return case.seed, zlib.crc32(name.encode())


def _trial(case: Case, name: str, plan: Plan, voyages: dict[Scenario, Voyage]) -> Trial:
    passage, counted = _course(case, name, plan, voyages)
    most = MOST_PLANNED_STEPS if "optimum" in case.controllers else MOST_STEPS
    if len(counted) > most:
        raise ValueError(
            f"Scenario {name} has {len(counted):,} steps; the limit for its controllers is {most:,}. Shorten it."
        )
    seed = _seed(case, name)
    return Trial(
        case.ship, passage, counted, seed, case.mismatch, case.preview, case.known_end, case.analyser, case.manual
    )


def _key(controller: str, tuning: Mapping[str, Any], trial: Trial, identity: Any) -> str:
    """Of all that decides a run. `identity` tells one trained model, or user's controller, from another."""
    if controller == "optimum":  # which reads no instrument
        facts: list[Any] = [trial.true_plant.bare(), trial.true_plant.actuators]
    else:
        facts = [trial.plant, trial.mismatch, trial.preview, trial.known_end, trial.analyser, trial.manual]
        if trial.mismatch.is_random:
            facts.append(trial.seed)
    code = code_fingerprint("commands", "report", "design"), package_versions()
    return fingerprint(
        code, controller, json.dumps(tuning, sort_keys=True), identity, facts, *trial.passage, trial.counted
    )


def _check_own(plan: Plan, name: str, given: Any) -> None:
    study = plan.study
    if name in CONTROLLERS or not (isinstance(name, str) and name.strip() and name.isprintable()):
        raise ValueError(f"Give your controller {name!r} a printable name that no built-in one has.")
    if name in study.base.tuning:
        raise ValueError(f"Your controller {name} has the name of the study's [tuning.{name}]. Rename one.")
    if is_do_mpc(given):
        from ..controllers.own_mpc import check_mpc, is_for_another_plant  # do-mpc takes seconds to import

        for plant in dict.fromkeys(case.mismatch.true_plant(case.ship) for case in study.cases):
            try:
                check_mpc(given, plant)
            except ValueError as error:
                raise ValueError(f"Controller {name} cannot run: {error}") from None
        if any(is_for_another_plant(given, case.ship) for case in study.cases):
            plan.warnings.append(f"{name} was made for another plant, limits or prices, and does not adapt to these.")
    elif not (callable(given) or hasattr(given, "step")):
        raise ValueError(
            f"Controller {name} is {given!r}; expected a function, a class or object with step(), or a do-mpc MPC."
        )


def _without_effect(case: Case, longest_steps: int) -> list[str]:
    """A warning for each setting that no run meets. It is not refused, so that a study can be cut short for a trial."""
    unrun = [name for name in case.tuning if name not in case.controllers]
    last_h = (longest_steps - 1) * SAMPLE_TIME_S / 3600
    unmet = [f"manual.{name}" for name, spell in case.manual.items() if not spell.covers(longest_steps).any()]
    unmet += [
        f"mismatch.stuck_sensors_h.{name}" for name, hour in case.mismatch.stuck_sensors_h.items() if hour > last_h
    ]
    unmet += [f"The analyser's outage from {hour:g} h" for hour, _ in case.mismatch.analyser_outages_h if hour > last_h]
    return [
        *(f"[tuning.{name}] has no effect, since controllers does not list {name}." for name in unrun),
        *(
            f"{key} has no effect, since no step starts in its time. The last starts at {last_h:.4g} h."
            for key in unmet
        ),
    ]


def check_study(study: Study, own: Mapping[str, Any]) -> tuple[Plan, list[dict[str, Trial]]]:
    """Read the logs and check sizes and names, before any simulation or training."""
    check_runnable(study)
    plan = Plan(study, [*study.base.controllers, *own])
    for name, given in own.items():
        _check_own(plan, name, given)
    if not plan.controllers:
        raise ValueError(f"{study.name}: controllers is empty. Allowed: {', '.join(CONTROLLERS)}.")
    runs = len(study.cases) * len(plan.controllers) * len(study.base.scenarios)
    voyages: dict[Scenario, Voyage] = {}
    trials: list[dict[str, Trial]] = [{} for _ in study.cases]
    for case, of_case in zip(study.cases, trials, strict=True):
        for name in case.scenarios:
            of_case[name] = _trial(case, name, plan, voyages)
            # Checked as each is made, so that a study past the limit never fills the memory first.
            if (rows := runs * len(of_case[name].load)) > MOST_ROWS:
                raise ValueError(f"{study.name} asks for {rows:,} steps in all; the limit is {MOST_ROWS:,}. Split it.")
        plan.warnings += _without_effect(case, max(len(trial.load) for trial in of_case.values()))
    return plan, trials


def _log(case: Case, controller: str) -> Logged | None:
    """What a Koopman model is to learn from, if not the plant file."""
    if case.training.data != "logged" or controller == "sac":
        return None
    mismatch = case.mismatch
    faults = mismatch.faults(case.ship, case.seed).before_the_run()
    return Logged(mismatch.true_plant(case.ship), mismatch.noise._replace(forecast_percent=0), faults)


def add_runs(plan: Plan, trials: list[dict[str, Trial]], own: Mapping[str, Any], progress: bool) -> None:
    """Find or train the models, and list the runs."""
    loaded: dict[Path, Any] = {}
    for point, (case, scenarios) in enumerate(zip(plan.study.cases, trials, strict=True)):
        for name in plan.controllers:
            base = case.base_of(name)
            tuning = case.tuning_of(name)
            given = identity = None
            if name in own:
                given = own[name]
                identity = uuid.uuid4().hex  # nothing shows whether a user's code has changed
            elif base in KINDS:
                named = plan.study.folder / case.models[base] if base in case.models else None
                folder = find_model(base, case.ship, case.training, named, progress, _log(case, base))
                if folder not in loaded:
                    loaded[folder] = load_trained(base, folder), read_card(folder, KINDS[base])
                given, card = loaded[folder]
                identity = fingerprint(card)  # which holds the weights' checksum, and the back-offs too
                plan.cards.setdefault(base, card)
                plan.warnings += model_warnings(base, card, case.ship)
            for scenario, trial in scenarios.items():
                key = _key(base, tuning, trial, identity)
                plan.runs.append(Run(name, scenario, point, key, trial, given, base, tuning))
