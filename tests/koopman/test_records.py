import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pcc_toolbox.koopman import stretches
from pcc_toolbox.koopman.recipe import Signals
from pcc_toolbox.koopman.records import as_episodes

SIGNALS = Signals(["steam"], ["feed"], ["heat", "product"], ["heat", "product"], "product")
ROWS = 1200


def held(low, high, seed, hold=20):
    return np.repeat(np.random.default_rng(seed).uniform(low, high, ROWS // hold), hold)


def plant(steam=None, feed=None, noise=0.003, seed=0):
    """A heater in °C, whose product follows the feed and the steam."""
    steam = held(80, 100, seed + 100) if steam is None else steam
    feed = held(40, 50, seed + 200, 30) if feed is None else feed
    settled = pd.DataFrame({"heat": 20 + steam - 0.3 * feed, "product": feed * (0.5 + steam / 200)})
    responses = settled.ewm(alpha=0.15, adjust=False).mean()
    responses += noise * 50 * np.random.default_rng(seed).standard_normal(responses.shape)
    return responses.assign(steam=steam, feed=feed).set_index(pd.date_range("2024-03-01", periods=ROWS, freq="min"))


def zeroed(values, *spans):
    values = values.copy()
    for first, stop in spans:
        values[first:stop] = 0
    return values


def left_out(data, signals=SIGNALS, **options):
    return json.loads(as_episodes(data, signals, **options).attrs["left_out"])


def used(data, signals=SIGNALS):
    return np.isin(np.arange(len(data)), as_episodes(data, signals)["row"])


def test_a_table_a_time_column_and_a_single_record_read_alike():
    table = plant().rename_axis("time")
    for data in (table, table.reset_index(), table.to_xarray(), table.set_index(table.index - table.index[0])):
        episodes = as_episodes(data, SIGNALS)
        assert episodes.attrs == {"left_out": "[]", "t_step": 60}
        np.testing.assert_array_equal(episodes["heat"], [table["heat"]])
    assert "t_step" not in as_episodes(table.reset_index(drop=True), SIGNALS).attrs


def test_designed_episodes_are_returned_as_they_are():
    table = plant(zeroed(held(80, 100, 1), (300, 330)))
    data = xr.Dataset({name: (("episode", "step"), table[name].to_numpy().reshape(3, -1)) for name in table})
    assert as_episodes(data, SIGNALS) is data


def test_gaps_and_long_holes_end_an_episode_and_short_holes_do_not():
    table = plant()
    table = table.drop(table.index[500:600])
    table.iloc[100:102, 0] = np.nan
    table.iloc[800:820, 0] = np.nan
    episodes = as_episodes(table, SIGNALS)
    assert (episodes["row"] >= 0).sum("step").values.tolist() == [500, 300, 280]
    assert (episodes["heat"].isnull() == (episodes["row"] < 0)).all()
    np.testing.assert_allclose(episodes["heat"][0, 99:103], np.linspace(*table["heat"].iloc[[99, 102]], 4))
    bridged, gap, hole = left_out(table)
    assert (bridged["cause"], bridged["first_row"], bridged["last_row"]) == ("bridged: no value of heat", 100, 101)
    assert (gap["cause"], gap["start"], gap["end"]) == ("a gap of 1.7 h", "2024-03-01T08:19:00", "2024-03-01T10:00:00")
    assert (hole["cause"], hole["first_row"], hole["last_row"]) == ("heat is missing", 800, 819)


def test_a_list_comes_in_the_order_of_time():
    table = plant()
    assert as_episodes([table[700:], table[:700]], SIGNALS)["row"][:, 0].values.tolist() == [500, 0]


def test_padding_is_bounded_and_loses_no_row(monkeypatch):
    monkeypatch.setattr(stretches, "_MOST_PADDED_VALUES", 1000)
    table = plant().reset_index(drop=True)
    rows = as_episodes([table, *[table[:12]] * 50], SIGNALS)["row"].values
    assert rows.size <= 4 * 1800
    np.testing.assert_array_equal(rows[rows >= 0], np.arange(1800))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t.rename(columns={"steam": "Steam"}), "lack the signals steam. Did you mean 'Steam'"),
        (lambda t: t.assign(feed="Bad"), "'feed' holds text, such as 'Bad'"),
        (lambda t: t[:5], "Too little data"),
        (lambda t: t.assign(heat=np.nan), "Too little data.*heat is missing"),
        (lambda t: t[::-1], "not in the order of time"),
        (lambda t: pd.concat([t[:50], t[49:]]), "row 50 repeats the time"),
        (lambda t: t.sample(frac=0.5, random_state=0).sort_index(), "uneven"),
        (lambda t: [t, t[::2]], "different steps"),
        (lambda t: t.to_numpy(), "got ndarray"),
    ],
)
def test_bad_data_are_refused_with_the_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        as_episodes(change(plant()), SIGNALS)


@pytest.mark.parametrize("units", [{}, {"heat": lambda t: t.heat + 273.15, "steam": lambda t: -t.steam / 3600}])
def test_a_trip_and_its_recovery_are_left_out_in_any_units(units):
    table = plant(zeroed(held(80, 100, 1), (300, 330))).assign(**units)
    trip, recovery = left_out(table)
    assert (trip["cause"], trip["first_row"], trip["last_row"]) == ("a trip or stop, with steam at zero", 300, 329)
    assert "steam" in recovery["cause"] and 335 < recovery["last_row"] < 360
    assert left_out(table, find_trips=False) == []


@pytest.mark.parametrize("spans", [[(400, 800)], [(0, 600)], [(600, 1200)], [(100, 300), (500, 700), (900, 1100)]])
@pytest.mark.parametrize("stopped", [("steam",), ("feed",), ("steam", "feed")])
def test_a_plant_that_stands_for_long(spans, stopped):
    drives = {"steam": held(80, 100, 1), "feed": held(20, 100, 2)}
    meter_noise = 0.5 * np.random.default_rng(3).standard_normal(ROWS)
    rows = used(plant(**drives | {name: zeroed(drives[name], *spans) + meter_noise for name in stopped}))
    running = zeroed(np.ones(ROWS, bool), *spans)
    assert not rows[~running].any()
    assert rows[running].mean() > 0.8


def test_a_trip_of_something_that_is_not_logged():
    table = plant()
    table.iloc[500:540, 1] = 0
    assert left_out(table)[0]["cause"] == "a trip or stop, with product at zero"


NORMAL_RUNNING = {
    "valve": lambda seed: {"steam": held(0, 100, seed, 60)},
    "on and off": lambda seed: {"steam": 100.0 * (held(0, 1, seed) > 0.5)},
    "seldom off": lambda seed: {"steam": 100.0 * (held(0, 1, seed) > 0.05)},
    "metered on and off": lambda seed: {"steam": 100.0 * (held(0, 1, seed, 100) > 0.5) + held(-1, 1, seed, 1)},
    "two switches": lambda seed: {
        "steam": 90.0 * (held(0, 1, seed) > 0.5),
        "feed": 50.0 * (held(0, 1, seed + 50) > 0.5),
    },
    "three levels": lambda seed: {"steam": 50 * held(0, 3, seed, 40).astype(int)},
    "fuel at rest": lambda seed: {"steam": held(-100, 100, seed, 60).clip(0)},
    "fuel with a least fire": lambda seed: {"steam": zeroed(held(25, 100, seed), (200, 700))},
    "load": lambda seed: {"feed": held(20, 100, seed, 100)},
    "signed": lambda seed: {"steam": zeroed(held(-50, 50, seed), (0, 400))},
    "one step from rest": lambda seed: {"steam": zeroed(np.full(ROWS, 50.0), (0, 50)), "feed": np.zeros(ROWS)},
    "long rests": lambda seed: {"steam": held(80, 100, seed, 400), "feed": np.full(ROWS, 50.0)},
}


@pytest.mark.parametrize("noise", [0, 0.003])
@pytest.mark.parametrize("kind", NORMAL_RUNNING)
def test_normal_running_is_left_alone(kind, noise):
    for seed in range(8):
        assert left_out(plant(**NORMAL_RUNNING[kind](seed), noise=noise, seed=seed)) == []


def test_frozen_signals_are_left_out_but_a_saturated_one_is_not():
    table = plant()
    table.iloc[200:260] = table.iloc[199].to_numpy()
    table.iloc[500:560, 1] = table.iloc[499, 1]
    table.iloc[800:860, 0] = table["heat"].max()
    assert [(each["cause"], each["first_row"], each["last_row"]) for each in left_out(table)] == [
        ("heat and every other signal are frozen", 200, 259),
        ("product is frozen", 500, 559),
    ]


def test_a_smooth_record_that_halts_and_catches_up_was_frozen():
    table = plant(np.linspace(80, 100, ROWS), np.full(ROWS, 50.0), noise=0)
    table.iloc[200:260] = table.iloc[199].to_numpy()
    assert np.flatnonzero(~used(table)).tolist() == list(range(200, 260))


@pytest.mark.parametrize("days", [slice(None), slice("2020-01-21", "2020-01-21"), slice("2020-02-01", None)])
def test_the_pilots_two_trips_are_found_and_its_step_tests_kept(shared_data, days):
    table = pd.read_csv(shared_data / "pilot_transients.csv", index_col=0, parse_dates=True)[days]
    outputs = ["CO2-4", "FI-30", "TI-32", "TI-33", "TI-34", "TI-35", "TI-8", "TI-28"]
    signals = replace(SIGNALS, inputs=["FI-11", "FI-38"], disturbances=["FI-2", "CO2-3", "TI-3", "TI-1213"])
    rows = pd.Series(used(table, replace(signals, measurements=outputs, outputs=outputs, cost="FI-38")), table.index)
    assert not rows["2020-01-21 07:44":"2020-01-21 09:30"].any()
    assert not rows["2020-02-01 21:54":"2020-02-01 23:10"].any()
    assert rows[:"2020-01-21 07:20"].all() and rows["2020-01-21 10:45":"2020-02-01 21:40"].all()
