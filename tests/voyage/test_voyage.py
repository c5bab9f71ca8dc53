import json
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcc_toolbox import read_voyage
from pcc_toolbox.tables import read_toml
from pcc_toolbox.tables.formats import text

START = datetime(2021, 3, 25, 23, 55)
LOADS = [50.5, 55.25, 61.0, 58.75, 70.5, 66.0, 72.25, 80.5, 77.0]
TIMES = [START + timedelta(seconds=80 * k) for k in range(len(LOADS))]
EXPECTED = np.interp(np.arange(17) / 2, range(len(LOADS)), LOADS)


def log(header="Time,Load (%)", row="{time},{load}", times=TIMES, loads=LOADS):
    values = [
        {"time": time, "load": load, "kw": 62 * load, "share": load / 100, "k": k, "s": 80 * k}
        for k, (time, load) in enumerate(zip(times, loads, strict=True))
    ]
    return "\n".join([header, *(row.format(**value) for value in values)]) + "\n"


@pytest.fixture
def read(tmp_path):
    def reader(content, saved_as="utf-8", **options):
        (tmp_path / "log.csv").write_text(content, encoding=saved_as, newline="")
        return read_voyage(tmp_path / "log.csv", **options)

    return reader


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (log(), {}),
        (log().replace("\n", "\r\n"), {"saved_as": "utf-8-sig"}),
        (log().replace(",", "\t"), {"saved_as": "utf-16"}),
        (log("Zeit;Motorlast für Süd (%)", "{time};{load}").replace(".", ","), {"saved_as": "cp1252"}),
        ("MV Example, noon report\n\n" + log().replace("\n", "\n,\n"), {}),
        (log(",TIME,LOAD (%)", "{k},{time},{load}"), {}),
        (log(row="{time:%d.%m.%Y %H:%M:%S},{load}"), {}),
        (log(row="{time:%m/%d/%Y %I:%M:%S %p},{load} %"), {}),
        (log(row="{time:%d-%b-%y %H:%M:%S},{load}"), {}),
        (log(row="{time:%Y-%m-%dT%H:%M:%S}+09:00,{load}"), {}),
        (log("Date,Time,Load (%)", "{time:%Y-%m-%d},{time:%H:%M:%S},{load}"), {}),
        (log("Elapsed (s),Load", "{s},{share}"), {}),
        (log("Time,Power (kW)", '{time},"{kw:,.1f}"'), {"rated_power_kw": 6200}),
        (log(times=TIMES[::-1], loads=LOADS[::-1]), {"newest_first": True}),
        (log(times=TIMES[::-1], loads=LOADS[::-1]), {}),
    ],
)
def test_an_ordinary_file_reads_like_the_clean_one(read, content, options):
    voyage = read(content, **options)
    np.testing.assert_allclose(voyage.load_percent, EXPECTED)
    assert not voyage.faults


def test_a_workbook_with_a_title_and_percent_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Voyage 12"], [], ["Time", "Engine load"], *zip(TIMES, np.divide(LOADS, 100), strict=True)):
        book.active.append(row)
    for cell in book.active["B"]:
        cell.number_format = "0.0%"
    book.save(tmp_path / "log.xlsx")
    np.testing.assert_allclose(read_voyage(tmp_path / "log.xlsx").load_percent, EXPECTED)
    (tmp_path / "log.xlsx").write_bytes((tmp_path / "log.xlsx").read_bytes()[:1500])
    with pytest.raises(ValueError, match="damaged"):
        read_voyage(tmp_path / "log.xlsx")


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (log(row="02/03/2021 10:0{k}:00,{load}"), "--date-order"),
        (log("Time,Load port,Load starboard", "{time},{load},{load}"), "--column"),
        (log(row="{time},{share}"), "--load-unit"),
        (log("Time,Power (kW)", "{time},{kw}"), "--rated-power"),
        (log(row="{s},{load}"), "--time-unit"),
        (log("Time (s),Load (%)", times=range(800, 80, -80)), "--newest-first"),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(read, content, option):
    with pytest.raises(ValueError, match=option):
        read(content)


def test_faults_are_reported_with_their_rows_and_never_bridged(read):
    times = [*TIMES[:5], *(time + timedelta(hours=1) for time in TIMES[5:])]
    content = log(times=times, loads=[50, 55, 60, 0, 60, 70, 71, 72, 73]).replace(",71", ",#N/A")
    voyage = read(content)
    found = [(fault.kind, fault.first_row, fault.last_row) for fault in voyage.faults]
    assert found == [("stopped", 5, 5), ("gap", 6, 7), ("corrupt", 8, 8)]
    assert voyage.excluded[9:99].all() and (voyage.load_percent[9:99] == 60).all()
    assert not read(content, on_gap="interpolate").excluded[9:].any()
    with pytest.raises(ValueError, match="--on-gap"):
        read(content, on_gap="refuse")


def test_time_running_backwards_is_not_sorted(read):
    voyage = read(log(times=[*TIMES[:5], *(time - timedelta(hours=1) for time in TIMES[5:])]))
    np.testing.assert_allclose(voyage.load_percent, EXPECTED)
    assert [(fault.kind, fault.first_row) for fault in voyage.faults] == [("backwards", 6)]


def test_a_change_to_summer_time_is_no_gap_once_the_zone_is_known(read):
    local = [datetime(2021, 3, 28, 1, 56) + timedelta(seconds=80 * k, hours=k >= 3) for k in range(len(LOADS))]
    assert read(log(times=local)).faults[0].kind == "gap"
    np.testing.assert_allclose(read(log(times=local), time_zone="Europe/Oslo").load_percent, EXPECTED)


def test_uneven_sampling_of_a_ramp_gives_the_ramp(read):
    @given(st.lists(st.integers(20, 120), min_size=3, max_size=30))
    def check(steps):
        seconds = np.cumsum([0, *steps])
        voyage = read(log("Time (s),Load (%)", times=seconds, loads=30 + seconds / 100))
        np.testing.assert_allclose(voyage.load_percent, 30 + voyage.time_s / 100, atol=1e-5)

    check()


def test_a_window_and_the_limits_on_size(read, tmp_path):
    np.testing.assert_allclose(read(log(), start=str(TIMES[1]), end=str(TIMES[4])).load_percent, EXPECTED[2:9])
    with pytest.raises(ValueError, match="limit is 5,000,000"):
        read(log(times=[*TIMES[:-1], datetime(2061, 1, 1)]))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="limit is 500 MB"):
        read_voyage(tmp_path / "huge.csv")


def test_every_fault_of_the_real_week_is_found(shared_data, command):
    path = shared_data / "voyages" / "pacific_week.xlsx"
    code, output, _ = command("voyage", path, "--column", "Power1 (kW)", "--rated-power", 6200, "--json")
    facts = json.loads(output)
    found = {(fault["kind"], fault["first_row"], fault["last_row"]) for fault in facts["faults"]}
    assert code == 0 and "stopped in 308" in " ".join(facts["warnings"])
    assert {("backwards", 3264, 3265), ("backwards", 10322, 10323), ("gap", 6087, 6088)} <= found
    assert {("frozen", 3266, 3266 + 114), ("frozen", 10324, 10324 + 1428)} <= found


@pytest.mark.parametrize(("line", "hint"), [("a = 0,38", "decimal point"), ("a = “b”", "curly"), ("a = 5 m", "unit")])
def test_toml_slips_are_explained(tmp_path, line, hint):
    (tmp_path / "study.toml").write_text(f"\n{line}\n", encoding="utf-16")
    with pytest.raises(ValueError, match=f"line 2.*{hint}"):
        read_toml(tmp_path / "study.toml")
