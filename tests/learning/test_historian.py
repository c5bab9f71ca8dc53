import json

import numpy as np
import pandas as pd
import pytest
import tomli_w

import pcc_toolbox as pcc
from pcc_toolbox.learning.mapping import REQUIRED

COLUMNS = {name: f"TAG{k}" for k, name in enumerate((*REQUIRED, "exchanger_tube_temperature"))}
MAPPING = {"columns": {**COLUMNS, "solvent_flow": {"column": "TAG0", "unit": "m3/h"}}}


@pytest.fixture
def export(episodes, tmp_path):
    """Three stretches a day apart, in plant units, with one bad cell and the fuel at rest."""
    frames = []
    for day in range(3):
        frame = episodes[list(COLUMNS)].isel(episode=day).to_pandas().dropna()[list(COLUMNS)]
        frames.append(frame.set_index(pd.date_range(f"2024-05-2{day}", periods=len(frame), freq="40s", name="Time")))
    table = pd.concat(frames).assign(fuel_flow=2500.0)
    table["solvent_flow"] *= 3.6
    table["reboiler_temperature"] -= 273.15
    table.iloc[200, 1] = -9999
    table.rename(columns={**COLUMNS, "reboiler_temperature": "TAG4 [°C]"}).to_csv(
        tmp_path / "export.csv", sep=";", decimal=","
    )
    return tmp_path / "export.csv"


def test_an_export_becomes_episodes_in_our_units(export, episodes):
    data = pcc.read_historian(export, MAPPING)
    for name in ("solvent_flow", "reboiler_temperature", "capture_rate"):
        np.testing.assert_allclose(data[name][0, :200], episodes[name][0, :200])
    warnings = " ".join(json.loads(data.attrs["warnings"]))
    assert "absurd value: row 202" in warnings and "a gap: rows 451-452, rows 901-902" in warnings
    assert data.engine_load[0].count() == 200 and data.engine_load.count() == 3 * 450 - 1


def test_a_model_from_an_export_reports_errors_warns_and_controls(export, command, tmp_path):
    (tmp_path / "mapping.toml").write_text(tomli_w.dumps(MAPPING))
    arguments = "train", export, "--out", "model", "--epochs", 3
    assert "--mapping" in command(*arguments)[2] and "--plant" in command(*arguments, "--mapping", "mapping.toml")[2]
    code, output, messages = command(*arguments, "--mapping", "mapping.toml", "--plant", "paper")
    assert code == 0 and "held-out" in output
    assert "fuel_flow barely moved" in messages and "solvent_flow barely" not in messages
    assert len(pcc.KoopmanModel.load("model").signals.measurements) == 4
    study = {"controllers": ["dnko"], "steps": 5, "models": {"dnko": "model"}}
    results = pcc.run_study(study, progress=False)
    assert (results.summary.error == "").all() and any("barely moved" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"solvent": "TAG0"}, "Did you mean solvent_flow"),
        ({"capture_rate": None}, "name a column for capture_rate"),
        ({"capture_rate": "TAG99"}, "no column 'TAG99'"),
        ({"reboiler_temperature": {"column": "TAG4", "unit": "K"}}, "Give the unit"),
        ({"fuel_flow": {"column": "TAG1", "unit": "gal"}}, "Allowed: kg/h"),
    ],
)
def test_a_wrong_mapping_is_refused(export, changes, cause):
    columns = {name: source for name, source in (MAPPING["columns"] | changes).items() if source}
    with pytest.raises(ValueError, match=cause):
        pcc.read_historian(export, {"columns": columns})


@pytest.fixture
def frame(episodes):
    """One episode in our units, with a tag for each signal."""
    table = episodes[list(COLUMNS)].isel(episode=0).to_pandas().dropna()[list(COLUMNS)].rename(columns=COLUMNS)
    return table.set_index(pd.date_range("2024-05-20", periods=len(table), freq="40s", name="Time"))


@pytest.fixture
def read(tmp_path):
    def reader(table, **keys):
        table.to_csv(tmp_path / "export.csv")
        data = pcc.read_historian(tmp_path / "export.csv", {"columns": COLUMNS, **keys}, "paper")
        steps = data.to_dataframe().dropna()[list(COLUMNS)].rename(columns=COLUMNS)
        return steps, " ".join(json.loads(data.attrs["warnings"]))

    return reader


@pytest.mark.parametrize("order", ["Time", "Tag"])
def test_tags_at_their_own_times_read_like_a_wide_table(frame, read, order):
    frame["TAG1"] = np.repeat([2500.0, 2700, 2600, 2900], [100, 30, 200, len(frame) - 330])
    sparse = frame.assign(TAG1=frame.TAG1.where(frame.TAG1.diff() != 0), TAG7=frame.TAG7[::3])
    long = sparse.stack().dropna().rename("Value").rename_axis(["Time", "Tag"]).sort_index(level=order)
    for table in (sparse, long):
        steps, warnings = read(table)
        assert len(steps) == len(frame) - 2 and "'TAG1' seems logged on change" in warnings
        np.testing.assert_allclose(steps.drop(columns="TAG7"), frame.drop(columns="TAG7")[:-2])
        np.testing.assert_allclose(steps.TAG7, sparse.TAG7.interpolate()[:-2])


def test_frozen_stretches_dead_tags_and_flagged_rows_are_named(frame, read):
    frame.iloc[101:140] = frame.iloc[100]
    frame.iloc[300:350, 5] = frame.iloc[300, 5]
    steps, warnings = read(frame.assign(TAG9=350.0, TAG4_quality=np.where(np.arange(len(frame)) == 260, "Bad", "Good")))
    assert "All 10 signals are frozen in rows 102-141" in warnings and len(steps) == len(frame) - 40
    assert "'TAG5' is frozen in rows 302-351" in warnings and "'TAG9' never moves" in warnings
    assert "flagged rows: row 262 (marked Bad in 'TAG4_quality')" in warnings
    assert len(read(frame, on_frozen="keep")[0]) == len(frame)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda frame: frame.assign(TAG0=3.6 * frame.TAG0), "bounds are 30 to 120 L/s. In m3/h"),
        (lambda frame: frame.assign(TAG1=frame.TAG1 / 1000), "In t/h"),
        (lambda frame: frame.assign(TAG4=frame.TAG4 * 1.8 - 459.67), "In degF"),
        (lambda frame: frame.assign(TAG4="Bad"), "'TAG4' holds no numbers"),
        (lambda frame: frame.assign(TAG3=10), "below 20 % in every row"),
        (lambda frame: frame.assign(TAG3=62 * frame.TAG3 * (np.arange(len(frame)) < 150)), "the usual engine_load"),
        (lambda frame: frame[::30], "20 min apart, too coarse"),
    ],
)
def test_an_export_that_cannot_be_learned_from_is_refused(frame, read, change, cause):
    with pytest.raises(ValueError, match=cause):
        read(change(frame))
