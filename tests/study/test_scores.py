import numpy as np
import pandas as pd
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.study.standings import standings

EVEN = {"plant": "heat_integrated", "steps": 40, "scenarios": {"a": {"load_percent": [70, 70]}}}


def summary(**runs):
    """For each controller, its cost with each seed, its worst violation and its shortfall."""
    rows = [
        {
            "controller": name,
            "seed": seed,
            "settled_cost_usd": cost,
            "worst_violation_k": k,
            "capture_shortfall_points": short,
        }
        for name, (costs, k, short) in runs.items()
        for seed, cost in enumerate(costs)
    ]
    return pd.DataFrame(rows).assign(avoidable_cost_usd=0.0, net_co2_avoided_t=1.0, engine_co2_t=2.0, error="")


def test_leaving_co2_in_the_solvent_wins_only_until_it_is_paid_for():
    own = {"hoarding": lambda observation: [45, 0, 0] if observation.step > 30 else observation.previous_input}
    table = pcc.run_study(EVEN | {"controllers": ["scheduled"]}, controllers=own, jobs=1, progress=False).standings
    assert table.avoidable_cost_usd["hoarding"] < table.avoidable_cost_usd["scheduled"]
    assert table.index.tolist() == ["scheduled", "hoarding"]
    assert table.settled_cost_usd["scheduled"] == pytest.approx(table.avoidable_cost_usd["scheduled"], abs=0.01)


def test_a_lean_solvent_is_credited():
    own = {"saving": lambda observation: [15, 0, 0]}
    row = pcc.run_study(EVEN | {"controllers": []}, controllers=own, jobs=1, progress=False).summary.iloc[0]
    assert row.settled_cost_usd < row.avoidable_cost_usd - 1


def test_keeping_the_limits_ranks_first_and_then_the_smallest_breach():
    table = standings(summary(hot=([1], 5, 0), short=([2], 0, 1), dear=([9], 0.05, 0.4)))
    assert table.index.tolist() == ["dear", "short", "hot"] and table.kept_limits.tolist() == [True, False, False]


def test_a_lead_within_the_spread_between_seeds_is_a_tie():
    table = standings(summary(a=([10, 20, 30], 0, 0), b=([11, 19, 31], 0, 0), c=([12, 22, 32.1], 0, 0)))
    assert table["rank"].to_dict() == {"a": 1, "b": 1, "c": 3}


def test_only_a_study_of_version_1_sees_its_end_by_default():
    assert [pcc.load_study(tables).base.known_end for tables in ({}, {"version": 2}, {"version": 1})] == [
        False,
        False,
        True,
    ]


def test_legs_set_the_load_the_price_and_the_offload():
    legs = [
        {"hours": 0.2, "load_percent": 60, "carbon_price_share": 0.5},
        {"hours": 0.1, "load_percent": 0, "offload": True},
    ]
    study = {"plant": "two_stroke", "controllers": ["scheduled"], "scenarios": {"trip": {"legs": legs}}}
    run = pcc.run_study(study, progress=False).dataset.squeeze()
    assert run.engine_load.values.tolist() == [60] * 18 + [0] * 9
    due = 0.09 * run.carbon_price_share * run.co2_released + 0.55 * (run.fuel_flow + run.generator_fuel) / 3600
    np.testing.assert_allclose(run.cost_rate, due + (0.09 + 0.0015 * 2) * run.co2_product)
    assert run.carbon_price_share[0] == 0.5 and run.co2_offloaded[17] == 0 < run.co2_offloaded[18]
