"""One small file for each kind of log."""

import json
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.tables.formats import table
from pcc_toolbox.tables.units import parse_unit, unit_in

LOADS = [50, 54, 61, 58, 70, 66, 72, 80, 77, 64, 59, 55]


def rows(row, step_min=40, start=datetime(2024, 3, 14, 10), loads=LOADS):
    """`row` is an f-string's text, of the time t, the load v and the count k."""
    times = (start + timedelta(minutes=step_min * k) for k in range(len(loads)))
    return [
        eval(f'f"""{row} """', {"t": t, "v": v, "k": k})[:-1] for k, (t, v) in enumerate(zip(times, loads, strict=True))
    ]


def expected(step_min=40):
    return np.interp(np.arange(11 * step_min * 1.5 + 1) * 40, np.arange(12) * step_min * 60, LOADS)


@pytest.fixture
def read(tmp_path):
    def reader(header, lines, **options):
        (tmp_path / "log.csv").write_text("\n".join([header, *lines]) + "\n", encoding="utf-8")
        return pcc.read_voyage(tmp_path / "log.csv", **options)

    return reader


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time,Load", "{t:%a %b %d %H:%M:%S} CET {t:%Y},{v}"),
        ("Time,Load", "{t:%a %b %d %H:%M:%S} GMT+09:00 {t:%Y},{v}"),
        ("Time,Load", "{t:%a %b %d %Y %H:%M:%S} GMT+0100 (Central European Standard Time),{v}"),
        ("Time,Load", "{t:%Y}. {t.month}. {t.day}. {'오후' if t.hour > 11 else '오전'} {t:%I:%M:%S},{v}"),
        ("Time,Load", "{t:%Y}년 {t.month}월 {t.day}일 {'오후' if t.hour > 11 else '오전'} {t:%I}시 {t:%M}분,{v}"),
        ("Time,Load", "{t:%Y/%m/%d} {'下午' if t.hour > 11 else '上午'}{t:%I:%M:%S},{v}"),
        ("Time,Load", "{t:%Y}年{t.month}月{t.day}日 {t:%I:%M} {'下午' if t.hour > 11 else '上午'},{v}"),
        ("Date,Time,Load", "{t:%Y-%m-%d},{'下午' if t.hour > 11 else '上午'} {t:%I:%M},{v}"),
        ("Time,Load", "{t:%d.%m.%Y %H.%M},{v}"),
        ("Time,Load", "{t:%d.%m.%Y} klo {t:%H.%M.%S},{v}"),
        ("Time,Load", "{t:%d/%m/%Y %H%M},{v}"),
        ("Time,Load", "{t:%d %b %Y %H%M}Z,{v}"),
        ("Time,Load", "{t:%d/%m/%Y %Hh%M},{v}"),
        ("Time,Load", "{t:%Y-%m-%d %H:%M:%S}:000,{v}"),
        ("Time,Load", "{t:%H%M},{v}"),
        ("Time,Load", "{t:%H.%M},{v}"),
        ("Time,Load", "{t:%H.%M.%S},{v}"),
        ("Date,Time,Load", "{t:%d.%m.%Y},{t:%H.%M},{v}"),
        ("Date,Time,Load", "{t:%Y%m%d},{t:%H%M%S},{v}"),
        ("Date,Time (hrs),Load", "{t:%Y-%m-%d},{t:%H%M},{v}"),
        ("Date,Hour,Load", "{t:%Y-%m-%d},{t.hour + t.minute / 60:.5f},{v}"),
        ("Date,Time,Load", "{t:%Y-%m-%d},{(t.hour + t.minute / 60) / 24:.7f},{v}"),
        ("Year,Month,Day,Hour,Minute,Load", "{t.year},{t.month},{t.day},{t.hour},{t.minute},{v}"),
        ("t_stamp,Load", "{1710410400000 + 2400000 * k},{v}"),
        ("logged,Load", "{1710410400 + 2400 * k},{v}"),
        ("Running time (min),Load", "{40 * k},{v}"),
        ("Time,ETA,Load", "{t},2024-04-02 0{k % 9}:00,{v}"),
        ("Date,Time,Timestamp,Load", "{t:%Y-%m-%d},{t:%H:%M},{t},{v}"),
        ("Time,Ballast (%),Payload,ME output", "{t},35,20,{v}"),
        ("Time,M/E load,A/E load,DG1 load (%)", "{t},{v},30,20"),
        ("Time,Speed,Foo", "{t},12,{v}"),
        ("Time,Watch,Load", "{t},{'Day' if k % 2 else 'Night'},{v}"),
        ("Time,Load,Engine status,Weather", "{t},{v},{k % 2},{'Good' if k % 3 else 'Bad'}"),
        ("Time,Load,Speed,Speed quality", "{t},{v},12,{'Good' if k % 3 else 'Bad'}"),
        ("Time,Load,Quality", "{t},{v},0"),
        ("Time,Load PS", "{t},{v}"),
        ("Time,Current load level (port/stbd)", "{t},{v}"),
        ("Date,Time,Load", "{t:%Y-%m-%d},{t:%H%M} LT,{v}"),
        ("时间,主机负荷(%),转速", "{t},{v},80"),
        ("Time,E12,E13\n,Sea temperature,Engine load\n,degC,%", "{t},24,{v}"),
    ],
)
def test_a_load_in_percent_is_found_and_timed(read, header, row):
    voyage = read(header, rows(row))
    np.testing.assert_allclose(voyage.load_percent, expected(), atol=0.01)
    assert not voyage.faults


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time,Shaft power (shp)", "{t},{v * 100 / 0.7456999:.1f}"),
        ("Time,Leistung [PS]", "{t},{v * 100 / 0.7354988:.1f}"),
        ("Time,ME_BHP", "{t},{v * 100 / 0.7456999:.1f}"),
        ("Time,power_w", "{t},{v * 100_000}"),
        ("Time,ShaftPowerMW", "{t},{v / 10}"),
        ("Time,Power\n,MW", "{t},{v / 10}"),
        (",MW\nTime,Power", "{t},{v / 10}"),
        ("Time,Power", "{t},{v * 100 if k % 2 else v / 10} {'kW' if k % 2 else 'MW'}"),
        ("Time,Power,Unit", "{t},{v / 10},MW"),
        ("Time,Aux power (kW),ME_PWR,MCR (kW)", "{t},2400,{v * 100},10000"),
    ],
)
def test_a_power_is_converted(read, header, row):
    np.testing.assert_allclose(read(header, rows(row), rated_power_kw=10_000).load_percent, expected(), atol=0.01)


@pytest.mark.parametrize(
    ("header", "row", "options", "cause"),
    [
        ("Time,Ballast (%)", "{t},{v}", {}, "none of 'Ballast"),
        ("Time,Fuel flow", "{t},{v}", {}, "none of 'Fuel flow"),
        ("Time,Foo power (kW),ME_01", "{t},900,{v}", {}, "'Foo power.*'ME_01'.*--column"),
        ("Time,ME_RPM", "{t},{v}", {"column": "ME_RPM"}, "RPM, which is not a load"),
        ("Time,Speed", "{t},{v}", {"column": "Speed"}, "'speed' is not a load"),
        ("Time,FO (kg/hr)", "{t},{v}", {"column": "FO"}, "kg/hr, which is not a load"),
        ("Time,Power (MW)", "{t},{v * 100}", {"rated_power_kw": 10_000}, "suit kW"),
        ("Time,Power (kW)", "{t},{v / 10}", {"rated_power_kw": 10_000}, "stays below.*MW"),
        ("Time,Power PS", "{t},{v * 100}", {"rated_power_kw": 10_000}, "port side"),
        ("Time,A (%),B (kW)", "{t},{v},{v * 50}", {"column": "A + B", "rated_power_kw": 10_000}, "cannot be joined"),
        ("Time,A (%)", "{t},{v}", {"column": "A + A"}, "twice"),
        ("ETA,Load", "{t},{v}", {}, "'ETA' does not seem to be the time"),
        ("Date,Port,Load", "2024-02-{k + 10},{t},{v}", {}, "'Port', 'Date'.*--time-column"),
        ("Date,Time,Load", "{t:%Y-%m-%d},{t:%H%M},{v}", {"time_unit": "min"}, "HHMM"),
        ("Time,Load,Quality", "{t},{v},Bad", {}, "every reading is marked"),
        ("Time,Load,Quality", "{t},{v},{2 + k % 2}", {}, "--good-quality"),
        ("Time,Load,Speed", "{t},Bad,12", {}, "holds no numbers"),
    ],
)
def test_a_refusal_names_its_cause(read, header, row, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(header, rows(row), **options)


def test_a_sole_unknown_column_is_taken_with_a_warning(read):
    assert "'Foo' was taken as the load" in read("Time,Foo", rows("{t},{v}")).warnings[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Time,Load", "{t.date() if t.hour < 4 or k == 0 else ''},{t:%H:%M},{v}"),
        ("Date,Time,Load", "{t.date() if k == 0 else ''},{t:%H:%M},{v}"),
        ("Time,Load", "{t.date() if t.hour < 4 or k == 0 else ''} {t:%H:%M},{v}"),
        ("Date,Time,Load", "{t.date()},{100 * t.hour},{v}"),
        ("Date,Hour,Load", "{t.date()},{t.hour},{v}"),
        ("Date,Time,Load", "{t.date()},{10 + 4 * k}:00,{v}"),
        ("Date,Time,Steaming time,Load", "{t.date()},{t:%H:%M},0{3 + k % 2}:55,{v}"),
    ],
)
def test_watches_over_several_days(read, header, row):
    np.testing.assert_allclose(read(header, rows(row, 240)).load_percent, expected(240), atol=1e-5)


def test_noon_reports_go_by_their_date(read):
    lines = rows("{t.date()},{23 + k % 3},2024-04-02 0{k % 9}:00,{v}", 1440)
    np.testing.assert_allclose(read("Date,Time (h),ETA,Load", lines).load_percent, expected(1440), atol=1e-5)


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("Status", "OK", "Comm Fail"),
        ("Load quality", "Good (0x0)", "Uncertain_LastUsableValue"),
        ("load_valid", "1", "0"),
        ("Validity", "TRUE", "FALSE"),
        ("Questionable", "False", "True"),
        ("OPC quality", "192", "24"),
        ("Quality", "192.0", "64.0"),
        ("StatusCode", "0x00000000", "0x80000000"),
        ("Quality", "0", "1"),
        ("Quality", "1", "0"),
    ],
)
def test_flagged_rows_are_left_out_and_named(read, name, good, bad):
    voyage = read(
        f"Time,Load,{name}", rows(f"{{t}},{{99 if k in (4, 5) else v}},{{'{bad}' if k in (4, 5) else '{good}'}}")
    )
    assert [(fault.kind, fault.first_row, fault.last_row) for fault in voyage.faults] == [("flagged", 6, 7)]
    assert f"Rows 6-7: marked {bad} in {name!r}" in " ".join(voyage.warnings)
    np.testing.assert_allclose(voyage.load_percent[~voyage.excluded], expected()[~voyage.excluded], atol=1e-5)


def test_each_flag_is_about_the_signal_before_it(read):
    lines = rows("{t},{v},Good,{v},{'Bad' if k == 3 else 'Good'}")
    assert not read("Time,Load,Quality,Speed,Quality", lines).faults
    assert read("Time,Trim,Quality,Load,Quality", lines).faults[0].kind == "flagged"
    unflagged = read("Time,Trim,Quality,Load,Quality", lines, quality_column="none")
    assert "flagged" not in [fault.kind for fault in unflagged.faults]


def test_engines_are_joined(read):
    lines = rows("{t},{v + 10},{v - 10},{v * 60},{v * 0.04:.2f}")
    header = "Time,Port (%),Stbd (%),ME1 (kW),ME2 (MW)"
    np.testing.assert_allclose(read(header, lines, column="Port + Stbd").load_percent, expected(), atol=1e-5)
    summed = read(header, lines, column="ME1+ME2", rated_power_kw=10_000)
    np.testing.assert_allclose(summed.load_percent, expected(), atol=1e-5)


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize(
    ("header", "own", "other", "column"),
    [
        ("Time,Tag,Value", "{t},ME1.LOAD,{v}", "{t},SW.TEMP,24", None),
        ("Time,TagID,Val", "{t},101,{v}", "{t},102,24", "101"),
        ("Time,Foo,Baz", "{t},load,{v}", "{t},speed,12", "load"),
        ("Time,Name,Description,Value,Unit", "{t},X1,Engine load,{v},%", "{t},X2,Sea temperature,24,degC", None),
        ("Time,Engine,Load,RPM", "{t},ME1,{v},80", "{t},ME2,20,60", "ME1 Load"),
        ("Time,Engine,Load", "{t},ME1,{v + 9}", "{t},ME2,{v - 9}", "ME1 + ME2"),
        ("Time,Tag,intvalue,floatvalue", "{t},load,,{v}.0", "{t},mode,3,", None),
    ],
)
def test_a_table_of_tags(read, header, own, other, column, grouped):
    lines = [*rows(other), *rows(own)] if grouped else np.transpose([rows(other), rows(own)]).ravel()
    np.testing.assert_allclose(read(header, lines, column=column).load_percent, expected(), atol=1e-5)


def test_tags_are_never_averaged(read):
    lines = np.transpose([rows("{t},ME1,{v}"), rows("{t},ME2,20")]).ravel()
    for column in (None, "Load"):
        with pytest.raises(ValueError, match="ME1 Load.*ME2 Load"):
            read("Time,Engine,Load", lines, column=column)


def test_a_load_that_is_logged_on_change_holds(read):
    changes = {0: 50, 10: 60, 12: 70, 14: 75, 200: 40}
    lines = [
        f"{60 * k},{tag},{value}"
        for k in range(301)
        for tag, value in (("SW.TEMP", 24), ("LOAD", changes.get(k)))
        if value
    ]
    voyage = read("Time (s),Tag,Value", lines)
    assert voyage.samples == 451 and not voyage.faults and "logged on change" in voyage.warnings[0]
    assert (voyage.load_percent[21:300] == 75).all() and (voyage.load_percent[300:] == 40).all()
    assert read("Time (s),Tag,Value", lines, sampling="periodic").faults[0].kind == "gap"
    silent = [line for line in lines if not 6000 < int(line.split(",")[0]) < 9000]
    assert read("Time (s),Tag,Value", silent).faults[0].kind == "gap"


def test_an_empty_cell_is_a_fault_only_in_a_full_column(read):
    between = np.transpose([rows("{t},{v},"), rows("{t},,12", start=datetime(2024, 3, 14, 10, 5))]).ravel()
    np.testing.assert_allclose(read("Time,Load,Speed", between).load_percent, expected(), atol=1e-5)
    assert read("Time,Load,Speed", rows("{t},{'' if k == 4 else v},12")).faults[0].kind == "corrupt"


def test_many_faults_of_a_kind_make_one_line(read):
    voyage = read("Time,Load", rows("{t},{v}", loads=[60, 61, "n/a"] * 50 + [60]))
    assert len(voyage.faults) == 50
    assert voyage.warnings[0].startswith("50 corrupt stretches, in row 4, row 7, row 10 and 47 more")
    assert len(voyage.warnings) == 2


@pytest.mark.parametrize(
    ("number_format", "factor"), [('0.0"%"', 1), ("0\\%", 1), ("0.0%", 0.01), ('0" kW"', 100), ('0.0,"MW"', 100)]
)
def test_a_workbook_is_read_as_it_is_shown(tmp_path, number_format, factor):
    book = openpyxl.Workbook()
    book.active.append(["Time", "Engine load"])
    for k, load in enumerate(LOADS):
        book.active.append([(20 * 60 + 40 * k) / 1440, factor * load])  # runs on past midnight
        book.active.cell(k + 2, 1).number_format = "hh:mm"
        book.active.cell(k + 2, 2).number_format = number_format
    book.save(tmp_path / "log.xlsx")
    np.testing.assert_allclose(
        pcc.read_voyage(tmp_path / "log.xlsx", rated_power_kw=10_000).load_percent, expected(), atol=1e-3
    )


def test_parquet(tmp_path, monkeypatch):
    path = tmp_path / "log.parquet"
    times = pd.date_range("2024-03-31", periods=12, freq="40min", tz="Europe/Oslo")  # across the change to summer time
    frame = pd.DataFrame({"power_MW": np.float32(LOADS) / 10, "valid": True, "clock": time(1)}, times)
    frame.to_parquet(path)
    np.testing.assert_allclose(pcc.read_voyage(path, rated_power_kw=10_000).load_percent, expected(), atol=1e-5)
    monkeypatch.setattr(table, "MAX_ROWS", 10)
    with pytest.raises(ValueError, match="more than 10 rows"):
        pcc.read_voyage(path)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(ValueError, match="cut-off Parquet"):
        pcc.read_voyage(path)


@pytest.mark.parametrize(
    ("title", "ours", "value"),
    [
        ("FIC (m³/hr)", "L/s", 1 / 3.6),
        ("FIC m3 h-1", "L/s", 1 / 3.6),
        ("flow_l_per_min", "L/s", 1 / 60),
        ("flow [GPM]", "L/s", 0.0630902),
        ("fuel_t_h", "kg/hour", 1000),
        ("FOC (MT/day)", "kg/hour", 1000 / 24),
        ("TI101 [ºC]", "K", 274.15),
        ("TI101 deg F", "K", 255.92778),
        ("reboiler_C", "K", 274.15),
    ],
)
def test_units_in_their_usual_spellings(title, ours, value):
    assert unit_in(title, ours).convert(np.ones(1), ours) == pytest.approx(value)


def test_a_word_is_not_taken_for_a_unit():
    assert not any(map(parse_unit, ["port", "avg", "in", "main", "at", "a b"]))
    assert not any(unit_in(title, "kW") for title in ("Pump A", "Load_S", "power_min", "TI-101"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('plant = ""', "plant is empty"),
        ("[scenarios.a]\nload_percent = [40, 70]\nseed = 7", "seed belongs at the top"),
        ("[design]\nsteps = 7", "steps belongs at the top"),
        ("[limits]\ncarbon_price_usd_per_kg = 0.1", r"belongs under \[economics\]"),
        ("rated_power_kw = 6200", r"\[engine\] or \[scenarios.NAME\]"),
        ('[scenarios.a]\nfile = ""', "file is empty"),
    ],
)
def test_a_study_names_the_cause_too(tmp_path, text, cause):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(ValueError, match=cause):
        pcc.load_study(tmp_path / "study.toml")


@pytest.mark.parametrize("second_form", ["Time_ms", "Serial"])
def test_a_second_form_of_the_time_is_no_signal(read, second_form):
    lines = rows("Load,{t},{v},{45365.4 + k / 36}") + rows("Oil,{t},{90 - v},{45365.4 + k / 36}")
    voyage = read(f"Name,Logged,PV,{second_form}", lines, column="Load")
    np.testing.assert_allclose(voyage.load_percent, expected(), atol=1e-5)


@pytest.mark.parametrize("names", ["HRS RUN,LOG SPD,RPM", "OBS DIST,RPM,Slip", "ME LO ROB,FW ROB,BF"])
def test_a_report_without_a_load_says_so(read, names):
    with pytest.raises(ValueError, match="has no load or power"):
        read(f"Time,{names}", rows("{t},{v},{v + 1},{v + 2}"))


@pytest.mark.parametrize(
    "ships", [("Tern,General cargo", "Skua,General cargo"), ("Tern,Cargo", "Skua,Tanker"), ("Sea Wind,Tug", "Skua,Tug")]
)
def test_what_describes_a_ship_does_not_hide_its_power(read, ships):
    lines = [line for ship in ships for line in rows("{t}," + ship + ",{60 * v},12")]
    with pytest.raises(ValueError, match="could be the load: '[A-Za-z ]+ Power .kW.', 'Skua Power .kW.';"):
        read("Time,Vessel,Type,Power (kW),Speed (kn)", lines, rated_power_kw=6000)


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        ("Time (h),Load", sorted(rows("{k + 1},{v}"))),
        ("Time,Load", sorted(rows("{t:%d.%m.%Y %H:%M},{v}", step_min=4000))),
        ("Time,Load", np.random.default_rng(0).permutation(rows("{t},{v}", loads=LOADS * 5))),
    ],
)
def test_rows_that_are_sorted_by_something_else_are_refused(read, header, lines):
    with pytest.raises(ValueError, match="not in the order of time"):
        read(header, lines)


def test_the_collected_cases(shared_data, command, monkeypatch):
    folder = shared_data.parent / "cases"
    monkeypatch.chdir(folder)
    for case in json.loads((folder / "cases.json").read_text(encoding="utf-8")):
        wanted = case["expected"]
        if case["command"][0] == "voyage" and "duration_h" in wanted:
            code, output, _ = command(*case["command"], "--json")
            assert code == 0 or "or_message_names" in wanted, case
            for key in ("mean_load_percent", "duration_h") if code == 0 else ():
                assert json.loads(output)[key] == pytest.approx(wanted[key], rel=0.005), case
