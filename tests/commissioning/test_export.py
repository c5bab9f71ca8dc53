"""An exported controller, stepped by hand and replayed over a log."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from served import INPUTS, STUDY, calm

import pcc_toolbox as pcc
from pcc_toolbox.commissioning.plant_signals import readings_of
from pcc_toolbox.live.supervisor import Supervisor


@pytest.fixture(scope="module")
def log():
    """An operator's steps in fuel, by time."""
    seen_rows = []

    class Operator:
        def __init__(self, plant):
            self.plant = plant

        def step(self, seen):
            seen_rows.append({name: values[0] for name, values in readings_of(self.plant, seen).items()})
            return [25, (250, 300, 220, 280)[seen.step // 10], 30]

    pcc.run_study(calm(40) | {"controllers": []}, controllers={"operator": Operator}, jobs=1, progress=False)
    return pd.DataFrame(seen_rows, pd.date_range("2027-03-01", periods=40, freq="40s", name="Timestamp"))


def rows(controller, log):
    return log[list(controller.reads)].to_dict("records")


@pytest.mark.parametrize("name", ["dnko", "trimmed", "scheduled"])
def test_restored_at_every_step_it_answers_as_if_it_had_never_stopped(name, exported, log):
    steady, restored = pcc.load_controller(exported(name)), pcc.load_controller(exported(name))
    for readings in rows(steady, log):
        state = json.loads(json.dumps(steady.state(), allow_nan=False))
        restored.reset()
        restored.restore(state)
        assert restored.step(readings) == steady.step(readings)
    assert {path.suffix for path in exported(name).rglob("*.*")} <= {".json", ".txt", ".safetensors"}


def test_bad_readings_states_and_folders_are_refused(exported, log, tmp_path):
    controller = pcc.load_controller(exported("dnko"))
    readings = rows(controller, log)[0]
    with pytest.raises(ValueError, match="lack reboiler_temperature"):
        controller.step({name: value for name, value in readings.items() if name != "reboiler_temperature"})
    with pytest.raises(ValueError, match="engine_load = 'high' is no number"):
        controller.step(readings | {"engine_load": "high"})
    with pytest.raises(ValueError, match="another controller"):
        controller.restore(pcc.load_controller(exported("scheduled")).state())
    with pytest.raises(ValueError, match="changed or damaged"):
        controller.restore(controller.state() | {"steps": 7})
    path = shutil.copytree(exported("dnko"), tmp_path / "copy") / "controller.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 99}))
    with pytest.raises(ValueError, match="version 99"):
        pcc.load_controller(path.parent)
    with pytest.raises(FileExistsError):
        pcc.export_controller(STUDY, path.parent, controller="scheduled")
    with pytest.raises(ValueError, match="cannot be exported"):
        pcc.export_controller(STUDY, tmp_path / "other", controller="nmpc")


def test_a_controller_that_fails_has_its_step_withheld(exported, log, monkeypatch):
    controller = pcc.load_controller(exported("scheduled"))
    monkeypatch.setattr(controller, "advise", lambda *_: 1 / 0)
    step = Supervisor(controller).step(0, rows(controller, log)[0], [], dict.fromkeys(INPUTS, True))
    assert step.is_withheld and not step.writes(INPUTS) and "division by zero" in step.reasons[0]


def test_a_replay_works_from_what_was_applied_and_shows_each_fallback(exported, log, command, tmp_path):
    controller = pcc.load_controller(exported("dnko"))
    table = log[list(controller.reads)].copy()
    table["reboiler_temperature"] -= 273.15
    table["engine_load"] = ["Bad" if 20 <= row < 23 else load for row, load in enumerate(table.engine_load)]
    table.drop(table.index[30:36]).to_csv("log.csv")
    units = controller.units | {"reboiler_temperature": "degC"}
    lines = {name: f'{name} = {{ column = "{name}", unit = "{units[name]}" }}' for name in controller.reads}
    inputs, load = [lines.pop(name) for name in INPUTS], lines.pop("engine_load")
    mapping = ["[inputs]", *inputs, "[disturbances]", load, "[outputs]", *lines.values()]
    (tmp_path / "mapping.toml").write_text("\n".join(mapping))
    code, output, messages = command("replay", exported("dnko"), "log.csv", "--mapping", "mapping.toml", "--out", "out")
    assert code == 0 and "only advised" in output, messages
    record = pcc.open_record("out")
    np.testing.assert_allclose(record.dataset.fuel_flow_action[:15], log.fuel_flow[1:16])
    settled = record.dataset.isel(time=slice(10, 20))
    error = settled.reboiler_temperature_predicted - settled.reboiler_temperature
    assert abs(error).mean() < abs(settled.reboiler_temperature.diff("time")).mean()
    assert record.fallbacks.reason.str.contains("no sound reading of engine_load").any()
    assert record.fallbacks.reason.str.contains("started afresh").any()
    assert "Advice beside action" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_controller_learned_from_a_log_leaves_only_with_its_concerns_accepted(command, tmp_path):
    random = np.random.default_rng(0)
    steam, valve = random.uniform(0, 10, 60).repeat(15), np.full(900, 3.0) + random.normal(0, 1e-3, 900)
    warmth = pd.Series(20 + 2 * steam).ewm(alpha=0.2).mean() + random.normal(0, 0.05, 900)
    times = pd.date_range("2027-03-01", periods=900, freq="1min", name="Time")
    pd.DataFrame({"steam": steam, "valve": valve, "warmth": warmth.values}, times).to_csv("log.csv")
    mapping = {
        "inputs": {"steam": "steam", "valve": "valve"},
        "outputs": {"warmth": {"column": "warmth", "unit": "degC"}},
    }
    assert pcc.train("log.csv", "model", mapping=mapping, progress=False).card["concerns"]
    settings = "[input_bounds]\nsteam = [0, 10]\nvalve = [3, 3.001]\n[set_points]\nwarmth = 30"
    (tmp_path / "mpc.toml").write_text(settings)
    export = "export", "model", "--settings", "mpc.toml", "--out", "controller"
    code, _, messages = command(*export)
    assert code == 1 and "--accept-concerns" in messages and not list(tmp_path.glob("controller/*.json"))
    assert command(*export, "--accept-concerns")[0] == 0
    with pytest.warns(UserWarning):
        controller = pcc.load_controller("controller")
    readings = {"steam": 2.0, "valve": 3.0, "warmth": 24.0}
    for _ in range(60):
        readings |= controller.step(readings)
        readings["warmth"] += 0.2 * (20 + 2 * readings["steam"] - readings["warmth"])
    assert controller.step_s == 60 and readings["warmth"] == pytest.approx(30, abs=0.2)
    code, output, messages = command("replay", "controller", "log.csv", "--json")
    assert code == 0 and json.loads(output)["steps"] == 900, messages
