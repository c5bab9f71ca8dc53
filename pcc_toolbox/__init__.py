"""Simulate, optimise and control a ship's amine carbon-capture plant.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "dompc.economic": ["EconomicMPC"],
    "empc.base": ["Decision", "Observation"],
    "empc.settings": ["Anchor", "MpcSettings"],
    "empc.tuning": ["MpcTuning"],
    "koopman.model": ["KoopmanModel"],
    "koopman.recipe": ["Recipe", "Signals"],
    "dompc.recording": ["record_episodes"],
    "koopman.training.fit": ["fit_koopman"],
    "simulation.pilots": ["solve_absorber"],
    "plant.parameters": ["Column", "Plant"],
    "simulation.stepper": ["SimulationError"],
    "steady.optimum": ["InfeasibleError"],
    "learning.collection": ["collect"],
    "learning.environment": ["PlantEnv"],
    "learning.historian": ["read_historian"],
    "plant.presets": ["load_plant"],
    "api.alternatives": ["design_alternatives"],
    "api.calibration": ["calibrate"],
    "api.design": ["Design", "design_plant", "design_pyomo_model", "open_design"],
    "api.plan": ["Plan", "open_plan", "plan_voyage"],
    "api.results": ["Results", "open_results"],
    "api.studies": ["run_study"],
    "learning.sac_training": ["train_sac"],
    "api.simulation": ["simulate"],
    "api.linear": ["linearize"],
    "api.step_tests": ["step_test"],
    "api.steady": ["steady_state", "steady_pyomo_model"],
    "api.do_mpc_loop": ["do_mpc_model", "make_controller", "make_simulator"],
    "study.spec": ["load_study"],
    "study.templates": ["init_study"],
    "api.training": ["train"],
    "api.scoring": ["score"],
    "api.export": ["export_controller"],
    "api.record": ["open_record", "replay"],
    "api.serve": ["serve"],
    "live.folder": ["load_controller"],
    "live.run": ["run_live"],
    "live.security": ["make_certificate"],
    "validation.comparison": ["validate"],
    "voyage": ["read_voyage"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOME_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
