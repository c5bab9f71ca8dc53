"""The owner's case, and alternatives."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w

import pcc_toolbox as pcc
from pcc_toolbox.design.costing.cash import annuity, cash_flows, level_price, net_present_value, payback_years
from pcc_toolbox.design.settings import Costs
from pcc_toolbox.study.alternatives import alternatives

AT_SEA = {"plant": "four_stroke", "scenarios": {"sea": {"legs": [{"hours": 100, "load_percent": 70}]}}}


@pytest.mark.parametrize("changes", [{}, {"life_years": 7.5}, {"discount_rate_percent": 0}, {"first_year": 2035}])
def test_the_annuity_and_the_cash_flows_give_one_value(changes):
    costs = Costs(carbon_price_usd_per_t={2028: 90, 2040: 300}, **changes)
    flows = cash_flows(1e6, 1e5, 2000, 0.09, costs)
    by_annuity = net_present_value(1e5 + 1e6 * annuity(costs), 2000, level_price(costs, 0.09), costs)
    assert flows.present_usd.sum() == pytest.approx(by_annuity)
    assert flows.carbon_price_usd_per_t.iloc[1] == (212.5 if "first_year" in changes else 90)


@pytest.mark.parametrize(("flows", "years"), [([-10, 4, 4, 4], 2.5), ([-10, 4, 4], np.nan), ([-1, 2, -3, 4], 2.5)])
def test_payback_is_when_the_sum_stays_positive(flows, years):
    assert payback_years(pd.Series(flows)) == pytest.approx(years, nan_ok=True)


def test_no_target_has_a_higher_value_than_that_objective_finds():
    design = {"objective": "net_present_value", "range_samples": 0, "costs": {"carbon_price_usd_per_t": {2030: 420}}}
    model, solve = pcc.design_pyomo_model(AT_SEA | {"design": design})
    best = solve(curve=True)
    assert best["net_present_value_usd"] > 0 and 3 < best["payback_years"] < best["discounted_payback_years"] < 20
    assert best.dataset.sizes["curve"] >= 4 and best.dataset.curve_present_value_usd.max() == pytest.approx(
        best["net_present_value_usd"], rel=0.02
    )
    assert model.net_present_value_usd() == pytest.approx(best["net_present_value_usd"], rel=0.02)


def test_a_sweep_is_compared_and_a_cold_sea_makes_a_cheaper_plant(command):
    sweep = {"cooler.seawater_temperature_k": [283.15, 305.15, 320]}
    design = {"target_avoided_percent": 40, "equipment": {"lean_temperature_k": 318.15}}
    Path("ship.toml").write_text(tomli_w.dumps(AT_SEA | {"design": design, "sweep": sweep}))
    code, output, messages = command("design", "ship.toml", "--out", "out", "--json", "--jobs", 1)
    cold, warm, boiling = json.loads(output)["designs"]
    assert code == 0 and "out of reach" in boiling["error"] and "design_3: No design" in messages
    for smaller in ("cost_per_tonne_avoided_usd", "refrigeration_kw", "compressor_kw", "make_up_water_t_per_day"):
        assert cold[smaller] < 0.99 * warm[smaller]
    assert pcc.open_design("out/design_1").plant.flue_gas.temperature_k == 298.15
    assert "None of the 3 alternatives pays" in Path("out/report.html").read_text("utf-8")
    assert pd.read_csv("out/alternatives.csv").folder.tolist() == ["design_1", "design_2", "design_3"]
    assert "--overwrite" in command("design", "ship.toml", "--out", "out")[2]


def test_each_point_of_a_sweep_is_a_whole_study():
    sweep = {"solvent.name": ["mea", "piperazine"], "design.costs.carbon_price_usd_per_t": [{"2030": 200}]}
    study = pcc.load_study(AT_SEA | {"design": {"costs": {"carbon_price_usd_per_t": {"2028": 90}}}, "sweep": sweep})
    mea, piperazine = alternatives(study)
    assert mea.design.costs.carbon_price_usd_per_t == {2030: 200} and not mea.sweep
    assert piperazine.base.ship.reboiler.pressure_kpa > 3 * mea.base.ship.reboiler.pressure_kpa
    with pytest.raises(ValueError, match="pcc design takes it"):
        pcc.run_study(study)
