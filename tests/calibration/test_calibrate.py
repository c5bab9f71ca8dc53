import json

import numpy as np
import pandas as pd
import pytest
from calibration_coverage import MAPPING, beside_the_truth, calibrated

import pcc_toolbox as pcc
from pcc_toolbox.study.mismatch import Mismatch
from pcc_toolbox.validation.published import MEASUREMENTS

HELD = ["absorber.wetted_area_factor", "desorber.wetted_area_factor", "fit.desorber_volatility_factor"]
POINTS = pd.read_csv(MEASUREMENTS / "piperazine_equilibrium.csv")


@pytest.mark.parametrize(("solvent", "hold", "most_error"), [("mea", HELD, 0.3), ("piperazine", [], 0.25)])
def test_the_shipped_constants_are_what_the_shipped_tables_give(solvent, hold, most_error):
    plant = pcc.load_plant("four_stroke").updated({"solvent.name": solvent})
    found = pcc.calibrate(plant, hold=hold)
    table, errors = found.parameters, found.errors
    assert ((table.value - table.prior).abs() < 0.2 * (table.high - table.low)).all()
    assert errors.before.tolist() == pytest.approx(errors.fitted.tolist(), rel=0.03)
    heats = [each.solvent.tables.heat_of_absorption.kj_per_mol for each in (plant, found.plant)]
    assert heats[0] == pytest.approx(heats[1], abs=1) and errors.left_out["ln co2_pressure_kpa"] < most_error


def test_the_command_writes_a_solvent_and_a_plant_that_validate_uses(command, tmp_path):
    POINTS.to_csv(tmp_path / "<lab>.csv", index=False, sep=";", decimal=",")
    arguments = "calibrate", "--plant", "two_stroke", "--equilibrium", "<lab>.csv", "--out", "out", "--json"
    code, output, _ = command(*arguments)
    facts = json.loads(output)
    assert code == 0 and all(each["low"] <= each["value"] <= each["high"] for each in facts["parameters"].values())
    checked = json.loads(command("validate", "--plant", "out/plant.toml", "--equilibrium", "<lab>.csv", "--json")[1])
    fitted = facts["errors"]["ln co2_pressure_kpa"]["fitted"]
    assert checked["equilibrium"]["mean_abs_log_error"] == pytest.approx(fitted, rel=1e-3) and fitted < 0.15
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "data:image/png" in report and "met no pilot run" in report
    code, _, message = command(*arguments)
    assert code and "overwrite" in message


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (POINTS.head(5), "too few points.*5.*8"),
        (pd.concat([POINTS.head(2)] * 10), "too few points"),
        (POINTS.assign(co2_pressure_kpa=POINTS.co2_pressure_kpa * 1000), "co2_pressure_kpa.*unit"),
        (POINTS.assign(co2_pressure_kpa=POINTS.co2_pressure_kpa / 100), "1/.* of that of the plant's solvent.*kPa"),
        (POINTS.assign(temperature_k=POINTS.temperature_k - 273.15), "temperature_k = 40.*unit"),
        (POINTS.assign(amine_mass_fraction=100 * POINTS.amine_mass_fraction), "amine_mass_fraction = 14.7.*unit"),
        (POINTS.assign(loading=2 * POINTS.loading), "amine groups"),
        (POINTS.assign(loading=0.45 - POINTS.loading), "does not rise with the"),
        (POINTS.drop(columns="amine_mass_fraction"), "needs a column amine_mass_fraction"),
    ],
)
def test_too_few_points_or_other_units_are_refused(tmp_path, points, cause):
    points.to_csv(tmp_path / "points.csv", index=False)
    plant = pcc.load_plant("two_stroke").updated({"solvent.name": "piperazine"})
    with pytest.raises(ValueError, match=cause):
        pcc.calibrate(plant, tmp_path / "out", equilibrium=tmp_path / "points.csv")
    assert not (tmp_path / "out").exists()


def test_points_at_one_temperature_leave_the_heat_at_its_prior(tmp_path):
    POINTS.query("temperature_k == 353.15").to_csv(tmp_path / "points.csv", index=False)
    heat = pcc.calibrate(equilibrium=tmp_path / "points.csv").parameters.loc["equilibrium.heat"]
    assert not heat.told and heat.value == pytest.approx(heat.prior)


def test_runs_of_a_poorer_absorber_show_it_though_not_whether_area_or_reaction_is_to_blame(tmp_path):
    poorer = pcc.load_plant("four_stroke").updated({"absorber.wetted_area_factor": 0.7})
    pd.read_csv(MEASUREMENTS / "pilot_absorbers.csv").iloc[2::3].to_csv(runs := tmp_path / "runs.csv", index=False)
    table = pcc.validate(absorber=runs, plant=poorer).absorber
    table.assign(capture_percent=table.predicted_capture_percent + [0.3, -0.3, 0.3, -0.3, 0]).to_csv(runs)
    found = pcc.calibrate(absorber=runs)
    area = found.parameters.loc["absorber.wetted_area_factor"]
    assert area.low < 0.7 < area.high and found.errors.left_out.item() < 1 < found.errors.before.item() / 3
    assert found.not_told_apart == [("absorber.wetted_area_factor", "fit.absorber_reaction_factor")]
    assert found.plant.absorber.wetted_area_factor == pytest.approx(area.value, rel=1e-3)


def test_wrong_arguments_are_refused(tmp_path):
    with pytest.raises(ValueError, match="go together"):
        pcc.calibrate(log="log.csv")
    with pytest.raises(ValueError, match=r"Did you mean equilibrium\.heat"):
        pcc.calibrate(equilibrium=MEASUREMENTS / "piperazine_equilibrium.csv", hold=["equilibrium.heet"])
    run = pcc.simulate("two_stroke", np.linspace(50, 60, 100)).to_dataframe().rename_axis("time (s)")
    run.to_csv(tmp_path / "log.csv")
    names = [name for name in MAPPING["columns"] if name in run] + [
        "absorber_top_temperature",
        "desorber_top_temperature",
    ]
    with pytest.raises(ValueError, match="too short: a fit needs 4 h"):
        pcc.calibrate("two_stroke", log=tmp_path / "log.csv", mapping={"columns": {name: name for name in names}})


def test_a_log_tells_the_wear_and_the_schedule_then_keeps_its_floor():
    found, truth = calibrated(0, steps=400)
    table = beside_the_truth(found, truth)
    assert table.inside.sum() >= len(table) - 2 and table.told.all()
    assert (found.errors.left_out < 0.7).all() and found.errors.before["capture_rate"] > 2
    worn = Mismatch.checked(truth).true_plant(pcc.load_plant("two_stroke"))
    captures = []
    for believed in ("two_stroke", found.plant):
        inputs = dict(
            zip(("solvent_flow", "fuel_flow", "seawater_flow"), pcc.steady_state(believed, 70).inputs, strict=True)
        )
        captures.append(pcc.simulate(worn, 70, 300, **inputs).capture_rate[-1].item())
    assert captures[0] < 48 and captures[1] == pytest.approx(50, abs=0.3)
