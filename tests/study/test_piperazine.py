import pytest
from stress import stress

import pcc_toolbox as pcc

LEGS = [{"hours": 0.3, "load_percent": 70}, {"hours": 0.2, "load_percent": 0}, {"hours": 1.5, "load_percent": 55}]
STUDY = {"plant": "two_stroke", "solvent": {"name": "piperazine"}, "scenarios": {"trip": {"legs": LEGS}}}


def test_it_needs_less_heat_and_less_compression_than_mea():
    mea, piperazine = (pcc.steady_state(plant, 70) for plant in ("two_stroke", pcc.load_study(STUDY).base.ship))
    assert 2.3 < piperazine["specific_duty"] < 0.9 * mea["specific_duty"]
    assert piperazine.duties()["compression"] < 0.5 * mea.duties()["compression"]


def test_a_sweep_of_solvents_sails_through_a_stop_and_warns_once(tmp_path):
    sweep = {"solvent.name": ["mea", "piperazine"]}
    results = pcc.run_study(STUDY | {"controllers": ["scheduled", "hold"], "sweep": sweep}, tmp_path, jobs=1)
    scheduled = results.summary.query("controller == 'scheduled'")
    at_the_end = results.dataset.capture_rate.sel(controller="scheduled").isel(time=-1)
    assert at_the_end.values == pytest.approx(50, abs=1.5) and scheduled.standby_steps.between(19, 90).all()
    assert sum("temperature leaves the range of piperazine" in warning for warning in results.warnings) == 1
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "30 wt% MEA" in report and "has met no pilot run" in report


def test_jumps_between_corners_do_not_derail_it():
    met = stress("two_stroke", 600, seed=3, solvent={"name": "piperazine"})
    assert met.least == pytest.approx(0, abs=1e-3)
