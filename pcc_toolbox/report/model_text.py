"""A model's errors and verdict in words and as JSON, for the terminal and the reports."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common.plotting import short_label
from ..koopman.model import KoopmanModel
from ..koopman.stretches import BRIDGED, GAP
from ..learning.scoring import PREDICTORS, Rmse, Scored, scores
from ..tables.signals.series import duration_text

_NOTICEABLE = 0.005  # of the linear model's error
_MOST_CAUSES = 6
_MOST_PLACES = 6


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def interval_text(value: float, uncertainty: float) -> str:
    """Both to the decimal place of the uncertainty's second digit, where that makes short numbers."""
    if not np.isfinite(uncertainty):
        return f"{value:.3g}"
    places = 1 - int(f"{uncertainty:.1e}".partition("e")[2])
    if not uncertainty or abs(places) > _MOST_PLACES or not abs(value) < 10**_MOST_PLACES:
        return f"{value:.3g} ± {uncertainty:.2g}"
    return " ± ".join(f"{round(each, places):z.{max(places, 0)}f}" for each in (value, uncertainty))


def span_text(model: KoopmanModel, steps: int) -> str:
    """So many steps, in the log's time if it has one."""
    t_step = model.card.get("t_step")
    return duration_text(steps * t_step) if t_step else counted(steps, "step")


def card_rmse(model: KoopmanModel) -> Rmse:
    """The held-out errors, by predictor and output."""
    return {kind: model.card["errors"]["rmse"][kind] for kind in PREDICTORS}


def error_table(model: KoopmanModel, rmse: Rmse) -> pd.DataFrame:
    """By output: the unit, each predictor's error, and the model's over persistence's.

    A hybrid model also has `deep_percent`, by which its deep part lessens the linear part's error.
    """
    table = pd.DataFrame(rmse)
    table.insert(0, "unit", [model.card.get("units", {}).get(name, "") for name in table.index])
    table["ratio"] = table.model / table.persistence.where(table.persistence > 0)
    if model.recipe.hybrid:
        table["deep_percent"] = (100 * (1 - table.model / table.linear)).round(1) + 0.0
    return table


def comparison(model: KoopmanModel, rmse: Rmse, steps: int) -> list[str]:
    """Sentences on how the model compares with persistence, and on what its deep part adds."""
    score = scores(rmse)
    if not np.isfinite(score["model"]):
        return ["There is no score: no output moved, or the predictions ran away."]
    sentences = [
        f"Up to {span_text(model, steps)} ahead, its error is {score['model']:.2f} times that of persistence, "
        "which says that nothing changes."
    ]
    if "linear" not in score:
        return sentences
    linear = f"The linear model's is {score['linear']:.2f} times"
    gained = 1 - score["model"] / score["linear"]
    if not model.recipe.hybrid:
        return [*sentences, f"{linear}."]
    if abs(gained) < _NOTICEABLE:
        return [*sentences, f"{linear}, so the deep part adds nothing."]
    effect = "lessens" if gained > 0 else "increases"
    return [*sentences, f"{linear}, so the deep part {effect} the error by {100 * abs(gained):.1f} %."]


def removes_rows(entry: Mapping[str, Any]) -> bool:
    """Gaps and bridged holes are listed with what is left out, but take no row away."""
    return not entry["cause"].startswith((GAP, BRIDGED))


def rows_by_cause(left_out: Sequence[Mapping[str, Any]]) -> Counter[str]:
    """How many rows each cause leaves out."""
    rows: Counter[str] = Counter()
    for entry in filter(removes_rows, left_out):
        rows[entry["cause"]] += entry["last_row"] - entry["first_row"] + 1
    return rows


def _left_out_lines(left_out: Sequence[Mapping[str, Any]]) -> list[str]:
    rows = rows_by_cause(left_out)
    lines = [f"Left out {counted(rows.total(), 'row')}:" if rows else "No row was left out."]
    lines += [f"  {count:>7,}  {cause}" for cause, count in rows.most_common(_MOST_CAUSES)]
    if len(rows) > _MOST_CAUSES:
        lines.append(f"  and {counted(len(rows) - _MOST_CAUSES, 'more cause')}")
    if gaps := sum(entry["cause"].startswith(GAP) for entry in left_out):
        lines.append(f"The log has {counted(gaps, 'gap')}.")
    return lines


def _error_lines(model: KoopmanModel, rmse: Rmse) -> list[str]:
    table = error_table(model, rmse)
    hybrid = model.recipe.hybrid
    width = max(len(short_label(name)) for name in table.index)
    titles = "".join(f"{'ridge' if kind == 'linear' and not hybrid else kind:>12}" for kind in rmse)
    lines = [f"{'':<{width}}{titles}{'   deep adds' if hybrid else ''}"]
    for name, row in table.iterrows():
        errors = "".join(f"{row[kind]:>12.4g}" for kind in rmse)
        deep = f"{np.nan_to_num(row.deep_percent):>10.1f} %" if hybrid else ""
        lines.append(f"{short_label(name):<{width}}{errors}{deep}  {row.unit}".rstrip())
    return lines


def training_lines(model: KoopmanModel) -> list[str]:
    """What `pcc train` prints."""
    card = model.card
    errors = card["errors"]
    rmse = card_rmse(model)
    return [
        f"Root mean square error over {errors['steps']} steps, on {errors['windows']:,} held-out windows:",
        *_error_lines(model, rmse),
        *comparison(model, rmse, errors["steps"]),
        *(_left_out_lines(card["left_out"]) if "mapping" in card else []),
        _concerns_line(card["concerns"]),
    ]


def score_lines(result: Scored) -> list[str]:
    """What `pcc score` prints."""
    steps, windows = result.dataset.sizes["lead"], result.dataset.sizes["window"]
    return [
        f"Root mean square error over {steps} steps, on {windows:,} windows of {result.record.label}:",
        *_error_lines(result.model, result.rmse),
        *comparison(result.model, result.rmse, steps),
        *(_left_out_lines(result.left_out) if "left_out" in result.record.episodes.attrs else []),
        _concerns_line(result.concerns),
    ]


def _concerns_line(concerns: Sequence[str]) -> str:
    return f"{counted(len(concerns), 'concern')}: see the warnings." if concerns else "No concerns."


def step_test_text(model: KoopmanModel, name: str) -> str:
    """The test that would settle an input's gains, in the log's units and time."""
    test = model.card["step_tests"][name]
    unit = f" {model.card['units'][name]}".rstrip()
    size, around = (np.format_float_positional(test[key], 4, fractional=False, trim="-") for key in ("size", "around"))
    hold = test["hold_steps"]
    return (
        f"Make {test['steps']} steps in {name}, to {size}{unit} above and below {around}{unit} in turn, and hold each "
        f"for {span_text(model, hold)}. That takes {span_text(model, test['steps'] * hold)}."
    )


def _for_json(content: Any) -> Any:
    """With None for NaN and infinity, which JSON lacks."""
    if isinstance(content, Mapping):
        return {key: _for_json(value) for key, value in content.items()}
    if isinstance(content, list):
        return list(map(_for_json, content))
    return None if isinstance(content, float) and not np.isfinite(content) else content


def training_facts(model: KoopmanModel) -> dict[str, Any]:
    """What `pcc train --json` prints."""
    card = model.card
    kept = ("errors", "units", "back_off", "warnings", "concerns", "left_out", "step_tests", "t_step")
    facts = {
        **{key: card[key] for key in kept},
        "notes": card.get("notes", []),
        "rmse": card_rmse(model),
        "score": scores(card_rmse(model)),
        "gains": model.gains().to_dict("index"),
        "gain_uncertainty": model.gain_uncertainty().to_dict("index"),
    }
    return _for_json(facts)


def score_facts(result: Scored) -> dict[str, Any]:
    """What `pcc score --json` prints."""
    facts = {
        "log": result.record.label,
        "steps": result.dataset.sizes["lead"],
        "windows": result.dataset.sizes["window"],
        "t_step": result.record.step_s,
        "units": error_table(result.model, result.rmse).unit.to_dict(),
        "rmse": {kind: result.rmse.get(kind) for kind in PREDICTORS},
        "score": {kind: result.score.get(kind) for kind in ("model", "linear")},
        "concerns": result.concerns,
        "left_out": result.left_out,
        "notes": result.notes,
    }
    return _for_json(facts)
