import json

import numpy as np
import pytest

import pcc_toolbox as pcc

TRIAL = [(12, 35, 1), (200, 70, 0), (150, 50, 0.5), (100, 85, 0.5), (60, 50, 1)]


def leg(hours, load, share=1, **more):
    return {"hours": hours, "load_percent": load, "carbon_price_share": share, **more}


def study(legs, target=None, **tables):
    plan = {} if target is None else {"target_avoided_percent": target}
    return {"plant": "two_stroke", "scenarios": {"trip": {"legs": legs}}, "plan": plan, **tables}


def planned(*arguments, **tables):
    return pcc.plan_voyage(study(*arguments, **tables))


@pytest.mark.parametrize(("volume", "tonnes", "trials_saving"), [(5000, 1167, -24_900), (900, 684, 9800)])
def test_it_is_as_good_as_a_linear_program_of_steady_optima(volume, tonnes, trials_saving):
    """That trial counted the main engine, the fuel and the carbon price alone, and had the paper's MEA."""
    tables = {
        "solvent": {"name": "paper_mea"},
        "auxiliaries": {"sea_kw": 0},
        "economics": {"disposal_usd_per_kg": 0, "solvent_loss_kg_per_t": 0},
        "tank": {"volume_m3": volume},
    }
    legs = [leg(*each) for each in TRIAL]
    plan = planned(legs, 100 * tonnes / planned(legs, **tables)["ship_co2_t"], **tables)
    assert plan["net_co2_avoided_t"] >= tonnes - 0.01 and plan["net_saving_usd"] >= trials_saving


def test_with_no_target_only_what_pays_is_captured():
    legs = planned([leg(50, 70, 0), leg(50, 70)], economics={"carbon_price_usd_per_kg": 0.2}).legs
    assert legs.capture_percent[0] == 0 and legs.capture_percent[1] > 15 and legs.saving_after_solvent_usd[1] > 0
    assert planned([leg(50, 70)])["co2_liquefied_t"] == 0  # disposal costs all that the carbon price saves


def test_a_small_tank_is_kept_for_the_dear_leg_and_an_offload_frees_it():
    tables = {"economics": {"carbon_price_usd_per_kg": 0.4}, "tank": {"volume_m3": 50}}
    legs = [leg(50, 70, 0.5), leg(50, 70)]
    one = planned(legs, **tables)
    assert one.legs.co2_liquefied_t[0] == 0
    assert one.legs.in_tank_t[1] == pytest.approx(one.dataset.tank_capacity_t, rel=0.01)
    two = planned([legs[0], leg(1, 0, offload=True), legs[1]], **tables)
    assert two.legs.co2_liquefied_t[[0, 2]].tolist() == pytest.approx([one["co2_liquefied_t"]] * 2, rel=1e-3)
    assert two.dataset.co2_stored_in_tank.max() <= two.dataset.tank_capacity_t


def test_the_prices_are_what_a_tonne_of_space_and_a_point_of_target_are_worth():
    legs = [leg(100, 70, 0.5), leg(100, 60)]
    base, harder = planned(legs, 30), planned(legs, 30.1)
    cost = base["saving_after_solvent_usd"] - harder["saving_after_solvent_usd"]
    assert base["target_usd_per_point"] == pytest.approx(10 * cost, rel=0.03) and base["tank_space_usd_per_t"] == 0
    small, large = (
        planned(legs, economics={"carbon_price_usd_per_kg": 0.4}, tank={"volume_m3": v}) for v in (200, 201)
    )
    room = large.dataset.tank_capacity_t - small.dataset.tank_capacity_t
    gain = large["saving_after_solvent_usd"] - small["saving_after_solvent_usd"]
    assert small["tank_space_usd_per_t"] == pytest.approx(gain / room, rel=0.03)


def test_legs_keep_their_own_floor_and_their_switch():
    legs = [leg(20, 70, capture_floor_percent=55), leg(20, 70, capture=False), leg(20, 70, 0)]
    plan = planned(legs, 25)
    assert plan.legs.capture_percent[0] >= 54.99 and plan.legs.co2_liquefied_t[1] == 0 < plan.legs.co2_liquefied_t[2]
    floored = planned([leg(20, 70, 0)], limits={"capture_floor_percent": 40})
    assert floored.legs.capture_percent[0] == pytest.approx(40, abs=0.05)


@pytest.mark.parametrize(("hours", "starts"), [(0.5, 0), (20, 1)])
def test_a_start_is_made_only_where_it_pays(hours, starts):
    legs = planned([leg(5, 0), leg(hours, 70)], economics={"carbon_price_usd_per_kg": 0.2}).legs
    assert legs.starts.tolist() == [0, starts] and (legs.warming_h[1] > 0.1) == starts


@pytest.mark.parametrize(
    ("arguments", "tables", "cause"),
    [
        (([leg(100, 70)], 30), {"tank": {"volume_m3": 50}}, r"the most is \d.*the tank"),
        (([leg(100, 70)], 90), {}, r"the most is \d.*the most that the plant captures"),
        (([leg(100, 70, capture_floor_percent=50)],), {"tank": {"volume_m3": 50}}, "floor of 50 %.*the tank fills"),
    ],
)
def test_what_is_out_of_reach_is_refused_with_its_limit(arguments, tables, cause):
    with pytest.raises(pcc.InfeasibleError, match=cause):
        planned(*arguments, **tables)


def test_a_plant_that_cannot_stand_by_has_no_plan():
    with pytest.raises(ValueError, match="plan"):
        pcc.plan_voyage(study([leg(5, 70)]) | {"plant": "paper"})


def test_a_log_is_planned_by_its_periods(tmp_path):
    loads = 65 + 8 * np.sin(np.arange(41))
    (log := tmp_path / "log.csv").write_text("Time (h),Load (%)\n" + "".join(f"{h},{x}\n" for h, x in enumerate(loads)))
    scenario = {"file": str(log), "periods": [{"end": 20, "carbon_price_share": 0}]}
    plan = planned([], economics={"carbon_price_usd_per_kg": 0.2}, scenarios={"log": scenario})
    captured = plan.legs.groupby(plan.legs.carbon_price_share.round()).co2_liquefied_t.sum()
    assert captured[0] < 0.5 and captured[1] > 15


def test_the_command_writes_a_plan_that_opens_and_is_not_replaced_unasked(command, tmp_path):
    legs = "[{ hours = 50, load_percent = 70, capture = false }, { hours = 50, load_percent = 70 }]"
    text = f'plant = "two_stroke"\n[scenarios."<b>"]\nlegs = {legs}\n[plan]\ntarget_avoided_percent = 15\n'
    (tmp_path / "trip.toml").write_text(text)
    code, output, _ = command("plan", "trip.toml", "--out", "plan", "--json")
    figures = json.loads(output)
    assert code == 0 and figures["net_co2_avoided_percent"] == pytest.approx(15)
    assert [row["capture_percent"] > 0 for row in figures["legs"]] == [False, True]
    assert pcc.open_plan("plan").to_dict()["net_saving_usd"] == figures["net_saving_usd"]
    report = (tmp_path / "plan" / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;" in report and "generators" in report
    code, _, message = command("plan", "trip.toml", "--out", "plan")
    assert code and "overwrite" in message
