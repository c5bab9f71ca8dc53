"""The plant's steady state as a Pyomo model, translated from the simulator's own equations."""

from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np
import pyomo.environ as pyo

from ..numerics.pyomo_contract import guess
from ..numerics.pyomo_translation import translate
from ..plant.parameters import INPUTS, Plant
from ..plant.signals import DRIVES, LOAD, OUTPUTS
from ..plant.states import all_states
from ..simulation.rest import steady_values
from ..simulation.system import plant_dae

# Below the release threshold many inputs cost the same. This picks the one that releases least.
TIE_BREAK_USD_PER_KG = 2e-4
# Charges for each second beyond a limit. Temperatures, flooding and capacities come before the floor.
_USD_PER_KELVIN = 100
_USD_PER_POINT = 1
# Where in their ranges a cold start puts the fuel and the seawater.
_FUEL_SHARE = 0.2
_SEAWATER_SHARE = 0.5


def output_bands(plant: Plant) -> dict[str, tuple[float, float]]:
    """Every limit at steady state, the capture floor included."""
    floor = {"capture_rate": (plant.limits.capture_floor_percent, np.inf)}
    most = plant.capacities
    can_vent = most.condenser_kw or most.compressor_kw or most.refrigeration_kw
    no_venting = {"liquefaction_load_percent": (-np.inf, 100.0)} if can_vent else {}
    return plant.limits.bands() | floor | plant.host.own_limits | no_venting


def steady_model(plant: Plant, load_percent: float) -> pyo.ConcreteModel:
    """The economic steady-state problem, started from a simulated steady state.

    `drive[name]` holds the inputs and the fixed load, `state[name]` and `output[name]` are expressions in the units
    of the results, and `limited[name]` carries each output limit as its bounds. The objective is `cost`, in USD/s.
    """
    model = pyo.ConcreteModel("capture plant")
    model.drive = pyo.Var(list(DRIVES), bounds={**plant.bounds.by_input(), LOAD: plant.running_range_percent})
    model.drive[LOAD].fix(float(load_percent))
    _add_equations(model, plant)

    # `breach` stays at zero unless an infeasible request is being explained.
    bands = output_bands(plant)
    model.limited = pyo.Var(list(bands), bounds=bands)
    model.breach = pyo.Var(list(bands), ["below", "above"], bounds=(0, 0), initialize=0)
    model.limit = pyo.Constraint(
        list(bands),
        rule=lambda m, n: m.limited[n] == m.output[n] + m.breach[n, "below"] - m.breach[n, "above"],
    )
    model.cost = pyo.Objective(expr=penalised_cost(model))
    start_cold(model, plant, load_percent)
    return model


def _add_equations(model: pyo.ConcreteModel, plant: Plant) -> None:
    dae = plant_dae(plant)
    names = [state.name for state in all_states(plant)]
    names += [f"internal_flow_{k + 1}" for k in range(len(dae.sizes) - len(names))]
    sizes = dict(zip(names, dae.sizes.tolist(), strict=True))
    model.scaled = pyo.Var(names, bounds=(-1e-3, None))
    model.state = pyo.Expression(names, rule=lambda m, name: m.scaled[name] * sizes[name])
    whole = ca.densify(ca.cse(ca.vertcat(dae.equations / dae.sizes, dae.outputs)))
    arguments = [list(model.state.values()), list(model.drive.values())]
    results = translate(model, ca.Function("steady", [dae.values, dae.drives], [whole]), arguments)
    balances = dict(zip(names, results, strict=False))
    model.balance = pyo.Constraint(names, rule=lambda _, name: balances[name] == 0)
    model.output = pyo.Expression(list(OUTPUTS), initialize=dict(zip(OUTPUTS, results[len(names) :], strict=True)))


def penalised_cost(model: pyo.ConcreteModel) -> Any:
    """USD/s of the plant, with a charge for each breach that no saving can outweigh."""
    charges = (
        (_USD_PER_POINT if name == "capture_rate" else _USD_PER_KELVIN) * breach
        for (name, _), breach in model.breach.items()
    )
    return model.output["cost_rate"] + TIE_BREAK_USD_PER_KG * model.output["co2_released"] + sum(charges)


@lru_cache(maxsize=8)
def _scaled_at_rest(plant: Plant, drives: tuple[float, ...]) -> list[float]:
    return (steady_values(plant, np.array(drives)) / plant_dae(plant).sizes).tolist()


def start_cold(model: pyo.ConcreteModel, plant: Plant, load_percent: float, solvent_share: float = 0.5) -> None:
    """Start from a simulated steady state, with the solvent at a share of its range. What is fixed stays."""
    low, high = plant.bounds.box()
    usual = low + (high - low) * [solvent_share, _FUEL_SHARE, _SEAWATER_SHARE]
    for name, value in zip(INPUTS, usual, strict=True):
        guess(model.drive[name], value)
    guess(model.drive[LOAD], load_percent)
    drives = tuple(variable.value for variable in model.drive.values())
    for variable, value in zip(model.scaled.values(), _scaled_at_rest(plant, drives), strict=True):
        guess(variable, value)
    values = [pyo.value(state) for state in model.state.values()]
    # Pyomo would take seconds over some outputs, since it evaluates a shared node anew at each use.
    outputs = dict(zip(OUTPUTS, plant_dae(plant).output(values, drives).nonzeros(), strict=True))
    for name, variable in model.limited.items():
        guess(variable, outputs[name])
