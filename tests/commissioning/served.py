"""A short voyage with a stop, and its plant as a server on loopback."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from queue import Queue
from types import SimpleNamespace

import pcc_toolbox as pcc

LEGS = [{"hours": 0.2, "load_percent": 75}, {"hours": 0.1, "load_percent": 0}, {"hours": 0.8, "load_percent": 60}]
STUDY = {
    "plant": "two_stroke",
    "analyser": True,
    "scenarios": {"trip": {"legs": LEGS}},
    "mismatch": {"temperature_noise_k": 0.1, "temperature_offset_k": 0.5, "analyser_noise_percent": 0.5},
}
INPUTS = ("solvent_flow", "fuel_flow", "seawater_flow")


def calm(steps):
    return {"plant": "two_stroke", "analyser": True, "steps": steps, "scenarios": {"calm": {"load_percent": [70, 70]}}}


def node(name):
    return f"ns=2;s={name}"


@contextmanager
def serving(study, endpoint="opc.tcp://127.0.0.1:0", **options):
    """In lock-step, unless a speed is given. It stops by itself, and `results` are there after the block."""
    if "speed" not in options:
        options = {"lock_step": True, "patience_s": 30} | options
    ready = Queue()
    server = SimpleNamespace(events=[])
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(pcc.serve, study, endpoint, on_ready=ready.put, log=server.events.append, **options)
        job.add_done_callback(ready.put)
        server.tags = ready.get(timeout=300)
        if server.tags is job:
            job.result()
        server.endpoint = server.tags["endpoint"]
        yield server
        server.results = job.result()


def live(controller, server, out, **options):
    events = []
    tally = pcc.run_live(controller, server.tags, out, **{"patience_s": 10, "log": events.append} | options)
    return tally, events
