import numpy as np
import pytest
from random_cases import run_case

import pcc_toolbox as pcc
from pcc_toolbox.common.cache import cache_folder
from pcc_toolbox.common.files import shipped
from pcc_toolbox.controllers.dnko import dnko_settings
from pcc_toolbox.koopman.scores import errors
from pcc_toolbox.koopman.windows import windows
from pcc_toolbox.learning.collection import Logged, excited
from pcc_toolbox.study.mismatch import Mismatch

FOULED = {"exchanger_fouling_factor": 0.25, "wetted_area_factor": 0.75}


def run(plant, controllers, load=(20, 100), legs=None, **tables):
    scenario = {"legs": legs} if legs else {"load_percent": load}
    study = {"plant": plant, "controllers": controllers, "seed": 21, "steps": 200, "scenarios": {"a": scenario}}
    results = pcc.run_study(study | tables, jobs=1, progress=False)
    assert not results.summary.error.any()
    return results


def test_at_its_presets_own_settings_it_is_as_cheap_as_the_schedule_and_near_the_optimum(preset):
    table = run(preset, ["optimum", "dnko", "scheduled"]).standings
    cost = table.settled_cost_usd
    assert cost["optimum"] < 1.0001 * cost["scheduled"] and cost["dnko"] < 1.02 * cost["optimum"]
    assert cost["dnko"] < 1.002 * cost["scheduled"]
    assert table.violation_steps.sum() == 0 == table.fallback_steps["dnko"]


def test_at_a_low_load_it_does_not_pulse_the_solvent():
    results = run("heat_integrated", ["dnko", "scheduled"], (20, 40), seed=0, steps=400)
    ours, schedule = results.dataset.solvent_flow.values[:, 0]
    assert abs(ours - schedule).max() < 3


def test_it_strips_the_solvent_ahead_of_a_peak_and_wins_most_of_the_room():
    legs = [{"hours": hours, "load_percent": load} for hours, load in ((1, 40), (0.3, 65), (0.5, 85), (0.7, 45))]
    limits = {"capture_floor_percent": 82}
    results = run("heat_integrated", ["optimum", "trimmed", "dnko", "scheduled"], legs=legs, limits=limits)
    cost, short = results.standings.settled_cost_usd, results.standings.capture_shortfall_points
    assert short[["optimum", "trimmed", "dnko"]].max() < 0.5 < short["scheduled"]
    assert cost["optimum"] < cost["dnko"] < (cost["optimum"] + cost["trimmed"]) / 2
    moved = abs(results.dataset.fuel_flow.diff("time")).sum("time").squeeze()
    assert moved.sel(controller="dnko") < moved.sel(controller="trimmed")


def test_it_stores_capacity_for_a_price_that_it_sees_coming():
    legs = [{"hours": 1.5, "load_percent": 60, "carbon_price_share": share} for share in (0, 1)]
    results = run("heat_integrated", ["dnko", "scheduled"], legs=legs, limits={"capture_floor_percent": 50})
    lean = results.dataset.lean_loading.isel(time=130).squeeze()
    assert lean.sel(controller="dnko") < lean.sel(controller="scheduled") - 0.01
    assert results.standings.settled_cost_usd["dnko"] < 0.98 * results.standings.settled_cost_usd["scheduled"]


@pytest.mark.parametrize(
    ("plant", "load", "tables"),
    [
        ("heat_integrated", (55, 70), {"limits": {"reboiler_temperature_k": [389.8, 390.3]}}),
        ("heat_integrated", (55, 70), {"limits": {"reboiler_temperature_k": [392, 392.5]}}),
        ("heat_integrated", (55, 70), {"mismatch": FOULED | {"temperature_noise_k": 0.2}, "preview": False}),
        ("paper", (20, 100), {"limits": {"capture_floor_percent": 90}}),
        ("paper", (20, 100), {"limits": {"desorber_top_temperature_k": [379, 400]}}),
        ("two_stroke", (0, 70), {}),
        ("four_stroke", (0, 70), {}),
    ],
)
def test_away_from_the_presets_it_is_no_worse_than_the_schedule(plant, load, tables):
    table = run(plant, ["dnko", "scheduled"], load, **tables).standings
    ours, rival = table.loc["dnko"], table.loc["scheduled"]
    assert ours.worst_violation_k <= rival.worst_violation_k + 0.3
    assert ours.capture_shortfall_points <= rival.capture_shortfall_points + 1
    assert ours.settled_cost_usd <= 1.03 * rival.settled_cost_usd
    assert ours.handover_steps == 0


def test_on_a_worn_ship_that_starts_at_a_low_load_it_keeps_a_limit_as_well_as_the_schedule():
    assert run_case(136)["further beyond, K"] < 0.3


def test_it_burns_no_fuel_to_escape_a_sensors_noise_on_a_limit():
    assert run_case(185)["dearer, %"] < 3


def test_seeing_the_end_of_a_short_run_gains_nothing():
    cost = run("heat_integrated", ["dnko"], steps=40, sweep={"known_end": [False, True]}).summary.settled_cost_usd
    assert cost[1] > 0.995 * cost[0]


def test_a_model_of_another_process_hands_over_and_the_results_say_so(tmp_path):
    model = pcc.KoopmanModel.load(shipped("models") / "heat_integrated" / "dnko")
    model.scaling.target_mean[0] += 5
    model.save(tmp_path / "model")
    results = run("heat_integrated", ["dnko", "scheduled"], steps=30, models={"dnko": str(tmp_path / "model")})
    assert results.standings.handover_steps["dnko"] > 20
    assert "handed over: reboiler_temperature" in results.dataset.fallback.attrs["reasons"]
    np.testing.assert_allclose(*results.dataset.solvent_flow.values[:, 0, -1])


def capture_error(model, data):
    misses = errors(model, windows(data, model.signals, model.recipe.history, 16), 16)
    return abs(misses[..., model.signals.targets.index("capture_rate")]).mean()


def test_a_log_teaches_what_the_file_does_not_know():
    tables = {"mismatch": {"wetted_area_factor": 0.4}, "steps": 5}
    results = run("heat_integrated", ["dnko"], training={"data": "logged", "samples": 2000, "epochs": 8}, **tables)
    (folder,) = (card.parent for card in cache_folder("models").glob("*/card.json") if "logged" in card.read_text())
    logged, of_the_file = (pcc.KoopmanModel.load(f) for f in (folder, shipped("models") / "heat_integrated/dnko"))
    worn = Logged(Mismatch(**tables["mismatch"]).true_plant(pcc.load_plant("heat_integrated")))
    unseen = excited("heat_integrated", "parametric", 1000, seed=9, progress=False, log=worn)
    assert capture_error(logged, unseen) < 0.5 * capture_error(of_the_file, unseen)
    assert dnko_settings(pcc.load_plant("heat_integrated"), logged).anchor.cost_gains is None
    assert "logged" in results.dataset.attrs["models"]
