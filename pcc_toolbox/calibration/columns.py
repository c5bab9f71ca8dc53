"""The factors on area, transfer and pressure drop, from steady runs of columns."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np
import pandas as pd

from ..plant.parameters import Plant
from ..simulation.pilots import Pilot
from ..validation.columns import absorber_of, desorber_of
from ..validation.correlations import pressure_drops
from ..validation.rows import each_row, packing_of
from .estimation import Unknown, cross_validated, estimate
from .fitted import Fitted, Held, problem_of, unknown, with_predictions
from .solvent import with_values

LEAST_RUNS = 3
_MOST_GROUPS = 20
_LEAST_OF_A_CAMPAIGN = 5  # runs, from which its own scatter is estimated
_MOST_USUAL_ERROR = {"capture_percent": 35.0, "lean_loading": 0.15}
_AREA_SPREAD = 0.25


def _with_values(plant: Plant, values: dict[str, Any]) -> Plant:
    own = {name: value for name, value in values.items() if name.partition(".")[0] in Plant.model_fields}
    return plant.with_symbols(own | {"solvent.properties": with_values(plant.solvent.tables, values)})


def _groups(runs: pd.DataFrame) -> tuple[list[str], str]:
    if len(runs) <= _MOST_GROUPS:
        return [f"Row {row}" for row in runs.index], "Each run was left out in turn."
    return [f"Set {1 + k % _MOST_GROUPS}" for k in range(len(runs))], "Every twentieth run was left out in turn."


def _fit_runs(
    title: str,
    runs: pd.DataFrame,
    label: str,
    plant: Plant,
    build: Callable[[pd.Series, Plant, Plant, Sequence[Any]], Pilot],
    outputs: dict[str, tuple[str, float]],
    unknowns: Sequence[Unknown],
) -> Fitted:
    """`outputs` are the columns that a pilot predicts, each with its unit and its least scatter."""
    if len(runs) < LEAST_RUNS:
        raise ValueError(f"{label} has too few runs: {len(runs)}, where a fit needs {LEAST_RUNS}.")
    symbols = {each.name: ca.SX.sym(each.name) for each in unknowns}
    open_plant = _with_values(plant, symbols)
    pilots = {number: build(run, plant, open_plant, list(symbols.values())) for number, run in runs.iterrows()}

    def predict(values: dict[str, float], picked: np.ndarray) -> np.ndarray:
        chosen = runs[picked[:: len(outputs)]]
        return each_row(chosen, label, lambda run: pilots[run.name].at_rest(list(values.values()))).ravel()

    groups, left_out = _groups(runs)
    campaigns = runs.get("campaign", runs.plant)
    campaigns = campaigns.where(campaigns.map(campaigns.value_counts()) >= _LEAST_OF_A_CAMPAIGN, "others")
    rows = pd.DataFrame(
        {"quantity": name, "unit": unit, "measured": run[name], "place": number, "group": group}
        | {"kind": f"{name} {campaigns[number]}", "least_scatter": least}
        for (number, run), group in zip(runs.iterrows(), groups, strict=True)
        for name, (unit, least) in outputs.items()
    )
    problem = problem_of(rows, unknowns, predict)
    errors = predict({each.name: each.prior for each in unknowns}, np.ones(len(rows), bool)) - rows.measured
    for name, error in errors.groupby(rows.quantity).median().items():
        if abs(error) > _MOST_USUAL_ERROR.get(str(name), np.inf):
            raise ValueError(
                f"{label}: before any fit, the model's {name} is typically {error:+.3g} off, which no factor explains. "
                "Check the units of the columns, and that the plant has the solvent of these runs."
            )
    found = estimate(problem)
    rows = with_predictions(rows, problem, found).assign(left_out=cross_validated(problem, found, refit=False))
    return Fitted(title, left_out, problem, found, rows, "Row of the table")


def fit_absorber(runs: pd.DataFrame, label: str, plant: Plant, hold: Held) -> Fitted:
    fit = plant.fit.completed_by(plant.solvent.tables.columns)
    unknowns = [unknown("absorber.wetted_area_factor", plant.absorber, _AREA_SPREAD, logarithmic=True)]
    if plant.absorber.scheme == "graded":
        unknowns.append(unknown("fit.absorber_reaction_factor", fit, 0.5, logarithmic=True))
        unknowns.append(unknown("fit.absorber_channelling_fraction", fit, 0.03))
    else:
        unknowns.append(unknown("fit.mixed_reaction_factor", plant.fit, 0.5, logarithmic=True))
    outputs = {"capture_percent": ("points", 0.2)}
    return _fit_runs("Absorber", runs, label, plant, absorber_of, outputs, hold.others(unknowns, label))


def fit_desorber(runs: pd.DataFrame, label: str, plant: Plant, hold: Held) -> Fitted:
    """The reboiler's temperature tells how far water departs from Raoult's law."""
    fit = plant.fit.completed_by(plant.solvent.tables.columns)
    unknowns = [unknown("desorber.wetted_area_factor", plant.desorber, _AREA_SPREAD, logarithmic=True)]
    if plant.desorber.scheme == "graded":
        unknowns.append(unknown("fit.desorber_diffusion_factor", fit, 0.7, logarithmic=True))
        unknowns.append(unknown("fit.desorber_volatility_factor", fit, 0.3, logarithmic=True))
    unknowns.append(unknown("volatility.water_nonideality", plant.solvent.tables.volatility, 1.5))
    outputs = {"lean_loading": ("mol/mol", 0.002), "reboiler_temperature_k": ("K", 0.1)}
    return _fit_runs("Desorber", runs, label, plant, desorber_of, outputs, hold.others(unknowns, label))


def fit_pressure_drop(points: pd.DataFrame, label: str, plant: Plant, hold: Held) -> Fitted:
    """A factor for each kind of packing that the points have."""
    if len(points) < LEAST_RUNS:
        raise ValueError(f"{label} has too few points: {len(points)}, where a fit needs {LEAST_RUNS}.")
    kinds = sorted({packing_of(row, f"{label}, row {number}")["packing"] for number, row in points.iterrows()})
    unknowns = [unknown(f"fit.{kind}_packing_share", plant.fit, 0.7, logarithmic=True) for kind in kinds]

    def predict(values: dict[str, float], picked: np.ndarray) -> np.ndarray:
        return np.log(pressure_drops(points[picked], plant.with_symbols(values), label))

    groups, left_out = _groups(points)
    if "curve" in points and points.curve.nunique() > 1:
        groups, left_out = points.curve.tolist(), "Each curve was left out in turn."
    rows = pd.DataFrame({"measured": np.log(points.pressure_drop_pa_m), "place": points.gas_velocity_m_s})
    rows = rows.assign(group=groups, quantity="ln pressure_drop_pa_m", unit="1", kind=0, least_scatter=0.02)
    problem = problem_of(rows, hold.others(unknowns, label), predict)
    found = estimate(problem)
    rows = with_predictions(rows, problem, found).assign(left_out=cross_validated(problem, found, refit=False))
    return Fitted("Pressure drop", left_out, problem, found, rows, "Gas velocity (m/s)")
