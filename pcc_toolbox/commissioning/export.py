"""A controller that is ready to leave the toolbox: from a study, or from a model and its settings."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..common.settings import suggest
from ..controllers.dnko import TAKEOVER_MOVE
from ..empc.base import analysed_by
from ..empc.controller import KoopmanController
from ..empc.families import economic_controller
from ..empc.settings import MpcSettings
from ..empc.switched import Switched
from ..koopman.model import KoopmanModel
from ..learning.collection import TERMINAL
from ..live.description import Description, Role, Signal
from ..plant.parameters import INPUTS, SAMPLE_TIME_S
from ..plant.signals import ANALYSED, DRIVES, LOAD, OUTPUTS
from ..plant.states import is_sensor
from ..study.run import Run
from .mpc_file import load_mpc_settings
from .plant_signals import CAPTURE, DEMANDS, FLOOR, PRICE_SHARE, STANDBY, declared
from .selection import StudyLike, one_run, unswept

EXPORTABLE = ("dnko", "dnko_paper", "trimmed", "scheduled")
_WATCHED = (CAPTURE, "reboiler_temperature")
_NO_INSTRUMENT = {*OUTPUTS, TERMINAL}.difference(ANALYSED)


class Built(NamedTuple):
    """`warnings` are for whoever exports it. The description has the model's concerns."""

    description: Description
    controller: Any
    model: KoopmanModel | None
    warnings: list[str]


def _analysed(controller: Any) -> list[str]:
    return [name for name in analysed_by(controller) if name not in _NO_INSTRUMENT]


def _model_of(controller: Any) -> KoopmanModel | None:
    parts = controller.controllers if isinstance(controller, Switched) else [controller]
    return next((part.model for part in parts if isinstance(part, KoopmanController)), None)


def _signals_of(run: Run, controller: Any, model: KoopmanModel | None) -> list[Signal]:
    has_analyser = run.trial.analyser or getattr(controller, "needs_analyser", False)
    signals = [
        *declared(Role.INPUT, *INPUTS),
        *declared(Role.DISTURBANCE, LOAD),
        *declared(Role.MEASUREMENT, *(model.signals.measurements if model else ())),
        *declared(Role.ANALYSER, *(_analysed(controller) if has_analyser else ())),
        *([FLOOR] if run.trial.ordered.has_floors else []),
        *(DEMANDS if isinstance(controller, Switched) else ()),
        *(STANDBY, PRICE_SHARE),
    ]
    read = {signal.name for signal in signals}
    return signals + declared(Role.WATCHED, *(name for name in _WATCHED if name not in read))


def from_study(study: StudyLike, name: str, scenario: str | None, progress: bool) -> Built:
    """As the study builds it for that scenario, with tables that go on to every load."""
    loaded = unswept(study)
    if loaded.base.base_of(name) not in EXPORTABLE:
        known = [each for each in (*EXPORTABLE, *loaded.base.tuning) if loaded.base.base_of(each) in EXPORTABLE]
        raise ValueError(f"{name!r} cannot be exported. {suggest(name, dict.fromkeys(known))}")
    agenda = one_run(loaded, name, scenario, progress)
    (run,) = agenda.runs
    controller = run.built(any_load=True)
    model = _model_of(controller)
    plant = run.trial.plant
    rates = dict(zip(INPUTS, (plant.most_moves_per_s * SAMPLE_TIME_S).tolist(), strict=True))
    description = Description(
        name=name,
        origin=f"the study {loaded.name}, scenario {run.scenario}",
        step_s=SAMPLE_TIME_S,
        signals=tuple(_signals_of(run, controller, model)),
        bounds=plant.bounds.by_input(),
        rate_limits={key: rate for key, rate in rates.items() if math.isfinite(rate)},
        takeover_move=TAKEOVER_MOVE,
        concerns=tuple(model.card["concerns"]) if model else (),
    )
    warnings = [each for each in agenda.warnings if not each.endswith(description.concerns)]
    return Built(description, controller, model, warnings)


def _step_s(model: KoopmanModel, stated_s: float | None) -> float:
    own_s = model.card.get("t_step")
    if own_s and stated_s is not None and not math.isclose(own_s, stated_s):
        raise ValueError(f"step_s = {stated_s:g}, but the model was trained on steps of {own_s:g} s.")
    if not 0 < (step_s := own_s or stated_s or 0) < math.inf:
        raise ValueError("The model's data had no times. Give --step-s, the seconds between their rows.")
    return float(step_s)


def _units(model: KoopmanModel) -> dict[str, str]:
    """A model of the toolbox's own plant states only those of its outputs."""
    units = dict(model.card.get("units", {}))
    if units and "mapping" not in model.card:
        ours = [name for name in model.signals.names if name in DRIVES or is_sensor(name)]
        units |= {signal.name: signal.unit for signal in declared(Role.WATCHED, *ours)}
    return units


def from_model(
    model: KoopmanModel, settings: str | Path | Mapping[str, Any] | MpcSettings, name: str, step_s: float | None
) -> Built:
    """The MPC that `EconomicMPC` would make of them."""
    chosen = load_mpc_settings(settings)
    controller = economic_controller(model, chosen)
    units = _units(model)
    roles = {
        Role.INPUT: model.signals.inputs,
        Role.DISTURBANCE: model.signals.disturbances,
        Role.MEASUREMENT: model.signals.measurements,
        Role.ANALYSER: _analysed(controller),
    }
    signals = [Signal(each, units.get(each, ""), role) for role, names in roles.items() for each in names]
    signals += [Signal(f"{each}_set_point", units.get(each, ""), Role.SET_POINT, each) for each in chosen.set_points]
    if STANDBY.name not in model.signals.names:
        signals.append(STANDBY)
    description = Description(
        name=name,
        origin="a model and its settings",
        step_s=_step_s(model, step_s),
        signals=tuple(signals),
        bounds={key: (float(low), float(high)) for key, (low, high) in chosen.input_bounds.items()},
        rate_limits=dict(chosen.rate_limits),
        takeover_move=chosen.takeover_move if math.isfinite(chosen.takeover_move) else TAKEOVER_MOVE,
        concerns=tuple(model.card["concerns"]),
    )
    return Built(description, controller, model, [])
