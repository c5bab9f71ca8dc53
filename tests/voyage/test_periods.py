import json
import tomllib
from datetime import datetime, timedelta

import pytest

from pcc_toolbox import load_study, read_voyage
from pcc_toolbox.voyage import LogOptions, Period

START = datetime(2021, 3, 25, 10)


def write(path, minutes):
    rows = [f"{START + timedelta(minutes=minute)},{50 + minute % 7},400\n" for minute in minutes]
    path.write_text("".join(["Time,Load (%),Aux (kW)\n", *rows]))
    return path


@pytest.fixture
def log(tmp_path):
    return write(tmp_path / "log.csv", range(0, 241, 2))


def covered(voyage):
    return [(samples.start, samples.stop) for samples, _ in voyage.periods]


@pytest.mark.parametrize(
    ("periods", "options", "expected"),
    [
        ([], {}, []),
        ([{}], {}, [(0, 361)]),
        ([{"start": 1, "end": "90 min"}], {}, [(90, 135)]),
        ([{"start": "2021-03-25 11:00", "end": datetime(2021, 3, 25, 14)}], {}, [(90, 361)]),
        ([{"start": 1.1}, Period(end="2021-03-25 11:06")], {}, [(99, 361), (0, 99)]),
        ([{"start": "50 s", "end": "90 s"}], {}, [(2, 3)]),
        ([{"end": 1}, {"start": "2021-03-25 12:00"}], {"start": "1 h", "end": "181 min"}, [(0, 90), (90, 182)]),
    ],
)
def test_a_period_covers_its_samples(log, periods, options, expected):
    voyage = read_voyage(log, periods=periods, **options)
    assert covered(voyage) == expected and not voyage.warnings


def test_a_period_that_is_partly_outside_is_cut(log):
    voyage = read_voyage(log, periods=[{"start": "2021-03-25", "end": 1, "capture": False}, {"start": 3, "end": 9}])
    assert covered(voyage) == [(0, 90), (270, 361)] and not voyage.periods[0][1].capture
    assert [warning[:8] for warning in voyage.warnings if "cut" in warning] == ["Period 1", "Period 2"]


@pytest.mark.parametrize(
    ("period", "cause"),
    [
        ({"start": 3, "end": 3}, "Period 2: its end, 3.0, is not after its start"),
        ({"start": 4}, "Period 2 is outside the voyage"),
        ({"end": "2021-03-24 10:00"}, "Period 2 is outside the voyage"),
        ({"start": 0.5, "end": 2}, "Period 2 overlaps period 1, from 0.5 to 1 h"),
        ({"start": "7210 s", "end": "7230 s"}, "Period 2 is too short"),
        ({"start": 2, "auxiliary_kw": 0}, "period 2 sets auxiliary_kw, which auxiliary_column"),
        ({"strat": 2}, "Period 2: unknown key strat.*Did you mean start"),
        ({"start": True}, "Period 2: start = True"),
        ({"start": 2, "carbon_price_share": 2}, "Period 2: carbon_price_share = 2.*0 to 1"),
        ({"start": "noon"}, r"periods\[2\].start is 'noon'"),
        (5, "expected a list of tables"),
    ],
)
def test_a_wrong_period_is_refused_with_its_number(log, period, cause):
    with pytest.raises(ValueError, match=cause):
        read_voyage(log, auxiliary_column="Aux", periods=[{"end": 1, "steam_demand_kw": 300}, period])


@pytest.mark.parametrize(("occurrence", "expected"), [("first", (105, 120)), ("last", (198, 213))])
def test_occurrence_chooses_among_repeated_hours(tmp_path, occurrence, expected):
    path = write(tmp_path / "log.csv", [*range(0, 121, 2), *range(60, 181, 2)])
    voyage = read_voyage(
        path, periods=[{"start": "2021-03-25 11:10", "end": "2021-03-25 11:20"}], occurrence=occurrence
    )
    assert covered(voyage) == [expected] and "--occurrence" in voyage.warnings[-1]


def test_periods_survive_a_study_and_json(log):
    scenario = tomllib.loads(
        """
        time_zone = "UTC"
        periods = [
            {start = 2021-03-25, end = 2021-03-25 11:00:00, carbon_price_share = 0.5},
            {start = 2021-03-25T13:00:00+01:00, end = 3, auxiliary_kw = 900},
            {start = "200 min", offload = true},
        ]
        """
    )
    study = load_study({"plant": "two_stroke", "scenarios": {"x": {"file": str(log), **scenario}}})
    again = load_study(json.loads(json.dumps(study.resolved())))
    assert again.resolved() == study.resolved()
    options = LogOptions(**scenario)
    read = [
        options,
        LogOptions(**options.model_dump(mode="json")),
        study.base.scenarios["x"],
        again.base.scenarios["x"],
    ]
    for each in set(read):
        voyage = read_voyage(log, **each.model_dump(include=set(LogOptions.model_fields)))
        assert covered(voyage) == [(0, 90), (180, 270), (300, 361)]
        assert voyage.periods[1][1].auxiliary_kw == 900


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        ({"periods": [{}, {"ofload": True}]}, r"unknown key scenarios.x.periods\[2\].ofload.*Did you mean offload"),
        ({"periods": [{"steam_demand_kw": 1}], "steam_column": "S"}, "period 1 sets steam_demand_kw"),
        ({"periods": {"start": 1}}, "expected a list of tables"),
    ],
)
def test_a_study_names_the_wrong_period(scenario, cause):
    with pytest.raises(ValueError, match=cause):
        load_study({"plant": "two_stroke", "scenarios": {"x": {"file": "log.csv", **scenario}}})
