"""The instruments on their own, following made-up signals."""

import copy

import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.learning.collection import Logged
from pcc_toolbox.plant.states import measured_names
from pcc_toolbox.simulation.instruments import STREAMS, Instruments
from pcc_toolbox.study.mismatch import Mismatch

PAPER = pcc.Plant()
SENSORS = measured_names(PAPER)


def truth(time_s, standby=False):
    """Temperatures that rise by 0.01 K/s, and a release that rises too."""
    signals = {"co2_released": 1 + time_s / 1e4, "co2_inflow": 4.0, "standby": standby}
    signals |= {"co2_from_generators": 0.0, "co2_untreated": 0.0}
    return np.full(len(SENSORS), 300 + time_s / 100), signals


def started(seed=1, **table):
    mismatch = Mismatch.checked(table)
    streams = np.random.default_rng(0).spawn(STREAMS)
    instruments = Instruments(mismatch.true_plant(PAPER), mismatch.noise, streams, mismatch.faults(PAPER, seed))
    instruments.start(*truth(0))
    return instruments


def readings(instruments, times, standby=()):
    """The temperatures' errors and the analyser's readings at each time."""
    errors, analysed = [], []
    for time, seconds in zip(times, np.diff(times, prepend=0), strict=True):
        instruments.advance(*truth(time, time in standby), seconds)
        errors.append(instruments.temperatures() - truth(time)[0])
        analysed.append(list(instruments.analyser().values()))
    return np.array(errors), np.array(analysed)


def steps(count):
    return 40.0 * np.arange(1, count + 1)


@pytest.mark.parametrize("times", [steps(12), np.cumsum([0.1, 7, 300, 13, 40, 40, 1, 90])])
def test_lag_and_dead_time_are_exact_on_a_ramp_at_any_step(times):
    errors, analysed = readings(started(temperature_lag_s=55, analyser_delay_s=100), times)
    np.testing.assert_allclose(errors[:, 0], -0.55 * (1 - np.exp(-times / 55)), atol=1e-10)
    released = 1 + (times - 100).clip(0) / 1e4
    np.testing.assert_allclose(analysed.T, [released, released - 0.5, 100 - 25 * released])


@pytest.mark.parametrize(("delay_s", "blind"), [(0, []), (120, [240, 280, 320]), (100, [240, 280, 320])])
def test_gas_drawn_in_standby_is_no_reading_of_the_running_plant(delay_s, blind):
    _, analysed = readings(started(analyser_delay_s=delay_s), steps(12), standby=(80, 120, 160, 200))
    assert steps(12)[np.isnan(analysed).all(axis=1)].tolist() == blind


def test_a_copy_goes_on_by_itself():
    instruments = started(
        temperature_lag_s=40, analyser_delay_s=120, temperature_spike_k=5, temperature_spikes_per_h=40
    )
    twin = copy.deepcopy(instruments)
    np.testing.assert_equal(readings(instruments, steps(9)), readings(twin, steps(9)))


def test_offsets_and_slopes_are_each_sensors_own_and_follow_the_seed():
    errors, _ = readings(started(temperature_offset_k=0.7), steps(3))
    assert np.ptp(errors, axis=0).max() < 1e-9 and 0.4 < errors[0].std() < 1
    assert not np.allclose(errors, readings(started(seed=2, temperature_offset_k=0.7), steps(3))[0])
    named, _ = readings(started(temperature_offset_k=0.7, sensor_offsets_k={"absorber_top_temperature": 2}), steps(3))
    np.testing.assert_allclose((named - errors)[0], 2 * np.equal(SENSORS, "absorber_liquid_temperature_1"), atol=1e-9)
    drifted, _ = readings(started(temperature_drift_k_per_h=0.5), [3600, 7200])
    assert 0.3 < drifted[0].std() < 0.7 and np.allclose(drifted[1], 2 * drifted[0])


def test_spikes_come_at_their_rate_and_leave_the_noise_as_it_was():
    noisy, _ = readings(started(temperature_noise_k=0.1), steps(900))
    spiky, _ = readings(started(temperature_noise_k=0.1, temperature_spike_k=5, temperature_spikes_per_h=9), steps(900))
    spikes = (spiky - noisy).round(6)
    assert set(spikes.ravel()) == {-5, 0, 5} and np.count_nonzero(spikes, axis=1).max() == 1
    assert 65 < np.count_nonzero(spikes) < 115


def test_a_sensor_sticks_and_the_analyser_drops_out_on_the_hour():
    table = {"stuck_sensors_h": {"reboiler_temperature": 0.1}, "analyser_outages_h": [[0.1, 0.2]]}
    errors, analysed = readings(started(**table), steps(20))
    np.testing.assert_allclose(errors[:, -1], -(steps(20) - 360).clip(0) / 100, atol=1e-9)
    assert not errors[:, :-1].any()
    assert steps(20)[np.isnan(analysed[:, 0])].tolist() == list(range(360, 720, 40))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"temperature_spike_k": 5}, "give both"),
        ({"sensor_offsets_k": {"reboiler": 1}}, "sensor_offsets_k.reboiler is no sensor"),
        ({"sensor_offsets_k": {"reboiler_temperature": True}}, "sensor_offsets_k.reboiler_temperature"),
        ({"stuck_sensors_h": {"absorber_gas_temperature_6": 1}}, "is no sensor"),
        ({"stuck_sensors_h": {"absorber_top_temperature": 1, "absorber_liquid_temperature_1": 2}}, "one sensor"),
        ({"analyser_outages_h": [1, 2]}, r"such as \[\[1, 1.5\]\]"),
        ({"analyser_outages_h": [[2, 1]]}, "end after"),
        ({"boiler_lag_s": 100}, "nmpc reads every state"),
    ],
)
def test_a_fault_that_cannot_be_honoured_is_refused(table, cause):
    with pytest.raises(ValueError, match=cause):
        pcc.load_study({"controllers": ["nmpc"], "mismatch": table})


def test_the_true_lags_replace_the_files_and_decide_a_log():
    filed = pcc.load_plant("two_stroke")
    true = Mismatch(temperature_lag_s=0, boiler_lag_s=480).true_plant(filed)
    assert (true.instruments.temperature_lag_s, true.instruments.analyser_delay_s) == (0, 120)
    assert true.actuators.boiler_lag_s == Mismatch(boiler_lag_s=480).true_plant(PAPER).actuators.boiler_lag_s == 480
    assert Logged(Mismatch(analyser_delay_s=60).true_plant(filed)).facts(filed) != Logged(filed).facts(filed)
