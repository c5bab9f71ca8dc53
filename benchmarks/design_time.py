"""`pcc design` on the shipped week, report included, against `pcc run` of that week and against no range."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pcc_toolbox.common.files import shipped

MOST_ADDED_SHARE = 0.5


def seconds(command: str, study: Path, *options: str) -> float:
    began = time.perf_counter()
    arguments = [
        sys.executable,
        "-m",
        "pcc_toolbox",
        command,
        study,
        "--out",
        study.with_suffix(f".{command}"),
        "--overwrite",
        *options,
    ]
    environment = {**os.environ, "PCC_CACHE_DIR": str(study.parent / "cache")}
    subprocess.run(arguments, check=True, capture_output=True, env=environment)
    return time.perf_counter() - began


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        week = (shipped("studies") / "pacific_week.toml").read_text(encoding="utf-8")
        path = Path(folder, "week.toml")
        path.write_text(week.replace('"dnko", "trimmed", ', ""), encoding="utf-8")
        design = seconds("design", path)
        bare = Path(folder, "bare.toml")
        bare.write_text(path.read_text("utf-8").replace("[design]", "[design]\nrange_samples = 0"), encoding="utf-8")
        with_range, without = (seconds("design", each, "--no-curve") for each in (path, bare))
        first = seconds("run", path)
        again = seconds("run", path.rename(path.with_name("again.toml")))
    print(f"design {design:.1f} s: {design / first:.2f} of a first week, {design / again:.2f} with the plant compiled")
    print(f"With no curve, the range adds {with_range / without - 1:.2f} of the design's {without:.1f} s")
    sys.exit(with_range > (1 + MOST_ADDED_SHARE) * without)
