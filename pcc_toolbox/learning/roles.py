"""The capture plant's signals and recipes, in the terms of the Koopman model."""

from ..koopman.recipe import Recipe, Signals, named_recipe
from ..plant.parameters import INPUTS, Plant
from ..plant.signals import LOAD
from ..plant.states import is_sensor, measured_names
from .collection import TERMINAL

SENSOR_NOISE_K = 0.3
# A lean buffer keeps an hour's past, which sensors with offsets hardly show. The inputs over that hour do.
_FOR_THE_FIELD = {"sensor_offset": 1.0, "history": 89, "recent_rows": (1, 4, 16, 40)}


def plant_recipe(recipe: str | Recipe) -> Recipe:
    """A recipe by name; ours train with noise on the temperatures."""
    if recipe in ("parametric", "linear"):
        return named_recipe(recipe).updated({"sensor_noise": SENSOR_NOISE_K, **_FOR_THE_FIELD})
    if recipe in ("hybrid", "improved"):
        return named_recipe(recipe).updated({"sensor_noise": SENSOR_NOISE_K})
    return named_recipe(recipe)


def plant_signals(plant: Plant, recipe: Recipe, logged: set[str]) -> Signals:
    """The roles of the `logged` signals. The paper learns the CO2 above the threshold, and we the release itself."""
    outputs = ["reboiler_temperature", "capture_rate", "absorber_top_temperature", "desorber_top_temperature"]
    cost, extras = {
        "paper": ("co2_excess", ()),
        "improved": ("co2_released", (TERMINAL,)),
        "hybrid": ("co2_released", plant.host.own_outputs),
        "parametric": ("co2_released", plant.host.own_outputs),
        "linear": ("co2_released", plant.host.own_outputs),
    }[recipe.form.name]
    outputs += [name for name in extras if name in logged]
    measured = [name for name in measured_names(plant) if name in logged]
    if unknown := [name for name in logged if is_sensor(name) and name not in measured]:
        raise ValueError(f"The plant has no {unknown[0]}. Check the number of layers in its columns.")
    return Signals(INPUTS, (LOAD,), tuple(measured), tuple(outputs), cost)
