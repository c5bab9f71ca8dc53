"""A study as a list of runs, each with a key that tells it from every other."""

import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common.fingerprint import code_fingerprint, fingerprint, package_versions
from ..common.weights import read_card
from ..controllers.registry import CONTROLLERS, ONE_FLOOR, is_do_mpc
from ..learning.collection import Logged
from ..learning.store import KINDS, find_model, load_trained, model_warnings
from ..planning.navigator import with_load_offset
from ..planning.optimum import MOST_PLANNED_STEPS
from ..planning.voyage_plan import checked_plan
from ..plant.parameters import SAMPLE_TIME_S, Plant
from ..simulation.passage import MOST_STEPS
from .case import Case
from .passages import Passages, scenario_seed
from .run import Run
from .spec import MOST_ROWS, Study, check_runnable
from .trial import Trial

_PLANNED_FLOOR_PERCENT = 50.0


@dataclass
class Agenda:
    """The runs, and what was noticed while reading the study's files."""

    study: Study
    controllers: list[str]
    runs: list[Run] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cards: dict[str, dict[str, Any]] = field(default_factory=dict)

    def key(self) -> str:
        """Equal for two agendas that give the same results."""
        names = [(run.controller, run.scenario, run.key) for run in self.runs]
        return fingerprint(self.study.sweep, names)


def _trial(case: Case, name: str, passages: Passages) -> Trial:
    expected, counted = passages.course(case, name)
    most = MOST_PLANNED_STEPS if "optimum" in case.controllers else MOST_STEPS
    if len(counted) > most:
        raise ValueError(
            f"Scenario {name} has {len(counted):,} steps; the limit for its controllers is {most:,}. Shorten it."
        )
    offset = case.mismatch.load_offset_percent
    return Trial(
        case.ship,
        with_load_offset(case.ship, expected, offset) if offset else expected,
        counted,
        scenario_seed(case, name),
        case.mismatch,
        case.preview,
        case.known_end,
        case.analyser,
        case.manual,
        case.plan,
        expected,
        case.skip_rest,
    )


def _check_plan(name: str, trial: Trial, agenda: Agenda) -> None:
    """Refuse a voyage whose plan cannot keep its floors or its target."""
    if trial.plan is not None:
        plan = checked_plan(name, trial.plant, trial.expected_passage, trial.plan.target_avoided_percent)
        agenda.warnings += [f"{name}: {concern}" for concern in plan.concerns]


def _key(controller: str, tuning: Mapping[str, Any], trial: Trial, identity: Any) -> str:
    """Of all that decides a run. `identity` tells one trained model, or user's controller, from another."""
    if controller == "optimum":  # which reads no instrument
        facts: list[Any] = [trial.true_plant.bare(), trial.true_plant.actuators]
    else:
        facts = [trial.plant, trial.mismatch, trial.preview, trial.known_end, trial.analyser, trial.manual]
        if trial.mismatch.is_random:
            facts.append(trial.seed)
    facts += [trial.skip_rest, trial.plan, trial.plan and fingerprint(trial.expected_passage.load)]
    code = code_fingerprint("commands", "report", "design"), package_versions()
    return fingerprint(
        code, controller, json.dumps(tuning, sort_keys=True), identity, facts, *trial.passage, trial.counted
    )


def _check_own(agenda: Agenda, name: str, given: Any) -> None:
    study = agenda.study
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
            agenda.warnings.append(f"{name} was made for another plant, limits or prices, and does not adapt to these.")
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


def check_study(study: Study, own: Mapping[str, Any]) -> tuple[Agenda, list[dict[str, Trial]]]:
    """Read the logs and check sizes and names, before any simulation or training."""
    check_runnable(study)
    agenda = Agenda(study, [*study.base.controllers, *own])
    for name, given in own.items():
        _check_own(agenda, name, given)
    if not agenda.controllers:
        raise ValueError(f"{study.name}: controllers is empty. Allowed: {', '.join(CONTROLLERS)}.")
    runs = len(study.cases) * len(agenda.controllers) * len(study.base.scenarios)
    passages = Passages(study.folder)
    trials: list[dict[str, Trial]] = [{} for _ in study.cases]
    for case, of_case in zip(study.cases, trials, strict=True):
        for name in case.scenarios:
            of_case[name] = _trial(case, name, passages)
            # Checked as each is made, so that a study past the limit never fills the memory first.
            if (rows := runs * len(of_case[name].load)) > MOST_ROWS:
                raise ValueError(f"{study.name} asks for {rows:,} steps in all; the limit is {MOST_ROWS:,}. Split it.")
        agenda.warnings += _without_effect(case, max(len(trial.load) for trial in of_case.values()))
        if case.plan is not None or any(trial.passage.has_floors for trial in of_case.values()):
            agenda.warnings += [
                f"{name} stands by where it is told to, but does not follow a plan's capture or a leg's floor."
                for name in case.controllers
                if case.base_of(name) in ONE_FLOOR
            ]
    agenda.warnings += passages.warnings
    for of_case in trials:
        for name, trial in of_case.items():
            _check_plan(name, trial, agenda)
    return agenda, trials


def _log(case: Case, controller: str) -> Logged | None:
    """What a Koopman model is to learn from, if not the plant file."""
    if case.training.data != "logged" or controller == "sac":
        return None
    mismatch = case.mismatch
    faults = mismatch.faults(case.ship, case.seed).before_the_run()
    return Logged(mismatch.true_plant(case.ship), mismatch.noise._replace(forecast_percent=0), faults)


def _to_train_on(case: Case) -> Plant:
    """Training data lie around the optima at the floor, and a plan may ask for far more than that."""
    floor = max(case.ship.limits.capture_floor_percent, _PLANNED_FLOOR_PERCENT * (case.plan is not None))
    return case.ship.updated({"limits.capture_floor_percent": floor})


def add_runs(agenda: Agenda, trials: list[dict[str, Trial]], own: Mapping[str, Any], progress: bool) -> None:
    """Find or train the models, and list the runs."""
    loaded: dict[Path, Any] = {}
    for point, (case, scenarios) in enumerate(zip(agenda.study.cases, trials, strict=True)):
        for name in agenda.controllers:
            base = case.base_of(name)
            tuning = case.tuning_of(name)
            given = identity = None
            if name in own:
                given = own[name]
                identity = uuid.uuid4().hex  # nothing shows whether a user's code has changed
            elif base in KINDS:
                named = agenda.study.folder / case.models[base] if base in case.models else None
                folder = find_model(base, _to_train_on(case), case.training, named, progress, _log(case, base))
                if folder not in loaded:
                    loaded[folder] = load_trained(base, folder), read_card(folder, KINDS[base])
                given, card = loaded[folder]
                identity = fingerprint(card)  # which holds the weights' checksum, and the back-offs too
                agenda.cards.setdefault(base, card)
                agenda.warnings += model_warnings(base, card, case.ship)
            for scenario, trial in scenarios.items():
                key = _key(base, tuning, trial, identity)
                agenda.runs.append(Run(name, scenario, point, key, trial, given, base, tuning))
