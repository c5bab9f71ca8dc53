"""do-mpc's loop, the Gymnasium environment and a study step the same plant, and tell a controller the same."""

import copy
import json
import pickle
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.plant.parameters import INPUTS

LEGS = [(18, 70, 1), (27, 0, 1), (54, 65, 1), (36, 65, 0.3)]  # steps, load and share of the price
BARE = pcc.load_plant("two_stroke").bare()
STEPS, *_ = np.transpose(LEGS).astype(int)
_, LOAD, SHARE = np.repeat(LEGS, STEPS, axis=0).T


@pytest.fixture(scope="module")
def study():
    return studied(("dnko", "trimmed", "scheduled"))


@cache
def studied(controllers, bare=False):
    legs = [{"hours": steps / 90, "load_percent": load, "carbon_price_share": share} for steps, load, share in LEGS]
    tables = {
        "plant": "two_stroke",
        "controllers": controllers,
        "scenarios": {"a": {"legs": legs}},
    }
    if bare:
        tables |= BARE.model_dump(include={"instruments", "actuators"})
    run = pcc.run_study(tables, progress=False).dataset.squeeze("scenario")
    assert (run.standby.sum("time") > 27).all() and not run.handover.any()
    return run


@cache
def parts(name, plant, load, share):
    simulator = pcc.make_simulator(plant, load, carbon_price_share=share)
    return simulator, pcc.make_controller(name, plant, load, carbon_price_share=share)


def loop(name, handed=lambda simulator, measured: {"x0": measured}, load=LOAD, share=SHARE, plant="two_stroke"):
    simulator, mpc = copy.deepcopy(parts(name, plant, tuple(load), tuple(np.ravel(share))))
    measured = simulator.x0
    for _ in load:
        measured = simulator.make_step(mpc.make_step(**handed(simulator, measured)))
    return simulator.results(), mpc


def assert_same(run, expected):
    for name in (*INPUTS, "capture_rate", "cost_rate", "standby", "co2_stored_in_tank"):
        np.testing.assert_allclose(
            run[name], expected[name], atol=1e-4 * abs(expected[name]).max().item(), err_msg=name
        )


@pytest.mark.parametrize("name", ["dnko", "trimmed", "scheduled"])
def test_do_mpcs_loop_gives_the_studys_run_over_a_stop_and_a_change_of_price(study, name):
    run, mpc = loop(name)
    assert_same(run, study.sel(controller=name))
    assert not any("handed over" in reason for reason in mpc.fallbacks)


@pytest.mark.parametrize(
    "handed",
    [
        lambda simulator, measured: {"x0": simulator.x0},
        lambda simulator, measured: {"x0": measured.ravel() + 0 if len(simulator.data["_y"]) else measured},
        lambda simulator, measured: {
            "x0": simulator.x0.cat,
            "overruled": len(simulator.data["_y"]) and simulator.results().standby[-1].item(),
        },
    ],
    ids=["states", "arithmetic", "said"],
)
def test_standby_is_told_however_the_loop_is_written(handed):
    """States are no late readings, so this is on a ship with none."""
    assert_same(loop("dnko", handed, plant=BARE)[0], studied(("dnko",), bare=True).sel(controller="dnko"))


def test_with_bare_numbers_a_stop_is_inferred_and_the_user_is_warned():
    with pytest.warns(UserWarning, match="overruled=") as warned:
        _, mpc = loop("dnko", lambda simulator, measured: {"x0": simulator.x0.cat})
    assert len(warned) == 1 and not any("handed over" in reason for reason in mpc.fallbacks)


def test_measurements_serve_as_any_array(fresh):
    measured = fresh(pcc.make_simulator).make_step([80, 2500, 50])
    assert json.loads(json.dumps([measured.max(), measured[0, 0]]))[0] == max(measured.ravel().tolist())
    assert (copy.deepcopy(measured) == measured).all()


def test_the_environment_gives_the_studys_run(study):
    expected = study.sel(controller="dnko")
    environment = pcc.PlantEnv("two_stroke")
    environment.reset(options={"load_percent": LOAD, "carbon_price_share": SHARE})
    asked = expected[list(INPUTS)].where(expected.standby == 0, 20).to_array().values.T
    steps = [environment.step(environment.action_for(inputs)) for inputs in asked]
    _, rewards, _, ended, signals = zip(*steps, strict=True)
    assert_same({name: [each[name] for each in signals] for name in signals[0]}, expected)
    assert ended == (False,) * (len(LOAD) - 1) + (True,)
    assert min(np.array(rewards)[LOAD == 0]) > -1  # the floor does not apply in standby


def test_the_environment_refuses_what_it_cannot_honour():
    environment = pcc.PlantEnv("paper", steps=2)
    for options, cause in (
        ({"load": 50}, "load_percent"),
        ({"load_percent": 5}, "20 to 100"),
        ({"offload": 1}, "tank"),
    ):
        with pytest.raises(ValueError, match=cause):
            environment.reset(options=options)
    environment.reset(options={"load_percent": 45})
    assert [environment.step(np.zeros(3))[4]["engine_load"] for _ in range(2)] == [45, 45]
    with pytest.raises(RuntimeError, match=r"Call reset\(\)"):
        environment.step(np.zeros(3))


def test_a_misspelt_reading_is_refused_and_one_without_effect_is_warned_of(fresh):
    mpc, states = pcc.make_controller("hold"), fresh(pcc.make_simulator).x0
    with pytest.raises(ValueError, match="Did you mean capture_rate"):
        mpc.make_step(states, analyser={"capture": 70})
    assert not mpc.fallbacks
    with pytest.warns(UserWarning, match="reads no analyser"):
        mpc.make_step(states, analyser={"capture_rate": 70})


@pytest.mark.parametrize("name", ["dnko", "trimmed"])
@pytest.mark.parametrize("bare", [False, True])
def test_the_release_alone_tells_the_capture(name, bare):
    def solvent_and_fuel(*read, more=1.15):
        def handed(simulator, measured):
            true = simulator.analyser
            high = {
                "co2_released": more * true["co2_released"],
                "capture_rate": 100 - more * (100 - true["capture_rate"]),
            }
            return {"x0": simulator.x0.cat if bare else measured, "analyser": {key: high[key] for key in read}}

        run, _ = loop(name, handed, np.full(25, 85.0), 1, plant)
        return run[["solvent_flow", "fuel_flow"]].to_array().values

    plant = pcc.load_plant("heat_integrated").updated({"limits.capture_floor_percent": 79})
    alone = solvent_and_fuel("co2_released")
    np.testing.assert_allclose(alone, solvent_and_fuel("co2_released", "capture_rate"), atol=0.01)
    assert alone[1, -1] > solvent_and_fuel("co2_released", more=1)[1, -1] + 50


def test_a_built_controller_steps_without_the_solvers_or_pytorch(tmp_path):
    simulator = pcc.make_simulator("two_stroke", 70)
    measured = np.array(simulator.make_step(simulator.u0)).ravel()
    names = tuple(simulator.model.y.keys())[1:]
    shares = np.array([0.3])
    seen = pcc.Observation(
        0, measured, names, np.array([20, 200, 30.0]), np.array([[47.0]]), simulator.analyser, None, shares
    )
    built = [
        parts(name, "two_stroke", tuple(LOAD), tuple(SHARE))[1].controller for name in ("dnko", "trimmed", "scheduled")
    ]
    built = copy.deepcopy(built)
    code = (
        "import json, pickle, sys; built, seen = pickle.load(sys.stdin.buffer);"
        "print(json.dumps([each.step(seen).inputs.tolist() for each in built]));"
        "print(*{'torch', 'pyomo', 'casadi', 'do_mpc'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps((built, seen)), capture_output=True, check=True
    )
    inputs, imported = done.stdout.decode().splitlines()
    np.testing.assert_allclose(json.loads(inputs), [each.step(seen).inputs for each in built])
    assert not imported
