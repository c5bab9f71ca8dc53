"""The parts that face real instruments and valves, each on its own."""

from dataclasses import replace

import numpy as np
import pytest
from test_economic_mpc import controller, observation, planned

import pcc_toolbox as pcc
from pcc_toolbox.empc.lateness import Lateness
from pcc_toolbox.empc.parametric.unrest import Unrest
from pcc_toolbox.empc.trimmed import Optima, Trimmed, TrimMemory, Tuning
from pcc_toolbox.simulation.lags import Thermowells

STEADY = np.full((80, 1), 60.0)


def test_the_expected_reading_is_that_of_a_thermowell_and_of_a_dead_time():
    settings = pcc.MpcSettings({}, reading_lags={"a": 1.5}, reading_delays={"b": 2.25})
    lateness = Lateness(settings, ("a", "b", "c"))
    true = np.random.default_rng(0).random(40).cumsum()
    wells = Thermowells(1.5, true[:1])
    for value in true[1:]:
        wells.advance(np.array([value]), 1)
    expected = lateness.expected(np.tile(true[:, None], 3), at_rest=False)
    assert expected == pytest.approx([wells.temperatures[0], 0.75 * true[-3] + 0.25 * true[-4], true[-1]], abs=0.02)
    assert np.isnan(lateness.expected(np.ones((3, 3)), at_rest=False)).tolist() == [False, True, False]


def test_the_plan_keeps_the_rate_limits_and_starts_early_for_a_jump():
    ahead = observation(forecast=np.where(np.arange(80) < 6, 60.0, 95.0)[:, None])
    free, slow = controller(), controller(rate_limits={"solvent_flow": 0.3})
    quick, limited = ([planned(mpc.step(ahead))[:, 0] for _ in range(10)][-1] for mpc in (free, slow))
    reach = ahead.previous_input[0] + 0.3 * np.arange(1, len(limited) + 1)
    middles = slow._blocks.starts + (slow._blocks.lengths - 1) // 2
    assert (quick > reach + 1).any() and (limited[middles] <= reach[middles] + 0.16).all()


@pytest.mark.parametrize("name", ["dnko", "dnko_paper"])
def test_an_input_in_manual_is_held_throughout_the_plan_and_the_others_go_on(name):
    held = observation(previous_input=np.array([50.0, 3000, 40]), manual=(True, False, False))
    plan = planned(controller(name).step(held))
    assert plan[:, 0] == pytest.approx(50) and plan[-1, 1] < 2900


@pytest.mark.parametrize("sensor", [0, 7, -1])
def test_a_single_spike_changes_nothing_and_a_jump_that_lasts_is_believed(sensor):
    calm, spiked = controller(), controller()
    sound = observation(forecast=STEADY)
    high = replace(sound, measurements=sound.measurements + 5 * np.eye(len(sound.measurements))[sensor])
    for seen in (sound, sound, high, sound):
        expected, decision = calm.step(sound), spiked.step(seen)
        assert decision.inputs == pytest.approx(expected.inputs)
        assert decision.fallback == (f"spike passed over: {sound.measurement_names[sensor]}" if seen is high else "")
    assert ["spike" in spiked.step(high).fallback for _ in range(2)] == [True, False]


@pytest.mark.parametrize(
    "changes",
    [{"rate_limits": {"solvent_flow": 0}}, {"offsets": {"nothing": 1}}, {"reading_delays": {"capture_rate": -1}}],
)
def test_settings_that_make_no_sense_are_refused(changes):
    with pytest.raises(ValueError, match=next(iter(changes))):
        controller(**changes)


def trim(**tuning):
    """The one input is the level plus the aim, which has no effect below 50."""
    reached = np.tile([50.0, 70.0], (1, 2, 1))
    inputs = (reached + np.array([0, 100])[:, None])[..., None]
    optima = Optima("rate", np.ones(1), np.array([0.0, 100.0]), reached, inputs)
    return Trimmed(optima, 55, Tuning(1.0, **tuning), TrimMemory(0, is_new=False), slow_input=0, delay_steps=2)


def seen_by_trim(levels, rate=55.0, applied=0.0, **changes):
    forecast = np.array(levels, float)[:, None]
    return pcc.Observation(0, np.zeros(0), (), np.array([applied]), forecast, {"rate": rate}, **changes)


def test_the_trim_meets_a_ramp_early_by_its_preview_or_by_its_lead():
    for tuning in ({"preview_steps": 6}, {"lead_steps": 6}):
        led = trim(**tuning)
        inputs = [led.step(seen_by_trim(step + np.arange(20))).inputs[0] for step in range(40)]
        assert inputs[-1] == pytest.approx(55 + 39 + 6, abs=0.01)


def test_the_trim_takes_over_where_the_input_stands():
    taking = trim()
    taking.take_over(seen_by_trim([10], applied=71))
    assert taking.step(seen_by_trim([10], applied=71)).inputs == pytest.approx([71])


def test_the_trim_passes_over_what_the_analyser_still_shows_of_a_stop():
    waiting = trim()
    waiting.step(seen_by_trim([10], rate=0, overruled=True))
    inputs = [waiting.step(seen_by_trim([10], rate=50)).inputs[0] for _ in range(3)]
    assert inputs == pytest.approx([65, 65, 70])


def test_an_input_that_goes_to_and_fro_is_made_firmer_and_one_that_follows_its_reference_is_not():
    unrest = Unrest.calm(4)
    for step in range(130):
        swing = 0.05 * (-1) ** step
        unrest.follow(np.array([swing, swing, swing / 2, 0.05 * step]), np.array([0, swing, swing, 0]), allowed=0.002)
    assert unrest.factors.tolist() == [1e4, 1, 1, 1]
    for _ in range(1100):
        unrest.follow(np.zeros(4), np.zeros(4), allowed=0.002)
    assert unrest.factors.tolist() == [1, 1, 1, 1]


@pytest.mark.parametrize(("predicted", "read", "doubted"), [(70, 85, False), (70, 55, True), (31, 46, True)])
def test_to_capture_more_than_foreseen_well_above_the_floor_is_no_reason_to_hand_over(predicted, read, doubted):
    mpc = controller(floors={"capture_rate": 30.0}, spike_size=np.inf, tuning=pcc.MpcTuning(most_error_spreads=100))
    is_capture = np.array(mpc.model.signals.targets) == "capture_rate"
    for _ in range(30):
        mpc.monitor.compare(predicted * is_capture, np.where(is_capture, read, np.nan))
    assert bool(mpc.monitor.doubted) == doubted
