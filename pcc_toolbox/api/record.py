"""Replay a log, and open the record of that or of a live run."""

from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import xarray as xr

from ..commissioning.log import Log, MappingLike, read_log
from ..commissioning.record import Tabled, journal_dataset, read_record, record_dataset, write_record
from ..commissioning.replay import replayed
from ..common.files import write_text
from ..common.folders import JOURNAL_FILE, RECORD_FILE, REPORT_FILE, claimed, clear
from ..common.progress import progress_bar
from ..koopman.model import KoopmanModel
from ..learning.new_log import own_mapping
from ..live.controller import ExportedController
from ..live.folder import MODEL_FOLDER, load_controller
from ..live.supervisor import Step

MOST_REPLAYED_STEPS = 1_000_000


class Record(Tabled):
    """What `replay` and `open_record` give: `dataset`, and tables: `advice`, `predictions`, `fallbacks`, `events`."""

    def __repr__(self) -> str:
        return f"<Record of {self.dataset.attrs['name']} in {self.facts['source']}: {self.dataset.sizes['time']} steps>"


def write_views(record: Record, folder: Path) -> None:
    """The dataset and the report."""
    from ..report.record_page import record_html

    page = record_html(record)
    write_record(record.dataset, folder / RECORD_FILE)
    write_text(folder / REPORT_FILE, page)


def open_record(path: str | Path) -> Record:
    """Open the record of a replay, or of a live run, also while that goes on or after it was killed.

    Args:
        path: Its folder, or the record.nc in it.

    Example:
        >>> run = pcc.simulate("paper", [60] * 5)
        >>> run.to_dataframe().rename_axis("time (s)").to_csv("log.csv")
        >>> flows = {"solvent_flow": "L/s", "fuel_flow": "kg/h", "seawater_flow": "L/s", "engine_load": "%"}
        >>> inputs = {name: {"column": name, "unit": unit} for name, unit in flows.items()}
        >>> mapping = {"inputs": inputs, "outputs": {"capture": "capture_rate"}}
        >>> _ = pcc.export_controller({"plant": "paper"}, "controller", controller="scheduled")
        >>> _ = pcc.replay("controller", "log.csv", "replayed", mapping=mapping, progress=False)
        >>> pcc.open_record("replayed").dataset.fuel_flow_advice.size
        5
    """
    path = Path(path)
    if (path / JOURNAL_FILE).is_file():
        return Record(journal_dataset(path / JOURNAL_FILE))
    if path.is_dir() and not (path / RECORD_FILE).exists():
        raise ValueError(f"{path} holds no record. Name the --out of pcc live or of pcc replay.")
    return Record(read_record(path / RECORD_FILE if path.is_dir() else path))


def replay(
    controller: str | Path,
    log: str | Path,
    out: str | Path | None = None,
    *,
    mapping: MappingLike | None = None,
    preview: bool = False,
    overwrite: bool = False,
    progress: bool = True,
) -> Record:
    """An exported controller's advice at each step of a log, given the inputs that were really applied.

    Args:
        controller: The folder of an exported controller.
        log: A historian's export: CSV, TSV, xlsx or Parquet, wide or of tag, time and value.
        out: A folder for record.nc and report.html.
        mapping: A TOML file, or its tables, of either kind. By default the one that the model was trained with.
        preview: Whether the controller sees the log's later disturbances, as it would a perfect forecast.
        overwrite: Whether to replace a replay in `out`.
        progress: Whether to show a progress bar.

    Example:
        >>> run = pcc.simulate("paper", [60] * 5)
        >>> run.to_dataframe().rename_axis("time (s)").to_csv("log.csv")
        >>> signals = "solvent_flow fuel_flow seawater_flow engine_load capture_rate co2_released".split()
        >>> signals += [f"{place}_temperature" for place in ("reboiler", "absorber_top", "desorber_top")]
        >>> mapping = {"columns": {name: name for name in signals}}
        >>> _ = pcc.export_controller({"plant": "paper"}, "controller", controller="scheduled")
        >>> pcc.replay("controller", "log.csv", mapping=mapping, progress=False).advice.index.tolist()
        ['solvent_flow', 'fuel_flow', 'seawater_flow']
    """
    exported = load_controller(controller)
    folder = None if out is None else Path(out)
    with nullcontext() if folder is None else claimed(folder, RECORD_FILE, (RECORD_FILE, REPORT_FILE), overwrite):
        read = read_log(log, _own_mapping(Path(controller)) if mapping is None else mapping, exported.description)
        record = Record(_replayed(exported, read, preview, progress))
        if folder is not None:
            clear(folder, [folder / REPORT_FILE])
            write_views(record, folder)
    return record


def _own_mapping(folder: Path) -> MappingLike:
    if not (folder / MODEL_FOLDER).is_dir():
        raise ValueError("Say with --mapping which column of the log is each of the controller's signals.")
    return own_mapping(KoopmanModel.load(folder / MODEL_FOLDER))


def _counted(steps: Iterable[Step], total: int, progress: bool) -> Iterator[Step]:
    with progress_bar("Replaying", total, progress) as advance:
        for step in steps:
            yield step
            advance()


def _replayed(controller: ExportedController, log: Log, preview: bool, progress: bool) -> xr.Dataset:
    if len(log.table) > MOST_REPLAYED_STEPS:
        raise ValueError(f"{log.label} has {len(log.table):,} steps; the limit is {MOST_REPLAYED_STEPS:,}. Split it.")
    steps = _counted(replayed(controller, log.table, preview), len(log.table), progress)
    source = f"a replay of {log.label}"
    dataset = record_dataset(controller.description, steps, source=source, events=[], notes=log.notes)
    if isinstance(times := log.table.index, pd.DatetimeIndex):
        clock = times if times.tz is None else times.tz_convert(None)
        dataset.coords["clock"] = "time", clock.as_unit("ns").values, {"zone": "" if times.tz is None else "UTC"}
    return dataset.drop_vars("number")
