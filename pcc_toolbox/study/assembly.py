"""Single runs joined into one dataset."""

import json
from typing import Any

import numpy as np
import xarray as xr

from ..common.netcdf import RESULTS, header
from ..common.units import unit_of
from ..simulation.record import time_axis
from .plan import Plan
from .run import Outcome


def _labels(values: list[Any]) -> np.ndarray:
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        return np.array(values)
    return np.array([value if isinstance(value, str) else json.dumps(value) for value in values], dtype=object)


def assemble(plan: Plan, outcomes: dict[str, Outcome]) -> xr.Dataset:
    """The results along `controller`, `scenario`, each key of the sweep, and `time`, padded with NaN."""
    example = next((outcome.dataset for outcome in outcomes.values() if outcome.dataset is not None), None)
    if example is None:
        raise RuntimeError(f"Every run failed. The first: {outcomes[plan.runs[0].key].error}")
    scenarios = list(plan.study.base.scenarios)
    steps = max(len(run.trial.load) for run in plan.runs)
    shape = len(plan.controllers), len(scenarios), len(plan.study.cases), steps
    arrays = {name: np.full(shape, np.nan) for name in example.data_vars}
    reasons = {"": 0}
    for run in plan.runs:
        dataset = outcomes[run.key].dataset
        if dataset is None:
            continue
        place = plan.controllers.index(run.controller), scenarios.index(run.scenario), run.point
        codes = [reasons.setdefault(reason, len(reasons)) for reason in dataset.fallback.reasons.split("\n")]
        for name, array in arrays.items():
            values = dataset[name].values
            array[place][: len(values)] = np.take(codes, values.astype(int)) if name == "fallback" else values

    coords = _coordinates(plan)
    sizes = [coord.size for coord in coords.values()]
    results = xr.Dataset(
        {
            name: ([*coords, "time"], array.reshape(*sizes, steps), example[name].attrs)
            for name, array in arrays.items()
        },
        {**coords, "time": time_axis(steps)},
        _attributes(plan, outcomes),
    )
    results["fallback"].attrs = {"units": "1", "long_name": "Index into reasons", "reasons": json.dumps(list(reasons))}
    return results


def _unit(key: str) -> str:
    """That at the key's end, unless it is in a table whose name has the unit, such as `mismatch.sensor_offsets_k`."""
    table, _, name = key.rpartition(".")
    return unit_of(table if table.startswith(("mismatch.", "actuators.")) else name)


def _coordinates(plan: Plan) -> dict[str, xr.Variable]:
    labels = {"controller": plan.controllers, "scenario": list(plan.study.base.scenarios), **plan.study.sweep}
    coords = {}
    for name, values in labels.items():
        coords[name] = xr.Variable(name, _labels(values), {"units": _unit(name), "long_name": name})
    return coords


def _attributes(plan: Plan, outcomes: dict[str, Outcome]) -> dict[str, Any]:
    warnings = list(plan.warnings)
    failures = []
    for run in plan.runs:
        dataset, error = outcomes[run.key]
        if dataset is not None:
            warnings += json.loads(dataset.attrs["warnings"])
        if error:
            failures.append(
                {"controller": run.controller, "scenario": run.scenario, "point": run.point, "error": error}
            )
    kept = ("command", "sha256", "loss")
    tables = {
        "study": plan.study.resolved(),
        "warnings": list(dict.fromkeys(warnings)),
        "failures": failures,
        "limits": plan.study.cases[0].ship.limits.model_dump(),
        "models": {name: {key: card[key] for key in kept if key in card} for name, card in plan.cards.items()},
    }
    texts = {name: json.dumps(table) for name, table in tables.items()}
    version = max(case.ship.host.results_version for case in plan.study.cases)
    return {**header(RESULTS, version), "name": plan.study.name, "key": plan.key(), **texts}
