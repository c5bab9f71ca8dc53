"""A plant step against do-mpc's stock IDAS simulator on the same model, under the paper's random inputs."""

import time

import numpy as np

import pcc_toolbox as pcc
from pcc_toolbox.dompc.support import do_mpc
from pcc_toolbox.koopman.excitation import held_steps
from pcc_toolbox.voyage.generated import load_profile

STEPS = 400


def stock_twin(ours: do_mpc.simulator.Simulator) -> do_mpc.simulator.Simulator:
    """do-mpc's own simulator, on the same model and from the same state."""
    stock = do_mpc.simulator.Simulator(ours.model)
    stock.set_param(t_step=40.0, integration_tool="idas", reltol=1e-6, abstol=1e-8)
    stock.set_tvp_fun(ours.tvp_fun)
    stock.setup()
    stock.x0 = ours.x0.cat
    stock.z0 = ours.z0.cat
    stock.set_initial_guess()
    return stock


def run(simulator: do_mpc.simulator.Simulator, inputs: np.ndarray) -> tuple[float, np.ndarray]:
    """Seconds for a step, and the temperatures and capture rate at the end of each."""
    model = simulator.model
    seconds = 0.0
    rows = []
    for step in inputs[:, :, None]:
        load = simulator.tvp_fun(simulator.t0).cat
        began = time.perf_counter()
        measured = simulator.make_step(step)
        seconds += time.perf_counter() - began
        outputs = model._aux(model._aux_expression_fun(simulator.x0, step, simulator.z0, load, []))
        rows.append(np.append(measured, float(outputs["capture_rate"])))
    return seconds / len(inputs), np.array(rows)


if __name__ == "__main__":
    for name in ("paper", "heat_integrated"):
        random = np.random.default_rng(0)
        (low, high) = pcc.load_plant(name).bounds.box()
        shares = held_steps(STEPS, 3, (10, 30), random) + random.normal(0, 0.02, (STEPS, 3))
        inputs = low + (high - low) * shares.clip(0, 1)
        load = load_profile((20, 100), STEPS, random)
        pcc.simulate(name, steps=1)  # compiles
        ours = pcc.make_simulator(name, load)
        slow, reference = run(stock_twin(ours), inputs)
        print(f"{name}: stock IDAS {1000 * slow:.1f} ms")
        for label, simulator in (("compiled", ours), ("interpreted", pcc.make_simulator(name, load, compiled=False))):
            seconds, outputs = run(simulator, inputs)
            error = np.abs(outputs - reference).max(axis=0)
            print(
                f"  {label} {1000 * seconds:.1f} ms, {slow / seconds:.1f} times faster, "
                f"within {error[:-1].max():.3f} K and {error[-1]:.3f} points"
            )
