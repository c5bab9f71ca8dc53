"""`dnko`: our economic MPC on the Koopman model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..empc.base import Controller
from ..empc.controller import KoopmanController
from ..empc.families import economic_controller
from ..empc.settings import Anchor, MpcSettings
from ..empc.tuning import MpcTuning
from ..koopman.model import KoopmanModel
from ..learning.collection import TERMINAL
from ..learning.likeness import with_auxiliaries_of
from ..learning.store import is_logged
from ..plant.accounts import cost_rate, margins
from ..plant.dynamics import Instruments
from ..plant.parameters import INPUTS, SAMPLE_TIME_S, SOLVENT, Plant
from ..plant.signals import ANALYSED
from ..plant.states import measured_indices, measured_names
from ..steady.pyomo_model import output_bands
from ..steady.schedule import SCHEDULE_LOADS, steady_schedule
from ..steady.sensitivity import sensitivities
from ..steady.state import SteadyState
from .dnko_paper import paper_settings, under_orders
from .optima import optima
from .order import Order
from .scheduled import scheduled_controller
from .trimmed import standby_trimmed
from .tuning import DnkoTuning

_FLOOR_STEP_POINTS = 10.0
_LEAST_USUAL_FLOOR = 30.0
_NEAR_MISS_K = 0.01
_NEAR_MISS_POINTS = 1.0
TOLERANCES = {
    "reboiler_temperature": 0.5,
    "absorber_top_temperature": 4.0,
    "desorber_top_temperature": 2.0,
    "capture_rate": 10.0,
}
"""K, or points. With a larger lasting error in its one-step predictions, `dnko` hands over."""
OFFSETS = dict.fromkeys(("reboiler_temperature", "absorber_top_temperature", "desorber_top_temperature"), 2.0)
"""K of that error that may be a sensor's own, and do not count."""
SPIKE_K = 1.5
TAKEOVER_MOVE = 0.01
NOISE_SHORTFALL_POINTS = 0.3

# For the parametric form. Weights are multiples of a typical step's cost, so that they suit any price and ship.
BLOCKS = (1, 1, 2, 2, 4, 4, 6, 8, 8, 12, 16, 16, 24, 32, 56, 64, 128)  # so long that its end cannot sway its start
# Held less firmly, a deep model pulses the solvent at low load, for a gain that is only its own error.
MOVE_WEIGHTS = {"solvent_flow": 40.0, "fuel_flow": 100.0, "seawater_flow": 1.0}
ANCHOR_WEIGHTS = {"solvent_flow": 15.0, "fuel_flow": 0.0, "seawater_flow": 1.0}
_PLAIN_SOLVENT_SHARE = 0.2  # of its range; at this flow the solvent's anchor weight is as stated
_SOLVENT_POWER = 3
_ANCHOR_FACTORS = (0.15, 5.0)
# A linear model runs cheaper with a lighter hold.
LINEAR_MOVE_WEIGHTS = MOVE_WEIGHTS | {"solvent_flow": 10.0}
LINEAR_ANCHOR_WEIGHTS = ANCHOR_WEIGHTS | {"solvent_flow": 5.0}
LOGGED_ANCHOR_SHARE = 0.03  # what a plant did overrules the schedule of its file
_FINER = {
    "window_past_share": 0.8,  # a late analyser shows a shortfall only once much of its window is past
    "calm_travel_share": 0.001,
    "start_back_off_spreads": 0.3,
}
FLOOR_WEIGHT = 5.0
LIMIT_WEIGHT = 3000.0
_WEIGHTS = ("move_weight", "anchor_weight", "window_weight", "slack_weight")

# For the form with a constant A, as multiples of the typical tax.
_CONSTANT_BLOCKS = (1, 1, 2, 4, 8, 16, 16, 16)
_CONSTANT_MOVE_WEIGHT = 15.0
_CONSTANT_ANCHOR_WEIGHT = 0.1
_CONSTANT_FLOOR_WEIGHT = 5.0
# Fuel costs far more than the tax, so small errors in its effect would swing it. This is on the cost of its range.
_CONSTANT_FUEL_WEIGHT = 5.0


def _out_of_reach(states: list[SteadyState]) -> np.ndarray:
    """For each load. Next to one that breaks a temperature limit, no room is left for a back-off either.

    A floor that is missed by little may still be met for a while, on solvent that was stripped beforehand.
    """
    limits = states[0].plant.limits
    bands = limits.bands().items()
    beyond = [max(max(low - state[name], state[name] - high) for name, (low, high) in bands) for state in states]
    short = [limits.capture_floor_percent - state["capture_rate"] for state in states]
    near_a_breach = np.convolve(np.greater(beyond, _NEAR_MISS_K), np.ones(3), "same") > 0
    return near_a_breach | np.greater(short, _NEAR_MISS_POINTS)


def _anchor_factors(plant: Plant, inputs: np.ndarray) -> np.ndarray:
    """The solvent's effect goes with its ratio to the gas, so a small flow is held more firmly."""
    factors = np.ones_like(inputs)
    shares = inputs[:, SOLVENT] / np.ptp(plant.bounds.solvent_flow_l_per_s)
    factors[:, SOLVENT] = ((_PLAIN_SOLVENT_SHARE / shares) ** _SOLVENT_POWER).clip(*_ANCHOR_FACTORS)
    return factors


def _anchor(plant: Plant, model: KoopmanModel) -> Anchor:
    """The schedule. Its gains correct a model of the plant file, and never one of a plant's own log."""
    schedule = steady_schedule(plant)
    temperatures = np.array([state.values[measured_indices(plant)] for state in schedule.states])
    columns = [measured_names(plant).index(name) for name in model.signals.measurements]
    anchor = Anchor(SCHEDULE_LOADS, schedule.table(), temperatures[:, columns])
    if model.recipe.form.name == "parametric":
        anchor = replace(anchor, weight_factors=_anchor_factors(plant, schedule.table()))
    if is_logged(model.card):
        return anchor
    gains = np.array([each.gains for each in sensitivities(schedule)])
    return replace(anchor, cost_gains=gains, out_of_reach=_out_of_reach(schedule.states))


def _parametric_tuning(
    plant: Plant, model: KoopmanModel, moves: Mapping[str, float], anchors: Mapping[str, float]
) -> dict[str, Any]:
    unit = steady_schedule(plant).typical_cost
    anchoring = unit * (LOGGED_ANCHOR_SHARE if is_logged(model.card) else 1)
    outputs = model.signals.outputs
    return {
        "output_limits": {n: band for n, band in output_bands(plant).items() if n in outputs and n != "capture_rate"},
        "output_prices": {"generator_fuel": margins(plant).generator_fuel / 3600}
        if "generator_fuel" in outputs
        else {},
        "blocks": BLOCKS,
        "move_weight": {name: unit * weight for name, weight in moves.items()},
        "anchor_weight": {name: anchoring * weight for name, weight in anchors.items()},
        "window_weight": unit * FLOOR_WEIGHT,
        "slack_weight": unit * LIMIT_WEIGHT,
    }


def _hybrid_tuning(plant: Plant, model: KoopmanModel) -> dict[str, Any]:
    """As for the parametric form, but no further ahead than the model has learned."""
    return _parametric_tuning(plant, model, MOVE_WEIGHTS, ANCHOR_WEIGHTS) | {"blocks": None}


def _constant_tuning(plant: Plant, model: KoopmanModel) -> dict[str, Any]:
    tax = steady_schedule(plant).typical_tax
    ends = np.unique(np.minimum(np.cumsum(_CONSTANT_BLOCKS), model.recipe.horizon))
    dear = _CONSTANT_FUEL_WEIGHT * cost_rate(plant, 0, np.ptp(plant.bounds.fuel_flow_kg_per_h))

    def weights(multiple: float) -> dict[str, float]:
        by_input = dict.fromkeys(INPUTS, multiple * tax)
        by_input["fuel_flow"] += dear
        return by_input

    return {
        "blocks": tuple(np.diff(ends, prepend=0).tolist()),
        "move_weight": weights(_CONSTANT_MOVE_WEIGHT),
        "anchor_weight": weights(_CONSTANT_ANCHOR_WEIGHT),
        "window_weight": _CONSTANT_FLOOR_WEIGHT * tax,
        "known_end": True,
        "terminal": TERMINAL if TERMINAL in model.signals.outputs else None,
    }


_TUNINGS: dict[str, Callable[[Plant, KoopmanModel], dict[str, Any]]] = {
    "parametric": partial(_parametric_tuning, moves=MOVE_WEIGHTS, anchors=ANCHOR_WEIGHTS),
    "linear": partial(_parametric_tuning, moves=LINEAR_MOVE_WEIGHTS, anchors=LINEAR_ANCHOR_WEIGHTS),
    "hybrid": _hybrid_tuning,
    "improved": _constant_tuning,
    "paper": _constant_tuning,
}


def _for_the_field(plant: Plant, model: KoopmanModel) -> dict[str, Any]:
    """A model of a plant's own log has learned its instruments' lags with the rest."""
    instruments = Instruments() if is_logged(model.card) else plant.instruments
    analysed = [name for name in ANALYSED if name in model.signals.targets]
    return {
        "rate_limits": dict(zip(INPUTS, plant.most_moves_per_s * SAMPLE_TIME_S, strict=True)),
        "reading_lags": dict.fromkeys(OFFSETS, instruments.temperature_lag_s / SAMPLE_TIME_S),
        "reading_delays": dict.fromkeys(analysed, instruments.analyser_delay_s / SAMPLE_TIME_S),
        "takeover_move": TAKEOVER_MOVE,
        "spike_size": SPIKE_K,
        "noise_shortfalls": {"capture_rate": NOISE_SHORTFALL_POINTS},
    }


def _weights(plant: Plant, model: KoopmanModel, tuning: DnkoTuning) -> dict[str, Any]:
    """The form's own, but for those that the user states."""
    settings = _TUNINGS[model.recipe.form.name](plant, model)
    unit = steady_schedule(plant).typical_cost
    for key, stated in tuning.model_dump(include=set(_WEIGHTS), exclude_none=True).items():
        if isinstance(stated, dict):
            settings[key] = settings[key] | {name: unit * weight for name, weight in stated.items()}
        else:
            settings[key] = unit * stated
    return settings


def dnko_settings(plant: Plant, model: KoopmanModel, changes: Mapping[str, Any] | None = None) -> MpcSettings:
    """The paper's problem with a long blocked horizon, an anchor, correction, back-offs and a handover."""
    tuning = DnkoTuning.checked(changes or {})
    stated = tuning.model_dump(exclude_unset=True)
    finer = {} if model.recipe.form.family == "constant" else _FINER
    return replace(
        paper_settings(plant, model),
        anchor=_anchor(plant, model),
        correction_gain=tuning.correction_gain,
        back_off=tuning.back_off,
        tolerances=TOLERANCES | stated.get("tolerances", {}),
        offsets=OFFSETS | stated.get("offsets", {}),
        tuning=MpcTuning.checked(finer | {key: stated[key] for key in stated.keys() & MpcTuning.model_fields.keys()}),
        **_for_the_field(plant, model),
        **_weights(plant, model, tuning),
    )


def simpler_controller(order: Order) -> Controller:
    """`trimmed`, which without an analyser is `scheduled`."""
    return standby_trimmed(order) if order.analyser else scheduled_controller(order)


def dnko_controller(order: Order) -> KoopmanController:
    """Where the floor changes, its weights are those of a usual floor, and its anchor follows the floor."""
    plant = order.plant
    model = with_auxiliaries_of(plant, order.given)
    if order.duty is None:
        return economic_controller(model, dnko_settings(plant, model, order.tuning), simpler_controller(order))
    floor = max(_FLOOR_STEP_POINTS * (order.usual_floor // _FLOOR_STEP_POINTS), _LEAST_USUAL_FLOOR)
    settings = dnko_settings(plant.updated({"limits.capture_floor_percent": floor}), model, order.tuning)
    settings = replace(
        under_orders(settings, order),
        floors={"capture_rate": plant.limits.capture_floor_percent},
        anchor=settings.anchor and replace(settings.anchor, out_of_reach=None),
        optima=optima(order),
    )
    return economic_controller(model, settings, simpler_controller(order))
