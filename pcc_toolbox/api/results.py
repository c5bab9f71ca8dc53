"""A study's results, with their plots and files."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..common.files import refuse_existing
from ..common.folders import JOURNAL_FILE, RECORD_FILE, locked, refuse_other_kind
from ..common.netcdf import RESULTS, read_dataset
from ..report.files import write_results
from ..study.results import DATASET, FILES, ScoredRuns

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(ScoredRuns):
    """What a study found: `summary`, `standings`, `warnings` and plots, all worked out from `dataset`.

    Args:
        dataset: Every step of every run. Each variable has its `units`.

    Example:
        >>> results = pcc.run_study({"controllers": ["hold"], "steps": 3}, progress=False)
        >>> pcc.Results(results.dataset.isel(scenario=[0])).summary.scenario.tolist()
        ['maneuvering']
    """

    def plot(self) -> dict[str, "Figure"]:
        """The report's figures, by name."""
        from ..report.plots import study_figures
        from ..report.series import study_panels

        return study_figures(self, study_panels(self))

    def save(self, out: str | Path, overwrite: bool = False) -> None:
        """Write results.nc, summary.csv, report.html and plots/ in the folder `out`.

        Files that exist are replaced only with `overwrite`.
        """
        folder = Path(out)
        with locked(folder):
            refuse_other_kind(folder, DATASET)
            for name in FILES:
                refuse_existing(folder / name, overwrite)
            write_results(self, folder)


def open_results(path: str | Path) -> Results:
    """Open saved results.

    Args:
        path: A results folder, or its results.nc.

    Example:
        >>> study = {"controllers": ["hold"], "steps": 3, "scenarios": {"calm": {"load_percent": [60, 60]}}}
        >>> _ = pcc.run_study(study, "out", progress=False)
        >>> pcc.open_results("out").standings.index.tolist()
        ['hold']
    """
    if any((Path(path) / name).exists() for name in (JOURNAL_FILE, RECORD_FILE)):
        raise ValueError(f"{path} holds a controller's record, and no study. Open it with open_record.")
    return Results(read_dataset(Path(path) / DATASET if Path(path).is_dir() else path, RESULTS))
