"""Reading logs of 100,000 and a million rows, wide and of tags, and refusing one beyond the limit."""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

from pcc_toolbox import read_voyage
from pcc_toolbox.tables.formats.table import MAX_ROWS

FIRST = datetime(2020, 1, 1)
TAGS = ("ME.POWER", "ME.RPM", "SOG", "SW.TEMP")


def write(path: Path, layout: str, rows: int) -> None:
    with path.open("w") as file:
        file.write("Time,Power (kW),Speed (kn),Quality\n" if layout == "wide" else "Time,Tag,Value,Quality\n")
        for k in range(rows):
            value = 2000 + k * 7919 % 400_000 / 100
            if layout == "wide":
                file.write(f"{FIRST + timedelta(minutes=k)},{value},12.5,Good\n")
            else:
                file.write(f"{FIRST + timedelta(seconds=15 * k)},{TAGS[k % len(TAGS)]},{value},Good\n")


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def measure(path: Path, small: Path) -> tuple[float, float]:
    """Seconds and MB, beyond what the libraries take."""
    read_voyage(small, rated_power_kw=6200)
    before = peak_mb()
    began = time.process_time()
    read_voyage(path, rated_power_kw=6200)
    return time.process_time() - began, peak_mb() - before


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path, small = Path(folder, "log.csv"), Path(folder, "small.csv")
        for layout in ("wide", "tags"):
            write(small, layout, 100)
            figures = []
            for rows in (100_000, 1_000_000):
                write(path, layout, rows)
                with ProcessPoolExecutor(1) as fresh:
                    figures.append(fresh.submit(measure, path, small).result())
            (seconds, memory), (more_seconds, more_memory) = figures
            print(
                f"{layout}: a million rows take {more_seconds:.1f} s and {more_memory:.0f} MB, which is "
                f"{more_seconds / seconds:.1f} and {more_memory / memory:.1f} times what 100,000 take"
            )
        path.write_text("Time (s),Load\n" + "1000000,50\n" * MAX_ROWS)
        began = time.process_time()
        try:
            read_voyage(path)
        except ValueError as error:
            print(f"Refused in {(time.process_time() - began) / more_seconds:.2f} of that time: {error}")
