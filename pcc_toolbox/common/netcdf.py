"""Datasets on disk, with a format name and version."""

from pathlib import Path

import xarray as xr

from .files import atomic_path, check_version
from .fingerprint import code_fingerprint, package_versions

DATA = "training data"
DESIGN = "design"
PLAN = "plan"
RECORD = "record"
RESULTS = "results"
RUN = "run"
SIMULATION = "simulation"
STEP_TEST = "step test"
NEWEST_RESULTS = 3
"""Of results in which a signal means more than it did in version 1; see docs/studies.md."""
NEWEST_DESIGN = 2
"""Its shares avoided are of the whole ship's CO2, and in version 1 of the main engines'."""
_NEWEST = {RESULTS: NEWEST_RESULTS, DESIGN: NEWEST_DESIGN}


def header(kind: str, version: int = 1) -> dict[str, str | int]:
    """The attributes that every file of ours has."""
    return {
        "format": f"pcc_toolbox {kind}",
        "format_version": version,
        "package_versions": package_versions(),
        "code": code_fingerprint(),
    }


def write_dataset(dataset: xr.Dataset, path: str | Path) -> None:
    """Write NetCDF atomically."""
    with atomic_path(path) as scratch:
        dataset.to_netcdf(scratch, engine="netcdf4")


def read_dataset(path: str | Path, kind: str) -> xr.Dataset:
    """Read a whole file of this kind, or say why it is not one."""
    if not Path(path).is_file():
        raise FileNotFoundError(f"{path} does not exist. Check the path.")
    try:
        dataset = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError, RuntimeError):
        raise ValueError(f"{path} is cut off or is not NetCDF. Copy it again, or make it anew.") from None
    if dataset.attrs.get("format") != f"pcc_toolbox {kind}":
        found = dataset.attrs.get("format", "from another program")
        raise ValueError(f"{path} is not a file of pcc_toolbox {kind}: it is {found}. Name another file.")
    check_version(dataset.attrs.get("format_version"), _NEWEST.get(kind, 1), path)
    return dataset
