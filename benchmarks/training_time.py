"""Data and training for a new plant: from a shipped model, as by default, against from random weights."""

import os
import tempfile

import pcc_toolbox as pcc
import pcc_toolbox.koopman.training.fit  # so that importing PyTorch does not count


def cpu_seconds() -> float:
    """Of this process and of the C compiler that it calls. Other work on the machine counts less than by the clock."""
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def main() -> None:
    plant = pcc.load_plant("heat_integrated").updated({"absorber.height_m": 18})
    began = cpu_seconds()
    data = pcc.collect(plant, progress=False)
    collecting = cpu_seconds() - began
    print(f"Data: {collecting:.0f} s of CPU time")
    totals = {}
    for start in ("shipped", "random"):
        began = cpu_seconds()
        model = pcc.train(data, start=start, progress=False)
        totals[start] = collecting + cpu_seconds() - began
        error = model.card["errors"]["rmse"]["model"]["capture_rate"]
        print(f'Data and training with start="{start}": {totals[start]:.0f} s, for an error of {error:.2f} points')
    print(f"A ratio of {totals['shipped'] / totals['random']:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["PCC_CACHE_DIR"] = cache  # a new plant has yet to be compiled
        main()
