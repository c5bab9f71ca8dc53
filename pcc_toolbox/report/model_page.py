"""The reports of a model: of its training, and of its score on a new log."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
import xarray as xr
from matplotlib.figure import Figure

from .. import __version__
from ..historian.record import Record
from ..koopman.model import KoopmanModel
from ..learning.scoring import Rmse, Scored, held_out_predictions, scores
from .html import encoded, render
from .model_plots import log_figure, prediction_figure, used_rows
from .model_text import (
    card_rmse,
    comparison,
    counted,
    error_table,
    interval_text,
    removes_rows,
    rows_by_cause,
    span_text,
    step_test_text,
)
from .plots import png
from .tables import formatted

_SIGNALS_IN_FIGURE = 16
_ROWS_IN_FIGURE = 10
_COLUMNS_IN_FIGURE = 6
_MOST_LISTED = 25
_COLUMNS = {
    "output": ("Output", ""),
    "unit": ("Unit", ""),
    "model": ("Model", ".3g"),
    "linear": ("Linear model", ".3g"),
    "persistence": ("Persistence", ".3g"),
    "ratio": ("Model / persistence", ".2f"),
    "deep_percent": ("Deep part adds (%)", ".1f"),
    "deep_share": ("Its share kept", ".2f"),
    "linear_part": ("Linear part", ""),
    "start": ("From", ""),
    "end": ("To", ""),
    "rows": ("Rows left out", ",d"),
    "cause": ("Cause", ""),
}


def model_html(model: KoopmanModel, record: Record) -> str:
    """The page of a model that was just trained on this record."""
    card = model.card
    rmse = card_rmse(model)
    errors = error_table(model, rmse).assign(
        deep_share=pd.Series(card["deep_shares"]), linear_part=pd.Series(card["linear_parts"])
    )
    responses = model.step_responses()
    drives = (*model.signals.inputs, *model.signals.disturbances)
    return render(
        "model.html.j2",
        **_shared(model, record, held_out_predictions(model, record), rmse, card["concerns"]),
        errors=_table(errors.rename_axis("output").reset_index()),
        notes=card["notes"],
        response_images=_images(
            responses.plot(outputs, inputs)
            for inputs in _groups(drives, _COLUMNS_IN_FIGURE)
            for outputs in _groups(model.signals.outputs, _ROWS_IN_FIGURE)
        ),
        drives=drives,
        gains={name: [_gain(model, responses.dataset, name, drive) for drive in drives] for name in errors.index},
        step_tests={name: (test["reason"], step_test_text(model, name)) for name, test in card["step_tests"].items()},
        past=span_text(model, model.recipe.history + 1),
        settings=tomli_w.dumps(card["mapping"]),
        recipe=tomli_w.dumps(model.recipe.model_dump()),
    )


def score_html(result: Scored) -> str:
    """The page of a score."""
    model = result.model
    return render(
        "score.html.j2",
        **_shared(model, result.record, result.dataset, result.rmse, result.concerns),
        errors=_table(error_table(model, result.rmse).rename_axis("output").reset_index()),
        notes=result.notes,
        training_concerns=model.card["concerns"],
    )


def _shared(
    model: KoopmanModel, record: Record, predictions: xr.Dataset, rmse: Rmse, concerns: Sequence[str]
) -> dict[str, Any]:
    steps = predictions.sizes["lead"]
    return {
        "name": record.label,
        "headline": _headline(scores(rmse)["model"], concerns),
        "comparison": comparison(model, rmse, steps),
        "concerns": concerns,
        "has_linear": "linear" in rmse,
        "ahead": span_text(model, steps),
        "step": span_text(model, 1),
        "windows": predictions.sizes["window"],
        "rows": len(record.table),
        "used": int(used_rows(record).sum()),
        "causes": _table(
            pd.DataFrame(rows_by_cause(record.left_out).most_common(_MOST_LISTED), None, ["cause", "rows"])
        ),
        "periods": _table(_periods(record.left_out)),
        "unlisted": max(0, len(record.left_out) - _MOST_LISTED),
        "log_images": _images(
            log_figure(model, record, some) for some in _groups(model.signals.names, _SIGNALS_IN_FIGURE)
        ),
        "prediction_images": _images(
            prediction_figure(model, record, predictions, some)
            for some in _groups(list(rmse["model"]), _ROWS_IN_FIGURE)
        ),
        "command": model.card.get("command", ""),
        "version": __version__,
    }


def _headline(score: float, concerns: Sequence[str]) -> str:
    if not score < 1:
        return "Do not use this model: it predicts no better than saying that nothing changes"
    if concerns:
        return f"Use this model with care: it raises {counted(len(concerns), 'concern')}"
    return "This model beats persistence, and raises no concern"


def _groups(names: Sequence[str], most: int) -> list[list[str]]:
    """Of about equal size."""
    return [[names[k] for k in group] for group in np.array_split(range(len(names)), -(-len(names) // most))]


def _images(figures: Iterable[Figure]) -> list[str]:
    return [encoded(png(figure)) for figure in figures]


def _table(frame: pd.DataFrame) -> dict[str, Any]:
    return formatted(frame, _COLUMNS)


def _periods(left_out: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """The longest, in the order of the log."""

    def place(entry: Mapping[str, Any], time: str, row: str) -> str:
        if entry[time] is None:
            return f"row {entry[row]:,}"
        return str(pd.Timedelta(entry[time])) if entry[time].startswith(("P", "-P")) else entry[time].replace("T", " ")

    periods = [
        (
            place(entry, "start", "first_row"),
            place(entry, "end", "last_row"),
            entry["last_row"] - entry["first_row"] + 1 if removes_rows(entry) else 0,
            entry["cause"],
        )
        for entry in left_out
    ]
    table = pd.DataFrame(periods, columns=["start", "end", "rows", "cause"])
    return table.sort_values("rows", ascending=False, kind="stable").head(_MOST_LISTED).sort_index()


def _gain(model: KoopmanModel, responses: xr.Dataset, output: str, drive: str) -> dict[str, Any]:
    pair = responses.sel(output=output, input=drive)
    gain, uncertainty = pair["gain"].item() + 0.0, pair["gain_uncertainty"].item()
    above, below = pair["output_unit"].item(), pair["input_unit"].item()
    return {
        "value": interval_text(gain, uncertainty),
        "unit": f"{above or 'units'} per {below or 'unit'}" if above or below else "",
        "sign": {"+": "positive", "-": "negative"}.get(model.card["gain_signs"].get(output, {}).get(drive)),
        "is_sure": abs(gain) > uncertainty,
    }
