"""Score a trained model on a new log."""

import json
import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..common.files import write_text
from ..common.folders import REPORT_FILE, SCORE_FILE, claimed, clear
from ..koopman.model import KoopmanModel
from ..learning.new_log import read_new_log
from ..learning.scoring import Scored, scored
from ..report.model_text import score_facts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Score(Scored):
    """What `score` gives: `rmse`, `score`, `concerns`, `left_out`, `notes`, and the predictions in `dataset`."""

    def __repr__(self) -> str:
        return f"<Score on {self.record.label}: {self.score['model']:.2f}, with {len(self.concerns)} concerns>"

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON. What is no number is None."""
        return score_facts(self)

    def plot(self) -> "Figure":
        """The predictions over the measurements."""
        from ..report.model_plots import prediction_figure

        return prediction_figure(self.model, self.record, self.dataset, list(self.rmse["model"]))


def score(
    model: str | Path | KoopmanModel,
    log: str | Path | pd.DataFrame,
    out: str | Path | None = None,
    *,
    mapping: str | Path | dict[str, Any] | None = None,
    overwrite: bool = False,
) -> Score:
    """A model's errors on a log, beside the linear model's and persistence's. Each concern is a warning too.

    From each row it predicts the model's horizon, given that time's inputs and disturbances. Trips are left out.

    Args:
        model: A trained model, or its folder.
        log: A file, or a table with the model's names and a row for each of its steps.
        out: A folder for report.html and score.json. It cannot be a model's.
        mapping: For a file: a TOML file, or its tables. By default the one that the model was trained with, without
            its periods in `keep` and `leave_out`.
        overwrite: Whether to replace a score in `out`.

    Example:
        >>> import pandas as pd
        >>> valve = pd.Series(np.random.default_rng(0).uniform(40, 60, 40).repeat(10))
        >>> log = pd.DataFrame({"valve": valve, "level": valve.ewm(alpha=0.3).mean()})
        >>> signals = pcc.Signals(["valve"], [], ["level"], ["level"])
        >>> model = pcc.fit_koopman(log[:300], signals, pcc.Recipe(horizon=10, epochs=1), progress=False)
        >>> pcc.score(model, log[300:]).score["model"] < 0.5
        True
    """
    if not isinstance(model, KoopmanModel):
        model = KoopmanModel.load(model)
    with nullcontext() if out is None else claimed(Path(out), SCORE_FILE, (SCORE_FILE, REPORT_FILE), overwrite):
        result = Score(**vars(scored(model, read_new_log(model, log, mapping))))
        if out is not None:
            _write(result, Path(out))
    for concern in result.concerns:
        warnings.warn(concern, stacklevel=2)
    return result


def _write(result: Score, folder: Path) -> None:
    from ..report.model_page import score_html  # Matplotlib loads only if there is something to draw

    page = score_html(result)
    clear(folder, [folder / REPORT_FILE])
    write_text(folder / SCORE_FILE, json.dumps(result.to_dict(), indent=2) + "\n")
    write_text(folder / REPORT_FILE, page)
