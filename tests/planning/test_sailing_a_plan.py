import numpy as np
import pytest
from test_plan import leg, study

import pcc_toolbox as pcc
from pcc_toolbox.steady.schedule import steady_schedule

MONEY = "saving_after_solvent_usd"
LEGS = [leg(10, 70, 0), leg(14, 70, 0.5), leg(3, 0), leg(14, 60)]


@pytest.mark.parametrize("controller", ["dnko", "trimmed", "scheduled"])
def test_the_voyage_costs_what_was_promised(controller):
    trip = study(LEGS, 20, controllers=[controller])
    plan, results = pcc.plan_voyage(trip), pcc.run_study(trip, progress=False)
    row = results.summary.iloc[0]
    assert row[MONEY] == pytest.approx(plan[MONEY], abs=0.02 * (plan["extra_fuel_usd"] + plan["disposal_usd"]))
    assert row.net_co2_avoided_percent == pytest.approx(20, abs=0.5)
    stored = results.dataset.co2_stored_in_tank[0, 0].values
    assert stored[899] == pytest.approx(plan.legs.in_tank_t[0], abs=0.03 * stored[-1]) and row.handover_steps == 0


def test_a_plan_that_is_made_again_meets_the_target_at_other_loads():
    trip = study(LEGS, 20, controllers=["scheduled"], mismatch={"load_offset_percent": 5, "wetted_area_factor": 0.8})
    results = pcc.run_study(trip, progress=False)
    assert results.dataset.engine_load.max() == 75 and results.summary.net_co2_avoided_percent[0] >= 20


def test_the_tank_is_filled_but_never_stops_the_plant():
    tables = {"economics": {"carbon_price_usd_per_kg": 0.4}, "tank": {"volume_m3": 20}}
    trip = study(LEGS, controllers=["scheduled"], mismatch={"load_offset_percent": 5}, **tables)
    run = pcc.run_study(trip, progress=False).dataset
    capacity = pcc.plan_voyage(trip).dataset.tank_capacity_t
    assert 0.97 * capacity < run.co2_stored_in_tank.max() <= capacity and not (run.tank_full * (1 - run.standby)).any()


def test_a_users_controller_sees_the_plan():
    seen = []

    def mine(observation):
        seen.append(observation.plan)
        return observation.previous_input

    pcc.run_study(study([leg(1, 70, 0), leg(1, 70)], 20, controllers=[]), controllers={"mine": mine}, progress=False)
    assert seen[-1]["capture_percent"] > 20 and seen[-1]["target_usd_per_t"] > 0 < seen[-1]["co2_stored_in_tank"]


def test_legs_switch_capture_off_and_set_their_own_floor_and_demands():
    legs = [leg(3, 70, capture_floor_percent=35), leg(0.5, 70, capture=False, auxiliary_kw=2000), leg(4, 70)]
    trip = {"plant": "two_stroke", "controllers": ["scheduled"], "scenarios": {"trip": {"legs": legs}}}
    run = pcc.run_study(trip, progress=False).dataset.squeeze().isel(time=[260, 300, -1])
    assert run.capture_rate.values == pytest.approx([35, 0, 50], abs=0.2)
    assert run.co2_from_ship_generators.values / run.co2_from_ship_generators[0].item() == pytest.approx(
        [1, 2000 / 920, 1]
    )


def test_skipping_the_calm_changes_no_total():
    trip = {"plant": "two_stroke", "controllers": ["dnko"], "sweep": {"skip_rest": [True, False]}}
    results = pcc.run_study(trip | {"scenarios": {"trip": {"legs": [leg(16, 70), leg(9, 0)]}}}, jobs=1, progress=False)
    quick, whole = results.summary[["cost_usd", "net_saving_usd", "co2_liquefied_t", "net_co2_avoided_t"]].values
    assert quick == pytest.approx(whole, rel=5e-4)
    at_rest = results.dataset.at_rest.mean("time").values.ravel()
    assert at_rest[0] > 0.3 and at_rest[1] == 0


def test_noise_is_never_skipped():
    trip = {"plant": "two_stroke", "controllers": ["scheduled"], "mismatch": {"temperature_noise_k": 0.1}}
    assert not pcc.run_study(trip | {"scenarios": {"trip": {"legs": [leg(25, 0)]}}}).dataset.at_rest.any()


def test_no_rule_of_waiting_beats_the_optimum_on_a_small_tank():
    small = {
        "plant": "four_stroke",
        "controllers": ["optimum", "scheduled"],
        "tank": {"volume_m3": 1.5},
        "limits": {"capture_floor_percent": 0},
        "economics": {"carbon_price_usd_per_kg": 0.38},
        "scenarios": {"trip": {"legs": [leg(0.6, 70, 0.5), leg(0.6, 70)]}},
    }
    plant = pcc.load_study(small).base.ship
    best = steady_schedule(plant).at(70).inputs

    def waiting(until, share):
        slow = np.array([share * best[0], 0, best[2]]).clip(*plant.bounds.box())
        return lambda observation: slow if observation.step < until else best

    rules = {f"wait_{until}": waiting(until, share) for until, share in [(45, 0.2), (54, 0.1)]}
    costs = pcc.run_study(small, controllers=rules, jobs=1, progress=False).standings.settled_cost_usd
    assert costs["optimum"] == costs.min() and costs["wait_45"] < costs["scheduled"]
