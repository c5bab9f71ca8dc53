"""`pcc live --write` against `pcc serve`, on loopback, through kills, frozen and bad tags, and changes of mode.

    python benchmarks/live_faults.py [COUNT [SEED]]

The server runs by its own clock, and lists each write. That list is then held against the limits and the record.
"""

import logging
import multiprocessing
import socket
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from asyncua.sync import Client

import pcc_toolbox as pcc

SPEED = 200
STEP_S = 40 / SPEED
FAULTS = ("kill the controller", "kill the server", "freeze a tag", "mark a tag bad")
FROZEN, BAD, MANUAL, REMOTE = 1, 2, 0, 2
PATIENCE_S = 300
ROUNDING = 1e-9


def study(seed: int) -> dict[str, Any]:
    """Twenty hours, with stops."""
    loads = np.random.default_rng(seed).choice([0, 35, 50, 65, 80, 95], 100, p=[0.05, *[0.19] * 5])
    legs = [{"hours": 0.2, "load_percent": load} for load in [70, *loads.tolist()]]
    mismatch = {"temperature_noise_k": 0.2, "temperature_offset_k": 0.7, "analyser_noise_percent": 1}
    return {"plant": "two_stroke", "analyser": True, "scenarios": {"sea": {"legs": legs}}, "mismatch": mismatch}


def unsaid(event: str) -> None:
    """The record has the events."""


class Bench:
    """Both processes are forked from one that has made the imports, so that a restart is quick."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.lives = 0
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(["pcc_toolbox.api.serve", "pcc_toolbox.live.run"])
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._endpoint = f"opc.tcp://127.0.0.1:{probe.getsockname()[1]}"
        self.processes: dict[str, Any] = {}

    def _start(self, name: str, target: Any, *arguments: Any, **options: Any) -> None:
        self.processes[name] = self._context.Process(target=target, args=arguments, kwargs=options, daemon=True)
        self.processes[name].start()

    def start_server(self) -> None:
        self.lives += 1
        files = {"tags": self.folder / "tags.toml", "writes": self.folder / f"writes_{self.lives}.csv"}
        self._start("server", pcc.serve, study(self.lives), self._endpoint, speed=SPEED, log=unsaid, **files)

    def start_controller(self) -> None:
        places = (self.folder / name for name in ("controller", "tags.toml", "record"))
        self._start("controller", pcc.run_live, *places, write=True, patience_s=PATIENCE_S, log=unsaid)

    def kill(self, name: str) -> None:
        self.processes[name].kill()
        self.processes[name].join()

    def write(self, name: str, value: int) -> None:
        with Client(self._endpoint, timeout=30) as client:
            client.get_node(f"ns=2;s={name}").write_value(value)

    def wait(self, has_happened: Any) -> None:
        began = time.monotonic()
        while not has_happened():
            if time.monotonic() - began > PATIENCE_S or not all(each.is_alive() for each in self.processes.values()):
                raise RuntimeError("The loop did not recover by itself.")
            time.sleep(STEP_S / 4)

    def wait_for_beats(self, count: int) -> None:
        def beats() -> int:
            path = self.folder / f"writes_{self.lives}.csv"
            return path.read_text().count("heartbeat") if path.exists() else 0

        before = beats()
        self.wait(lambda: beats() >= before + count)


def drill(bench: Bench, controller: Any, random: np.random.Generator) -> str:
    """One fault, at a random moment, and half of the time with an input in manual. Then the loop must recover."""

    def pause() -> None:
        time.sleep(random.uniform(0, 8) * STEP_S)

    fault = str(random.choice(FAULTS))
    mode = f"{random.choice(controller.inputs)}.mode"
    if random.random() < 0.5:
        bench.write(mode, MANUAL)
    pause()
    if fault == "kill the controller":
        bench.kill("controller")
        pause()
        bench.start_controller()
    elif fault == "kill the server":
        bench.kill("server")
        bench.start_server()
    else:
        essential = [*controller.inputs, "engine_load", "standby"]
        tag = f"{random.choice(essential if random.random() < 0.5 else controller.reads)}.fault"
        bench.write(tag, FROZEN if fault == "freeze a tag" else BAD)
        pause()
        bench.write(tag, 0)
    bench.wait_for_beats(2)
    bench.write(mode, REMOTE)
    return fault


def findings(folder: Path, controller: Any) -> Counter[str]:
    record = pcc.open_record(folder / "record").dataset
    lives = [pd.read_csv(path) for path in folder.glob("writes_*.csv")]
    found: Counter[str] = Counter()
    for name in controller.inputs:
        low, high = controller.description.bounds[name]
        rate = controller.description.rate_limits[name] + ROUNDING
        received: Counter[float] = Counter()
        for writes in lives:
            is_set_point = writes.node == f"{name}.set_point"
            modes = writes[writes.node == f"{name}.mode"].reindex(writes.index).ffill()[is_set_point]
            sent = writes[is_set_point]
            crossed = (modes.value == MANUAL) & (sent.step == modes.step) & (sent.status != "Good")
            found["writes"] += len(sent)
            found["refused, as they crossed the switch to manual"] += crossed.sum()
            found["! in manual"] += ((modes.value == MANUAL) & ~crossed).sum()
            found["! beyond a bound"] += (~sent.value.between(low, high)).sum()
            found["! beyond a rate limit"] += ((sent.step.diff() <= 1) & (sent.value.diff().abs() > rate)).sum()
            received.update(sent.value[sent.status == "Good"])
        written = record[f"{name}_written"]
        is_first = written.shift(time=1).isnull() | (np.diff(record.time, prepend=0) > controller.step_s)
        found["! beyond a rate limit"] += int((is_first & (abs(written - record[name].clip(low, high)) > rate)).sum())
        found["! lost from the record"] += (received - Counter(written.values.tolist())).total()
    found.update(steps=record.sizes["time"], withheld=int(record.withheld.sum()))
    return found


if __name__ == "__main__":
    logging.getLogger("asyncua").setLevel(logging.ERROR)  # its client warns of each shortened session
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    random = np.random.default_rng(int(sys.argv[2]) if len(sys.argv) > 2 else 1)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch))
        controller = pcc.export_controller(study(0), bench.folder / "controller", progress=False)
        bench.start_server()
        bench.wait((bench.folder / "tags.toml").exists)
        bench.start_controller()
        bench.wait_for_beats(2)
        faults = Counter(drill(bench, controller, random) for _ in range(count))
        for name in bench.processes:
            bench.kill(name)
        found = findings(bench.folder, controller)
    print(*(f"{name}: {number}" for name, number in (*faults.items(), *found.items())), sep="\n")
    sys.exit(any(number for name, number in found.items() if name.startswith("!")))
