import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pint
import pyomo.environ as pyo
import pytest
import tomli_w

import pcc_toolbox as pcc
from pcc_toolbox.design.costing.correlations import REFRIGERATOR
from pcc_toolbox.design.settings import DesignSettings
from pcc_toolbox.design.sizing.profile import operating_profile
from pcc_toolbox.plant.ship.interlocks import FULL_WITHIN_STEPS
from pcc_toolbox.report.design_page import design_html
from pcc_toolbox.report.promise import promise_tables
from pcc_toolbox.voyage.legs import Leg, passage_of

LEGS = [
    {"hours": 2, "load_percent": 45},
    {"hours": 5, "load_percent": 75, "carbon_price_share": 0.5},
    {"hours": 1, "load_percent": 0, "offload": True},
]
STUDY = {
    "plant": "two_stroke",
    "engine": {"rated_power_kw": 40_000},  # too large for the preset's own plant
    "scenarios": {"<b>trip</b>": {"legs": LEGS}},
    "design": {
        "target_avoided_percent": 45,
        "costs": {"carbon_price_usd_per_t": {2028: 90, 2040: 300}},
        "uncertainty": {"costs.ship_factor": [1.0, 1.3, 1.8]},
    },
}
AT_SEA = {"plant": "four_stroke", "scenarios": {"sea": {"legs": [{"hours": 100, "load_percent": 70}]}}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("design")
    pcc.design_plant(STUDY, out)
    return out


@pytest.fixture(scope="module")
def design(folder):
    return pcc.open_design(folder)


def test_the_designed_plant_does_what_it_promised(folder, design):
    assert design["net_co2_avoided_percent"] == pytest.approx(45.01, abs=0.015)
    assert pcc.load_plant(folder / "plant.toml") == design.plant
    results = pcc.run_study(pcc.load_study(folder / "run.toml", {"controllers": ["scheduled", "hold"]}), progress=False)
    sailed = results.summary.iloc[0]
    assert (results.summary.error == "").all() and not results.summary.flooded_steps.any()
    assert sailed.net_co2_avoided_percent == pytest.approx(45, abs=0.5)
    assert sailed.fuel_penalty_percent == pytest.approx(design["fuel_penalty_percent"], rel=0.03)
    assert not results.dataset.tank_full[0].any() and results.dataset.flooding_percent.max() < 75.5
    tables = promise_tables(results.dataset, json.loads(results.dataset.attrs["study"]))
    promised = {
        label: [float(cell.replace(",", "")) for cell in cells[:2]] for label, *cells in tables["promised"]["rows"]
    }
    assert promised["Net CO2 avoided (%)"] == [45.0, round(sailed.net_co2_avoided_percent, 1)]
    assert promised["Fresh water (t/day)"][1] == pytest.approx(design["make_up_water_t_per_day"], rel=0.1)
    assert tables["capacities"]["rows"][0][:2] == ["Blower (kW)", f"{design['blower_kw']:.1f}"]


def test_beyond_its_design_load_the_plant_stays_within_its_capacities(design):
    most, (solvent, fuel, seawater) = design.plant.capacities, design.plant.bounds.box()[1]
    run = pcc.simulate(design.plant, 100, 60, solvent_flow=solvent, fuel_flow=fuel, seawater_flow=seawater)
    for signal, capacity in (("blower_power", most.blower_kw), ("compressor_power", most.compressor_kw)):
        assert 0.6 * capacity < run[signal].max() <= capacity
    assert run.refrigeration_duty.max() <= most.refrigeration_kw and run.condenser_duty.max() <= most.condenser_kw
    assert run.quench_duty.max() <= most.quench_cooler_kw and run.wash_duty.max() <= most.wash_cooler_kw
    assert run.bypass_percent[-1] > 5


def test_the_plant_can_be_built(design):
    data = design.dataset
    assert (data.shell_height_m <= 10.001 * data.shell_diameter_m).all() and data.shell_wall_mm.min() > 6.35
    assert design["exchanger_approach_k"] >= 4.99 and design["highest_lean_temperature_k"] <= 318.15
    assert design.operation.bypass_percent.max() < 0.01 and design["lean_cooler_area_m2"] > 20
    assert design["installed_weight_t"] > 2 * design["equipment_weight_t"] and design["deck_area_m2"] > 100
    water = design.yearly_costs.loc["make-up water"]
    assert water.quantity == pytest.approx(300 * design["make_up_water_t_per_day"]) and water.usd > 0
    assert design.utilities["mean"]["Electricity"] == pytest.approx(
        design.operation.electric_power @ design.operation.time_percent / 100, rel=0.02
    )
    assert 0.85 < data.co2_stored_in_tank.max() / (0.95 * 1.069 * design["tank_volume_m3"]) < 1


def test_the_cash_flows_follow_the_path_of_prices(design):
    flows = design.cash_flows
    assert flows.index.tolist() == list(range(2027, 2048))
    prices = np.interp(np.arange(2028, 2048), [2028, 2040], [90, 300])
    running = design.yearly_costs.usd.drop(["capital", "first fill"]).sum()
    net = prices * design["carbon_credit_usd_per_year"] / 90 - running
    outlay = design["capital_cost_usd"] + 2 * design.yearly_costs.quantity["first fill"]
    assert design["net_present_value_usd"] == pytest.approx(net @ 1.08 ** -np.arange(1, 21) - outlay)
    assert design.to_dict()["payback_years"] is None and json.dumps(design.to_dict(), allow_nan=False)


def test_the_range_has_the_study_s_own_spread_and_names_what_matters(design):
    low, middle, high = design["cost_per_tonne_range_usd"]
    assert (
        low < middle < high and design["cost_per_tonne_avoided_usd"] < middle and design["chance_of_gain_percent"] == 0
    )
    inputs = design.uncertainty
    assert inputs.index[0] == "costs.ship_factor" and inputs.iloc[0].tolist()[:4] == [1, 1.3, 1.8, 1]
    assert inputs.of_cost_percent["carbon_price_factor"] < 0.5 < inputs.of_value_percent["carbon_price_factor"]
    assert np.ptp(design["net_co2_avoided_range_percent"]) > 0.2  # from the fitted factors
    assert any("range takes 1.3 as the likeliest" in warning for warning in design.warnings)


def headlines(path):
    rows = openpyxl.load_workbook(path, data_only=True)["Summary"].iter_rows(values_only=True)
    return {key: value for _, value, _, key in rows if key and key != "Key"}


def test_the_workbook_shows_its_figures_and_keeps_text_as_text(folder, design, tmp_path):
    assert headlines(folder / "design.xlsx")["net_present_value_usd"] == pytest.approx(design["net_present_value_usd"])
    pcc.Design(design.dataset.assign_attrs(name="=1+1")).save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "design.xlsx")
    assert (book["Summary"]["A1"].value, book["Summary"]["A1"].data_type) == ("=1+1", "s")
    assert {"Basis of design", "Equipment", "Streams", "Utilities", "Costs", "Cash flows"} <= set(book.sheetnames)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_recalculated_by_libreoffice_the_workbook_agrees_and_follows_its_inputs(folder, design, tmp_path):
    book = openpyxl.load_workbook(folder / "design.xlsx")  # which drops the stored values
    book.save(tmp_path / "same.xlsx")
    for (cell,) in book["Cash flows"]["C3:C22"]:
        cell.value = 2000
    book.save(tmp_path / "dear.xlsx")
    command = ["soffice", f"-env:UserInstallation={tmp_path.as_uri()}/user", "--headless", "--convert-to", "xlsx"]
    subprocess.run([*command, "--outdir", "out", "same.xlsx", "dear.xlsx"], cwd=tmp_path, check=True, timeout=120)
    shown, worked_out = (
        openpyxl.load_workbook(each, data_only=True) for each in (folder / "design.xlsx", tmp_path / "out/same.xlsx")
    )
    for sheet in shown:
        for row in sheet.iter_rows():
            for cell in (cell for cell in row if isinstance(cell.value, float)):
                assert worked_out[sheet.title][cell.coordinate].value == pytest.approx(cell.value, rel=1e-6), cell
    assert headlines(tmp_path / "out/same.xlsx")["payback_years"] == "never"
    gain = 2000 * design["co2_untaxed_t_per_year"] - design.cash_flows.running_usd.iloc[1]
    dear = headlines(tmp_path / "out/dear.xlsx")
    assert dear["payback_years"] == pytest.approx(design.cash_flows.outlay_usd.iloc[0] / gain)


def test_the_costs_can_be_worked_out_by_hand(design):
    reboiler = design.equipment.loc["reboiler"]
    count = max(design["reboiler_area_m2"] / 500, 1)
    purchased = count * (29_000 + 400 * (design["reboiler_area_m2"] / count) ** 0.9) * 800 / 532.9
    assert reboiler.installed_usd == pytest.approx(3.74 * purchased) and reboiler.year == 2010
    packing, blower = design.equipment.loc["absorber packing"], design.equipment.loc["blower"]
    assert packing.installed_usd == pytest.approx(285 * 35.3147 * packing["size"] * 800 / 567)
    assert blower.installed_usd == pytest.approx(blower.base_usd * 800 / 567 * (1.8 * 2.5 + 1.4))
    assert design["capital_cost_usd"] == pytest.approx(1.4 * design.equipment.installed_usd.sum())
    assert design.yearly_costs.usd["capital"] == pytest.approx(0.101852 * design["capital_cost_usd"], rel=1e-5)
    assert design.yearly_costs.usd["disposal"] == pytest.approx(90 * design["co2_liquefied_t_per_year"])
    avoided = design["net_co2_avoided_t_per_year"]
    assert design["cost_per_tonne_avoided_usd"] == pytest.approx(design.yearly_costs.usd.sum() / avoided)
    extra_fuel = design.yearly_costs.quantity.filter(like="fuel").sum()
    assert avoided == pytest.approx(design["co2_liquefied_t_per_year"] - 3.114 * extra_fuel, rel=1e-4)
    assert 45 < design["carbon_credit_usd_per_tonne"] < 60  # most of it is at half the price
    at_break_even = design["carbon_credit_usd_per_year"] * design["break_even_carbon_price_usd_per_tonne"] / 90
    assert at_break_even == pytest.approx(design["yearly_cost_usd"])
    assert design.equipment.beyond_range["refrigeration"] == REFRIGERATOR.flag(design["refrigeration_kw"])
    assert REFRIGERATOR.flag(3000) == "above its 1,500 kW, so priced as 2.00 of that size"
    assert design.equipment.beyond_range["blower"] == ""


def test_the_solvent_is_sized_weighed_and_paid_for(folder, design):
    pump, held = design["solvent_pump_l_per_s"] / 1000, design.plant.inventory
    assert (held.lean_buffer_m3, held.lean_pipe_m3) == pytest.approx((480 * pump, 50 * pump), rel=1e-5)
    assert design.plant.reboiler.stores_co2 and design.plant.actuators.boiler_lag_s == 240
    volumes = design.dataset.holdup_volume_m3
    assert volumes.sel(holdup="Lean buffer") == pytest.approx(held.lean_buffer_m3, rel=1e-5)
    assert 1 < design["solvent_weight_t"] / volumes.sum() < 1.15 and design.equipment.weight_t["lean buffer"] > 1
    in_tank = design["full_weight_t"] - design["installed_weight_t"] - design["solvent_weight_t"]
    assert in_tank == pytest.approx(0.95 * 1.069 * design["tank_volume_m3"], rel=1e-3)
    assert design.yearly_costs.usd["first fill"] == pytest.approx(
        0.101852 * 2 * 300 * design["solvent_weight_t"], rel=1e-5
    )
    assert "<td>Lean buffer</td>" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_design_from_before_the_buffer_still_gives_its_report():
    released = pcc.open_design(Path(__file__).parents[1] / "released" / "87026b8" / "design")
    assert "Lean buffer" not in design_html(released.dataset) and not released.plant.inventory.lean_buffer_m3


def test_every_unit_in_the_file_is_readable_and_true(design):
    data = design.dataset
    units = {name: variable.attrs.get("units") for name, variable in data.variables.items()}
    registry = pint.UnitRegistry()
    read = {name: registry.Unit(unit) for name, unit in units.items() if unit and "USD" not in unit}
    assert read["tank_volume_m3"] == registry.meter**3 and read["reboiler_area_m2"] == registry.meter**2
    factors = {f"item_{kind}_factor" for kind in ("index", "material", "installation")}
    assert {name for name, unit in units.items() if unit == "1"} == {"item_count", "point_price_share", *factors}
    assert units["cost_usd"] == units["curve_yearly_usd"] == units["yearly_cost_usd"] == "USD/year"
    assert not [name for name, unit in units.items() if unit and data[name].dtype.kind in "UO"]
    for name in ("item_size", "cost_quantity", "cost_usd_each", "assumption_value", "assumption_higher"):
        assert units[name] is None and re.search(r"\w+_unit", data[name].comment)[0] in data
    assumed = data.assumption_unit.sel(assumption=["days_per_year", "life_years", "ship_factor"])
    assert assumed.values.tolist() == ["day/year", "year", "1"] and design.equipment.unit["reboiler"] == "m2"


@pytest.mark.parametrize("spelling", ["m^3", "m3"])
def test_the_report_raises_the_powers_of_units(design, spelling):
    page = design_html(design.dataset.assign(tank_volume_m3=design.dataset.tank_volume_m3.assign_attrs(units=spelling)))
    assert "<td>m³</td><td>tank_volume_m3</td>" in page and not re.search(r"<td>m\^?[23]</td>", page)


def test_the_report_leads_with_the_answer(folder, design):
    page = (folder / "report.html").read_text(encoding="utf-8")
    body = page[page.index("<body>") : page.index("<script>")]
    assert re.search(
        rf"<strong>No plant pays.* avoids 45.0 %.*\${design['cost_per_tonne_avoided_usd']:.0f} a tonne", body
    )
    assert "<svg" in body and "SOx removal (an allowance)" in body and "<b>trip" not in body
    assert all(words in body for words in ("Heavy fuel oil", "30 wt% MEA", "15 bar", "offsites", "Perry"))
    assert design.dataset.sizes["curve"] >= 4 and (np.diff(design.dataset.curve_yearly_usd) > 0).all()


def test_a_size_ten_percent_off_is_dearer_and_constraints_are_kept():
    model, solve = pcc.design_pyomo_model(AT_SEA | {"design": {"target_avoided_percent": 50, "range_samples": 0}})
    best = solve()
    assert best["boiler_fuel_kg_per_h"] == 0 and "fired boiler" not in best.equipment.index
    for name, factor in (("absorber_diameter_m", 1.1), ("reboiler_area_m2", 0.9)):
        model.sizes[name].fix(factor * best[name])
        assert solve()["yearly_cost_usd"] > best["yearly_cost_usd"]
        model.sizes[name].unfix()

    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.deck = pyo.Constraint(expr=model.weight_t <= best["equipment_weight_t"] - 0.5)
    light = solve()
    assert light["equipment_weight_t"] == pytest.approx(best["equipment_weight_t"] - 0.5, abs=0.05)
    dearer = light["cost_per_tonne_avoided_usd"] - best["cost_per_tonne_avoided_usd"]
    assert 0 < dearer < -0.5 * model.dual[model.deck] < 4 * dearer
    assert model.cost.active and model.sizes["absorber_height_m"].bounds == (1, 15)


def test_the_command_keeps_fixed_sizes_and_limits(command):
    design = {"max_height_m": 7, "fixed": {"blower_kw": 150}, "costs": {"disposal_usd_per_t": 0}}
    Path("ship.toml").write_text(tomli_w.dumps(AT_SEA | {"absorber": {"diameter_m": 2.5}, "design": design}))
    code, output, messages = command("design", "ship.toml", "--out", "out", "--json", "--no-curve")
    answer = json.loads(output)
    assert code == 0 and (answer["absorber_diameter_m"], answer["blower_kw"]) == (2.5, 150)
    assert max(answer["absorber_height_m"], answer["desorber_height_m"]) <= 7 and "no offload" in messages
    assert "--overwrite" in command("design", "ship.toml", "--out", "out")[2]
    Path("out/again.toml").write_text('plant = "plant.toml"')
    assert "which it starts from" in command("design", "out/again.toml", "--out", "out", "--overwrite")[2]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"design": {"target_avoided_percent": 60, "max_tank_volume_m3": 100}}, "most is about 2.*max_tank_volume_m3"),
        ({"design": {"target_avoided_percent": 60, "max_diameter_m": 1.2}}, "design.max_diameter_m = 1.2"),
        ({"steam": {"ship_demand_kw": 2000}, "design": {"fixed": {"boiler_fuel_kg_per_h": 0}}}, "Allow a boiler"),
        ({"limits": {"absorber_top_temperature_k": [273, 295]}}, "absorber_top_temperature_k allows at most 295"),
    ],
)
def test_an_impossible_design_names_its_limit(changes, cause):
    with pytest.raises(pcc.InfeasibleError, match=cause):
        pcc.design_plant(AT_SEA | changes)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"plant": "paper"}, "only a real ship"),
        ({"sweep": {"seed": [1, 2]}}, "one case"),
        ({"design": {"max_height_m": 9, "fixed": {"absorber_height_m": 12}}}, "above max_height_m"),
        ({"design": {"uncertainty": {"costs.ship_facter": [1, 2, 3]}}}, "Did you mean costs.ship_factor"),
        ({"design": {"uncertainty": {"costs.ship_factor": [2, 1, 3]}}}, "least, likeliest, most"),
        ({"design": {"uncertainty": {"costs.ship_factor": [1, 2, 30]}}}, "within 0.1 to 10"),
        ({"design": {"costs": {"carbon_price_usd_per_t": {"soon": 90}}}}, "prices by year"),
        ({"design": {"costs": {"carbon_price_usd_per_t": {"2030": -1}}}}, "0 to 5000"),
        ({"design": {"equipment": {"lean_temperature_k": 305}}}, "out of reach"),
        ({"capacities": {"blower_kw": 100}}, "design.fixed"),
        ({"machinery": {"uses_fuel_cold": True}}, "needs engine.fuel"),
        ({"design": {"target": 40}}, "design.target"),
        ({"scenarios": {"port": {"load_percent": [0, 10]}}}, "never run"),
    ],
)
def test_a_wrong_brief_is_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        pcc.design_plant(AT_SEA | changes)


def test_a_profile_keeps_the_mean_load_and_joins_the_last_filling_to_the_first():
    plant = pcc.load_plant("two_stroke")
    loads = np.random.default_rng(0).uniform(30, 90, 40)
    legs = [Leg(hours=1, load_percent=load, offload=number == 10) for number, load in enumerate(loads)]
    passage = passage_of(legs)
    profile = operating_profile(plant, {"a": (passage, np.ones(3600, bool))}, DesignSettings(peak_time_percent=0))
    assert len(profile.points) == 5
    assert profile.time_shares[:5] @ [point.load_percent for point in profile.points] == pytest.approx(loads.mean())
    assert profile.fillings[0].sum() == pytest.approx(39 * 3600 + FULL_WITHIN_STEPS * 40, abs=41)


def test_where_no_price_is_due_the_schedule_captures_only_its_floor():
    """The pump of a small plant is at its most from the middle load up, which is a dearer valley at low load."""
    from pcc_toolbox.steady.schedule import priced_schedule

    legs = [{"hours": 8, "load_percent": load} for load in (30, 95)]
    study = {"plant": "four_stroke", "scenarios": {"a": {"legs": legs}}, "design": {"target_avoided_percent": 25}}
    plant = pcc.design_plant(study, curve=False).plant
    captures = priced_schedule(plant, 0.0).table(("capture_rate",))[2:8, 0]
    np.testing.assert_allclose(captures, plant.limits.capture_floor_percent, atol=0.01)
