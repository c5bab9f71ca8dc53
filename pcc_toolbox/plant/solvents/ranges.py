"""Say where a result leaves what is known of its solvent."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .settings import SolventSettings
from .tables import Correlation

_SLACK = {"mass_fraction": 0.005, "temperature_k": 5.0, "loading": 0.02}
"""So little beyond a range is no extrapolation to speak of."""
_NAMES = {"mass_fraction": ("strength", ""), "temperature_k": ("temperature", " K"), "loading": ("loading", " mol/mol")}
_ALL_ROUND = ("equilibrium", "heat_of_absorption", "heat_capacity", "volatility")
_IN_THE_ABSORBER = ("kinetics", "density", "viscosity")  # in the desorber, its fitted factors stand in for them
SIGNALS = ("absorber_top_temperature", "reboiler_temperature", "lean_loading", "rich_loading")


def left_ranges(solvent: SolventSettings, met: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """One sentence for each quantity. `met` has, for each correlation, the values of each quantity.

    No sentence holds a value of the result, so that several results make the same one.
    """
    tables = solvent.tables
    sentences = []
    for quantity, (name, unit) in _NAMES.items():
        left = []
        for key, values in met.items():
            correlation: Correlation = getattr(tables, key)
            if (span := getattr(correlation, quantity)) is None:
                continue
            if (np.abs(np.clip(values[quantity], *span) - values[quantity]) > _SLACK[quantity]).any():
                left.append(f"{key.replace('_', ' ')} ({span[0]:.5g} to {span[1]:.5g}{unit})")
        if left:
            sentences.append(
                f"The {name} leaves the range of {tables.label}'s {', '.join(left)}, so the result is extrapolated."
            )
    return sentences


def solvent_concerns(solvent: SolventSettings, running: Mapping[Any, Any]) -> list[str]:
    """From the `SIGNALS` of a running plant: each is a number, or an array of them."""
    absorber, reboiler, lean, rich = (np.ravel(running[name]) for name in SIGNALS)
    common = {"mass_fraction": np.array(solvent.mass_fraction), "loading": np.append(lean, rich)}
    met = dict.fromkeys(_ALL_ROUND, common | {"temperature_k": np.append(absorber, reboiler)})
    met |= dict.fromkeys(_IN_THE_ABSORBER, common | {"temperature_k": absorber})
    concerns = left_ranges(solvent, met)
    label = solvent.tables.label
    stability = solvent.tables.stability
    if solvent.mass_fraction > stability.highest_mass_fraction + 1e-9:
        concerns.append(
            f"{label} above {100 * stability.highest_mass_fraction:g} wt% risks {stability.risk_of_more}. "
            "The model counts none of that."
        )
    if (reboiler > stability.highest_temperature_k + 0.5).any():
        concerns.append(
            f"The reboiler passes {stability.highest_temperature_k:g} K, above which {label} degrades quickly. "
            "The model does not count that loss."
        )
    return concerns


def solvent_summary(solvent: SolventSettings) -> str:
    """For reports."""
    return f"The solvent is {100 * solvent.mass_fraction:.3g} wt% {solvent.tables.label}. {solvent.tables.evidence}"


def concerns_of_a_run(solvent: SolventSettings, run: Mapping[Any, Any]) -> list[str]:
    """From signals over time, of which those in standby do not count."""
    running = np.asarray(run["standby"]) == 0
    return solvent_concerns(solvent, {name: np.asarray(run[name])[running] for name in SIGNALS})
