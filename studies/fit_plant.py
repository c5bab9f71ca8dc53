"""Refit the plant to the published measurements, with leave-one-out errors: python studies/fit_plant.py.

It prints keys of the plant file's [fit] table.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from pcc_toolbox import Plant
from pcc_toolbox.plant.presets import read_plant
from pcc_toolbox.validation.columns import compare_absorbers, compare_desorbers, read_absorbers, read_desorbers
from pcc_toolbox.validation.comparison import MEASUREMENTS, VALIDATED_PRESET
from pcc_toolbox.validation.correlations import compare_equilibrium, compare_pressure_drop

SHIP = read_plant(VALIDATED_PRESET)
LARGEST_VOLATILITY = 1.8  # Ma'mun's CO2 pressure over Jou's, at 120 degC and a loading of 0.35


def ship_with(**factors: object) -> Plant:
    """The pilots have both kinds of packing, so a factor that the ship itself does not use is no mistake here."""
    return SHIP.model_copy(update={"fit": SHIP.fit.model_copy(update=factors)})


def fit(
    keys: Sequence[str],
    compare: Callable[[pd.DataFrame, Plant, str], pd.DataFrame],
    rows: pd.DataFrame,
    errors: list[str],
    by: str,
    leave_out: str,
    highest: Sequence[float] | float = np.inf,
) -> None:
    """Least squares on the first of `errors`. Then each value of `leave_out` is predicted by a fit without it."""
    start = [getattr(SHIP.fit, key) for key in keys]

    def compared(values: np.ndarray, some: pd.DataFrame) -> pd.DataFrame:
        return compare(some, ship_with(**dict(zip(keys, values.tolist(), strict=True))), "measurements")

    def fitted(some: pd.DataFrame, guess: Sequence[float], evaluations: int) -> np.ndarray:
        def residuals(values: np.ndarray) -> np.ndarray:
            return compared(values, some)[errors[0]].to_numpy()

        options = {"bounds": (0, highest), "method": "dogbox", "diff_step": 1e-3, "x_scale": start}
        return least_squares(residuals, guess, max_nfev=evaluations, **options).x

    best = fitted(rows, start, evaluations=5)
    # Each of these fits starts close to its answer, so one Gauss-Newton step serves.
    unseen = [compared(fitted(rows.drop(held.index), best, 2), held) for _, held in rows.groupby(leave_out)]
    print("", *(f"{key} = {value:.3f}" for key, value in zip(keys, best, strict=True)), sep="\n")
    for label, frame in (("fitted", compared(best, rows)), ("left out", pd.concat(unseen))):
        means = frame[errors].abs().groupby(frame[by]).mean()
        print(f"{label}: {frame[errors].abs().mean().round(4).to_dict()}\n{means.round(4)}", flush=True)


def pressure_drops(rows: pd.DataFrame, ship: Plant, _: str) -> pd.DataFrame:
    return compare_pressure_drop(MEASUREMENTS / "packing_pressure_drop.csv", ship).loc[rows.index]


def fit_equilibrium() -> None:
    def log_errors(coefficients: np.ndarray) -> np.ndarray:
        ship = ship_with(equilibrium=tuple(coefficients.tolist()))
        return compare_equilibrium(MEASUREMENTS / "mea_equilibrium.csv", ship).log_error.to_numpy()

    best = least_squares(log_errors, SHIP.fit.equilibrium).x
    print(f"equilibrium = {best.round(4).tolist()}\nmean error {np.abs(log_errors(best)).mean():.3f}")


if __name__ == "__main__":
    fit_equilibrium()

    drops = compare_pressure_drop(MEASUREMENTS / "packing_pressure_drop.csv", SHIP)
    fit(["random_packing_share", "structured_packing_share"], pressure_drops, drops, ["log_error"], "packing", "curve")

    runs = read_desorbers(MEASUREMENTS / "pilot_desorbers.csv").query("campaign == 'NCCC 2014'")
    keys = ["desorber_diffusion_factor", "desorber_volatility_factor"]
    fit(keys, compare_desorbers, runs, ["loading_error", "error_k"], "campaign", "run", (np.inf, LARGEST_VOLATILITY))

    runs = read_absorbers(MEASUREMENTS / "pilot_absorbers.csv")
    keys = ["absorber_reaction_factor", "absorber_channelling_fraction"]
    fit(keys, compare_absorbers, runs, ["error_points"], "plant", "run")
