"""From any plant's log to a model, its report, and its score on another log."""

import json
import re
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
import tomli_w

import pcc_toolbox as pcc
from pcc_toolbox.common.files import shipped
from pcc_toolbox.koopman.training import fit
from pcc_toolbox.plant.signals import MEASURED_AS

ODD = r"<b>$\cost$"
MAPPING = {
    "leave_out": [["2025-03-01 03:00", "2025-03-01 03:29"]],
    "inputs": {"valve": "FV-1", "steam": {"column": "FI-2", "unit": "kg/h"}},
    "disturbances": {"feed": "FI-3"},
    "outputs": {"level": "LI-4", ODD: "TI-5"},
    "gain_signs": {"level": {"valve": "+"}},
}
TITLES = {"valve": "FV-1 (%)", "steam": "FI-2", "feed": "FI-3", "level": "LI-4 (m)", ODD: "TI-5"}


def plant_log(seed, rows=600):
    """Two lags with gains of 2 and -0.5, and steam that never moves."""
    rng = np.random.default_rng(seed)
    valve = pd.Series(rng.uniform(45, 55, rows // 20).repeat(20))
    feed = pd.Series(rng.uniform(95, 105, rows // 30).repeat(30))
    level = 2 * valve.ewm(alpha=0.25, adjust=False).mean() + rng.normal(0, 0.05, rows)
    other = 120 - 0.5 * feed.ewm(alpha=0.4, adjust=False).mean() + rng.normal(0, 0.02, rows)
    table = pd.DataFrame({"valve": valve, "steam": 300.0, "feed": feed, "level": level, ODD: other})
    return table.set_axis(pd.date_range("2025-03-01", periods=rows, freq="min", name="time"))


def written(table, path, **titles):
    table.rename(columns=TITLES | titles).to_csv(path)
    return path


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("any_log")
    written(plant_log(0), folder / "log.csv")
    written(plant_log(1), folder / "new.csv")
    (folder / "tags.toml").write_text(tomli_w.dumps(MAPPING), encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def model(folder):
    with pytest.warns(UserWarning) as caught:
        model = pcc.train(folder / "log.csv", folder / "model", mapping=MAPPING, ahead="10 min", epochs=1)
    assert [str(each.message) for each in caught] == model.card["concerns"]
    return model


def test_a_log_gives_a_model_with_its_card(model, folder):
    card = pcc.KoopmanModel.load(folder / "model").card
    assert model.recipe.horizon == 10 and card["t_step"] == 60 and card["data"]["file"] == "log.csv"
    assert card["units"] == {"valve": "%", "steam": "kg/h", "feed": "", "level": "m", ODD: ""}
    assert card["gain_signs"] == MAPPING["gain_signs"] and "--ahead '10 min'" in card["command"]
    assert [(each["first_row"], each["last_row"]) for each in card["left_out"]] == [(180, 209)]
    assert model.gains().loc["level", "valve"] == pytest.approx(2, rel=0.05)


def test_the_report_proposes_a_step_test_and_keeps_names_as_text(model, folder):
    page = (folder / "model" / "report.html").read_text(encoding="utf-8")
    assert "steam hardly moved" in page and "15 kg/h above and below 300 kg/h in turn, and hold each for 20 min" in page
    assert "m per %" in page and "stated positive" in page and "2025-03-01 03:29" in page
    assert ODD not in page and "&lt;b&gt;$" in page and "<script" not in page and len(page) < 1e6


def test_the_command_prints_each_concern_once_and_replaces_an_earlier_model(command, model, folder, tmp_path, recwarn):
    shutil.copytree(folder / "model", tmp_path / "out")
    arguments = ["train", folder / "log.csv", "--mapping", folder / "tags.toml", "--out", "out", "--epochs", 1]
    assert "--overwrite" in command(*arguments)[2]
    code, output, messages = command(*arguments, "--overwrite", "--json", "--plot", "loss.png")
    facts = strict_json(output)
    assert code == 0 and facts["errors"]["steps"] == 30 and "30 steps ahead" in messages
    assert list(facts["rmse"]) == ["model", "linear", "persistence"] and facts["left_out"]
    assert facts["gains"][ODD]["feed"] == pytest.approx(-0.5, rel=0.05)
    assert {messages.count(concern) for concern in facts["concerns"]} == {1}
    assert not [each for each in recwarn if str(each.message) in facts["concerns"]]
    assert "Up to 30 min ahead" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "loss.png").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ahead": "60"}, "with a unit"),
        ({"ahead": 60}, "with a unit"),
        ({"ahead": "60 kg"}, "with a unit"),
        ({"ahead": "30 s"}, "shorter step_s"),
        ({"ahead": "9 h"}, "540 steps.*longer step_s"),
        ({"ahead": "10 min", "recipe": pcc.Recipe(horizon=5)}, "only one"),
        ({"plant": "paper"}, "Leave --plant out"),
        ({"recipe": "parametric"}, "Leave --recipe out"),
        ({"start": "elsewhere"}, "Leave --start out"),
        ({"epochs": 0}, "epochs"),
        ({"mapping": None, "ahead": "1 h"}, "--ahead is for"),
    ],
)
def test_bad_options_are_refused_before_training(options, cause, folder, tmp_path, monkeypatch):
    monkeypatch.setattr(fit, "fit_koopman", pytest.fail)
    with pytest.raises(ValueError, match=cause):
        pcc.train(folder / "log.csv", tmp_path / "out", **{"mapping": MAPPING} | options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("other", ["results.nc", "design.nc", "score.json"])
def test_a_model_does_not_replace_another_kind_of_report(other, folder, tmp_path):
    (tmp_path / other).touch()
    with pytest.raises(FileExistsError, match="does not replace"):
        pcc.train(folder / "log.csv", tmp_path, mapping=MAPPING, overwrite=True)


def test_nothing_else_replaces_a_models_report(model, folder):
    with pytest.raises(FileExistsError, match="holds a trained model"):
        pcc.score(model, folder / "new.csv", folder / "model", overwrite=True)
    with pytest.raises(FileExistsError, match="holds a trained model"):
        pcc.run_study("paper", folder / "model", overwrite=True)


def test_the_plants_own_model_takes_an_earlier_report_away_and_names_a_still_input_once(
    command, model, folder, tmp_path
):
    shutil.copytree(folder / "model", tmp_path / "out")
    data = pcc.collect("paper", samples=1000, progress=False)
    data["fuel_flow"] = 0 * data.fuel_flow + data.fuel_flow.mean()
    data.to_netcdf(tmp_path / "data.nc")
    code, output, messages = command("train", "data.nc", "--out", "out", "--epochs", 1, "--overwrite", "--json")
    facts = strict_json(output)
    assert code == 0 and not (tmp_path / "out" / "report.html").exists()
    assert len([each for each in facts["concerns"] if each.startswith("fuel_flow")]) == 1
    assert len(re.findall(r"fuel_flow \w+ moved", messages)) == 1


def test_a_score_is_that_of_the_models_forecasts(model):
    log = plant_log(2, 60)
    result = pcc.score(model, log)
    for kind, by in (("model", model), ("linear", model.linear())):
        misses = [by.forecast(log[:row], log[row : row + 10]).level - log.level[row : row + 10] for row in range(1, 51)]
        assert result.rmse[kind]["level"] == pytest.approx(np.sqrt(np.mean(np.square(misses))))
    changes = [log.level.values[row : row + 10] - log.level.values[row - 1] for row in range(1, 51)]
    assert result.rmse["persistence"]["level"] == pytest.approx(np.sqrt(np.mean(np.square(changes))))
    ratios = pd.Series(result.rmse["model"]) / pd.Series(result.rmse["persistence"])
    assert result.score["model"] == pytest.approx(np.sqrt(ratios.prod()))
    assert len(result.plot().axes) == 4


def test_the_score_command_ignores_the_training_logs_periods_and_writes_a_report(command, model, folder, tmp_path):
    code, output, _ = command("score", folder / "model", folder / "new.csv", "--out", "out", "--json")
    facts = strict_json(output)
    assert code == 0 and facts["windows"] == 590 and not facts["left_out"] and facts["score"]["model"] < 0.2
    assert "steam hardly moved" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "--overwrite" in command("score", folder / "model", folder / "new.csv", "--out", "out")[2]
    assert re.search(r"level( +[\d.]+){3} .* m\n", command("score", folder / "model", folder / "new.csv")[1])


def test_a_changed_plant_and_a_new_range_are_concerns(model):
    log = plant_log(3)
    log["valve"] = 115 - log.valve
    with pytest.warns(UserWarning) as caught:
        concerns = pcc.score(model, log).concerns
    assert [str(each.message) for each in caught] == concerns
    assert "no better than persistence" in concerns[0] and concerns[-1].startswith("valve is beyond its training range")


def test_a_log_that_the_model_cannot_read_is_refused(model, tmp_path):
    log = plant_log(1)
    with pytest.raises(ValueError, match="level is in cm, but the model learned it in m"):
        pcc.score(model, written(log, tmp_path / "a.csv", level="LI-4 (cm)"))
    with pytest.raises(ValueError, match="steam is in kg/h, but the file says t/h"):
        pcc.score(model, written(log, tmp_path / "b.csv", steam="FI-2 (t/h)"))
    with pytest.raises(ValueError, match="lacks feed"):
        pcc.score(model, tmp_path / "a.csv", mapping=MAPPING | {"disturbances": {}})
    with pytest.raises(ValueError, match="2 min apart"):
        pcc.score(model, log[::2])


def test_a_model_of_another_form_is_scored_on_an_export(tmp_path):
    model = pcc.KoopmanModel.load(shipped("models") / "paper" / "dnko")
    data = pcc.collect("paper", samples=2000, progress=False)[list(model.signals.names)]
    table = data.reset_coords(drop=True).to_dataframe(["episode", "step"]).dropna().reset_index()
    seconds = pd.Index(1e5 * table.episode + 40 * table.step, name="time (s)")
    titles = {name: f"{name} ({data[name].units})" for name in model.signals.names}
    table[list(titles)].rename(columns=titles).set_axis(seconds).to_csv(tmp_path / "export.csv")
    with pytest.raises(ValueError, match="holds no mapping"):
        pcc.score(model, tmp_path / "export.csv")
    mapping = {"columns": {name: title for name, title in titles.items() if name not in MEASURED_AS.values()}}
    with warnings.catch_warnings(action="ignore"):
        facts = pcc.score(model, tmp_path / "export.csv", tmp_path / "out", mapping=mapping).to_dict()
    assert facts["rmse"]["linear"] is None and facts["score"]["model"] < 0.5


def test_step_responses_end_soon_after_they_settle(model):
    responses = model.step_responses()
    level = responses.dataset.response.sel(output="level", input="valve")
    np.testing.assert_allclose(level, 2 * (1 - 0.75 ** (level.time / 60)), atol=0.1)
    assert 10 * 60 < level.time[-1] < 30 * 60 and (level.output_unit, level.input_unit) == ("m", "%")
    assert len(responses.plot().axes) == 6 and model.step_responses(3).dataset.sizes["time"] == 4
    with pytest.raises(ValueError, match="whole number"):
        model.step_responses(0)


@pytest.mark.parametrize("controller", ["dnko", "dnko_paper"])
def test_every_form_has_step_responses(controller):
    model = pcc.KoopmanModel.load(shipped("models") / "paper" / controller)
    response = model.step_responses().dataset.response.sel(output="reboiler_temperature", input="fuel_flow")
    assert response[-1] == pytest.approx(model.gains().loc["reboiler_temperature", "fuel_flow"], rel=0.1)
