import json
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import tomli_w

import pcc_toolbox as pcc
from pcc_toolbox.historian.mapping import has_roles, load_roles
from pcc_toolbox.historian.record import read_record

MAPPING = {"inputs": {"steam flow": "FI-1"}, "disturbances": {"feed": "FI-2"}, "outputs": {"CO2.out": "AI-3"}}
NAMES = ["steam flow", "feed", "CO2.out"]


@pytest.fixture
def log():
    random = np.random.default_rng(0)
    steam = np.repeat(random.uniform(300, 400, 30), 20)
    columns = {"FI-1": steam, "FI-2": random.normal(50, 1, 600), "AI-3": 900 - steam + random.normal(0, 1, 600)}
    return pd.DataFrame(columns, pd.date_range("2024-03-14 08:00", periods=600, freq="min", name="Time")).round(2)


@pytest.fixture
def read(tmp_path):
    def reader(table, suffix="csv", at_step_s=None, **keys):
        path = tmp_path / f"log.{suffix}"
        getattr(table.reset_index(), f"to_{suffix.replace('xlsx', 'excel')}")(path, index=False)
        return read_record(path, MAPPING | keys, step_s=at_step_s)

    return reader


def by_tag(log):
    return log.melt(var_name="Tag", value_name="Value", ignore_index=False).dropna()


def periods(record):
    return [(each["cause"], each["first_row"], each["last_row"]) for each in record.left_out]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("layout", [pd.DataFrame, by_tag])
def test_every_format_gives_the_logs_own_rows_and_fills_no_gap(log, read, suffix, layout):
    log.index += pd.to_timedelta(np.arange(600) // 120, "D")
    record = read(layout(log), suffix)
    assert list(record.table) == NAMES and (record.table.index == log.index).all()
    np.testing.assert_array_equal(record.table, log)
    np.testing.assert_array_equal(record.episodes["feed"], record.table["feed"].to_numpy()[record.episodes["row"]])
    assert dict(record.episodes.sizes) == {"episode": 5, "step": 120}
    assert (record.step_s, record.notes, periods(record)[0]) == (60, [], ("a gap of 24 h", 119, 120))


def test_units_are_labels(log, read):
    log.columns = ["FI-1 (kg/hr)", "FI-2 [t/h]", "AI-3 (ppm)"]
    inputs = {"steam flow": {"column": "FI-1", "unit": "kg/h"}}
    record = read(log, inputs=inputs, disturbances={"feed": {"column": "FI-2", "unit": "kg/s"}})
    assert record.units == {"steam flow": "kg/h", "feed": "kg/s", "CO2.out": "ppm"}
    assert record.episodes["CO2.out"].attrs == {"unit": "ppm"}
    np.testing.assert_array_equal(record.table, log)
    assert len(record.notes) == 1 and "feed is in kg/s, but the file says t/h" in record.notes[0]


def test_a_column_of_units_may_hold_unknown_ones(log, read):
    table = by_tag(log).assign(Unit=lambda t: t["Tag"].map({"FI-1": "kg/h", "FI-2": "", "AI-3": "vol%"}))
    assert list(read(table).units.values()) == ["kg/h", "", "vol%"]


def test_a_longer_step_averages_what_drives_the_plant(log, read):
    record = read(log, step_s=120, at_step_s=300)
    assert record.step_s == record.episodes.attrs["t_step"] == 300
    np.testing.assert_allclose(record.table["feed"][1:], log["FI-2"].rolling(5).mean()[5::5])
    np.testing.assert_array_equal(record.table["CO2.out"], log["AI-3"][::5])


def test_tags_at_their_own_times(log, read):
    changes = log["FI-1"][log["FI-1"].diff() != 0].drop(
        log.index[[40, 60, 80, 200, 220, 300, 320, 340, 400, 420, 500, 520]]
    )
    slow = log["AI-3"][::10].shift(freq="7s")
    record = read(pd.concat([by_tag(each.to_frame()) for each in (changes, log["FI-2"], slow)]))
    assert (record.step_s, record.left_out) == (60, [])
    assert set(record.table["steam flow"]) == set(changes)
    assert any("coarse for 60 s steps, and were interpolated: 'AI-3'" in note for note in record.notes)


def test_elapsed_time_in_quick_steps_has_gaps_too(log, read):
    log.index = pd.Index(np.arange(600) / 2 + 60 * (np.arange(600) >= 300), name="Time (s)")
    record = read(log, leave_out=[[10, "0.5 min"]])
    assert isinstance(record.table.index, pd.TimedeltaIndex) and (record.step_s, len(record.table)) == (0.5, 600)
    assert [period[1:] for period in periods(record)] == [(20, 60), (299, 300)]


def test_bad_rows_are_bridged_or_left_out_and_listed(log, read):
    log = log.astype(object).assign(**{"AI-3 quality": "Good"})
    log.iloc[50, 1] = -9999
    log.iloc[100:120, 0] = "I/O Timeout"
    log.iloc[200:230, 3] = "Bad"
    log.iloc[300:330, 1] = None
    record = read(log.drop(log.index[400:402]))
    assert periods(record) == [
        ("bridged: no value of feed", 50, 50),
        ("steam flow is missing", 100, 119),
        ("CO2.out is flagged as bad", 200, 229),
        ("feed is missing", 300, 329),
    ]
    assert len(record.table) == 600 and record.table["feed"].min() > 40
    assert "A few rows are absent in 1 place(s), and were interpolated." in record.notes


def test_the_end_of_summer_time(log, read):
    zoned = log.set_axis(pd.date_range("2024-10-27", periods=600, freq="min", tz="Europe/Oslo", name="Time"))
    record = read(zoned.tz_localize(None))
    assert periods(record) == [("a gap where the clock was put back", 179, 180)] and "time_zone" in record.notes[0]
    record = read(zoned.tz_localize(None), time_zone="Europe/Oslo")
    assert (record.table.index == zoned.index).all() and record.left_out == []


def test_exports_joined_in_another_order_are_sorted(log, read):
    np.testing.assert_array_equal(read(pd.concat([log[300:], log[:300]])).table, log)


def test_the_user_overrules_what_is_left_out(log, read):
    log.iloc[120:150, 0] = 0
    assert periods(read(log)) == [("a trip or stop, with steam flow at zero", 120, 149)]
    assert read(log, find_trips=False).left_out == []
    record = read(
        log,
        keep=[[datetime(2024, 3, 14, 10, 10), "2024-03-14 12:00"]],
        leave_out=[["2024-03-14 13:00", "6 h"], ["2023-01-01", "2023-02-01"]],
    )
    assert [period[1:] for period in periods(record)] == [(120, 129), (300, 360)]
    assert "2023-01-01 to 2023-02-01, holds no row" in record.notes[0]


def test_signals_that_never_move_are_noted(log, read):
    notes = " ".join(read(log.assign(**{"AI-3": 4.0, "FI-2": 50})).notes)
    assert "'AI-3' never moves" in notes and "feed never moves" in notes


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"columns": {}}, r"both \[inputs\] and \[columns\]"),
        ({"outputs": {}}, r"\[outputs\] is empty"),
        ({"outputs": {"feed": "AI-3"}}, "a signal has one role"),
        ({"outputs": {"y": "AI-3", "step_s": 60}}, "step_s belongs at the top"),
        ({"outputs": {"step": "AI-3"}}, "cannot be called 'step'"),
        ({"outputs": {"y": "AI-4"}}, "outputs.y in the mapping file"),
        ({"outputs": {"y": "FI-2"}}, "feed and y are both 'FI-2'"),
        ({"gain_signs": {"feed": {"steam flow": "+"}}}, "feed is no output"),
        ({"gain_signs": {"CO2.out": {"fed": "+"}}}, "fed is no input or disturbance. Did you mean feed"),
        ({"gain_signs": {"CO2.out": {"feed": "up"}}}, r"should be '\+' or '-'"),
        ({"step": 60}, "Did you mean step_s"),
        ({"step_s": 0.002}, "the limit is 5,000,000"),
        ({"at_step_s": -1}, "step_s = -1"),
        ({"step_s": 7200}, "Too little data"),
        ({"keep": ["1 h", "2 h"]}, "expected a list of periods"),
        ({"keep": [["2 h", "1 h"]]}, "does not end after it starts"),
        ({"keep": [["noon", "1 h"]]}, "keep in the mapping file is 'noon'"),
        ({"keep": [["1 h", "3 h"]], "leave_out": [["2 h", "4 h"]]}, "in both keep and leave_out"),
        ({"version": 2}, "format version 2"),
    ],
)
def test_a_wrong_mapping_is_refused(log, read, keys, cause):
    with pytest.raises(ValueError, match=cause):
        read(log, **keys)


def test_a_mapping_survives_json_and_tells_its_kind(tmp_path):
    more = {"keep": [[datetime(2024, 1, 1), "3 h"]], "gain_signs": {"CO2.out": {"feed": "-"}}, "good_quality": [0, 1]}
    (path := tmp_path / "mapping.toml").write_text(tomli_w.dumps(MAPPING | more))
    roles = load_roles(path)
    assert load_roles(json.loads(json.dumps(roles.tables()))) == roles
    assert has_roles(path) and not has_roles({"columns": {}})
    with pytest.raises(ValueError, match="neither"):
        has_roles({"outputs": {}})
    with pytest.raises(ValueError, match=r"needs a mapping with \[columns\]"):
        pcc.read_historian("log.csv", path)


def test_the_pilots_log(shared_data):
    mapping = {"inputs": {"solvent": "FI-11", "steam": "FI-38"}, "outputs": {"co2": "CO2-4", "sump": "TI-8"}}
    record = read_record(shared_data / "pilot_transients.csv", mapping)
    assert (record.step_s, len(record.table)) == (120, 4689)
    trips = [each["start"][:13] for each in record.left_out if "trip" in each["cause"]]
    assert trips == ["2020-01-21T07", "2020-02-01T21"]
