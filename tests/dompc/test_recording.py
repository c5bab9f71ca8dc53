import casadi as ca
import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.dompc.support import do_mpc


def tank(equation, kind="continuous", change=lambda level, outflow, feed: feed - outflow):
    model = do_mpc.model.Model(kind)
    level, outflow = model.set_variable("_x", "level"), model.set_variable("_z", "outflow")
    model.set_rhs("level", change(level, outflow, model.set_variable("_u", "feed")))
    model.set_alg("weir", equation(level, outflow))
    model.set_expression("drained", outflow)
    model.setup()
    return model


def record(model, feed=(1, 2), **options):
    return pcc.record_episodes(model, [2], 1, {"feed": feed}, episodes=2, steps=20, **options)


def test_algebraic_states_that_cannot_be_zero_are_found():
    data = record(tank(lambda level, outflow: ca.log(outflow) - 0.5 * ca.log(level)))
    np.testing.assert_allclose(data["drained"], np.sqrt(data["level"]), rtol=1e-5)


def test_z0_is_asked_for_where_none_are_found_and_then_used():
    model = tank(lambda level, outflow: ca.log(outflow - 5000) - ca.log(level), change=lambda x, _, u: u - x)
    with pytest.raises(ValueError, match="Give a guess at them with z0"):
        record(model)
    with pytest.raises(ValueError, match="z0 has 2 values"):
        record(model, z0=[1, 2])
    data = record(model, z0=[5001])
    np.testing.assert_allclose(data["drained"], 5000 + data["level"], rtol=1e-6)


@pytest.mark.parametrize("kind", ["continuous", "discrete"])
def test_a_simulation_that_fails_later_says_where(kind):
    with pytest.raises(ValueError, match=r"failed in step \d+ of episode 1, with feed = -0\.\d+ and the states at"):
        record(tank(lambda level, outflow: outflow - ca.sqrt(level), kind), feed=(-0.2, -0.1))


def test_a_discrete_model_that_runs_away_is_refused():
    model = do_mpc.model.Model("discrete")
    model.set_rhs("size", model.set_variable("_x", "size") ** 2 + model.set_variable("_u", "feed"))
    model.setup()
    with pytest.raises(ValueError, match="failed in step"):
        record(model)
