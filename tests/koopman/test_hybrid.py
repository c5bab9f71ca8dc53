"""The hybrid form, on small processes whose right answers are known, and on a real pilot's log."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import pcc_toolbox as pcc
from pcc_toolbox.koopman.known_cost import known_cost

ROWS = 800
HORIZON = 12
ONE_INPUT = pcc.Signals(["valve"], [], ["level"], ["level"])
TWO_INPUTS = pcc.Signals(["valve", "pump"], [], ["level"], ["level"])
WITH_FEED = pcc.Signals(["valve", "pump"], ["feed"], ["level", "heat"], ["level", "heat"])
TRUE_GAINS = pd.DataFrame([[2.0, -1.0, 0.5], [-0.6, 1.5, 1.0]], ["level", "heat"], ["valve", "pump", "feed"])


@pytest.fixture
def random():
    return np.random.default_rng(0)


def steps(random, rows=ROWS, hold=15):
    """Between -1 and 1, each held for about `hold` rows."""
    return random.uniform(-1, 1, rows)[np.cumsum(random.random(rows) < 1 / hold)]


def lagged(moves, lag=4.0, delay=0):
    """A first-order lag with a gain of one, from rest at 0."""
    pole = np.exp(-1 / lag)
    return lfilter([0] * delay + [1 - pole], [1, -pole], moves)


def noise(random, size, rows=ROWS):
    return random.normal(0, size, rows)


def fit(columns, signals, gain_signs=None, **recipe):
    """Without the deep part, unless it is asked for."""
    recipe = pcc.Recipe(**{"horizon": HORIZON, "history": 31, "deep": False} | recipe)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return pcc.fit_koopman(pd.DataFrame(columns), signals, recipe, gain_signs=gain_signs, progress=False)


def answer(model, moves, rest):
    """The level under these values of the valve, from rest."""
    return model.forecast(pd.DataFrame([rest]), pd.DataFrame({"valve": moves})).level.to_numpy()


def error_ratios(model, rival):
    rmse = pd.DataFrame(model.card["errors"]["rmse"])
    return rmse.model / rmse[rival]


def sound_log(random, size=0.03, rows=ROWS):
    drives = pd.DataFrame({name: steps(random, rows) for name in TRUE_GAINS.columns})
    log = drives + [50, 20, 5]
    for (name, gains), lag in zip(TRUE_GAINS.iterrows(), (4, 2), strict=True):
        log[name] = 70 + lagged(drives @ gains, lag) + noise(random, size, rows)
    return log.set_index(pd.date_range("2024-03-01", periods=rows, freq="min"))


@pytest.fixture(scope="module")
def sound():
    return fit(sound_log(np.random.default_rng(0)), WITH_FEED)


def curved(valve):
    return lagged(valve + 1.5 * valve**2)


@pytest.fixture(scope="module")
def nonlinear():
    random = np.random.default_rng(0)
    valve = steps(random)
    log = {"valve": valve, "level": curved(valve) + noise(random, 0.02)}
    return fit(log, ONE_INPUT, deep=True)


def test_dead_time_is_learned(random):
    valve = steps(random)
    model = fit({"valve": valve, "level": 2 * lagged(valve, 2, delay=6) + noise(random, 0.02)}, ONE_INPUT)
    found = answer(model, np.ones(30), {"valve": 0, "level": 0})
    assert found[:6] == pytest.approx(0, abs=0.06)
    assert found == pytest.approx(2 * lagged(np.ones(30), 2, delay=6), abs=0.12)


def test_an_integrator_keeps_rising_beyond_the_horizon_and_stays_where_it_is_left(random):
    valve = steps(random)
    model = fit({"valve": valve, "level": 0.1 * np.cumsum(valve) + noise(random, 0.01)}, ONE_INPUT)
    pulse = np.repeat([1.0, 0.0], 4 * HORIZON)
    assert answer(model, pulse, {"valve": 0, "level": 0}) == pytest.approx(0.1 * np.cumsum(pulse), rel=0.1, abs=0.02)


def test_an_oscillation_rings_on_at_its_own_period(random):
    poles = np.poly(0.97 * np.exp([2j * np.pi / 10, -2j * np.pi / 10])).real

    def swing(moves):
        return lfilter([poles.sum()], poles, moves)

    valve = steps(random)
    model = fit({"valve": valve, "level": swing(valve) + noise(random, 0.02)}, ONE_INPUT)
    held = np.ones(4 * HORIZON)
    assert answer(model, held, {"valve": 0, "level": 0}) == pytest.approx(swing(held), abs=0.1)


def closed_loop_log(random):
    """The valve lowers the level, but follows a load that nobody logs and that raises it more."""
    load = steps(random)
    valve = load + 0.05 * steps(random)
    return {"valve": valve, "level": lagged(2 * load - valve) + noise(random, 0.03)}


def test_a_stated_sign_is_kept_against_misleading_closed_loop_data(random):
    log = closed_loop_log(random)
    assert fit(log, ONE_INPUT).gains().valve.level > 0.5
    model = fit(log, ONE_INPUT, {"level": {"valve": "-"}}, deep=True)
    assert model.gains().valve.level < 0
    for valve in (-0.8, 0, 0.8):
        lower, higher = (
            answer(model, np.full(100, valve + move), {"valve": valve, "level": valve}) for move in (0, 0.25)
        )
        assert higher[-1] < lower[-1]


def test_a_stated_sign_that_the_data_bear_out_changes_nothing(sound):
    signed = fit(sound_log(np.random.default_rng(0)), WITH_FEED, {"level": {"valve": "+", "pump": "-"}})
    assert signed.gains().to_numpy() == pytest.approx(sound.gains().to_numpy(), abs=0.01)


@pytest.mark.parametrize(
    ("signs", "message"),
    [({"depth": {"valve": "+"}}, "'depth'"), ({"level": {"tap": "+"}}, "tap"), ({"level": {"valve": "up"}}, "'up'")],
)
def test_a_sign_of_no_gain_is_refused(random, signs, message):
    with pytest.raises(ValueError, match=message):
        fit(closed_loop_log(random), ONE_INPUT, signs)


def test_the_deep_part_learns_what_is_nonlinear(nonlinear):
    assert nonlinear.card["deep_shares"]["level"] > 0.7
    assert error_ratios(nonlinear, "linear").level < 0.5
    valve = steps(np.random.default_rng(1))
    log = pd.DataFrame({"valve": valve, "level": curved(valve)})

    def error(model):
        ahead = pd.concat(model.forecast(log[:row], log[row : row + HORIZON]) for row in range(32, ROWS, HORIZON))
        return (ahead.level - log.level).std()

    assert error(nonlinear) < 0.5 * error(nonlinear.linear())


def test_the_linear_part_alone_claims_only_its_own_errors(nonlinear):
    card = nonlinear.linear().card
    assert card["errors"]["rmse"]["model"] == nonlinear.card["errors"]["rmse"]["linear"]
    assert card["deep_shares"] == {"level": 0} and not any(card["loss"].values())
    assert error_ratios(nonlinear, "linear").level < 1, "the whole model's card is as it was"


def test_the_deep_part_fades_far_from_the_data(nonlinear):
    def added(valve, level):
        moves, rest = np.full(HORIZON, valve), {"valve": 0, "level": level}
        return np.abs(answer(nonlinear, moves, rest) - answer(nonlinear.linear(), moves, rest)).max()

    assert added(0.9, 0) > 0.2
    assert max(added(5, 0), added(-5, 0), added(0.9, 20)) < 1e-6


def test_the_deep_part_gets_no_share_of_noise(random):
    model = fit(sound_log(random, 0.2), WITH_FEED, deep=True)
    assert max(model.card["deep_shares"].values()) < 0.1


def test_a_cost_that_is_a_quadratic_of_the_signals_is_worked_out_exactly(random):
    valve = steps(random)
    level = lagged(valve) + noise(random, 0.03)
    log = {"valve": valve, "level": level, "loss": (level - 0.5) ** 2 + 0.1 * valve}
    model = fit(log, pcc.Signals(["valve"], [], ["level"], ["level"], "loss"))
    found = model.forecast(pd.DataFrame(log), pd.DataFrame({"valve": [3.0] * HORIZON}))
    assert found.loss.to_numpy() == pytest.approx((found.level - 0.5) ** 2 + 0.3, abs=1e-4)


def test_a_smooth_cost_is_not_taken_for_a_quadratic_of_many_like_signals(episodes):
    sensors = [name for name in episodes if name.endswith(tuple(f"temperature_{layer}" for layer in range(1, 6)))]
    names = [*sensors, "reboiler_temperature", "solvent_flow", "fuel_flow", "seawater_flow", "engine_load"]
    rows = episodes[[*names, "co2_released"]].reset_coords(drop=True).to_dataframe().dropna()
    scaled = (rows - rows.mean()) / rows.std()
    assert known_cost(scaled[names].to_numpy(), scaled.co2_released.to_numpy()) is None


def test_an_input_whose_only_step_comes_at_the_end_is_learned(random):
    valve = steps(random)
    pump = (np.arange(ROWS) > 0.93 * ROWS).astype(float)
    level = lagged(2 * valve - 1.5 * pump) + noise(random, 0.03)
    model = fit({"valve": valve, "pump": 20 + pump, "level": level}, TWO_INPUTS)
    assert model.gains().loc["level"].tolist() == pytest.approx([2, -1.5], rel=0.1)
    assert model.card["concerns"] == []


def test_a_sound_model_has_the_true_gains_and_no_concerns(sound):
    pd.testing.assert_frame_equal(sound.gains(), TRUE_GAINS, atol=0.05)
    assert sound.card["concerns"] == []
    assert sound.card["step_tests"] == {}


@pytest.mark.parametrize("drift", [0, 0.03])
def test_the_true_gains_lie_within_their_uncertainty(random, drift):
    misses, widths = [], []
    for _ in range(5):
        log = sound_log(random, 0.1)
        log[["level", "heat"]] += random.normal(0, drift, (ROWS, 2)).cumsum(axis=0)
        model = fit(log, WITH_FEED)
        misses.append((model.gains() - TRUE_GAINS).abs())
        widths.append(model.gain_uncertainty())
    assert np.less(misses, widths).mean() > 0.85
    assert np.mean(widths) < 8 * np.mean(misses)


@pytest.mark.parametrize("flicker", [0, 0.01])
def test_an_input_that_hardly_moved_is_named_and_gets_a_step_test(random, flicker):
    valve = steps(random)
    log = {"valve": valve, "pump": 20 + noise(random, flicker), "level": lagged(valve) + noise(random, 0.03)}
    model = fit(log, TWO_INPUTS)
    (concern,) = model.card["concerns"]
    assert concern.startswith("pump hardly moved")
    assert model.card["step_tests"] == {
        "pump": {"around": pytest.approx(20, abs=0.01), "size": 1, "hold_steps": 24, "steps": 4, "reason": concern}
    }
    assert model.gain_uncertainty().pump.level > abs(model.gains().pump.level)


def test_inputs_that_moved_only_together_are_named(random):
    valve, feed = steps(random), steps(random)
    log = {"valve": valve, "pump": 20 + 3 * valve + noise(random, 0.02), "feed": feed}
    log["level"] = lagged(valve + feed) + noise(random, 0.03)
    model = fit(log, pcc.Signals(["valve", "pump"], ["feed"], ["level"], ["level"]))
    assert model.card["concerns"] == ["pump and valve moved only together, so their effects cannot be told apart."]
    assert set(model.card["step_tests"]) == {"valve", "pump"}


def test_a_gain_that_cannot_be_told_from_zero_is_named(random):
    valve = steps(random)
    log = {"valve": valve, "pump": steps(random), "level": lagged(valve) + noise(random, 0.1)}
    model = fit(log, TWO_INPUTS)
    assert model.card["concerns"] == ["The data cannot tell the gain from pump to level from zero."]
    assert list(model.card["step_tests"]) == ["pump"]


def test_a_model_of_a_random_walk_warns_that_it_is_no_better_than_persistence(random):
    log = pd.DataFrame({"valve": steps(random), "level": noise(random, 0.1).cumsum()})
    with pytest.warns(UserWarning) as given:
        model = pcc.fit_koopman(log, ONE_INPUT, pcc.Recipe(horizon=HORIZON, deep=False), progress=False)
    assert [str(each.message) for each in given] == model.card["concerns"]
    assert "no better than persistence, which says that nothing changes, for level" in model.card["concerns"][0]


def test_a_saved_model_is_the_same_model(nonlinear, tmp_path):
    nonlinear.save(tmp_path)
    loaded = pcc.KoopmanModel.load(tmp_path)
    assert loaded.recipe.model_dump() == nonlinear.recipe.model_dump()
    assert loaded.signals == nonlinear.signals
    assert nonlinear.card.items() <= loaded.card.items()
    moves, rest = np.linspace(-1, 1, HORIZON), {"valve": 0, "level": 0}
    assert answer(loaded, moves, rest) == pytest.approx(answer(nonlinear, moves, rest), abs=1e-12)
    pd.testing.assert_frame_equal(loaded.gain_uncertainty(), nonlinear.gain_uncertainty())


def test_saving_over_another_model_removes_its_report(sound, nonlinear, tmp_path):
    sound.save(tmp_path)
    report = tmp_path / "report.html"
    report.write_text("Of the sound model")
    with pytest.raises(FileExistsError):
        nonlinear.save(tmp_path)
    pcc.KoopmanModel.load(tmp_path).save(tmp_path, overwrite=True)
    assert report.exists(), "it is still this model's"
    nonlinear.save(tmp_path, overwrite=True)
    assert not report.exists()


def test_saving_spares_the_report_of_a_study(sound, nonlinear, tmp_path):
    sound.save(tmp_path)
    for name in ("results.nc", "report.html"):
        (tmp_path / name).write_text("Of a study")
    nonlinear.save(tmp_path, overwrite=True)
    assert (tmp_path / "report.html").exists()


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_plot_has_the_training_curves_or_says_why_not(sound, nonlinear):
    assert [len(line.get_ydata()) for line in nonlinear.plot().axes[0].lines] == [nonlinear.recipe.epochs] * 2
    (axes,) = sound.plot().axes
    assert not axes.lines and "no deep part" in axes.texts[0].get_text()


def test_a_forecast_follows_a_new_log(sound):
    log = sound_log(np.random.default_rng(1))
    past, future = log[:200], log[200:230]
    found = sound.forecast(past, future[TRUE_GAINS.columns])
    pd.testing.assert_frame_equal(found, future[["level", "heat"]], rtol=0, atol=0.15)
    pd.testing.assert_frame_equal(sound.forecast(past[-32:].iloc[:, ::-1], future), found)


def test_a_forecast_reads_nothing_from_before_a_gap(sound):
    log = sound_log(np.random.default_rng(1))
    past, future = log[197:200], log[200:210]
    pd.testing.assert_frame_equal(sound.forecast(pd.concat([log[:50], past]), future), sound.forecast(past, future))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (lambda past, future: (past.drop(columns="heat"), future), "past lacks heat"),
        (lambda past, future: (past, future.drop(columns="feed")), "future lacks feed"),
        (lambda past, future: (past[:0], future), "at least one row"),
        (lambda past, future: (past[::5], future), "300 s apart"),
        (lambda past, future: (past, future.drop(future.index[3])), "future has a gap"),
        (lambda past, future: (past.assign(level=np.nan), future), "no value of level"),
        (lambda past, future: (past, future.assign(pump="off")), "no number"),
    ],
)
def test_a_forecast_refuses_tables_that_it_would_misread(sound, random, tables, message):
    log = sound_log(random)
    with pytest.raises(ValueError, match=message):
        sound.forecast(*tables(log[:100], log[100:110]))


def test_a_real_pilot_is_predicted_better_than_by_persistence(shared_data):
    log = pd.read_csv(shared_data / "pilot_transients.csv", parse_dates=["time"], index_col="time")
    outputs = ["CO2-4", "FI-30", "TI-32", "TI-33", "TI-34", "TI-35", "TI-8", "TI-28"]
    signals = pcc.Signals(["FI-11", "FI-38"], ["FI-2", "CO2-3", "TI-3", "TI-1213"], outputs, outputs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        model = pcc.fit_koopman(log[:"2020-01-31"], signals, pcc.Recipe(horizon=30), progress=False)
    assert model.gains().loc["CO2-4", "FI-11"] < 0, "more solvent lowers the outlet CO2"
    ratios = error_ratios(model, "persistence")
    assert np.exp(np.log(ratios).mean()) < 0.9
    assert ratios.max() < 1.1
