import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pcc_toolbox as pcc
from pcc_toolbox.common.files import shipped
from pcc_toolbox.report.tables import verdict

SHORT = {"controllers": ["dnko", "hold"], "steps": 20, "scenarios": {"a": {"load_percent": [60, 90]}}}
STUDY = """
controllers = ["scheduled", "hold"]
steps = 30
[scenarios."<b>bold</b> $x^$"]
load_percent = [70, 100]
[scenarios."=1+1"]
load_percent = [40, 70]
[scenarios."../x"]
file = "log.csv"
"""
LOG = "Time (s),Load (%)\n0,50\n40,52\n80,10\n120,0\n160,55\n200,57\n"


@pytest.fixture
def study(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_a_run_writes_the_documented_files(command, study, tmp_path):
    code, output, _ = command("run", study, "--out", "out", "--jobs", 1)
    assert code == 0 and "scheduled won" in output
    assert sorted(path.name for path in tmp_path.iterdir()) == ["log.csv", "out", "study.toml"]
    data = xr.load_dataset("out/results.nc")
    assert dict(data.sizes) == {"controller": 2, "scenario": 3, "time": 30}
    assert all({"units", "long_name"} <= data[name].attrs.keys() for name in data.variables)
    assert data.attrs["format_version"] == 1 and "casadi" in data.attrs["package_versions"]
    assert pcc.load_study(json.loads(data.attrs["study"])).base == pcc.load_study(study).base

    logged = data.sel(controller="hold", scenario="../x")
    np.testing.assert_array_equal(logged.engine_load[:7], [50, 52, 20, 20, 55, 57, np.nan])
    summary = pd.read_csv("out/summary.csv")
    row = summary.iloc[-1]
    assert row.excluded_steps == 2 and row.cost_usd == pytest.approx(40 * logged.cost_rate[[0, 1, 4, 5]].sum().item())
    assert row.cost_usd - row.avoidable_cost_usd == pytest.approx(4 * 40 * 2500 / 3600 * 1.2852)
    assert summary.scenario[1] == "'=1+1"
    report = re.sub(r"<script>.*?</script>", "", (tmp_path / "out" / "report.html").read_text(), flags=re.S)
    assert "<b>" not in report and "&lt;b&gt;bold" in report and "engine is stopped" in report
    assert report.count("<img alt=") == 5 and not re.search(r'(src|href)="(?!data:)', report)


def test_results_are_never_overwritten_unasked(command, study, tmp_path, blank_plots):
    arguments, results = ("run", study, "--out", "out", "--jobs", 1), tmp_path / "out" / "results.nc"
    command(*arguments)
    before = results.read_bytes()
    assert command(*arguments)[0] == 0
    (tmp_path / "log.csv").write_text(LOG.replace("57", "67"))
    code, _, message = command(*arguments)
    assert code == 1 and "--overwrite" in message and results.read_bytes() == before
    results.write_bytes(before[:2000])
    assert "cut off" in command(*arguments)[2]
    xr.Dataset({"a": 1}).to_netcdf(results)
    assert "another program" in command(*arguments)[2]
    results.unlink()
    assert "summary.csv exists" in command(*arguments)[2]
    code, output, _ = command(*arguments, "--overwrite", "--json")
    assert code == 0 and len(json.loads(output)["summary"]) == 6
    assert pcc.open_results("out").dataset.engine_load.sel(scenario="../x").max() == 67


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"absorber.height_ft": 40}, r"absorber.height_ft = 40.*Did you mean height_m"),
        ({"absorber.height_m": "12 m"}, r"absorber.height_m = '12 m'.*0.1 to 80"),
        ({"limits.reboiler_temperature_k": [112, 125]}, r"reboiler_temperature_k = \[112, 125\].*200 to 600"),
        ({"economics.carbon_price_usd_per_kg": 380}, r"= 380.*0 to 5"),
        ({"mismatch.wetted_area_factor": 85}, r"mismatch.wetted_area_factor = 85"),
        ({"controllers": ["dnk"]}, "Did you mean dnko"),
        ({"controllers": []}, "empty"),
        ({"step": 5}, "Did you mean steps"),
        ({"steps": 10**9}, "1 to 1000000"),
        ({"steps": True}, "not true or false"),
        ({"version": 3}, "Upgrade"),
        ({"plant": "ship.toml"}, "neither"),
        ({"scenarios": {"a": {"load_percent": [0.7, 1]}}}, r"scenarios.a.load_percent.*20 to 100"),
        ({"scenarios": {"a": {"colum": "x"}}}, "Did you mean column"),
        ({"scenarios": {"a": {}}}, "either load_percent or file"),
        ({"sweep": {"absorber.height_m": [10, -1]}}, "height_m = -1"),
        ({"sweep": {"seed": 3}}, "list"),
        ({"sweep": {"seed": [3, 3]}}, "twice"),
        ({"sweep": {"seed": range(5000), "steps": range(1, 5000)}}, "limit is 10,000"),
        ({"sweep": {"seed": range(50)}, "steps": 10**6}, "limit is 20,000,000"),
        ({"absorber.height_m": 20, "models": {"dnko": str(shipped("models") / "paper/dnko")}}, "another plant"),
    ],
)
def test_bad_studies_are_refused_before_any_simulation(monkeypatch, changes, cause):
    monkeypatch.setattr("pcc_toolbox.api.studies.execute", None)
    with pytest.raises(ValueError, match=cause):
        pcc.run_study(pcc.load_study(SHORT, changes))


def test_init_writes_a_study_that_means_its_preset(command, preset):
    assert command("init", "mine", "--plant", preset)[0] == 0
    assert pcc.load_study("mine/study.toml").base.ship == pcc.load_plant(preset)
    assert "exists" in command("init", "mine")[2]


def test_a_changed_plant_gets_a_model_of_its_own_once(capsys):
    study = pcc.load_study(SHORT, {"absorber.height_m": 15, "training": {"samples": 1000, "epochs": 1}})
    first = pcc.run_study(study, progress=False).dataset
    assert "absorber.height_m is 15.0, not 12.5" in capsys.readouterr().err
    again = pcc.run_study(pcc.load_study(study, {"economics.carbon_price_usd_per_kg": 0.2}), progress=False).dataset
    assert capsys.readouterr().err == ""
    assert first.attrs["models"] == again.attrs["models"] != pcc.run_study(SHORT).dataset.attrs["models"]


def test_controllers_share_load_noise_and_start():
    seen = {"one": [], "two": []}

    def spy(name):
        return lambda observation: seen[name].append(observation) or observation.previous_input

    mismatch = {"temperature_noise_k": 0.2, "load_forecast_error_percent": 3}
    study = pcc.load_study(SHORT, {"controllers": [], "mismatch": mismatch, "steps": 40})
    data = pcc.run_study(study, controllers={name: spy(name) for name in seen}, progress=False).dataset
    for one, two in zip(*seen.values(), strict=True):
        assert (one.measurements == two.measurements).all() and (one.forecast == two.forecast).all()
        assert not one.analyser and one.state is None
    true, load = data.reboiler_temperature.values[0, 0], data.engine_load.values[0, 0]
    assert 0.1 < np.std([each["reboiler_temperature"] for each in seen["one"][1:]] - true[:-1]) < 0.3
    assert seen["one"][0].forecast[0, 0] == load[0] and (seen["one"][0].forecast[1:40, 0] != load[1:]).all()


def test_mismatch_changes_only_the_simulated_plant():
    changes = {"exchanger_fouling_factor": 0.5, "seawater_temperature_k": 315, "wetted_area_factor": 0.8}
    nominal = pcc.load_study(SHORT, {"plant": "heat_integrated", "controllers": ["hold"]})
    study = pcc.load_study(nominal, {"mismatch": changes})
    true = study.base.mismatch.true_plant(study.base.ship)
    assert (true.exchanger.ua_kw_per_k, true.cooler.seawater_temperature_k) == (1899.949 / 2, 315)
    worse, usual = (pcc.run_study(s).dataset for s in (study, nominal))
    assert worse.solvent_flow.equals(usual.solvent_flow) and (worse.capture_rate < usual.capture_rate).all()


def test_a_failed_run_spares_the_others_and_a_limit_breaker_does_not_win(tmp_path):
    class Flooding:
        def __init__(self, plant):
            self.most = plant.bounds.solvent_flow_l_per_s[1]

        def step(self, observation):
            return {"solvent_flow": 2 * self.most, "fuel_flow": 2500, "seawater_flow": 90}

    own = {"flooding": Flooding, "broken": lambda observation: [np.nan] * 3}
    study = pcc.load_study(SHORT, {"controllers": ["hold"], "steps": 8, "limits.reboiler_temperature_k": [389.2, 398]})
    results = pcc.run_study(study, tmp_path, controllers=own, progress=False)
    hold, flooding, broken = results.summary.itertuples()
    assert "At step 0" in broken.error and np.isnan(broken.cost_usd)
    assert flooding.cost_usd < hold.cost_usd and flooding.fallback_steps == 8 and flooding.violation_steps > 0
    assert verdict(results)[0] == "hold won"
    report = (tmp_path / "report.html").read_text()
    assert all(text in report for text in ("Failed runs", "inputs clipped", "Steps beyond a limit"))
    assert results.standings.kept_limits.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("name", "better", "worse"),
    [("carbon_price", 0.1, 0.38), ("exchanger", 1899.949, 100), ("absorber_height", 12.5, 10)],
)
def test_example_studies(name, better, worse):
    """The preset's own value against the dearest end of each sweep."""
    (key,) = pcc.load_study(name).sweep
    results = pcc.run_study(pcc.load_study(name, {"steps": 10, "sweep": {key: [better, worse]}}), progress=False)
    cost = results.dataset.cost_rate.sum("time")
    assert (cost.sel({key: better}) < cost.sel({key: worse})).all() and "sweep" in results.plot()


def test_the_real_voyage_runs(shared_data, preset):
    pacific = {"file": str(shared_data / "voyages" / "pacific_10h.csv"), "rated_power_kw": 6200}
    week = {**pacific, "file": str(shared_data / "voyages" / "pacific_week.xlsx"), "column": "Power1 (kW)"}
    week |= {"start": "2018-12-02 21:00", "end": "2018-12-02 23:00"}
    results = pcc.run_study({"plant": preset, "scenarios": {"ten hours": pacific, "window": week}}, progress=False)
    assert results.dataset.cost_rate.sel(controller="dnko").count("time").values.tolist() == [901, 181]
    assert results.standings.violation_steps["dnko"] == 0 and (results.summary.error == "").all()


def test_help_loads_nothing_heavy():
    code = "import sys, pcc_toolbox.cli; print({'numpy', 'torch', 'do_mpc'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("set()\n", "")
    assert all(callable(getattr(pcc, name)) for name in pcc.__all__)
