import inspect
import json

import pandas as pd
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.validation.published import MEASUREMENTS
from pcc_toolbox.validation.rows import packing_of

HEADER = (
    "run,diameter_m,height_m,packing,pressure_kpa,gas_flow_mol_s,gas_co2_fraction,gas_h2o_fraction,gas_temperature_k,"
    "solvent_flow_kg_s,solvent_temperature_k,mea_mass_fraction,lean_loading,capture_percent\n"
)
RUN = "Rig 1,0.4,{height},{packing},101.3,6.0,0.1,0.06,{kelvin},0.6,313.0,0.3,0.22,80\n"


def test_the_model_meets_the_public_measurements(command, tmp_path):
    code, output, _ = command("validate", "--json", "--plot", "parity.png")
    facts = json.loads(output)
    assert code == 0 and (tmp_path / "parity.png").stat().st_size > 10_000
    assert facts["equilibrium"]["mean_abs_log_error"] <= 0.25 and len(facts["equilibrium"]["rows"]) == 82
    assert facts["absorber"]["by_plant"].keys() == {"NCCC", "Tobiesen"}
    assert max(facts["absorber"]["by_plant"].values()) <= 3
    of_2014 = pd.DataFrame(facts["desorber"]["rows"]).query("campaign == 'NCCC 2014'")
    assert len(of_2014) == 11 and of_2014.loading_error.abs().mean() <= 0.0101 and of_2014.error_k.abs().mean() <= 0.6
    assert facts["other_strengths"]["mean_abs_log_error"] <= 0.25 and facts["desorber"]["mean_abs_error_k"] <= 0.75
    assert max(abs(row["error_percent"]) for row in facts["density"]["rows"]) <= 1
    assert facts["viscosity"]["mean_abs_error_percent"] <= 5
    assert facts["pressure_drop"]["mean_abs_log_error"] <= 0.25
    assert len(facts["closed_loop"]["rows"]) == 6 and facts["closed_loop"]["mean_abs_error_points"] <= 3


def test_a_users_desorber_and_pressure_drops(command, tmp_path):
    (tmp_path / "desorber.csv").write_text(
        "diameter_m,height_m,packing,pressure_kpa,solvent_flow_kg_s,solvent_temperature_k,mea_mass_fraction,"
        "rich_loading,reboiler_duty_kw,lean_loading,reboiler_temperature_k\n"
        + "".join(f"0.5,8,random,180,1.5,380,0.3,0.45,{duty},0.2,392\n" for duty in (200, 400))
    )
    (tmp_path / "drop.csv").write_text(
        "packing,liquid_velocity_m_s,gas_velocity_m_s,gas_density_kg_m3,pressure_drop_pa_m\n"
        "structured_250,0.005,2,1.16,100\nstructured_500,0.005,2,1.16,200\n"
    )
    facts = json.loads(command("validate", "--desorber", "desorber.csv", "--pressure-drop", "drop.csv", "--json")[1])
    assert facts.keys() == {"warnings", "desorber", "pressure_drop"}
    little, much = facts["desorber"]["rows"]
    assert 0.45 > little["predicted_lean_loading"] > much["predicted_lean_loading"]
    assert facts["desorber"]["mean_abs_error_k"] == pytest.approx((abs(little["error_k"]) + abs(much["error_k"])) / 2)
    coarse, fine = facts["pressure_drop"]["rows"]
    assert fine["predicted_pressure_drop_pa_m"] > 1.5 * coarse["predicted_pressure_drop_pa_m"]


def test_a_users_runs_in_either_packing(tmp_path):
    rows = [(3, "random"), (6, "random"), (6, "Structured_350")]
    path = tmp_path / "runs.csv"
    path.write_text(HEADER + "".join(RUN.format(height=h, packing=p, kelvin=313) for h, p in rows))
    short, tall, structured = pcc.validate(absorber=path, layers=6).absorber.predicted_capture_percent
    assert 0 < short < tall < structured < 100


@pytest.mark.parametrize(
    ("packing", "kelvin", "cause"),
    [("random", 40, "row 2: gas_temperature_k = 40"), ("trays", 313, "packing = 'trays'"), ("random_50", 313, "size")],
)
def test_bad_runs_are_refused(tmp_path, packing, kelvin, cause):
    (tmp_path / "runs.csv").write_text(HEADER + RUN.format(height=3, packing=packing, kelvin=kelvin))
    with pytest.raises(ValueError, match=cause):
        pcc.validate(absorber=tmp_path / "runs.csv")


def test_a_spreadsheets_file_reads_like_a_clean_one(tmp_path):
    clean = "mea_mass_fraction,temperature_k,loading,co2_pressure_kpa\n0.3,313.15,0.4,0.2\n0.3,373.15,0.3,9.5\n"
    (tmp_path / "clean.csv").write_text(clean)
    saved = "Lab results\n\n" + clean.upper().replace(",", ";").replace(".", ",")
    (tmp_path / "saved.csv").write_text(saved, encoding="utf-16", newline="\r\n")
    errors = [pcc.validate(tmp_path / name).equilibrium.log_error.tolist() for name in ("clean.csv", "saved.csv")]
    assert errors[0] == errors[1] and len(errors[0]) == 2


def test_a_column_on_its_own_is_solved_as_validation_solves_it(tmp_path):
    pd.read_csv(MEASUREMENTS / "pilot_absorbers.csv", comment="#").head(1).to_csv(tmp_path / "run.csv", index=False)
    row = pcc.validate(absorber=tmp_path / "run.csv").absorber.iloc[0]
    column = pcc.Column(**row[["diameter_m", "height_m", "pressure_kpa"]], **packing_of(row, ""), holdup_fraction=0.05)
    feeds = row[[name for name in inspect.signature(pcc.solve_absorber).parameters if name != "column"]]
    assert pcc.solve_absorber(column, **feeds).capture_rate == pytest.approx(row.predicted_capture_percent, abs=0.01)
    assert pcc.solve_absorber(column.updated({"scheme": "mixed"}), **feeds).capture_rate != pytest.approx(
        row.predicted_capture_percent, abs=0.5
    )


def test_a_plant_that_names_no_scheme_keeps_the_papers():
    columns = pcc.Column(height_m=9), pcc.Column().updated({"height_m": 9}), {"height_m": 9}
    assert {pcc.Plant(absorber=column) for column in columns} == {pcc.Plant().updated({"absorber.height_m": 9})}
    assert pcc.Plant().absorber.scheme == "mixed" != pcc.Plant(absorber=pcc.Column(scheme="graded")).absorber.scheme
