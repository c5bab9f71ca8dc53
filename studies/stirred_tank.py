"""The Koopman model and the economic MPC on another process: a cooled stirred tank in which A turns into B.

Only the temperature is measured. The controller loses as little reactant as a temperature limit allows.
"""

import casadi as ca
import do_mpc
import numpy as np

import pcc_toolbox as pcc

STEP_MIN = 0.25
LIMIT_K = 328.0
START = np.array([0.88, 324.0])
RANGES = {"coolant_temperature": (285.0, 315.0), "feed_temperature": (340.0, 355.0)}


def reactor() -> do_mpc.model.Model:
    """Mass and energy balances of a first-order exothermic reaction, in mol/L, K and minutes."""
    model = do_mpc.model.Model("continuous")
    concentration = model.set_variable("_x", "concentration")
    temperature = model.set_variable("_x", "temperature")
    coolant = model.set_variable("_u", "coolant_temperature")
    feed = model.set_variable("_tvp", "feed_temperature")
    dilution = 1.0
    adiabatic_rise = 100.0
    cooling = 2.1
    rate = 7.2e10 * ca.exp(-8750 / temperature) * concentration
    model.set_rhs("concentration", dilution * (1 - concentration) - rate)
    warming = dilution * (feed - temperature) + adiabatic_rise * rate + cooling * (coolant - temperature)
    model.set_rhs("temperature", warming)
    model.set_meas("measured_temperature", temperature)
    model.set_expression("reactant_lost", dilution * concentration)
    model.setup()
    return model


def closed_loop(steps: int = 120) -> do_mpc.data.Data:
    """Collect data, train, and run do-mpc's usual loop under a swinging feed temperature."""
    model = reactor()
    measured = ["measured_temperature"]
    data = pcc.record_episodes(model, START, STEP_MIN, RANGES)
    signals = pcc.Signals(["coolant_temperature"], ["feed_temperature"], measured, measured, cost="reactant_lost")
    koopman = pcc.fit_koopman(data, signals, pcc.Recipe(horizon=8, observables=8, width=32, epochs=4))
    settings = pcc.MpcSettings(
        input_bounds={"coolant_temperature": RANGES["coolant_temperature"]},
        output_limits={"measured_temperature": (0, LIMIT_K)},
        correction_gain=0.3,
        back_off=True,
    )
    mpc = pcc.EconomicMPC(model, koopman, settings, STEP_MIN)
    simulator = do_mpc.simulator.Simulator(model)
    simulator.settings.t_step = STEP_MIN
    for part, template in ((mpc, mpc.get_tvp_template()), (simulator, simulator.get_tvp_template())):

        def feed(now: np.ndarray, template: object = template) -> object:
            template.master = ca.DM(348 + 6 * np.sin((now + STEP_MIN * np.arange(template.size)) / 3))
            return template

        part.set_tvp_fun(feed)
        part.setup()
    simulator.x0 = START
    mpc.u0 = np.array([300.0])
    reading = START[1:]
    for _ in range(steps):
        reading = simulator.make_step(mpc.make_step(reading))
    return simulator.data


if __name__ == "__main__":
    run = closed_loop()
    print(f"Mean conversion {100 * (1 - run['_x', 'concentration'].mean()):.1f} %")
    print(f"Highest temperature {run['_x', 'temperature'].max():.2f} K, with a limit of {LIMIT_K} K")
