import json
from pathlib import Path

import control
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import pcc_toolbox as pcc
from pcc_toolbox.plant.signals import DRIVES, OUTPUTS

LOAD = 72  # between two rows of the engine's table, where its curves have no corner
SMALL_STEPS = {"solvent_flow": -0.02, "fuel_flow": 0.5, "seawater_flow": 0.1, "engine_load": 0.1}


@pytest.fixture(scope="module")
def system():
    return pcc.linearize("two_stroke", LOAD)


@pytest.fixture(scope="module")
def small():
    return pcc.step_test("two_stroke", LOAD, 300, **SMALL_STEPS)


def test_the_linear_model_is_named_stable_and_in_seconds(system):
    assert isinstance(system, control.StateSpace) and system.isctime(strict=True)
    assert (system.input_labels, system.output_labels) == (list(DRIVES), list(OUTPUTS))
    assert {"lean_buffer_co2_1", "reboiler_temperature"} < set(system.state_labels)
    poles = control.poles(system)
    assert poles.real.max() < 0 and np.abs(poles + 1 / 240).min() < 1e-9  # the boiler's


@pytest.mark.parametrize("name", SMALL_STEPS)
def test_the_linear_model_follows_the_simulators_small_steps(system, small, name):
    run = small.dataset.sel(stepped=name)
    for output in run.output.values.tolist():
        pair = system[output, name]
        simulated = (run[output] - run[output][0]).values / SMALL_STEPS[name]
        close = 0.02 * np.abs(simulated).max()
        assert control.step_response(pair, run.time.values).outputs[1:] == pytest.approx(simulated[1:], abs=close)
        assert control.dcgain(pair) == pytest.approx(small.table.gain[name, output], abs=close)


def test_the_frequency_response_runs_from_the_gain_to_nothing(system):
    pair = system["reboiler_temperature", "fuel_flow"]
    slow, fast = control.frequency_response(pair, np.array([1e-6, 1])).magnitude
    assert slow == pytest.approx(control.dcgain(pair), rel=1e-4) and fast < 1e-3 * slow
    drawn = control.bode(pair)
    assert np.isfinite(drawn.axes[0, 0].lines[0].get_ydata()).all()
    plt.close(drawn.figure)


def test_more_fuel_lowers_capture_at_first_and_the_table_says_so(small):
    table = small.table.loc["fuel_flow"]
    assert table.note["capture_rate"] == "inverse response" and table.note["lean_loading"] == ""
    assert table.dead_time_s["lean_loading"] > 300 and not small.warnings


def test_the_command_names_a_bound_and_a_rate_limit_and_writes_its_files(command):
    arguments = "simulate", "--plant", "two_stroke", "--load", 70, "--steps", 12, "--out", "steps.nc"
    code, output, messages = command(*arguments, "--step", "fuel_flow=-50%", "--json")
    step = json.loads(output, parse_constant=pytest.fail)["steps"]["fuel_flow"]
    assert code == 0 and -300 < step["size"] < -100 and "not settled" in step["outputs"]["lean_loading"]["note"]
    assert "cuts the step of fuel_flow from -300" in messages and "rate limit spreads" in messages
    assert xr.load_dataset("steps.nc").fuel_flow[0, -1] == pytest.approx(0, abs=1e-9) and Path("steps.png").is_file()
    assert "--overwrite" in command(*arguments, "--step", "fuel_flow=1")[2]


def test_the_command_prints_a_table(command):
    code, output, _ = command("simulate", "--steps", 3, "--step", "engine_load=+5%")
    assert code == 0 and output.startswith("engine_load +5 %") and "K per %" in output


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["--step", "fuel=+20"], "Did you mean fuel_flow"),
        (["--step", "fuel_flow"], "such as +2"),
        (["--step", "fuel_flow=0"], "at least 0.25 kg/h"),
        (["--step", "fuel_flow=nan"], "at least 0.25 kg/h"),
        (["--step", "fuel_flow=-20"], "starts at its lower bound of 2500 kg/h"),
        (["--step", "fuel_flow=1", "--step", "fuel_flow=2"], "twice"),
        (["--step", "fuel_flow=1", "--solvent", 50], "Leave out --solvent"),
        (["--step", "fuel_flow=1", "--out", "steps.png"], "The plot goes beside it"),
        (["--plot", "steps.png"], "Add --step"),
    ],
)
def test_a_wrong_step_is_refused(command, arguments, advice):
    code, _, messages = command("simulate", *arguments)
    assert code and advice in messages
