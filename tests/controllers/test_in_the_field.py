"""Controllers on a ship with its lags, rate limits and faulty instruments."""

import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.controllers.margins import ultimate_gain

WORN = {"wetted_area_factor": 0.7}


def run(controllers, legs=((1.5, 70),), **tables):
    scenarios = {"a": {"legs": [{"hours": hours, "load_percent": load} for hours, load in legs]}}
    study = {"plant": "two_stroke", "controllers": controllers, "analyser": True, "seed": 21, "scenarios": scenarios}
    results = pcc.run_study(study | tables, jobs=1, progress=False)
    assert not results.summary.error.any()
    return results


def moves(results, name="fuel_flow"):
    """In % of the range, by controller and step."""
    span = np.ptp(pcc.load_plant("two_stroke").bounds.by_input()[name])
    return 100 * abs(results.dataset[name].diff("time")).squeeze("scenario").values / span


def test_with_offsets_and_noise_it_keeps_the_floor_over_a_jump_and_asks_for_no_more_than_the_valves_do():
    mismatch = {"temperature_offset_k": 0.7, "temperature_noise_k": 0.1, "analyser_noise_percent": 1}
    results = run(["dnko", "optimum", "scheduled"], ((0.6, 50), (1, 85)), mismatch=mismatch)
    table = results.standings
    assert table.capture_shortfall_points[["dnko", "optimum"]].max() < 0.5 < table.capture_shortfall_points["scheduled"]
    assert table.settled_cost_usd["dnko"] < 1.02 * table.settled_cost_usd["optimum"]
    held_back = abs(results.dataset.solvent_flow_asked - results.dataset.solvent_flow).max("time").values.ravel()
    assert held_back[0] < 1e-9 and held_back[1] < 0.2 and held_back[2] > 1


@pytest.mark.parametrize(
    ("faults", "said"),
    [
        ({"sensor_offsets_k": {"reboiler_temperature": 1.5}}, ""),
        ({"temperature_spike_k": 5, "temperature_spikes_per_h": 6}, "spike passed over"),
        ({"analyser_outages_h": [[1, 1.3]], "analyser_delay_s": 240}, ""),
    ],
)
def test_on_a_worn_plant_a_faulty_instrument_is_no_reason_to_hand_over(faults, said):
    results = run(["dnko"], mismatch=WORN | faults)
    assert results.summary.handover_steps[0] == 0 and results.summary.capture_shortfall_points[0] < 0.5
    assert said in results.dataset.fallback.attrs["reasons"]


def test_a_stuck_sensor_is_named_once_the_others_move():
    results = run(["dnko"], ((0.3, 40), (1, 90)), mismatch={"stuck_sensors_h": {"absorber_top_temperature": 0.1}})
    assert "sensor stuck: absorber_liquid_temperature_1" in results.dataset.fallback.attrs["reasons"]
    assert results.summary.handover_steps[0] == 0


def test_it_hands_over_without_a_bump_to_a_controller_that_reads_the_analyser():
    results = run(["dnko"], mismatch=WORN, tuning={"dnko": {"tolerances": {"capture_rate": 1e-6}}})
    assert results.summary.handover_steps[0] > 100 and moves(results).max() < 3
    assert results.dataset.capture_rate[0, 0, -30:].mean() == pytest.approx(50, abs=0.5)


def test_it_takes_an_input_back_from_manual_without_a_bump():
    results = run(["dnko"], manual={"fuel_flow": {"to_h": 0.5, "value": 100}})
    fuel = results.dataset.fuel_flow.values.ravel()
    assert fuel[44] == 100 and moves(results)[0, 44] == pytest.approx(1) and fuel[60] > 180
    assert results.summary.handover_steps[0] == 0 and results.dataset.capture_rate[0, 0, -16:].mean() > 49.5


def test_advice_that_is_not_followed_is_no_misprediction():
    simulator, mpc = pcc.make_simulator("two_stroke", 70), pcc.make_controller("dnko", "two_stroke", 70)
    measured = simulator.x0
    for _ in range(40):
        advice = mpc.make_step(measured, analyser=simulator.analyser)
        measured = simulator.make_step(np.array([15, 120, 10]))
    assert not mpc.controller.monitor.doubted and abs(advice[1, 0] - 120) <= 6.01


def test_trimmed_and_pi_come_to_rest_with_twice_the_files_lags_and_a_calm_variant_travels_less():
    mismatch = WORN | {"analyser_delay_s": 240, "temperature_lag_s": 80}
    tuning = {"calm": {"base": "dnko", "move_weight": {"fuel_flow": 3000}}}
    results = run(["trimmed", "pi", "dnko", "calm"], ((0.2, 60), (3, 45)), mismatch=mismatch, tuning=tuning)
    assert moves(results)[:, -40:].max() < 0.1 > moves(results, "solvent_flow")[:, -40:].max()
    *_, usual, calm = results.summary.fuel_travel_percent_per_h
    assert calm < 0.9 * usual


def test_the_ultimate_gain_is_that_of_a_lag_with_a_dead_time():
    """A lag of twice the dead time has 3.81. Holding an input over a step adds half a step to the dead time."""
    response = 1 - np.exp(-np.arange(1, 400) / 20)
    assert ultimate_gain(response, 9.5, 1e9) == pytest.approx(3.81, rel=0.02)


def test_an_offset_that_puts_a_limit_out_of_the_readings_reach_is_not_chased():
    limits = {"reboiler_temperature_k": [390.15, 393.5]}
    mismatch = {"sensor_offsets_k": {"reboiler_temperature": -0.8}}
    economics = {"carbon_price_usd_per_kg": 0.4}
    results = run(
        ["dnko"], ((1.2, 60),), plant="heat_integrated", limits=limits, mismatch=mismatch, economics=economics
    )
    assert "limit eased for an offset" in results.dataset.fallback.attrs["reasons"]
    assert results.summary.capture_shortfall_points[0] < 2 and results.summary.worst_violation_k[0] < 0.3
    assert results.dataset.fuel_flow[0, 0, -60:].max() < 500
