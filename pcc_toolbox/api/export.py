"""Take a controller out of the toolbox."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..commissioning.export import Built, from_model, from_study
from ..common.folders import CONTROLLER_FILE, claimed
from ..common.weights import CARD
from ..empc.settings import MpcSettings
from ..koopman.model import KoopmanModel
from ..live.controller import ExportedController
from ..live.folder import FILES, load_controller, save_controller
from ..numerics.interrupts import interruptible
from ..study.spec import Study


@interruptible()
def export_controller(
    source: str | Path | Mapping[str, Any] | Study | KoopmanModel,
    out: str | Path,
    *,
    controller: str = "dnko",
    scenario: str | None = None,
    settings: str | Path | Mapping[str, Any] | MpcSettings | None = None,
    step_s: float | None = None,
    accept_concerns: bool = False,
    overwrite: bool = False,
    progress: bool = True,
) -> ExportedController:
    """Write a controller as a folder of plain files, and give it as `load_controller` would.

    Args:
        source: A study, as for `run_study`. Or a trained model, or its folder, together with `settings`.
        out: The folder.
        controller: dnko, dnko_paper, trimmed, scheduled, or a variant in the study's [tuning]. For a model, any name.
        scenario: The study's scenario for which it is built. By default the first.
        settings: For a model: `MpcSettings`, a TOML file of them, or its tables.
        step_s: For a model whose data had no times: the seconds between their rows.
        accept_concerns: Whether to export a model whose card has concerns.
        overwrite: Whether to replace a controller in `out`.
        progress: Whether to show a progress bar, if a model has to be trained.

    Example:
        >>> pcc.export_controller({"plant": "paper"}, "controller", controller="scheduled").inputs
        ('solvent_flow', 'fuel_flow', 'seawater_flow')
    """
    folder = Path(out)
    with claimed(folder, CONTROLLER_FILE, FILES, overwrite):
        built = _built(source, controller, scenario, settings, step_s, progress)
        if (concerns := built.description.concerns) and not accept_concerns:
            listed = "".join(f"\n  {concern}" for concern in concerns)
            raise ValueError(f"The model has concerns. Mend them, or pass --accept-concerns.{listed}")
        save_controller(folder, built.description, built.controller, built.model)
    for warning in built.warnings:
        warnings.warn(warning, stacklevel=3)
    return load_controller(folder)


def _built(source: Any, name: str, scenario: str | None, settings: Any, step_s: float | None, progress: bool) -> Built:
    if isinstance(source, str | Path) and Path(source, CARD).is_file():
        source = KoopmanModel.load(source)
    if not isinstance(source, KoopmanModel):
        if settings is not None or step_s is not None:
            raise ValueError("--settings and --step-s are for a model's folder. A study tunes in its [tuning].")
        return from_study(source, name, scenario, progress)
    if settings is None or scenario is not None:
        raise ValueError("A model needs --settings, a file of its bounds, prices and limits, and has no --scenario.")
    return from_model(source, settings, name, step_s)
