import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from pcc_toolbox import read_voyage

START = datetime(2021, 3, 25, 10)


def at(seconds):
    return START + timedelta(seconds=int(seconds))


def wide(columns, seconds=None, loads=None):
    count = len(next(iter(columns.values())))
    times = map(at, range(0, 40 * count, 40) if seconds is None else seconds)
    rows = zip(times, loads or [50 + k % 7 for k in range(count)], *columns.values(), strict=True)
    return [["Time", "Load (%)", *columns], *rows]


def tagged(series, in_blocks=False):
    rows = [(at(seconds), tag, value) for tag, readings in series.items() for seconds, value in readings]
    return [["Time", "Tag", "Value"], *(rows if in_blocks else sorted(rows, key=lambda row: row[0]))]


def load_tag(seconds):
    return {"ME load (%)": [(each, 50 + k % 7) for k, each in enumerate(seconds)]}


@pytest.fixture
def write(tmp_path):
    def writer(rows):
        (tmp_path / "log.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return tmp_path / "log.csv"

    return writer


@pytest.fixture
def read(write):
    return lambda rows, **options: read_voyage(write(rows), **options)


@pytest.mark.parametrize(
    ("title", "cells", "kw"),
    [
        ("Aux (kW)", [400, 600], [400, 500, 600]),
        ("Aux [MW]", [0.4, 0.6], [400, 500, 600]),
        ("aux_W", [400_000, 600_000], [400, 500, 600]),
        ("Aux (hp)", [1000, 1000], [745.7] * 3),
        ("Aux", ["0.4 MW", "600 kW"], [400, 500, 600]),
        ("Aux (kW)", ['"1,400"', '"1,600"'], [1400, 1500, 1600]),
    ],
)
def test_a_demand_is_read_in_its_unit_onto_the_grid(read, title, cells, kw):
    voyage = read(wide({title: cells}, [0, 80]), auxiliary_column=title)
    np.testing.assert_allclose(voyage.auxiliary_kw, kw, rtol=1e-5)
    assert voyage.steam_demand_kw is None and "no unit" not in str(voyage.warnings)


@pytest.mark.parametrize("title", ["Steam", "Boiler PS"])
def test_without_a_unit_it_is_kw_with_a_warning(read, title):
    voyage = read(wide({title: [300, 320]}), steam_column=title)
    assert voyage.steam_demand_kw.tolist() == [300, 320]
    assert voyage.warnings == [f"{title!r} has no unit, and was read as kW."]


@pytest.mark.parametrize(
    ("columns", "name", "cause"),
    [
        ({"Steam (kg/h)": [1, 2]}, "Steam", "kg/h, which is not a power.*--steam-column"),
        ({"Steam (kcal/h)": [1, 2]}, "Steam", "kcal/h, which is not a power"),
        ({"Steam": ["10 %", "20 %"]}, "Steam", "%, which is not a power"),
        ({"Steam (kW)": ["", ""]}, "Steam", "holds no numbers"),
        ({"Steam (kW)": [-9999, 99999]}, "Steam", "no usable number. In row 2"),
        ({"A (kW)": [30000] * 2, "B (kW)": [30000] * 2}, "A + B", "no usable number"),
        ({"Steam (kW)": [1, 2]}, "Stem", "no column 'Stem'.*--steam-column"),
        ({"Steam (kW)": [1, 2]}, "Steam + Steam", "already read for steam_column"),
        ({"Steam (kW)": [1, 2]}, "Load (%)", "already read as the load"),
    ],
)
def test_what_is_no_demand_is_refused(read, columns, name, cause):
    with pytest.raises(ValueError, match=cause):
        read(wide(columns), column="Load", steam_column=name)


def test_faulty_values_are_held_and_leave_the_load_alone(read):
    cells = ["", 400, 410, "#N/A", 420, -9999, 430, 60000, 440, 999, "", -2, 450]
    rows = wide({"Aux (kW)": cells, "Aux quality": ["Bad" if cell == 999 else "Good" for cell in cells]})
    voyage, plain = read(rows, auxiliary_column="Aux (kW)", on_gap="refuse"), read(rows)
    assert voyage.auxiliary_kw.tolist() == [400, 400, 410, 410, 420, 420, 430, 430, 440, 440, 440, 0, 450]
    assert len(voyage.warnings) == 1 and "6 readings" in voyage.warnings[0] and "row 2" in voyage.warnings[0]
    assert voyage.load_percent.tolist() == plain.load_percent.tolist()
    assert not voyage.faults and not voyage.excluded.any() and plain.auxiliary_kw is None


def test_only_the_window_is_given_and_counted(read):
    voyage = read(wide({"Aux (kW)": [400, "x", 420, 430, 440, "x"]}), auxiliary_column="Aux", start="80 s", end="160 s")
    assert voyage.auxiliary_kw.tolist() == [420, 430, 440] and not voyage.warnings


def test_a_demand_is_read_where_the_load_is_corrupt_and_held_across_a_gap(read):
    rows = wide({"Aux (kW)": [400, 700, 420, 430, 800, 810]}, [0, 40, 80, 120, 920, 960], [50, "x", 52, 53, 54, 55])
    voyage = read(rows, auxiliary_column="Aux")
    assert voyage.auxiliary_kw.tolist() == [400, 700, 420, *[430] * 20, 800, 810]
    assert "19 samples in gaps" in voyage.warnings[-1]


def test_a_blank_generator_is_stopped_unless_all_are_blank(read):
    columns = {
        "DG1 (kW)": [400, 400, 800, 800, "", 800, "x", ""],
        "DG2 (MW)": [0.4, 0.4, "", "", "", "", 0.1, 0.7],
        "DG3 (kW)": [""] * 8,
    }
    voyage = read(wide(columns), auxiliary_column="DG1 + DG2 + DG3")
    assert voyage.auxiliary_kw.tolist() == [800, 800, 800, 800, 800, 800, 900, 700]
    assert sum("stopped" in warning for warning in voyage.warnings) == 2
    assert sum("last good value" in warning for warning in voyage.warnings) == 1


def test_a_sum_that_is_impossible_is_held(read):
    voyage = read(wide({"A (kW)": [400, 30000, 500], "B (kW)": [400, 30000, 500]}), column="Load", steam_column="A + B")
    assert voyage.steam_demand_kw.tolist() == [800, 800, 1000] and "1 sum over" in voyage.warnings[0]


def test_generators_that_are_logged_in_turn_are_not_stopped(read):
    voyage = read(wide({"DG1 (kW)": [400, ""] * 6, "DG2 (kW)": ["", 300] * 6}), auxiliary_column="DG1 + DG2")
    assert voyage.auxiliary_kw.tolist() == [700] * 12 and not voyage.warnings


@pytest.mark.parametrize("in_blocks", [False, True])
def test_tags_are_read_at_their_own_times(read, in_blocks):
    series = load_tag(range(0, 401, 40)) | {
        "DG1 (kW)": [(seconds, 400 + seconds) for seconds in range(-20, 500, 60)],
        "DG2 (MW)": [(seconds, 0.2) for seconds in range(0, 401, 100)],
        "Steam (kW)": [(seconds, "" if seconds == 80 else 300 + seconds) for seconds in range(0, 401, 40)],
    }
    voyage = read(tagged(series, in_blocks), auxiliary_column="DG1 + DG2", steam_column="Steam")
    np.testing.assert_allclose(voyage.auxiliary_kw, 600 + voyage.time_s)
    assert voyage.steam_demand_kw[:4].tolist() == [300, 340, 340, 420] and voyage.samples == 11
    assert "1 reading " in voyage.warnings[-1]


def test_a_tag_that_falls_silent_is_stopped_in_a_sum_and_held_alone(read):
    seconds = np.arange(0, 8000, 40)
    runs = seconds // 1000 % 2 == 0
    series = load_tag(seconds) | {
        "DG1 (kW)": list(zip(seconds, np.where(runs, 400, 800) - seconds / 100, strict=True)),
        "DG2 (kW)": list(zip(seconds[runs], 400 + seconds[runs] / 100, strict=True)),
    }
    summed = read(tagged(series), auxiliary_column="DG1 + DG2").auxiliary_kw
    np.testing.assert_allclose(summed, np.where(runs, 800, 800 - seconds / 100))
    assert read(tagged(series), auxiliary_column="DG2").auxiliary_kw.min() == 400


def test_a_silent_logger_stops_no_generator(read):
    seconds = np.array([*range(0, 400, 40), *range(2000, 2400, 40)])
    series = load_tag(seconds) | {"DG1 (kW)": [(s, 400) for s in seconds], "DG2 (kW)": [(s + 5, 300) for s in seconds]}
    assert set(read(tagged(series), auxiliary_column="DG1 + DG2").auxiliary_kw) == {700}


def test_a_tag_that_is_logged_on_change_holds(read):
    series = load_tag(range(0, 1001, 40)) | {"Aux (kW)": [(0, 400), (40, 500), (200, 600), (840, 700)]}
    voyage = read(tagged(series), auxiliary_column="Aux")
    assert voyage.auxiliary_kw.tolist() == [400, *[500] * 4, *[600] * 16, *[700] * 5]
    assert "logged on change" in voyage.warnings[-1]


def test_a_tag_may_have_one_row(read):
    series = load_tag(range(0, 1001, 40)) | {"DG1 (kW)": [(0, 400)], "DG2 (kW)": [(0, 0)]}
    assert read(tagged(series), auxiliary_column="DG1 + DG2").auxiliary_kw.tolist() == [400] * 26


@pytest.mark.parametrize("on_backwards", ["continue", "drop"])
@pytest.mark.parametrize("layout", ["wide", "newest first", "blocks"])
def test_a_demand_stays_with_its_load_where_the_clock_is_put_back(read, layout, on_backwards):
    seconds = [*range(0, 800, 40), *range(600, 1400, 40)]
    loads = list(range(30, 70))
    kw = [10 * load for load in loads]
    rows = wide({"Aux (kW)": kw}, seconds, loads)
    if layout == "newest first":
        rows[1:] = rows[:0:-1]
    elif layout == "blocks":
        series = {"ME load (%)": loads, "Aux (kW)": kw}
        rows = tagged({tag: zip(seconds, values, strict=True) for tag, values in series.items()}, in_blocks=True)
    voyage = read(rows, auxiliary_column="Aux", on_backwards=on_backwards)
    np.testing.assert_allclose(voyage.auxiliary_kw, 10 * voyage.load_percent)


def test_a_tag_that_misses_the_clocks_jump_is_refused(read):
    series = load_tag([*range(0, 800, 40), *range(600, 1400, 40)]) | {"Aux (kW)": [(0, 1), (500, 2), (1000, 3)]}
    with pytest.raises(ValueError, match="cannot be matched"):
        read(tagged(series, in_blocks=True), auxiliary_column="Aux")


def test_the_command_gives_the_means_that_are_asked_for(write, command):
    path = write(wide({"Aux (kW)": [400, 600], "Steam demand (MW)": [0.2, 0.4]}))
    code, output, _ = command("voyage", path, "--auxiliary-column", "Aux", "--steam-column", "Steam demand")
    assert code == 0 and "Generators    500 kW" in output and "Steam demand  300 kW" in output
    facts = json.loads(command("voyage", path, "--steam-column", "Steam demand", "--json")[1])
    assert facts["mean_steam_demand_kw"] == pytest.approx(300) and "mean_auxiliary_kw" not in facts


def test_the_generators_of_the_real_week(shared_data):
    path = shared_data / "voyages" / "pacific_week.xlsx"
    voyage = read_voyage(path, column="Power1 (kW)", rated_power_kw=6200, auxiliary_column="Aux Power1 (kW)")
    assert len(voyage.auxiliary_kw) == voyage.samples
    assert 298 <= voyage.auxiliary_kw.min() < voyage.auxiliary_kw.max() <= 1050
    assert voyage.auxiliary_kw.mean() == pytest.approx(552, rel=0.05)
