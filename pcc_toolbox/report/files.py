"""The files that follow from a study's results."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from ..common.files import atomic_path, write_text
from ..common.folders import clear
from ..common.netcdf import write_dataset
from ..study.execution import other_runs
from ..study.results import DATASET, PLOTS, REPORT, RUNS, SUMMARY, ScoredRuns


def _as_text(value: Any) -> Any:
    """Keep a spreadsheet from taking a name for a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def table_text(table: pd.DataFrame) -> str:
    """As CSV."""
    text = table.map(_as_text).rename(columns=_as_text).to_csv(index=False, float_format="%.10g", lineterminator="\n")
    return text if text.isascii() else f"\ufeff{text}"  # the mark tells Excel that the file is UTF-8


def write_results(results: ScoredRuns, out: Path, own_runs: Collection[str] = ()) -> None:
    """Replace whatever study the folder holds. Of the saved runs, only those with the keys `own_runs` stay."""
    from .plots import is_figure_name

    plots = [path for path in (out / PLOTS).glob("*.png") if is_figure_name(path.stem)]
    clear(out, [out / REPORT, out / SUMMARY, *plots, *other_runs(out / RUNS, own_runs)])
    write_dataset(results.dataset, out / DATASET)
    write_missing_views(results, out)


def write_missing_views(results: ScoredRuns, out: Path) -> None:
    """Write the files that follow from the dataset, where the folder lacks them. The report comes last."""
    from .page import report_html  # Matplotlib loads only if there is something to draw
    from .plots import png, study_figures
    from .series import study_panels

    if not (out / SUMMARY).exists():
        write_text(out / SUMMARY, table_text(results.summary))
    if not (out / REPORT).exists():
        over_time = study_panels(results)
        images = {name: png(figure) for name, figure in study_figures(results, over_time).items()}
        for name, image in images.items():
            if not (path := out / PLOTS / f"{name}.png").exists():
                with atomic_path(path) as scratch:
                    scratch.write_bytes(image)
        write_text(out / REPORT, report_html(results, over_time, images))
