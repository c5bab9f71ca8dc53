"""An exported `dnko` in a new environment with only its requirements, against `make_controller`. For Linux.

Each is timed from the start of a new process to its first answer, with warm caches, by turns.
"""

import json
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path
from typing import Any

import numpy as np

import pcc_toolbox as pcc
from pcc_toolbox.commissioning.plant_signals import readings_of

STEPS = 100_000
MOST_SHARE = 0.1
MOST_MB = 150
MOST_GROWTH_MB = 2
STUDY = {
    "plant": "two_stroke",
    "controllers": [],
    "analyser": True,
    "steps": 500,
    "scenarios": {"sea": {"load_percent": [65, 75]}},
    "mismatch": {"temperature_noise_k": 0.2, "analyser_noise_percent": 1},
}
MEMORY = """
def megabytes(key):
    return int(open("/proc/self/status").read().split(key)[1].split()[0]) / 1024
"""
IN_THE_TOOLBOX = """
import pcc_toolbox as pcc
mpc = pcc.make_controller("dnko", "two_stroke", [70] * 100)
mpc.make_step(mpc.x0)
print(megabytes("VmHWM:"))
"""
EXPORTED = """
import json, sys
import pcc_toolbox as pcc
controller, rows = pcc.load_controller("controller"), json.load(open("rows.json"))
steps, planned = int(sys.argv[1]), 0
for step in range(steps):
    controller.step(rows[step % len(rows)])
    planned += not controller.fallback
    if step in (steps // 10, steps - 1) and steps > 1:
        print(megabytes("VmRSS:"), len(json.dumps(controller.state())), planned)
print(megabytes("VmHWM:"))
"""


def closed_loop_readings(controller: Any) -> list[dict[str, float]]:
    rows = []

    class Recording:
        def __init__(self, plant: pcc.Plant) -> None:
            self._plant = plant

        def step(self, seen: Any) -> np.ndarray:
            shown = readings_of(self._plant, seen)
            rows.append({name: shown[name][0] for name in controller.reads})
            return np.array(list(controller.step(rows[-1]).values()))

    pcc.run_study(STUDY, controllers={"exported": Recording}, jobs=1, progress=False)
    return rows


def new_environment(folder: Path) -> Path:
    venv.create(folder / "venv", with_pip=True)
    python = folder / "venv" / "bin" / "python"
    for wanted in (["-r", folder / "controller" / "requirements.txt"], ["--no-deps", Path(__file__).parents[1]]):
        subprocess.run([python, "-I", "-m", "pip", "install", "--quiet", *wanted], check=True, capture_output=True)
    return python


def timed(folder: Path, code: str, *python: Any, steps: int = 1) -> list[float]:
    """The seconds, and then each number that it printed."""
    began = time.perf_counter()
    command = [*python, "-c", MEMORY + code, str(steps)]
    output = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout
    return [time.perf_counter() - began, *map(float, output.split())]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        controller = pcc.export_controller(STUDY, folder / "controller", progress=False)
        (folder / "rows.json").write_text(json.dumps(closed_loop_readings(controller)))
        light = new_environment(folder), "-I"
        turns = [timed(folder, IN_THE_TOOLBOX, sys.executable) + timed(folder, EXPORTED, *light) for _ in range(4)]
        whole_s, whole_mb, light_s, light_mb = np.median(turns[1:], axis=0)
        print(f"make_controller: {whole_s:.1f} s, {whole_mb:.0f} MB", flush=True)
        print(f"Exported: {light_s:.2f} s, {light_s / whole_s:.3f} of that, {light_mb:.0f} MB", flush=True)
        _, early_mb, early_bytes, _, late_mb, late_bytes, planned, _ = timed(folder, EXPORTED, *light, steps=STEPS)
    print(f"After {STEPS // 10:,} steps {early_mb:.1f} MB, with a state of {early_bytes:,.0f} bytes")
    print(f"After {STEPS:,} steps {late_mb:.1f} MB and {late_bytes:,.0f} bytes; {planned:,.0f} had no fallback")
    sys.exit(bool(light_s > MOST_SHARE * whole_s or light_mb > MOST_MB or late_mb - early_mb > MOST_GROWTH_MB))
