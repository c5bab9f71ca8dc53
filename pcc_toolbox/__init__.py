"""Simulate, optimise and control a ship's amine carbon-capture plant.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "control.adapter": ["EconomicMPC"],
    "control.base": ["Decision", "Observation"],
    "control.settings": ["Anchor", "MpcSettings"],
    "koopman.model": ["KoopmanModel"],
    "koopman.recipe": ["Recipe", "Signals"],
    "koopman.recording": ["record_episodes"],
    "koopman.training": ["fit_koopman"],
    "plant.absorber": ["solve_absorber"],
    "plant.parameters": ["Column", "Plant"],
    "plant.stepper": ["SimulationError"],
    "steady.optimum": ["InfeasibleError"],
    "study.collection": ["collect"],
    "study.environment": ["PlantEnv"],
    "study.historian": ["read_historian"],
    "study.plants": ["load_plant"],
    "study.results": ["Results", "open_results"],
    "study.runner": ["run_study"],
    "study.sac_training": ["train_sac"],
    "study.simulation": [
        "do_mpc_model",
        "make_controller",
        "make_simulator",
        "simulate",
        "steady_state",
        "steady_pyomo_model",
    ],
    "study.spec": ["load_study"],
    "study.templates": ["init_study"],
    "study.training": ["train"],
    "study.validation": ["validate"],
    "study.voyage": ["read_voyage"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOME_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
