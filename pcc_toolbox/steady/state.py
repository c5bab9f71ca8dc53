"""A steady optimum, read from a solved Pyomo model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import xarray as xr

from ..numerics.ipopt import Multipliers
from ..numerics.pyomo_contract import bounds_of, reduced_costs
from ..plant.flowsheet import Flowsheet, flowsheet
from ..plant.parameters import INPUTS, Plant
from ..plant.profiles import plant_profiles
from ..plant.properties import SPECIES_LABELS
from ..plant.signals import DRIVES, LOAD, OUTPUTS, describe
from ..plant.solvents.choice import solvent_of
from ..plant.solvents.ranges import solvent_concerns
from ..simulation.system import plant_dae
from .pyomo_model import output_bands


class InfeasibleError(ValueError):
    """No inputs within their bounds keep every limit. The message names those in the way.

    Example:
        >>> try:
        ...     pcc.steady_state(pcc.Plant().updated({"limits.capture_floor_percent": 99}), 100)
        ... except pcc.InfeasibleError as error:
        ...     print(error)
        At 100 % load, limits.capture_floor_percent asks for at least 99 %, ...
    """


if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ORIGINS = {
    "capture_rate": "limits.capture_floor_percent",
    "desorber_flooding_percent": "desorber.diameter_m",
    "liquefaction_load_percent": "[capacities]",
}
_TOLERANCE = 1e-4  # in a signal's unit: this near a limit it binds, and this far beyond it is broken
_LEAST_SAVING_USD_PER_H = 1e-4  # smaller multipliers are the solver's noise


class BindingLimit(NamedTuple):
    """A limit or an input's bound on which the optimum rests."""

    signal: str
    side: str
    """Either lower or upper."""
    limit: float
    unit: str
    usd_per_h: float
    """What easing it by one `unit` would save, at the margin."""


@dataclass(frozen=True)
class SteadyState:
    """A steady optimum. `state[name]` gives any input or output."""

    plant: Plant = field(repr=False)
    signals: dict[str, float]
    solver: str
    breaches: tuple[str, ...]
    """The limits that cannot be met, in words."""
    values: np.ndarray = field(repr=False)
    binding: tuple[BindingLimit, ...] = ()
    """Empty where limits are broken, or where the objective is not the plant's cost."""

    def __getitem__(self, name: str) -> float:
        return self.signals[name]

    @property
    def inputs(self) -> np.ndarray:
        """Solvent, fuel and seawater flow."""
        return np.array([self[name] for name in INPUTS])

    @property
    def drives(self) -> np.ndarray:
        """The inputs, and then the load."""
        return np.array([self[name] for name in DRIVES])

    @property
    def warnings(self) -> list[str]:
        """Where it leaves what is known of its solvent."""
        return solvent_concerns(self.plant.solvent, self.signals)

    def price_of(self, signal: str) -> float:
        """USD/s for each unit by which a signal's binding limit rises: negative for an upper one, 0 if none binds."""
        signs = {"lower": 1, "upper": -1}
        return sum(signs[limit.side] * limit.usd_per_h / 3600 for limit in self.binding if limit.signal == signal)

    def profiles(self) -> xr.Dataset:
        """Temperatures, loadings and gas composition along both columns."""
        return plant_profiles(self.plant, self.values)

    @cached_property
    def _sheet(self) -> Flowsheet:
        dae = plant_dae(self.plant)
        states, algebraic = np.split(self.values[: dae.core], [dae.differential])
        return flowsheet(self.plant, list(states), list(algebraic), [self[name] for name in DRIVES])

    def streams(self) -> pd.DataFrame:
        """A row for each stream, in the order of the flow: its temperature in K, and its mass flows in kg/s."""
        rows = {}
        molar_mass = solvent_of(self.plant).molar_mass
        for name, (flow, temperature) in self._sheet.streams.items():
            masses = np.array([float(amount) for amount in flow]) * molar_mass
            parts = {f"{species}_kg_per_s": mass for species, mass in zip(SPECIES_LABELS, masses, strict=True)}
            if masses.any():
                rows[name] = {"temperature_k": float(temperature), "flow_kg_per_s": masses.sum(), **parts}
        return pd.DataFrame.from_dict(rows, orient="index")

    def duties(self) -> dict[str, float]:
        """kW of each exchanger and machine."""
        return {name: float(duty) for name, duty in self._sheet.duties.items()}

    def to_dict(self) -> dict[str, Any]:
        """The signals by name, with their units, the streams, duties, binding limits and the solver that ran."""
        return {
            **self.signals,
            "streams": self.streams().to_dict("index"),
            "duties_kw": self.duties(),
            "solver": self.solver,
            "warnings": self.warnings,
            "binding_limits": [limit._asdict() for limit in self.binding],
            "units": {n: describe(n)["units"] for n in self.signals},
        }

    def plot(self) -> "Figure":
        """The column profiles."""
        from ..plant.profiles import profile_figure

        return profile_figure(self.profiles())


def read_state(model: Any, plant: Plant, solver: str, multipliers: Multipliers | None) -> SteadyState:
    """The solution in a `steady_model`, judged by that model's own bounds."""
    values = np.array([pyo.value(state) for state in model.state.values()])
    drives = [variable.value for variable in model.drive.values()]
    outputs = plant_dae(plant).output(values, drives).nonzeros()
    signals = dict(zip([*DRIVES, *OUTPUTS], map(float, [*drives, *outputs]), strict=True))
    breaches = tuple(_breaches(model, plant, signals))
    binding = () if breaches or multipliers is None else tuple(_binding(model, multipliers))
    return SteadyState(plant, signals, solver, breaches, values, binding)


def _breaches(model: Any, plant: Plant, signals: Mapping[str, float]) -> Iterator[str]:
    for name, plants_own in output_bands(plant).items():
        low, high = bounds_of(model.limited[name])
        if not model.limit[name].active or low - _TOLERANCE <= signals[name] <= high + _TOLERANCE:
            continue
        side, limit = ("at least", low) if signals[name] < low else ("at most", high)
        key = _ORIGINS.get(name, f"limits.{name}_k")
        origin = key if limit in plants_own else model.limited[name].name
        yield f"{origin} asks for {side} {limit:g} {describe(name)['units']}, and {name} reaches {signals[name]:.2f}"


def _binding(model: Any, multipliers: Multipliers) -> Iterator[BindingLimit]:
    costs = reduced_costs(multipliers)
    for name, variable in (*model.limited.items(), *model.drive.items()):
        usd_per_h = 3600 * costs.get(variable, 0.0)
        if name == LOAD or abs(usd_per_h) < _LEAST_SAVING_USD_PER_H:
            continue
        low, high = bounds_of(variable)
        limit = low if usd_per_h > 0 else high
        if abs(variable.value - limit) < _TOLERANCE * max(1.0, abs(limit)):
            side = "lower" if usd_per_h > 0 else "upper"
            yield BindingLimit(name, side, limit, describe(name)["units"], abs(usd_per_h))
