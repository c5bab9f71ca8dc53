"""Parquet's time zones, and the causes for which a file cannot be read."""

import errno
import zoneinfo
from importlib.resources import files
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.tables.formats import parquet

LOADS = [50.0, 54, 61, 58, 70, 66]
TIMES = pd.date_range("2024-10-27 00:58", periods=len(LOADS), freq="40s")  # in UTC; summer time ends at 01:00


def stamps(zone):
    return pa.array(TIMES.as_unit("s").asi8, pa.timestamp("s", zone))


@pytest.fixture
def write(tmp_path):
    def writer(**columns):
        pq.write_table(pa.table(columns), tmp_path / "log.parquet")
        return tmp_path / "log.parquet"

    return writer


@pytest.fixture
def hidden_oslo(tmp_path):
    """Oslo's zone, under a name that Python finds and Arrow does not."""
    (tmp_path / "Aboard").write_bytes(files("tzdata").joinpath("zoneinfo/Europe/Oslo").read_bytes())
    before = zoneinfo.TZPATH
    zoneinfo.reset_tzpath([*before, tmp_path])
    yield "Aboard"
    zoneinfo.reset_tzpath(before)


def test_a_zone_that_arrow_lacks_is_followed_across_the_end_of_summer_time(write, hidden_oslo):
    path = write(time=stamps(hidden_oslo), load=LOADS)
    texts = [cells[0] for _, cells in parquet.parquet_rows(path)]
    assert texts[2:4] == ["2024-10-27 02:59:20.000+0200", "2024-10-27 02:00:00.000+0100"]
    voyage = pcc.read_voyage(path)
    assert voyage.load_percent.tolist() == LOADS and not voyage.faults and not voyage.warnings


@pytest.mark.parametrize(
    ("zone", "unit", "text"),
    [
        (None, "ms", "2024-10-27 00:58:00.001"),
        ("UTC", "us", "2024-10-27 00:58:00.000001Z"),
        ("+09:00", "ns", "2024-10-27 09:58:00.000000001+0900"),
        ("-03:30", "ms", "2024-10-26 21:28:00.001-0330"),
        ("EST5EDT", "ms", "2024-10-26 20:58:00.001-0400"),
    ],
)
def test_stamps_keep_their_offset_their_precision_and_their_holes(write, zone, unit, text):
    ticks = int(TIMES.as_unit(unit).asi8[0]) + 1
    path = write(time=pa.array([ticks, None, np.iinfo(np.int64).max], pa.timestamp(unit, zone)))
    assert [cells[0] for _, cells in parquet.parquet_rows(path)][:2] == [text, ""]


def test_an_unknown_zone_is_read_as_utc_and_named_if_it_is_the_time(write):
    path = write(time=stamps("Ship/Time"), load=LOADS)
    assert pcc.read_voyage(path, time_zone="+09:00", start="2024-10-27 10:00").load_percent.tolist() == LOADS[3:]
    voyage = pcc.read_voyage(path, start="2024-10-27 01:00")
    assert voyage.load_percent.tolist() == LOADS[3:]
    assert any("'Ship/Time'" in warning and "UTC" in warning for warning in voyage.warnings)
    path = write(time=stamps("UTC"), load=LOADS, saved=stamps("Ship/Time"))
    assert not pcc.read_voyage(path, time_column="time").warnings


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"load\x15\x02", b"load\x15\x06", "pyarrow cannot read .*LZO"),  # the footer's code for the compression
        (b"PAR1", b"PARE", "is an encrypted Parquet file"),
    ],
)
def test_what_arrow_cannot_open_is_named(write, old, new, cause):
    path = write(time=stamps(None), load=LOADS)
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(ValueError, match=cause):
        pcc.read_voyage(path)


@pytest.mark.parametrize(("value", "kind"), [([1], pa.list_(pa.timestamp("ms", "Ship/Time"))), (2**30, pa.date32())])
def test_a_column_that_cannot_be_read_is_named(write, value, kind):
    path = write(time=stamps(None), load=LOADS, extra=pa.array([value] * len(LOADS), kind))
    with pytest.raises(ValueError, match="column 'extra' holds values of type"):
        pcc.read_voyage(path)


@pytest.mark.parametrize(
    ("error", "kind", "cause"),
    [
        (PermissionError(errno.EACCES, "Permission denied"), PermissionError, "Permission denied.*log.parquet"),
        (pa.ArrowMemoryError("malloc failed"), OSError, "too little memory"),
        (pa.ArrowNotImplementedError("Support for codec 'zstd' not built"), ValueError, "pyarrow cannot read .*zstd"),
    ],
)
def test_the_machines_faults_are_not_blamed_on_the_file(write, monkeypatch, error, kind, cause):
    path = write(time=stamps(None), load=LOADS)
    monkeypatch.setattr(pq, "ParquetFile", Mock(side_effect=error))
    with pytest.raises(kind, match=cause):
        pcc.read_voyage(path)
