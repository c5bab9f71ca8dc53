"""A Koopman model of any plant, from its log and the roles of its tags."""

import shlex
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

from ..common.progress import say
from ..historian.mapping import load_roles
from ..historian.record import Record, read_record
from ..koopman.model import KoopmanModel
from ..koopman.recipe import Recipe, Signals, named_recipe
from ..tables.signals.series import duration_text
from .concerns import concerns_withheld
from .horizon import DEFAULT_STEPS, seconds_ahead, steps_ahead


def train_on_log(
    file: str | Path,
    mapping: str | Path | Mapping[str, Any],
    *,
    ahead: str | timedelta | None,
    recipe: str | Recipe | None,
    epochs: int | None,
    seed: int,
    checkpoint: Path | None,
    progress: bool,
) -> tuple[KoopmanModel, Record]:
    """The model, and the log as it was read. The caller gives the card's concerns as warnings."""
    roles = load_roles(mapping)
    chosen = _hybrid(recipe, epochs)
    ahead_s = None if ahead is None else seconds_ahead(ahead)
    record = read_record(file, roles)
    horizon, remarks = _horizon(chosen, ahead_s, record.step_s)
    chosen = chosen.updated({"horizon": horizon})
    notes = [*record.notes, *remarks]
    for note in notes if progress else ():
        say(f"Note: {note}")
    outputs = tuple(roles.outputs)
    signals = Signals(tuple(roles.inputs), tuple(roles.disturbances), (*outputs, *roles.measurements), outputs)

    from ..koopman.training.fit import fit_koopman  # PyTorch loads only once the arguments are known to be good

    with concerns_withheld() as withheld:
        model = fit_koopman(
            record.episodes,
            signals,
            chosen,
            seed=seed,
            checkpoint=checkpoint,
            progress=progress,
            gain_signs=roles.gain_signs,
        )
        withheld += model.card["concerns"]
    command = ["pcc", "train", Path(file).name]
    command += ["--mapping", "MAPPING" if isinstance(mapping, Mapping) else Path(mapping).name]
    command += ["--ahead", ahead if isinstance(ahead, str) else f"{horizon * record.step_s:.10g} s"]
    command += ["--epochs", str(chosen.epochs), "--seed", str(seed), "--out", "FOLDER"]
    model.card = {
        "command": shlex.join(command),
        "data": {"file": Path(file).name, "rows": len(record.table)},
        "mapping": roles.tables(),
        "units": record.units,
        "notes": notes,
        "warnings": [],
        **model.card,
    }
    return model, record


def _hybrid(recipe: str | Recipe | None, epochs: int | None) -> Recipe:
    chosen = named_recipe("hybrid" if recipe is None else recipe)
    if not chosen.hybrid:
        raise ValueError(
            f"A recipe of the form {chosen.form.name} needs a cost signal, and a mapping with [inputs] has none. "
            'Leave --recipe out, or give "hybrid".'
        )
    return chosen if epochs is None else chosen.updated({"epochs": epochs})


def _horizon(recipe: Recipe, ahead_s: float | None, step_s: float) -> tuple[int, list[str]]:
    """In steps, with a note if it is not what the user asked for."""
    stated = recipe.horizon if "horizon" in recipe.model_fields_set else None
    steps = stated or DEFAULT_STEPS if ahead_s is None else steps_ahead(ahead_s, step_s)
    if stated not in (None, steps):
        raise ValueError(f"ahead is {steps} steps, but the recipe's horizon is {stated}. Give only one of them.")
    predicts = f"the model predicts {steps} steps ahead, which is {duration_text(steps * step_s)}"
    if ahead_s is None and stated is None:
        return steps, [f"--ahead was not given, so {predicts}. Set it to about the time the plant takes to settle."]
    if ahead_s is not None and abs(ahead_s / step_s - steps) > 0.01:
        return steps, [f"--ahead is no whole number of steps of {duration_text(step_s)}, so {predicts}."]
    return steps, []
