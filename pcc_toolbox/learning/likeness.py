"""Whether a plant is, to a trained model, the one that it was trained on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..common.settings import flattened
from ..koopman.model import KoopmanModel
from ..koopman.recipe import COST
from ..plant.flowsheet import flowsheet
from ..plant.parameters import Plant
from ..plant.ship.electricity import generator_fuel
from ..plant.signals import OUTPUTS
from ..plant.solvents.settings import PROPERTIES
from ..plant.states import all_states, differential_states
from ..simulation.probe import probe_drives, upset
from ..simulation.rest import crude_start, steady_values

_EQUATION_KEYS = (
    "absorber.scheme",
    "desorber.scheme",
    "desorber.reflux_fraction",
    "reboiler.stores_co2",
    "inventory.lean_buffer_m3",
    "inventory.lean_pipe_m3",
    "inventory.rich_pipe_m3",
    "actuators.boiler_lag_s",
    "solvent.name",
)
_DIAMETER = "desorber.diameter_m"
_WIDENED_PRESETS = (("two_stroke", 1.3, 1.5), ("four_stroke", 1.1, 1.2))  # for a card that is older than [inventory]
_STANDBY = "interlocks.standby_load_percent"
_IN_A_POLICYS_REWARD = ("capture_rate", "co2_excess", "generator_fuel")
_ROUNDING = 1e-11


def trained_plant(card: Mapping[str, Any]) -> Plant:
    """The plant of a model's card. A parameter that is newer than the card has its default."""
    if "design" not in card:
        raise ValueError("The model's card names no plant. Train it with pcc train, which records one.")
    return Plant.checked(card["design"], "The model's card")


def unchosen_equations(card: Mapping[str, Any], plant: Plant) -> dict[str, Any]:
    """The plant's choices of equations that differ from those of a card too old to have made them."""
    stated = dict(flattened(card["design"]))
    trained = dict(flattened(trained_plant(card).design()))
    now = dict(flattened(plant.design()))
    unchosen = {key: now[key] for key in _EQUATION_KEYS if key not in stated and now[key] != trained[key]}
    if now["solvent.name"] != "mea":  # such a card knew MEA, whichever its constants
        unchosen.pop("solvent.name", None)
    if (
        "inventory" not in card["design"]
        and (plant.engine.kind, trained[_DIAMETER], now[_DIAMETER]) in _WIDENED_PRESETS
    ):
        unchosen[_DIAMETER] = now[_DIAMETER]
    return unchosen


def differences(card: Mapping[str, Any], plant: Plant) -> list[str]:
    """How `plant` differs from the one that a model was trained on; empty if the model cannot tell them apart.

    It cannot if the running plant's equations answer alike, and it is asked for no input or load that it has not met.
    """
    trained = trained_plant(card).with_symbols(unchosen_equations(card, plant))
    before = dict(flattened(trained.design()))
    changed = {key: value for key, value in flattened(plant.design()) if value != before.get(key)}
    is_koopman = "signals" in card
    seen = (*card["signals"]["outputs"], card["signals"]["cost"]) if is_koopman else _IN_A_POLICYS_REWARD
    alike = not changed or _answer_alike(trained, plant, tuple(name for name in seen if name in OUTPUTS))

    def matters(key: str) -> bool:
        if key.startswith("bounds."):  # a policy's actions are shares of them
            return not (is_koopman and before[key][0] <= changed[key][0] and changed[key][1] <= before[key][1])
        return changed[key] < before[key] if key == _STANDBY else not alike

    def in_words(key: str) -> str:
        return (
            "the solvent's properties differ"
            if key.startswith(PROPERTIES)
            else f"{key} is {changed[key]}, not {before[key]}"
        )

    return list(dict.fromkeys(in_words(key) for key in changed if matters(key)))


def with_auxiliaries_of(plant: Plant, model: KoopmanModel) -> KoopmanModel:
    """The model with this ship's untreated CO2 in its release, in place of that of the ship that it learned from."""
    if model.signals.cost != "co2_released" or "design" not in model.card or plant.auxiliaries.treated:
        return model
    now, trained = (generator_fuel(each, each.auxiliaries.sea_kw) for each in (plant, trained_plant(model.card)))
    if now == trained or "file" in model.card.get("data", {}):
        return model
    means = model.scaling.target_mean.copy()
    means[COST] += plant.host.co2_per_fuel * (now - trained)
    return KoopmanModel(
        model.signals, model.recipe, replace(model.scaling, target_mean=means), model.weights, model.card
    )


@lru_cache(maxsize=64)
def _answer_alike(trained: Plant, plant: Plant, outputs: tuple[str, ...]) -> bool:
    if all_states(trained) != all_states(plant):
        return False
    usual = probe_drives(trained)

    def alike(states: np.ndarray, drives: np.ndarray) -> bool:
        one, other = (_answer(each, states.tolist(), drives.tolist(), outputs) for each in (trained, plant))
        return np.allclose(one, other, rtol=_ROUNDING, atol=0)

    if not alike(np.array(crude_start(trained, usual[0])), usual):  # which tells most plants apart, with no solver
        return False
    states = upset(steady_values(trained, usual))[: len(all_states(trained))]
    _, most_inputs = trained.bounds.box()
    return alike(states, usual) and alike(states, np.append(most_inputs, 100))


def _answer(plant: Plant, states: list[float], drives: list[float], outputs: Sequence[str]) -> np.ndarray:
    split = len(differential_states(plant))
    sheet = flowsheet(plant, states[:split], states[split:], drives)
    # Exhaust that is not led to the plant only adds a constant.
    seen = sheet.outputs | {"co2_released": sheet.outputs["co2_released"] - sheet.outputs["co2_untreated"]}
    if not plant.economics.release_threshold_kg_per_s:
        seen["co2_excess"] = seen["co2_released"]
    answers = *sheet.rates, *sheet.residuals, *(seen[name] for name in outputs)
    return np.array([float(answer) for answer in answers])
