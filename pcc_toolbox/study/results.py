"""A study's results: the dataset, and the scores that follow from it."""

import json
import math
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from ..common.folders import RESULTS_FILE
from .metrics import totals
from .standings import standings

DATASET = RESULTS_FILE
SUMMARY = "summary.csv"
REPORT = "report.html"
PLOTS = "plots"
RUNS = "runs"
FILES = (DATASET, SUMMARY, REPORT, PLOTS)


class ScoredRuns:
    """`dataset` holds every step of every run. All else is worked out from it."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset

    def __repr__(self) -> str:
        return f"<Results of {self.dataset.attrs['name']}: {dict(self.dataset.sizes)}>"

    @property
    def warnings(self) -> list[str]:
        """What to know before relying on the figures."""
        return json.loads(self.dataset.attrs["warnings"])

    @property
    def sweep(self) -> list[str]:
        """The names of the swept dimensions."""
        return [str(dim) for dim in self.dataset.cost_rate.dims if dim not in ("controller", "scenario", "time")]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each run. One that failed has an `error` and no totals."""
        data = self.dataset
        dims = ["controller", "scenario", *self.sweep]
        labels = [data[dim].values.tolist() for dim in dims]
        arrays = {str(name): array.values for name, array in data.data_vars.items()}
        failures = json.loads(data.attrs["failures"])
        errors = {(each["controller"], each["scenario"], each["point"]): each["error"] for each in failures}
        points = math.prod(data.sizes[key] for key in self.sweep)
        rows = []
        for number, place in enumerate(np.ndindex(*map(len, labels))):
            row = {dim: values[k] for dim, values, k in zip(dims, labels, place, strict=True)}
            row["error"] = errors.get((row["controller"], row["scenario"], number % points), "")
            if not row["error"]:
                row |= totals({name: array[place] for name, array in arrays.items()})
            rows.append(row)
        figures = list(totals({name: np.ones(1) for name in arrays}))
        return pd.DataFrame(rows).reindex(columns=[*dims, *figures, "error"])

    @property
    def standings(self) -> pd.DataFrame:
        """A row for each controller, over all its runs; the best first."""
        return standings(self.summary)
