"""A solvent's constants, from a laboratory's tables."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common.settings import field_range
from ..plant.properties import GAS_CONSTANT, REFERENCE_TEMPERATURE
from ..plant.solvents.solvent import Solvent
from ..plant.solvents.tables import HeatOfAbsorption, SolventTables
from ..validation.correlations import co2_pressures, densities, viscosities
from ..validation.rows import STRENGTH
from .estimation import Unknown, cross_validated, estimate
from .fitted import Fitted, Held, problem_of, unknown, with_predictions

LEAST_POINTS = 8
_FOLDS = 5
_SAME_STRENGTH = 0.02
_SAME_K = 5.0
_MOST_FACTOR = 50.0  # between the measured pressures and the starting solvent's; units differ by 100 or more
_EQUILIBRIUM_SPREADS = {
    "level": 3.0,
    "heat": 2.5,
    "heat_drop": 10.0,
    "free_amine": 1.0,
    "full_loading": 0.05,
    "low_loading": 0.05,
    "curvature": 1.5,
    "curvature_drop": 5.0,
    "strength": 0.5,
    "strength_squared": 4.0,
    "strength_by_loading": 5.0,
}
_VISCOSITY_SPREADS = {"a": 0.02, "b": 0.5, "c": 20.0, "d": 500.0, "e": 0.005, "f": 0.002, "g": 0.5}
_WORKING_KPA = (0.005, 1.0)  # over the lean and the rich solvent, at the absorber's temperature
_ABSORBER_K = 313.15
_STRIPPER_K = 393.15


def with_values(tables: SolventTables, values: Mapping[str, Any]) -> SolventTables:
    """With those of these parameters that are the solvent's. They are not checked, and may be symbols."""
    for name, value in values.items():
        table, _, key = name.partition(".")
        if table in SolventTables.model_fields:
            if table == "viscosity":
                letters = dict(zip(_VISCOSITY_SPREADS, tables.viscosity.coefficients, strict=True))
                key, value = "coefficients", tuple((letters | {key: value}).values())
            tables = tables.model_copy(update={table: getattr(tables, table).model_copy(update={key: value})})
    return tables


def _clusters(values: pd.Series, gap: float) -> pd.Series:
    """Each value as the mean of those that lie within `gap` of one another."""
    levels = np.unique(values)
    firsts = levels[np.diff(levels, prepend=-np.inf) > gap]
    return values.groupby(np.searchsorted(firsts, values, "right")).transform("mean")


def _groups(points: pd.DataFrame) -> tuple[Any, str]:
    """What to leave out in turn, and that in words."""
    if (strengths := _clusters(points[STRENGTH], _SAME_STRENGTH)).nunique() >= 3 and len(points) >= 5 * LEAST_POINTS:
        return [f"{100 * each:.0f} wt%" for each in strengths], "Each strength was left out in turn."
    if (temperatures := _clusters(points.temperature_k, _SAME_K)).nunique() >= 3:
        return [f"{each:.0f} K" for each in temperatures], "Each temperature was left out in turn."
    return [f"Set {1 + each % _FOLDS}" for each in range(len(points))], "Every fifth point was left out in turn."


def _fit(
    title: str,
    points: pd.DataFrame,
    column: str,
    model: Callable[[SolventTables, pd.DataFrame], np.ndarray],
    tables: SolventTables,
    unknowns: Sequence[Unknown],
    least_scatter: float,
) -> Fitted:
    """To the logarithm of one column."""

    def predict(values: dict[str, float], picked: np.ndarray) -> np.ndarray:
        return np.log(model(with_values(tables, values), points[picked]))

    groups, left_out = _groups(points)
    rows = pd.DataFrame({"measured": np.log(points[column]), "place": points.loading, "group": groups})
    rows = rows.assign(quantity=f"ln {column}", unit="1", kind=0, least_scatter=least_scatter)
    problem = problem_of(rows, unknowns, predict)
    found = estimate(problem)
    rows = with_predictions(rows, problem, found).assign(left_out=cross_validated(problem, found, refit=True))
    return Fitted(title, left_out, problem, found, rows, "Loading (mol/mol)")


def _count(points: pd.DataFrame, what: str, label: str) -> None:
    if (count := len(points[[STRENGTH, "temperature_k", "loading"]].drop_duplicates())) < LEAST_POINTS:
        raise ValueError(
            f"{label} has too few points of {what}: {count} that differ, where a fit needs {LEAST_POINTS}."
        )


def _check_units(ratios: np.ndarray, column: str, most: float, label: str, advice: str) -> None:
    ratio = float(np.median(ratios))
    if not 1 / most < ratio < most:
        side = f"{ratio:.3g} times" if ratio > 1 else f"1/{1 / ratio:.3g} of"
        raise ValueError(f"{label}: {column} is typically {side} that of the plant's solvent. {advice}")


def _described(table: str, points: pd.DataFrame, label: str) -> dict[str, Any]:
    """The source and the ranges of a correlation that was fitted to these points."""
    columns = {"mass_fraction": STRENGTH, "temperature_k": "temperature_k", "loading": "loading"}
    ranges = {key: (float(points[name].min()), float(points[name].max())) for key, name in columns.items()}
    return {table: {"source": f"Fitted to {len(points)} points of {label}", **ranges}}


def fit_equilibrium(
    points: pd.DataFrame, label: str, tables: SolventTables, hold: Held
) -> tuple[Fitted, SolventTables]:
    """The heat of absorption follows from it."""
    _count(points, "equilibrium", label)
    advice = (
        "Check its unit: it must be in kPa, not Pa, mbar, bar or MPa, and loadings in mol for each mol of amine "
        "groups. If they are, start from a solvent file with a nearer equilibrium.level."
    )
    ratios = points.co2_pressure_kpa / co2_pressures(tables, points)
    _check_units(ratios.to_numpy(), "co2_pressure_kpa", _MOST_FACTOR, label, advice)
    unknowns = [unknown(f"equilibrium.{key}", tables.equilibrium, each) for key, each in _EQUILIBRIUM_SPREADS.items()]
    fitted = _fit("Equilibrium", points, "co2_pressure_kpa", co2_pressures, tables, hold.others(unknowns, label), 0.03)
    tables = with_values(tables, fitted.values).updated(_described("equilibrium", points, label))
    solvent = Solvent(tables, float(points[STRENGTH].median()))
    _check_rising(solvent, points, label)
    heat = _described("heat_of_absorption", points, label)["heat_of_absorption"] | _heat_of_absorption(solvent)
    heat["source"] = "The equilibrium's slope with temperature, by the Gibbs-Helmholtz equation"
    return fitted, tables.updated({"heat_of_absorption": heat})


def _log_pressures(solvent: Solvent, loadings: np.ndarray, temperature: float) -> np.ndarray:
    return np.log([float(solvent.co2_pressure(loading, temperature)) for loading in loadings.tolist()])


def _check_rising(solvent: Solvent, points: pd.DataFrame, label: str) -> None:
    loadings = np.linspace(points.loading.min(), points.loading.max() + 0.01, 20)
    table = np.array([_log_pressures(solvent, loadings, each) for each in np.linspace(_ABSORBER_K, _STRIPPER_K, 5)])
    steps = {"temperature": np.diff(table, axis=0), "loading": np.diff(table, axis=1)}
    if falling := [name for name, rises in steps.items() if rises.min() <= 0]:
        raise ValueError(
            f"{label}: the fitted CO2 pressure does not rise with the {falling[0]} throughout, as an amine's does. "
            "Check that no columns are swapped, and that all rows are of one solvent and in the same units."
        )


def _heat_of_absorption(solvent: Solvent) -> dict[str, float]:
    """As a mean over the loadings between lean and rich, and a straight line over the temperature."""
    grid = np.linspace(0.01, 1.2, 240)
    lean, rich = np.interp(
        np.log(_WORKING_KPA), np.maximum.accumulate(_log_pressures(solvent, grid, _ABSORBER_K)), grid
    )
    loadings = np.linspace(lean, rich, 20)

    def kj_per_mol(temperature: float) -> float:
        slope = _log_pressures(solvent, loadings, temperature + 0.5) - _log_pressures(
            solvent, loadings, temperature - 0.5
        )
        return float(GAS_CONSTANT * temperature**2 * slope.mean() / 1000)

    middle = (_ABSORBER_K + _STRIPPER_K) / 2
    rise = 1000 * (kj_per_mol(_STRIPPER_K) - kj_per_mol(_ABSORBER_K)) / (_STRIPPER_K - _ABSORBER_K)
    least, most = field_range(HeatOfAbsorption.model_fields["rise_j_per_mol_k"])
    rise = min(max(rise, least), most)
    return {"kj_per_mol": kj_per_mol(middle) - rise / 1000 * (middle - REFERENCE_TEMPERATURE), "rise_j_per_mol_k": rise}


def fit_density(points: pd.DataFrame, label: str, tables: SolventTables, hold: Held) -> tuple[Fitted, SolventTables]:
    _count(points, "density", label)
    unknowns = [
        unknown("density.amine_kg_per_m3", tables.density, 100, unit="kg/m^3"),
        unknown("density.expansion_per_k", tables.density, 5e-4, unit="1/K"),
    ]
    fitted = _fit("Density", points, "density_kg_m3", densities, tables, hold.others(unknowns, label), 5e-4)
    return fitted, with_values(tables, fitted.values).updated(_described("density", points, label))


def fit_viscosity(points: pd.DataFrame, label: str, tables: SolventTables, hold: Held) -> tuple[Fitted, SolventTables]:
    _count(points, "viscosity", label)
    ratios = points.viscosity_mpa_s / viscosities(tables, points)
    _check_units(ratios.to_numpy(), "viscosity_mpa_s", _MOST_FACTOR, label, "Check its unit: it must be in mPa s.")
    priors = zip(_VISCOSITY_SPREADS.items(), tables.viscosity.coefficients, strict=True)
    unknowns = [Unknown(f"viscosity.{letter}", prior, spread, -1e5, 1e5) for (letter, spread), prior in priors]
    fitted = _fit("Viscosity", points, "viscosity_mpa_s", viscosities, tables, hold.others(unknowns, label), 0.01)
    return fitted, with_values(tables, fitted.values).updated(_described("viscosity", points, label))
