import numpy as np
import pytest
import torch
import xarray as xr

import pcc_toolbox as pcc
from pcc_toolbox.common.files import shipped
from pcc_toolbox.koopman.forms.parametric import averaging, spans
from pcc_toolbox.koopman.recipe import RECIPES
from pcc_toolbox.koopman.training import checkpoint
from pcc_toolbox.koopman.training.fit import build_network
from pcc_toolbox.koopman.training.parametric import ParametricDNKO, SpanBatch
from pcc_toolbox.koopman.training.transfer import best_start
from pcc_toolbox.koopman.windows import Rows, Scaling, windows

SIGNALS = pcc.Signals(["valve"], [], ["level"], ["level"], "loss")
TINY = RECIPES["parametric"].updated({"horizon": 16, "history": 2, "observables": 4, "width": 16, "batch_size": 32})


@pytest.fixture(scope="module")
def model():
    return pcc.KoopmanModel.load(shipped("models") / "paper" / "dnko")


@pytest.fixture(scope="module")
def window(model, episodes):
    """A scaled past, and inputs and loads for each span."""
    source = windows(episodes, model.signals, model.recipe.history, 1)
    past = model.scaling.apply(Rows(*(role[0] for role in source.past(source.starts[[50]]))))
    return past, np.random.default_rng(0).normal(0, 0.5, (len(spans(model.recipe.horizon)), 4))


@pytest.fixture(scope="module")
def tank():
    """It settles at the square of its valve's opening, and faster when that is wide."""
    valve = np.random.default_rng(0).random((20, 15)).repeat(8, axis=1)
    level = np.zeros_like(valve)
    for step in range(1, valve.shape[1]):
        speed = 0.05 + 0.5 * valve[:, step]
        level[:, step] = level[:, step - 1] + speed * (valve[:, step] ** 2 - level[:, step - 1])
    signals = {"valve": valve, "level": level, "loss": (level - 0.5) ** 2}
    return xr.Dataset({name: (("episode", "step"), values) for name, values in signals.items()})


def test_spans_equal_single_steps_and_the_network(model, window):
    past, driven = window
    steps, lifted = spans(model.recipe.horizon), model.form.encode(past)
    targets, _ = model.form.linearised(lifted, driven, steps)
    _, each = model.form.roll_out(lifted, *np.hsplit(driven.repeat(steps, axis=0), [3]))
    np.testing.assert_allclose(targets[:2], each[:2], atol=1e-9)
    np.testing.assert_allclose(targets[-1], each[-steps[-1] :].mean(axis=0), atol=0.01)

    network = build_network(model.signals, model.recipe)
    network.load_state_dict({key: torch.tensor(weight) for key, weight in model.weights.items()})
    means = averaging(model.recipe.recent_rows, model.recipe.history + 1) @ past.sensed()
    given = (torch.tensor(part[None], dtype=torch.float32) for part in (means, driven))
    np.testing.assert_allclose(network(SpanBatch(*given, None, None))[0].detach(), targets, atol=1e-3)


def test_slopes_equal_finite_differences(model, window):
    past, driven = window
    steps, lifted = spans(model.recipe.horizon), model.form.encode(past)
    targets, slopes = model.form.linearised(lifted, driven, steps)
    direction = np.random.default_rng(1).standard_normal((len(steps), 3))
    moved, _ = model.form.linearised(lifted, driven + 1e-6 * np.pad(direction, ((0, 0), (0, 1))), steps)
    np.testing.assert_allclose(slopes @ direction.ravel(), (moved - targets) / 1e-6, atol=1e-4)


def test_the_deep_form_learns_what_the_linear_one_cannot(tank):
    deep, linear = (pcc.fit_koopman(tank, SIGNALS, TINY.updated({"deep": d}), progress=False) for d in (True, False))
    assert deep.card["errors"]["rmse"]["model"]["level"] < linear.card["errors"]["rmse"]["model"]["level"] / 4
    past = Rows(np.full((3, 1), 0.5), np.zeros((3, 0)), np.full((3, 1), 0.25), np.zeros((3, 2)))
    low, middle, high = (linear.predict(past, np.full((9, 1), valve), np.zeros((9, 0))) for valve in (0, 0.5, 1))
    np.testing.assert_allclose(low + high, 2 * middle, atol=1e-9)


def test_interrupted_training_resumes_to_the_same_weights(tank, tmp_path, monkeypatch):
    recipe = TINY.updated({"epochs": 3})
    whole = pcc.fit_koopman(tank, SIGNALS, recipe, progress=False)
    step = ParametricDNKO.training_step

    def interrupted(network, batch, index):
        if network.epochs_done == 2:
            raise KeyboardInterrupt
        return step(network, batch, index)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(checkpoint, "_SECONDS_BETWEEN", 0)
        patch.setattr(ParametricDNKO, "training_step", interrupted)
        pcc.fit_koopman(tank, SIGNALS, recipe, checkpoint=tmp_path / "saved", progress=False)
    resumed = pcc.fit_koopman(tank, SIGNALS, recipe, checkpoint=tmp_path / "saved", progress=False)
    assert all((resumed.weights[name] == weight).all() for name, weight in whole.weights.items())


def test_the_data_cover_stops_starts_and_fuel():
    data = pcc.collect("two_stroke", samples=4000, seed=3, progress=False)
    assert (data.standby.diff("step") == -1).sum() >= 1
    assert data.fuel_flow.where(data.standby == 0).std() > 50


def predicted(model, episodes):
    source = windows(episodes, model.signals, model.recipe.history, 16)
    future = source.future(source.starts[::40], 16)
    return model.predict(source.past(source.starts[::40]), future.inputs, future.disturbances), future.targets


def test_a_start_of_the_same_plant_predicts_as_its_donor_does(model, episodes):
    source = windows(episodes, model.signals, 0, 16)
    first = best_start([model], model.signals, model.recipe, Scaling.fit(source.rows, model.recipe), source)
    assert not np.allclose(first.scaling.whitening, model.scaling.whitening)
    np.testing.assert_allclose(predicted(first, episodes)[0], predicted(model, episodes)[0], rtol=1e-6)


def test_a_start_serves_a_process_of_another_size_with_other_sensors_and_targets(tank):
    data = tank.assign(gauge=tank.level + 1)
    signals = pcc.Signals(["valve"], [], ["gauge", "level"], ["gauge", "level"], "loss")
    donor = pcc.fit_koopman(data, signals, TINY, progress=False)
    brief = TINY.updated({"epochs": 1, "learning_rate": 1e-4})
    larger = tank.assign(valve=30 * tank.valve + 5, loss=100 * tank.loss)
    warm, cold = (pcc.fit_koopman(larger, SIGNALS, brief, progress=False, start=start) for start in (donor, ()))
    assert warm.card["errors"]["scaled_mse"]["model"] < cold.card["errors"]["scaled_mse"]["model"] / 100


def test_a_new_plant_starts_from_the_shipped_model_that_fits_it_best():
    plant = pcc.load_plant("heat_integrated").updated({"absorber.height_m": 18})
    data = pcc.collect(plant, samples=2000, progress=False)
    warm, cold = (pcc.train(data, epochs=2, progress=False, start=start) for start in ("shipped", "random"))
    assert "--plant heat_integrated" in warm.card["start"] and "start" not in cold.card
    assert "--start random" in cold.card["command"]
    assert warm.card["errors"]["scaled_mse"]["model"] < cold.card["errors"]["scaled_mse"]["model"] / 10


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": "nearest"}, "expected shipped, random or the folder"),
        ({"start": shipped("models") / "paper" / "dnko_paper"}, "deep parametric form"),
        ({"start": shipped("models") / "paper" / "dnko", "recipe": "linear"}, "deep parametric form"),
        ({"start": shipped("models") / "paper" / "dnko", "recipe": TINY}, "its observables is 16, not 4"),
    ],
)
def test_a_start_that_cannot_serve_is_refused(episodes, options, cause):
    with pytest.raises(ValueError, match=cause):
        pcc.train(episodes, **{"recipe": "parametric", "progress": False} | options)
