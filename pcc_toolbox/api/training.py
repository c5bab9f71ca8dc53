"""Train a Koopman model: of any plant from its log, or of the toolbox's plant from its data."""

from contextlib import nullcontext
from datetime import timedelta
from pathlib import Path
from typing import Any

import xarray as xr

from ..common.files import write_text
from ..common.folders import REPORT_FILE, claimed_for_model, clear
from ..historian.mapping import has_roles
from ..koopman.model import KoopmanModel
from ..koopman.recipe import Recipe
from ..learning import training
from ..learning.log_training import train_on_log
from ..learning.starts import RANDOM, SHIPPED
from ..plant.parameters import Plant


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
    ahead: str | timedelta | None = None,
) -> KoopmanModel:
    """Train a Koopman model. Its card's `concerns` say why not to trust it, and each is a warning too.

    Args:
        data: Any plant's log, or what `collect` gave or saved.
        out: A folder for the model. With one, the same call resumes after an interruption. For a mapping with
            `[inputs]` it gets report.html too.
        recipe: "hybrid", "parametric", "linear", "improved", "paper" or a `Recipe`. By default that of the data. A
            mapping with `[inputs]` takes only "hybrid", or a `Recipe` of that form.
        mapping: For a log: a TOML file, or its tables, that says which column is which signal. It has `[inputs]` and
            `[outputs]` for any plant, or `[columns]` for the toolbox's own.
        plant: For a mapping with `[columns]`: the preset, plant file or `Plant` that the log comes from.
        epochs: Passes over the data. By default the recipe's, or 6 for collected data and a trained `start`.
        seed: Of the first weights and the order of the batches.
        overwrite: Whether to replace a model in `out`.
        progress: Whether to show the data's warnings before training starts, and a progress bar.
        start: Where the parametric form's first weights come from: "shipped" for the shipped model that predicts the
            data best, "random", or a trained model or its folder. Other forms start from random weights.
        ahead: For a mapping with `[inputs]`: how far to predict, such as "60 min". By default 30 steps.

    Example:
        >>> import pandas as pd
        >>> valve = pd.Series(np.random.default_rng(0).uniform(40, 60, 30).repeat(10))
        >>> log = pd.DataFrame({"FV-1": valve, "LI-2": valve.ewm(alpha=0.3).mean()})
        >>> log.set_axis(pd.date_range("2025-03-01", periods=300, freq="min", name="time")).to_csv("log.csv")
        >>> mapping = {"inputs": {"valve": "FV-1"}, "outputs": {"level": "LI-2"}}
        >>> model = pcc.train("log.csv", mapping=mapping, ahead="10 min", epochs=1, progress=False)
        >>> round(float(model.gains().loc["level", "valve"]), 1)
        1.0
    """
    if mapping is not None and has_roles(mapping):
        if not isinstance(data, str | Path):
            raise ValueError("A mapping with [inputs] is for a log's file. Give a table or a dataset to fit_koopman.")
        _refuse_plant_options(plant, start)
        folder = None if out is None else Path(out)
        with nullcontext() if folder is None else claimed_for_model(folder, overwrite, with_report=True):
            checkpoint = None if folder is None else folder / training.CHECKPOINT
            model, record = train_on_log(
                data,
                mapping,
                ahead=ahead,
                recipe=recipe,
                epochs=epochs,
                seed=seed,
                checkpoint=checkpoint,
                progress=progress,
            )
            if folder is not None:
                from ..report.model_page import model_html  # Matplotlib loads only if there is something to draw

                clear(folder, [folder / REPORT_FILE])
                training.replace_model(model, folder)
                write_text(folder / REPORT_FILE, model_html(model, record))
    elif ahead is not None:
        raise ValueError(
            "--ahead is for a log whose mapping has [inputs]. For the toolbox's own plant, the recipe sets the horizon."
        )
    else:
        model = training.train(
            data,
            out,
            recipe=recipe,
            mapping=mapping,
            plant=plant,
            epochs=epochs,
            seed=seed,
            overwrite=overwrite,
            progress=progress,
            start=start,
        )
    model.warn_of_concerns()
    return model


def _refuse_plant_options(plant: str | Path | Plant | None, start: str | Path | KoopmanModel) -> None:
    if plant is not None:
        raise ValueError("A mapping with [inputs] describes the plant by itself. Leave --plant out.")
    if start not in (SHIPPED, RANDOM):
        raise ValueError("A model of any plant's log starts from random weights, and no other. Leave --start out.")
