import _thread
import contextlib
import functools
import gc
import operator
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.numerics.dae import Dae, Lifter
from pcc_toolbox.numerics.integrators import Interpreted
from pcc_toolbox.numerics.ipopt import Ipopt

STUDY = """
plant = "four_stroke"
controllers = ["scheduled"]
scenarios.sea.legs = [{hours = 1, load_percent = 70}]
"""


@pytest.fixture(autouse=True)
def usual_handler(monkeypatch, tmp_path):
    """Tests that are started in the background ignore SIGINT."""
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    gc.collect()  # a dropped interrupt must not come again once its block has ended
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


class PressesCtrlC:
    """A solver's argument that presses Ctrl-C while CasADi converts it."""

    def __init__(self, values):
        self.values = ca.DM(values)
        self.pressed = False

    def __DM__(self):
        if not self.pressed:
            self.pressed = True
            signal.raise_signal(signal.SIGINT)
        return self.values


def press_inside(monkeypatch, factory):
    """Make the first solver of `casadi.<factory>` meet Ctrl-C as it starts to iterate. Returns a list of its calls."""
    make = getattr(ca, factory)
    calls = []

    class Solver:
        def __init__(self, *arguments):
            self.solver = make(*arguments)
            self.stats = self.solver.stats

        def __call__(self, **arguments):
            calls.append(arguments)
            solve = functools.partial(
                ca._casadi.Function_call, self.solver, {k: ca.DM(v) for k, v in arguments.items()}
            )
            steps = [_thread.interrupt_main, solve] if len(calls) == 1 else [solve]
            return list(map(operator.call, steps))[-1]  # no Python runs between the two, so CasADi meets the signal

    monkeypatch.setattr(ca, factory, Solver)
    return calls


@pytest.mark.parametrize("arguments", [("design", "ship.toml", "--out", "out"), ("steady", "--plot", "out/a.png")])
def test_ctrl_c_in_ipopt_stops_a_command(command, monkeypatch, arguments):
    Path("ship.toml").write_text(STUDY)
    calls = press_inside(monkeypatch, "nlpsol")
    code, output, _ = command(*arguments)
    assert (code, output, len(calls)) == (130, "", 1) and not Path("out").exists()


def test_ctrl_c_in_ipopt_leaves_a_users_model_as_it_was(monkeypatch):
    model, solve = pcc.steady_pyomo_model()
    before = [(each.value, each.bounds) for each in model.component_data_objects(pyo.Var)]
    calls = press_inside(monkeypatch, "nlpsol")
    with pytest.raises(KeyboardInterrupt):
        solve()
    assert len(calls) == 1 and before == [(each.value, each.bounds) for each in model.component_data_objects(pyo.Var)]
    assert not solve().breaches


def test_ctrl_c_in_idas_is_no_failed_step(monkeypatch):
    state, drive = ca.SX.sym("state"), ca.SX.sym("drive")
    flows = Lifter()
    decay = Dae.build([1.0], state, drive, [drive - flows(state, 1.0)], [], [state], flows)
    press_inside(monkeypatch, "integrator")
    with pytest.raises(KeyboardInterrupt):
        Interpreted(decay).advance(np.ones(2), np.zeros(1), 1.0, 1e-6, 0.1)


def test_ctrl_c_that_a_plain_call_drops_stops_the_command_at_once(command, monkeypatch):
    went_on = []

    def steady_state(*_):
        with contextlib.suppress(Exception):
            ca.sin(PressesCtrlC([1.0]))
        went_on.append(True)
        raise ValueError("It went on.")

    monkeypatch.setattr("pcc_toolbox.api.steady.steady_state", steady_state)
    assert command("steady")[0] == 130 and not went_on


def test_ipopt_runs_off_the_main_thread():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=0)
    model.near = pyo.Constraint(expr=model.x <= 2)
    model.cost = pyo.Objective(expr=(model.x - 3) ** 2)
    with ThreadPoolExecutor(1) as threads:
        assert threads.submit(Ipopt(model).solve).result()
    assert model.x.value == pytest.approx(2)
