"""Single runs joined into one dataset."""

import json
from typing import Any

import numpy as np
import xarray as xr

from ..common.netcdf import RESULTS, header
from ..common.units import unit_of
from ..plant.solvents.ranges import solvent_summary
from ..simulation.record import time_axis
from .agenda import Agenda
from .run import Outcome


def _labels(values: list[Any]) -> np.ndarray:
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        return np.array(values)
    return np.array([value if isinstance(value, str) else json.dumps(value) for value in values], dtype=object)


def assemble(agenda: Agenda, outcomes: dict[str, Outcome]) -> xr.Dataset:
    """The results along `controller`, `scenario`, each key of the sweep, and `time`, padded with NaN."""
    example = next((outcome.dataset for outcome in outcomes.values() if outcome.dataset is not None), None)
    if example is None:
        raise RuntimeError(f"Every run failed. The first: {outcomes[agenda.runs[0].key].error}")
    scenarios = list(agenda.study.base.scenarios)
    steps = max(len(run.trial.load) for run in agenda.runs)
    shape = len(agenda.controllers), len(scenarios), len(agenda.study.cases), steps
    arrays = {name: np.full(shape, np.nan) for name in example.data_vars}
    reasons = {"": 0}
    for run in agenda.runs:
        dataset = outcomes[run.key].dataset
        if dataset is None:
            continue
        place = agenda.controllers.index(run.controller), scenarios.index(run.scenario), run.point
        codes = [reasons.setdefault(reason, len(reasons)) for reason in dataset.fallback.reasons.split("\n")]
        for name, array in arrays.items():
            values = dataset[name].values
            array[place][: len(values)] = np.take(codes, values.astype(int)) if name == "fallback" else values

    coords = _coordinates(agenda)
    sizes = [coord.size for coord in coords.values()]
    results = xr.Dataset(
        {
            name: ([*coords, "time"], array.reshape(*sizes, steps), example[name].attrs)
            for name, array in arrays.items()
        },
        {**coords, "time": time_axis(steps)},
        _attributes(agenda, outcomes),
    )
    results["fallback"].attrs = {"units": "1", "long_name": "Index into reasons", "reasons": json.dumps(list(reasons))}
    return results


def _unit(key: str) -> str:
    """That at the key's end, unless it is in a table whose name has the unit, such as `mismatch.sensor_offsets_k`."""
    table, _, name = key.rpartition(".")
    return unit_of(table if table.startswith(("mismatch.", "actuators.")) else name)


def _coordinates(agenda: Agenda) -> dict[str, xr.Variable]:
    labels = {"controller": agenda.controllers, "scenario": list(agenda.study.base.scenarios), **agenda.study.sweep}
    coords = {}
    for name, values in labels.items():
        coords[name] = xr.Variable(name, _labels(values), {"units": _unit(name), "long_name": name})
    return coords


def _attributes(agenda: Agenda, outcomes: dict[str, Outcome]) -> dict[str, Any]:
    warnings = list(agenda.warnings)
    failures = []
    for run in agenda.runs:
        dataset, error = outcomes[run.key]
        if dataset is not None:
            warnings += json.loads(dataset.attrs["warnings"])
        if error:
            failures.append(
                {"controller": run.controller, "scenario": run.scenario, "point": run.point, "error": error}
            )
    kept = ("command", "sha256", "loss")
    tables = {
        "study": agenda.study.resolved(),
        "warnings": list(dict.fromkeys(warnings)),
        "failures": failures,
        "solvents": list(dict.fromkeys(solvent_summary(case.ship.solvent) for case in agenda.study.cases)),
        "limits": agenda.study.cases[0].ship.limits.model_dump(),
        "models": {name: {key: card[key] for key in kept if key in card} for name, card in agenda.cards.items()},
    }
    texts = {name: json.dumps(table) for name, table in tables.items()}
    version = max(case.ship.host.results_version for case in agenda.study.cases)
    return {**header(RESULTS, version), "name": agenda.study.name, "key": agenda.key(), **texts}
