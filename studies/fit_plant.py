"""Refit the plant to the published measurements, with leave-one-out errors: python studies/fit_plant.py.

The fitted values belong in plant/properties.py, plant/schemes.py and plant/hydraulics.py.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from pcc_toolbox.plant import properties
from pcc_toolbox.plant.presets import read_plant
from pcc_toolbox.plant.units import hydraulics
from pcc_toolbox.plant.units.schemes import GradedLayers
from pcc_toolbox.plant.units.transfer import Fit
from pcc_toolbox.validation.columns import compare_absorbers, compare_desorbers, read_absorbers, read_desorbers
from pcc_toolbox.validation.comparison import MEASUREMENTS, VALIDATED_PRESET
from pcc_toolbox.validation.correlations import compare_equilibrium, compare_pressure_drop

SHIP = read_plant(VALIDATED_PRESET)
LARGEST_VOLATILITY = 1.8  # Ma'mun's CO2 pressure over Jou's, at 120 degC and a loading of 0.35


def fit(
    title: str,
    compare: Callable[[np.ndarray, pd.DataFrame], pd.DataFrame],
    rows: pd.DataFrame,
    start: Sequence[float],
    errors: list[str],
    by: str,
    leave_out: str,
    highest: Sequence[float] | float = np.inf,
) -> None:
    """Least squares on the first of `errors`. Then each value of `leave_out` is predicted by a fit without it."""

    def fitted(some: pd.DataFrame, guess: Sequence[float], evaluations: int) -> np.ndarray:
        def residuals(values: np.ndarray) -> np.ndarray:
            return compare(values, some)[errors[0]].to_numpy()

        options = {"bounds": (0, highest), "method": "dogbox", "diff_step": 1e-3, "x_scale": start}
        return least_squares(residuals, guess, max_nfev=evaluations, **options).x

    best = fitted(rows, start, evaluations=5)
    # Each of these fits starts close to its answer, so one Gauss-Newton step serves.
    unseen = [compare(fitted(rows.drop(held.index), best, 2), held) for _, held in rows.groupby(leave_out)]
    print(f"\n{title}: {best.round(3)}")
    for label, frame in (("fitted", compare(best, rows)), ("left out", pd.concat(unseen))):
        means = frame[errors].abs().groupby(frame[by]).mean()
        print(f"{label}: {frame[errors].abs().mean().round(4).to_dict()}\n{means.round(4)}", flush=True)


def absorbers(values: np.ndarray, rows: pd.DataFrame) -> pd.DataFrame:
    reaction, channelling = values.tolist()
    GradedLayers.absorbing = Fit(reaction=reaction, channelling=channelling)
    return compare_absorbers(rows, SHIP.absorber, "absorbers")


def desorbers(values: np.ndarray, rows: pd.DataFrame) -> pd.DataFrame:
    diffusion, volatility = values.tolist()
    GradedLayers.stripping = Fit(diffusion=diffusion, volatility=volatility)
    return compare_desorbers(rows, SHIP.desorber, "desorbers")


def pressure_drops(values: np.ndarray, rows: pd.DataFrame) -> pd.DataFrame:
    hydraulics.PACKING_FACTOR_SHARES.update(zip(("random", "structured"), values.tolist(), strict=True))
    return compare_pressure_drop(MEASUREMENTS / "packing_pressure_drop.csv").loc[rows.index]


def fit_equilibrium() -> None:
    def log_errors(coefficients: np.ndarray) -> np.ndarray:
        properties.EQUILIBRIUM_COEFFICIENTS = tuple(coefficients.tolist())
        return compare_equilibrium(MEASUREMENTS / "mea_equilibrium.csv").log_error.to_numpy()

    coefficients = least_squares(log_errors, properties.EQUILIBRIUM_COEFFICIENTS).x
    print("Equilibrium:", coefficients.round(4), "mean error", np.abs(log_errors(coefficients)).mean().round(3))


if __name__ == "__main__":
    fit_equilibrium()

    drops = compare_pressure_drop(MEASUREMENTS / "packing_pressure_drop.csv")
    shares = list(hydraulics.PACKING_FACTOR_SHARES.values())
    fit("Packing factors, random and structured", pressure_drops, drops, shares, ["log_error"], "packing", "curve")

    runs = read_desorbers(MEASUREMENTS / "pilot_desorbers.csv").query("campaign == 'NCCC 2014'")
    start = GradedLayers.stripping.diffusion, GradedLayers.stripping.volatility
    errors = ["loading_error", "error_k"]
    fit("Diffusion and volatility", desorbers, runs, start, errors, "campaign", "run", (np.inf, LARGEST_VOLATILITY))

    runs = read_absorbers(MEASUREMENTS / "pilot_absorbers.csv")
    start = GradedLayers.absorbing.reaction, GradedLayers.absorbing.channelling
    fit("Reaction and channelling", absorbers, runs, start, ["error_points"], "plant", "run")
