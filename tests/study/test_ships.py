from pathlib import Path

import numpy as np
import pytest

import pcc_toolbox as pcc

LOG = "Time,Load (%)\n" + "".join(
    f"2026-03-14 08:{minute:02},{load}\n" for minute, load in zip(range(0, 60, 4), [0, 0, 10, *[60] * 12], strict=True)
)


@pytest.fixture
def study(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return {
        "plant": "two_stroke",
        "controllers": ["scheduled"],
        "scenarios": {"a": {"file": str(tmp_path / "log.csv")}},
    }


def test_the_pacific_week_on_the_two_stroke(shared_data):
    week = {"file": str(shared_data / "voyages" / "pacific_week.xlsx"), "column": "Power1 (kW)", "rated_power_kw": 6200}
    results = pcc.run_study({"plant": "two_stroke", "controllers": ["scheduled"], "scenarios": {"week": week}})
    run, row = results.dataset.squeeze(), results.summary.iloc[0]
    burnt = 40 / 3600 * 3.114 * (run.fuel_flow + run.generator_fuel).sum() + 40 * run.co2_from_ship.sum()
    found = 40 * run.co2_released.sum() + 1000 * run.co2_stored_in_tank[-1] + run.co2_stored[-1]
    assert found.item() == pytest.approx(burnt.item(), rel=1e-3)
    assert row.excluded_steps == 0 and row.standby_steps > 500 and not run.tank_full.any()
    assert 9 < row.fuel_penalty_percent < 30 and row.violation_steps == 0 == row.flooded_steps


@pytest.mark.parametrize("moment", ["2026-03-14 08:40", 2 / 3, "40 min"])
def test_every_step_counts_and_the_tank_is_emptied_on_time(study, moment):
    run = pcc.run_study(pcc.load_study(study, {"scenarios.a.offload_at": [moment]}), progress=False).dataset.squeeze()
    assert run.counted.all() and run.engine_load[0] == 0
    assert run.co2_offloaded[59] == 0 < run.co2_offloaded[60]


def test_the_other_controllers_run_through_a_stop_and_the_report_shows_the_ship(study, tmp_path):
    changes = {"controllers": ["dnko", "optimum", "trimmed", "pi", "hold"]}
    pcc.run_study(pcc.load_study(study, changes), tmp_path / "out", progress=False)
    results = pcc.open_results(tmp_path / "out")
    assert (results.summary.error == "").all() and results.dataset.attrs["format_version"] == 3
    assert (tmp_path / "out" / "plots" / "ship.png").exists()


def test_a_voyage_in_port_captures_no_share_and_only_adds_to_the_ships_co2():
    study = {"plant": "two_stroke", "controllers": ["hold"], "steps": 20, "scenarios": {"a": {"load_percent": [0, 0]}}}
    row = pcc.run_study(study, progress=False).summary.iloc[0]
    assert row.standby_steps == 20 and row.cost_usd > 0
    assert np.isnan([row.capture_percent, row.fuel_penalty_percent]).all() and row.net_co2_avoided_percent < 0


def test_a_flooded_desorber_is_a_breach():
    study = {"plant": "two_stroke", "controllers": [], "steps": 20, "scenarios": {"a": {"load_percent": [60, 60]}}}
    study = pcc.load_study(study, {"desorber.diameter_m": 0.9, "limits.capture_floor_percent": 30})
    own = {"greedy": lambda _: [30, 600, 10], "steady": lambda observation: observation.previous_input}
    results = pcc.run_study(study, controllers=own, progress=False)
    assert results.standings.kept_limits.to_dict() == {"steady": True, "greedy": False}
    assert results.summary.flooded_steps[0] > 0 == results.summary.violation_steps[0]
    with pytest.raises(pcc.InfeasibleError):
        pcc.steady_state(study.base.ship.updated({"limits.capture_floor_percent": 70}), 100)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"scenarios.a.offload_at": ["2026-03-15 08:00"]}, "outside the voyage"),
        ({"scenarios.a.offload_at": 5}, "expected a list"),
        ({"scenarios.a.offload_at": [0.5], "plant": "paper"}, "needs a plant with a tank"),
        ({"scenarios.a.on_frozen": "exclude"}, "every step counts"),
        ({"scenarios.a.stops": False}, "follows from the plant"),
        ({"training.data": "logged", "controllers": ["dnko"], "models.dnko": "mine"}, "Leave one out"),
        ({"scenarios": {"b": {"load_percent": [50, 60], "offload_at": ["2026-03-14"]}}}, "in hours"),
        ({"scenarios": {"b": {"load_percent": [50, 60], "offload_at": [100]}}}, "must be within"),
    ],
)
def test_bad_scenarios_are_refused(study, changes, cause):
    with pytest.raises(ValueError, match=cause):
        pcc.run_study(pcc.load_study(study, changes))


def test_init_writes_a_ship_that_means_its_preset(command, ship):
    assert command("init", "mine", "--plant", ship)[0] == 0
    assert pcc.load_study("mine/study.toml").base.ship == pcc.load_plant(ship)
    assert "recovery_drop_k" not in Path("mine/plant.toml").read_text()
