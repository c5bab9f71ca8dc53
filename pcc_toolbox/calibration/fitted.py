"""What one table of measurements has told."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..common.settings import Settings, field_range, suggest
from .estimation import Estimate, Predictor, Problem, Unknown

NUISANCE = "_"
"""Begins the name of an unknown that is fitted, but of no interest."""


@dataclass(frozen=True)
class Fitted:
    """`rows` has each measurement's `quantity`, `unit`, `group` and `place`, with its value as `measured`, as predicted
    `before`, `fitted`, and by a fit from which it was `left_out`. Each of the last two is NaN where there is none.
    """

    title: str
    left_out: str
    """How measurements were left out, in words."""
    problem: Problem
    estimate: Estimate
    rows: pd.DataFrame
    place: str
    """What the rows' `place` is."""
    notes: tuple[str, ...] = ()

    @property
    def values(self) -> dict[str, float]:
        return self.problem.values(self.estimate.best)

    def parameters(self) -> pd.DataFrame:
        """A row for each unknown."""
        found = self.estimate
        rows = {
            unknown.name: {
                "value": unknown.at(best),
                "low": unknown.at(best - half),
                "high": unknown.at(best + half),
                "prior": unknown.prior,
                "unit": unknown.unit,
                "told": bool(told),
            }
            for unknown, best, half, told in zip(
                self.problem.unknowns, found.best, found.half_widths, found.is_told, strict=True
            )
            if not unknown.name.startswith(NUISANCE)
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def tangled(self) -> list[tuple[str, str]]:
        """The pairs that the data cannot tell apart."""
        names = [unknown.name for unknown in self.problem.unknowns]
        pairs = [(names[first], names[second]) for first, second in self.estimate.tangled]
        return [pair for pair in pairs if not any(name.startswith(NUISANCE) for name in pair)]

    def errors(self) -> pd.DataFrame:
        """The mean absolute error of each quantity."""
        rows = self.rows
        sizes = rows[["before", "fitted", "left_out"]].sub(rows.measured, axis=0).abs()
        by_quantity = sizes.groupby([rows.quantity, rows.unit], sort=False)
        return by_quantity.mean().assign(rows=by_quantity.size()).reset_index()


def unknown(name: str, table: Settings, spread: float, *, logarithmic: bool = False, unit: str = "1") -> Unknown:
    """The key of `table` with which `name` ends, within its allowed range."""
    key = name.rpartition(".")[2]
    low, high = field_range(type(table).model_fields[key])
    return Unknown(name, getattr(table, key), spread, low, high, logarithmic, unit)


class Held:
    """The parameters that the user wants kept as they are."""

    def __init__(self, names: Collection[str]) -> None:
        self.names = names
        self._offered: list[str] = []

    def others(self, unknowns: Sequence[Unknown], table: str) -> list[Unknown]:
        """Those that are left to fit."""
        self._offered += [each.name for each in unknowns if not each.name.startswith(NUISANCE)]
        free = [each for each in unknowns if each.name not in self.names]
        if all(each.name.startswith(NUISANCE) for each in free):
            raise ValueError(f"Every parameter that {table} could tell is held. Hold fewer, or leave that table out.")
        return free

    def check(self) -> None:
        """Refuse a name that no fit had."""
        for name in self.names:
            if name not in self._offered:
                raise ValueError(f"hold = {name!r} is no parameter of these tables. {suggest(name, self._offered)}")


def problem_of(rows: pd.DataFrame, unknowns: Sequence[Unknown], predict: Predictor) -> Problem:
    """From `rows` with the columns `measured`, `kind`, `least_scatter` and `group`."""
    columns = (rows[name].to_numpy() for name in ("measured", "kind", "least_scatter", "group"))
    return Problem(unknowns, predict, *columns)


def with_predictions(rows: pd.DataFrame, problem: Problem, found: Estimate) -> pd.DataFrame:
    """Those of the priors, and those of the fit."""
    every = np.ones(len(rows), bool)
    fitted = problem.predict(problem.values(found.best), every)
    return rows.assign(fitted=fitted, before=problem.predict(problem.values(0 * found.best), every))
