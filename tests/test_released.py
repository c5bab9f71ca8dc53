"""The two promises to users: what was released still runs, and what they stored still opens.

`released/` has a folder for each release, with its public surface and files as its users stored them.
"""

import inspect
import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
import xarray as xr
from safetensors.numpy import load_file

import pcc_toolbox as pcc
from pcc_toolbox.cli import app
from pcc_toolbox.common.files import shipped
from pcc_toolbox.koopman.windows import Rows
from pcc_toolbox.learning.store import model_warnings
from pcc_toolbox.study.standings import ranked_cost

RELEASES = sorted(path for path in Path(__file__).with_name("released").iterdir() if path.is_dir())
FIRST, SECOND = (Path(__file__).with_name("released") / name for name in ("b7d43c9", "87026b8"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


def surface(release):
    return json.loads((release / "surface.json").read_text())


def assert_holds(whole, part, where=""):
    """Every key of `part` is in `whole`, with the same value."""
    for key, value in part.items():
        if isinstance(value, dict):
            assert_holds(whole[key], value, f"{where}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            for number, pair in enumerate(zip(whole[key], value, strict=True)):
                assert_holds(*pair, f"{where}{key}[{number}].")
        else:
            assert whole[key] == value, where + key


def test_every_name_and_argument_is_still_there_in_its_place(release):
    for name, arguments in surface(release)["python"].items():
        assert name in pcc.__all__
        if arguments:
            parameters = inspect.signature(getattr(pcc, name)).parameters
            assert list(parameters)[: len(arguments)] == arguments, name
            added = list(parameters.values())[len(arguments) :]
            assert all(each.default is not each.empty or each.kind is each.VAR_KEYWORD for each in added), name


def test_every_command_and_flag_is_still_there(release):
    commands = typer.main.get_command(app).commands
    for name, flags in surface(release)["commands"].items():
        assert set(flags) - {"--help"} <= {
            flag for parameter in commands[name].params for flag in (*parameter.opts, *parameter.secondary_opts)
        }, name


def test_plant_and_study_files_keep_every_setting(release):
    stored = tomllib.loads((release / "plant.toml").read_text())
    del stored["version"], stored["base"]
    plant = pcc.load_plant(release / "plant.toml")
    assert plant.solvent.mea_mass_fraction == plant.solvent.mass_fraction == stored["solvent"].pop("mea_mass_fraction")
    assert_holds(plant.model_dump(mode="json"), stored)
    for name in ("study.toml", "template_study.toml"):
        stored = tomllib.loads((release / name).read_text())
        del stored["version"]
        assert_holds(pcc.load_study(release / name).resolved(), stored)


def test_a_log_and_a_mapped_export_read_alike(release):
    log, export = pd.read_csv(release / "log.csv"), pd.read_csv(release / "export.csv")
    load = pcc.read_voyage(release / "log.csv", rated_power_kw=6200).load_percent
    np.testing.assert_allclose(load[[0, -1]], log["Power (kW)"].iloc[[0, -1]] / 62)
    data = pcc.read_historian(release / "export.csv", release / "mapping.toml")
    np.testing.assert_allclose(data.reboiler_temperature.stack(row=[...]).dropna("row"), export.TI401 + 273.15)


def test_a_dataset_still_trains(release):
    recipe = pcc.Recipe(horizon=8, epochs=1, width=8, observables=4)
    stored = xr.load_dataset(release / "data.nc")
    model = pcc.train(release / "data.nc", recipe=recipe, plant=stored.attrs["plant_name"], progress=False)
    train = stored.sel(episode=stored.split == "train")
    train = train.where(train.get("standby", xr.zeros_like(train.solvent_flow)) == 0)
    assert model.scaling.input_mean[0] == pytest.approx(train.solvent_flow.mean().item())
    assert_holds(model.card["design"]["absorber"], json.loads(stored.attrs["plant"])["absorber"])


def test_results_open_whole_and_keep_their_figures(release, tmp_path):
    results = pcc.open_results(release / "results")
    stored = xr.load_dataset(release / "results" / "results.nc", decode_timedelta=False)
    xr.testing.assert_equal(results.dataset[list(stored)], stored)
    results.save(tmp_path)
    before = pd.read_csv(release / "results" / "summary.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "summary.csv")[before.columns], before)
    cheapest = before.groupby("controller")[ranked_cost(before)].sum().sort_values().index
    assert results.standings.index.tolist() == cheapest.tolist()
    assert f"{cheapest[0]} won" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_model_opens_whole(release, tmp_path):
    pcc.KoopmanModel.load(release / "dnko_model").save(tmp_path)
    before, after = (load_file(folder / "weights.safetensors") for folder in (release / "dnko_model", tmp_path))
    assert all((after[name] == weights).all() for name, weights in before.items())
    card = json.loads((release / "dnko_model" / "card.json").read_text())
    del card["version"], card["sha256"]
    assert_holds(json.loads((tmp_path / "card.json").read_text()), card)


def test_the_first_stored_study_runs_with_its_models_which_warn_of_the_new_equations():
    release = FIRST
    results = pcc.run_study(release / "study.toml", progress=False)
    assert (results.summary.error == "").all() and len(results.summary) == 12
    assert [each.split(":")[0] for each in results.warnings if "equations have changed" in each] == ["dnko", "sac"]
    with pytest.warns(UserWarning, match="equations have changed"):
        pcc.make_controller("dnko", "heat_integrated", model=release / "dnko_model")


def test_under_its_own_equations_the_first_stored_study_gives_its_stored_costs():
    release = FIRST
    mixed = {"absorber.scheme": "mixed", "desorber.scheme": "mixed", "desorber.reflux_fraction": 0}
    results = pcc.run_study(pcc.load_study(release / "study.toml", mixed), progress=False)
    stored = pd.read_csv(release / "results" / "summary.csv")
    change = abs(results.summary.cost_usd / stored.cost_usd - 1)
    assert change[stored.controller != "dnko"].max() < 1e-3
    assert change.max() < 1e-2  # dnko's back-offs follow its errors now
    assert not any("equations" in each for each in results.warnings)


def test_the_second_stored_study_runs_on_the_truer_preset_with_a_warning_of_its_model():
    results = pcc.run_study(pcc.load_study(SECOND / "study.toml", {"controllers": ["dnko"]}), progress=False)
    assert (results.summary.error == "").all() and any("equations have changed" in each for each in results.warnings)


def test_on_its_stored_plant_file_the_second_stored_study_gives_its_stored_figures():
    results = pcc.run_study(pcc.load_study(SECOND / "study.toml", {"plant": "plant.toml"}), progress=False)
    stored = pd.read_csv(SECOND / "results" / "summary.csv")
    figures = ["cost_usd", "settled_cost_usd", "capture_percent", "co2_liquefied_t", "standby_steps"]
    same = stored.controller != "trimmed"  # which is tuned otherwise now
    np.testing.assert_allclose(results.summary[figures][same], stored[figures][same], rtol=0.015)  # less pressure drop
    np.testing.assert_allclose(results.summary.settled_cost_usd, stored.settled_cost_usd, rtol=0.02)


def test_a_design_opens_whole_and_sails(tmp_path):
    design = pcc.open_design(SECOND / "design")
    xr.testing.assert_identical(design.dataset, xr.load_dataset(SECOND / "design/design.nc", decode_timedelta=False))
    assert design.plant == pcc.load_plant(SECOND / "design" / "plant.toml")
    assert design.to_dict()["equipment"] and design.plot()
    design.save(tmp_path)
    assert pcc.load_plant(tmp_path / "plant.toml") == design.plant
    sailed = pcc.run_study(pcc.load_study(SECOND / "design/run.toml", {"controllers": ["scheduled"]}), progress=False)
    assert sailed.summary.net_co2_avoided_percent[0] == pytest.approx(design["net_co2_avoided_percent"], abs=1)


def test_the_stored_ship_is_still_designed():
    no_auxiliaries = {"auxiliaries": {"sea_kw": 0, "port_kw": 0}, "steam.port_demand_kw": 0}
    main_engine = pcc.load_study(SECOND / "ship.toml", no_auxiliaries)
    before, after = pcc.open_design(SECOND / "design"), pcc.design_plant(main_engine, curve=False)
    # The washes, the reserves, the allowances and the fitted MEA have since added to it.
    assert 1 < after["cost_per_tonne_avoided_usd"] / before["cost_per_tonne_avoided_usd"] < 1.3


def test_a_model_predicts_from_rows(release):
    model, data = pcc.KoopmanModel.load(release / "dnko_model"), xr.load_dataset(release / "data.nc").isel(episode=0)
    past = model.recipe.history + 1
    rows = Rows(*(data[list(getattr(model.signals, role))].to_array().values.T for role in Rows._fields))
    predicted = model.predict(
        Rows(*(role[:past] for role in rows)), rows.inputs[past:][:4], rows.disturbances[past:][:4]
    )
    np.testing.assert_allclose(predicted[:, 0], data.reboiler_temperature[past:][:4], atol=0.5)


def test_a_loaded_study_shows_its_plants_tables():
    case = pcc.load_study(SECOND / "study.toml", {"absorber.height_m": 11}).base
    assert (case.plant, case.absorber.height_m, case.ship.absorber.height_m, case.is_ship) == (
        "two_stroke",
        11,
        11,
        True,
    )


@pytest.mark.parametrize(
    "card", sorted(shipped("models").glob("*/*/card.json")), ids=lambda path: str(path.parts[-3:-1])
)
def test_the_shipped_models_are_of_todays_equations(card):
    preset, controller = card.parts[-3:-1]
    preset = next(card.parents[1].glob("plant.toml"), preset)
    assert model_warnings(controller, json.loads(card.read_text()), pcc.load_plant(preset)) == []
