"""A Koopman model of the capture plant, from collected episodes or a historian export."""

import json
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..common.folders import REPORT_FILE, claimed_for_model, clear, holds_model_report
from ..common.netcdf import DATA, read_dataset
from ..common.progress import say
from ..common.settings import merged
from ..koopman.model import KoopmanModel
from ..koopman.recipe import Recipe
from ..plant.parameters import INPUT_UNITS, SAMPLE_TIME_S, Plant
from ..plant.presets import PlantLike, load_plant
from .concerns import concerns_withheld
from .historian import read_historian
from .likeness import unchosen_equations
from .roles import plant_recipe, plant_signals
from .starts import RANDOM, SHIPPED, donors, refining

CHECKPOINT = "checkpoint.safetensors"
_LEAST_MOVEMENT = 0.01  # standard deviation over the input's range


def _still_inputs(data: xr.Dataset, plant: Plant) -> dict[str, str]:
    """A warning for each input that hardly moves, once its trend with the load is taken out."""
    warnings = {}
    known = np.isfinite(data.engine_load.values)
    load = np.vander(data.engine_load.values[known], 2)
    for (name, unit), span in zip(INPUT_UNITS.items(), np.ptp(plant.bounds.box(), axis=0), strict=True):
        values = data[name].values[known]
        spread = np.std(values - load @ np.linalg.lstsq(load, values, rcond=None)[0])
        if spread < _LEAST_MOVEMENT * span:
            warnings[name] = (
                f"{name} barely moved apart from the load (standard deviation {spread:.2g} {unit} in a range of "
                f"{span:g}), so the model cannot know its effect. Add data with steps in it."
            )
    return warnings


def train(
    data: str | Path | xr.Dataset,
    out: str | Path | None = None,
    *,
    recipe: str | Recipe | None = None,
    mapping: str | Path | dict[str, Any] | None = None,
    plant: str | Path | Plant | None = None,
    epochs: int | None = None,
    seed: int = 0,
    overwrite: bool = False,
    progress: bool = True,
    start: str | Path | KoopmanModel = SHIPPED,
) -> KoopmanModel:
    """`pcc.train` for the toolbox's own plant. The caller gives the card's concerns as warnings, if it will."""
    with nullcontext() if out is None else claimed_for_model(Path(out), overwrite, with_report=False):
        checkpoint = None if out is None else Path(out) / CHECKPOINT
        episodes = _episodes(data, mapping, plant)
        model = _trained(episodes, _plant_of(episodes, plant), recipe, epochs, seed, start, checkpoint, progress)
        if out is not None:
            replace_model(model, Path(out))
    return model


def replace_model(model: KoopmanModel, folder: Path) -> None:
    """Save it in a folder that the caller has locked. An earlier model's report goes first, and the checkpoint last."""
    clear(folder, [folder / REPORT_FILE] if holds_model_report(folder) else [])
    model.save(folder, overwrite=True)
    (folder / CHECKPOINT).unlink(missing_ok=True)


def _trained(
    episodes: xr.Dataset,
    ship: Plant,
    recipe: str | Recipe | None,
    epochs: int | None,
    seed: int,
    start: str | Path | KoopmanModel,
    checkpoint: Path | None,
    progress: bool,
) -> KoopmanModel:
    chosen = plant_recipe(recipe or episodes.attrs.get("recipe", "parametric"))
    if "co2_excess" not in episodes and "co2_released" in episodes:
        excess = episodes.co2_released - ship.economics.release_threshold_kg_per_s
        episodes = episodes.assign(co2_excess=excess.clip(0))
    if "standby" in episodes:  # in which the interlocks run the plant
        episodes = episodes.where(episodes.standby == 0)
    signals = plant_signals(ship, chosen, set(map(str, episodes.data_vars)))
    about = episodes.attrs
    first_models = donors(start, signals, chosen)
    if first_models and not isinstance(recipe, Recipe):
        chosen = refining(chosen, exported="file" in about)
    if epochs is not None:
        chosen = chosen.updated({"epochs": epochs})
    still = _still_inputs(episodes, ship)
    warnings = [*json.loads(about.get("warnings", "[]")), *still.values()]
    for warning in warnings if progress else ():
        say(f"Warning: {warning}")

    from ..koopman.training.fit import fit_koopman  # PyTorch loads only once the arguments are known to be good

    with concerns_withheld() as withheld:
        model = fit_koopman(
            episodes, signals, chosen, seed=seed, checkpoint=checkpoint, progress=progress, start=first_models
        )
        withheld += model.card["concerns"]
    _add_concerns(model.card, still)
    options = f"--epochs {chosen.epochs} --seed {seed} --out FOLDER"
    if start != SHIPPED:
        options = f"--start {RANDOM if start == RANDOM else 'MODEL'} {options}"
    if isinstance(recipe, str) and recipe != about.get("recipe"):
        options = f"--recipe {recipe} {options}"
    model.card = {
        "command": f"{_command(about)} {options}",
        "data": {
            key: np.asarray(about[key]).item()
            for key in ("recipe", "samples", "seed", "file", "logged")
            if key in about
        },
        "design": _design(about, ship),
        "t_step": SAMPLE_TIME_S,
        "units": {name: episodes[name].attrs.get("units", "") for name in signals.targets},
        "warnings": warnings,
        **model.card,
    }
    if "probe" in about:
        model.card["probe"] = json.loads(about["probe"])
    return model


def _add_concerns(card: dict[str, Any], still: Mapping[str, str]) -> None:
    """Each warning of a still input takes the place of the learner's own."""
    doubles = tuple(f"{name} hardly moved" for name in still)
    card["concerns"] = [*(each for each in card["concerns"] if not each.startswith(doubles)), *still.values()]


def _episodes(
    data: str | Path | xr.Dataset, mapping: str | Path | dict[str, Any] | None, plant: PlantLike | None
) -> xr.Dataset:
    if isinstance(data, xr.Dataset):
        return data
    if mapping is not None:
        return read_historian(data, mapping, plant)
    if Path(data).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx", ".parquet"):
        raise ValueError(f"{data} is a table; say which column is which signal with --mapping.")
    return read_dataset(data, DATA)


def _plant_of(episodes: xr.Dataset, named: PlantLike | None) -> Plant:
    if "plant" not in episodes.attrs:
        if named is None:
            raise ValueError("Name the plant that the data come from, a preset or a plant file, with --plant.")
        return load_plant(named)
    stored = json.loads(episodes.attrs["plant"])
    plant = Plant.checked(stored)
    if named is not None:
        now = load_plant(named)
        if now.updated(merged(stored, unchosen_equations({"design": stored}, now))).design() != now.design():
            raise ValueError("The data were collected on another plant than --plant names. Leave --plant out.")
    return plant


def _design(about: Mapping[str, Any], plant: Plant) -> dict[str, Any]:
    """Only the keys that collected data state, so that a model is as old as its data."""
    design = plant.design()
    stated = json.loads(about["plant"]) if "plant" in about else design
    return {
        table: {key: value for key, value in values.items() if key in stated[table]}
        for table, values in design.items()
        if table in stated
    }


def _command(about: Mapping[str, Any]) -> str:
    """The start of the command that trains on data with these attributes."""
    if "file" in about:
        return f"pcc train {about['file']} --mapping MAPPING --plant PLANT"
    if "logged" in about:
        return 'A study with [training] data = "logged", which runs as pcc train DATA'
    return (
        f"pcc collect --plant {about.get('plant_name', 'PLANT')} --recipe {about.get('recipe')} "
        f"--samples {about.get('samples')} --seed {about.get('seed')} --out DATA && pcc train DATA"
    )
