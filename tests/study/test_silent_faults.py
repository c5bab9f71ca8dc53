"""Studies that must not give a wrong or puzzling answer without a word."""

import json
import re
import tracemalloc

import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.plant.limits import capture_shortfall


def sailed(legs, controllers=("scheduled",), own=None, **tables):
    study = {"plant": "two_stroke", "controllers": controllers, "scenarios": {"trip": {"legs": legs}}, **tables}
    return pcc.run_study(study, controllers=own, progress=False)


def test_the_floor_holds_over_stretches_shorter_than_its_window():
    legs = [{"hours": 0.1, "load_percent": load} for load in (70, 0) * 6]
    table = sailed(legs, own={"idle": lambda observation: [0, 0, 0]}).standings
    assert table.index.tolist() == ["scheduled", "idle"] and table.kept_limits.tolist() == [True, False]
    assert table.capture_shortfall_points["idle"] > 5


def test_a_window_is_of_the_last_sixteen_running_steps():
    captures = np.array([60.0] * 10 + [np.nan] * 30 + [44.0] * 8)
    expected = np.zeros(48)
    expected[-3:] = 6, 7, 8
    np.testing.assert_allclose(capture_shortfall(np.full(48, 60), captures), expected)
    assert capture_shortfall(np.full(4, 60), np.array([np.nan, 50, np.nan, 40])).tolist() == [0, 0, 0, 15]


def test_a_sweep_past_the_limit_is_refused_before_it_fills_the_memory():
    legs = [{"hours": 8000, "load_percent": 50}]
    study = pcc.load_study({"controllers": ["hold"], "scenarios": {"a": {"legs": legs}}, "sweep": {"seed": range(50)}})
    run_study = pcc.run_study
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="36,000,000 steps in all"):
            run_study(study)
        assert tracemalloc.get_traced_memory()[1] < 100e6  # one of the fifty scenarios takes half of that
    finally:
        tracemalloc.stop()


def test_a_ship_that_stays_in_port_is_told_so_in_words(command, tmp_path):
    text = 'plant = "two_stroke"\ncontrollers = ["hold"]\n[scenarios.a]\nlegs = [{hours = 0.2, load_percent = 0}]\n'
    text += "[auxiliaries]\nport_kw = 0\n[steam]\nport_demand_kw = 0\n"
    (tmp_path / "port.toml").write_text(text)
    code, printed, messages = command("run", "port.toml", "--out", "out")
    page = re.sub(
        r"<script.*?</script>|base64,[^\"]*", "", (tmp_path / "out/report.html").read_text("utf-8"), flags=re.S
    )
    assert code == 0 and "stands by throughout" in messages
    for shown in (printed, page):
        assert "no CO2 to avoid" in shown and not re.search(r"\b(inf|nan)\b", shown)
    assert json.loads(command("run", "port.toml", "--out", "out", "--json")[1])["summary"][0]["capture_percent"] is None


@pytest.mark.parametrize(("load", "warned"), [(30, False), (21, True)])
def test_only_a_load_at_which_the_plant_runs_is_warned_of(load, warned):
    legs = [{"hours": 0.05, "load_percent": 0}, {"hours": 0.2, "load_percent": load}]
    # With no boiler to speak of, the waste heat captures 38 % at the standby load, and 48 % at 30 % load.
    tables = {"bounds": {"fuel_flow_kg_per_h": [0, 1]}, "limits": {"capture_floor_percent": 42}}
    tables["limits"]["reboiler_temperature_k"] = [370, 398.15]  # so that it starts at once
    results = sailed(legs, interlocks={"ready_loading": 0.6, "ready_temperature_k": 333}, **tables)
    assert results.summary.standby_steps[0] < 10
    assert re.findall(r"limits at (\d+) % load", " ".join(results.warnings)) == ([str(load)] if warned else [])


def test_a_tank_that_is_emptied_all_the_time_is_not_said_to_stop_capture():
    results = sailed([{"hours": 0.1, "load_percent": 70, "offload": True}], tank={"volume_m3": 0.1})
    assert results.summary.standby_steps[0] == 0 and not results.warnings


def test_a_wrong_key_in_a_leg_is_answered_with_a_legs_keys():
    legs = [{"hours": 1, "load_percent": 50}, {"hours": 1, "load_percent": 50, "price_share": 0.5}]
    with pytest.raises(
        ValueError, match=r"a\.legs\[2\]\.price_share.*Did you mean carbon_price_share\? Allowed: .* hours,"
    ):
        pcc.load_study({"scenarios": {"a": {"legs": legs}}})
    with pytest.raises(ValueError, match=r"legs\[1\]\.hours = 0.*Allowed: 0.02 to 10000"):
        pcc.load_study({"scenarios": {"a": {"legs": [{"hours": 0, "load_percent": 50}]}}})


DEEP = ".".join(["a"] * 3000)


def nested():
    table = 1
    for _ in range(3000):
        table = {"a": table}
    return table


@pytest.mark.parametrize(
    "use",
    [
        lambda: pcc.load_study({DEEP: 1}),
        lambda: pcc.load_study({"absorber": nested()}),
        lambda: pcc.load_study("paper", {DEEP: 1}),
        lambda: pcc.load_study({"sweep": {DEEP: [1, 2]}}),
        lambda: pcc.Plant().updated({DEEP: 1}),
    ],
)
def test_a_key_of_thousands_of_parts_is_refused_in_a_line(use):
    with pytest.raises(ValueError, match="more than 20 dotted parts") as refusal:
        use()
    assert len(str(refusal.value)) < 200
