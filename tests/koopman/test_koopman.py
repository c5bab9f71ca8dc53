import json
import shutil
import signal
import subprocess
import sys
import time
from functools import cache

import numpy as np
import pytest
import torch
import xarray as xr

import pcc_toolbox as pcc
from pcc_toolbox.common.files import shipped
from pcc_toolbox.koopman.recipe import RECIPES
from pcc_toolbox.koopman.scores import score
from pcc_toolbox.koopman.training import checkpoint
from pcc_toolbox.koopman.training.constant import DNKO, Batch
from pcc_toolbox.koopman.training.fit import build_network
from pcc_toolbox.koopman.windows import split_episodes, windows

SMALL = pcc.Recipe(linear_path=True, horizon=16, epochs=3, width=16, observables=8, sensor_noise=0.2)


def test_collection_is_seeded_and_split_by_episode():
    first, again, other = (pcc.collect("paper", "paper", samples=1000, seed=s, progress=False) for s in (1, 1, 2))
    assert first.identical(again) and not first.solvent_flow.equals(other.solvent_flow)
    counts = {name: int(part.engine_load.count()) for name, part in split_episodes(first).items()}
    assert counts == {"train": 900, "validation": 100, "test": 800}
    assert 30 <= first.solvent_flow.min() < 40 and 110 < first.solvent_flow.max() <= 120


def test_no_window_straddles_episodes_or_holes():
    values = np.arange(40.0).reshape(2, 20)
    values[1, 10] = np.nan
    data = xr.Dataset(dict.fromkeys("uxc", (("episode", "step"), values)))
    found = windows(data, pcc.Signals(["u"], [], ["x"], [], "c"), history=2, horizon=4)
    whole = np.hstack([found.past(found.starts).inputs, found.future(found.starts, 4).inputs])[..., 0]
    assert (np.diff(whole) == 1).all()
    assert whole[:, 0].tolist() == [*range(14), *range(20, 24), *range(31, 34)]


@pytest.mark.parametrize("name", ["improved", "dnko_paper"])
def test_numpy_predictions_equal_the_networks_rollout(name, episodes):
    if name == "improved":
        model = pcc.train(episodes, recipe=SMALL, progress=False)
    else:
        model = pcc.KoopmanModel.load(shipped("models") / "paper" / name)
    network = build_network(model.signals, model.recipe)
    network.load_state_dict({key: torch.tensor(model.weights[key]) for key in network.state_dict()})
    source = windows(episodes, model.signals, model.recipe.history, model.recipe.horizon)
    past, future = source.past(source.starts[::200]), source.future(source.starts[::200], model.recipe.horizon)
    batch = [*model.scaling.apply(past)[:3], *model.scaling.apply(future)[:2], future.targets]
    rollout = network(Batch(*(torch.tensor(part, dtype=torch.float32) for part in batch))).detach().numpy()
    predicted = (model.predict(past, *future[:2]) - model.scaling.target_mean) / model.scaling.target_scale
    np.testing.assert_allclose(predicted, rollout, atol=2e-4)
    operator = model.encode(past)
    assert (operator.Q >= 0).all()
    assert name == "dnko_paper" or all(part.std(axis=0).max() > 0 for part in operator)
    assert all("temperature" in measured for measured in model.signals.measurements)


@cache
def new_episodes(preset):
    return pcc.collect(preset, samples=8000, seed=11, progress=False)


def test_a_sound_parametric_model_of_collected_data_has_no_concerns():
    assert pcc.train(new_episodes("paper"), epochs=2, progress=False).card["concerns"] == []


def test_shipped_models_halve_the_error_of_ridge_regression_on_new_episodes(preset):
    model = pcc.KoopmanModel.load(shipped("models") / preset / "dnko")
    parts = split_episodes(new_episodes(preset))
    train, validation, test = (windows(part, model.signals, model.recipe.history, 16) for part in parts.values())
    errors = score(model, train, validation, test)["errors"]["scaled_mse"]
    assert errors["model"] <= errors["ridge"] / 2


def test_an_interrupted_training_resumes_to_the_same_model(episodes, tmp_path, monkeypatch):
    whole = pcc.train(episodes, recipe=SMALL, progress=False)
    assert whole.card["loss"]["training"][-1] < whole.card["loss"]["training"][0]
    epochs, begin = [], DNKO.on_train_epoch_start

    def interrupted_once(network):
        epochs.append(network.epochs_done)
        if len(epochs) == 3:
            raise OSError("power cut")
        begin(network)

    monkeypatch.setattr(checkpoint, "_SECONDS_BETWEEN", 0)
    monkeypatch.setattr(DNKO, "on_train_epoch_start", interrupted_once)
    with pytest.raises(OSError, match="power cut"):
        pcc.train(episodes, tmp_path, recipe=SMALL, progress=False)
    with pytest.raises(ValueError, match="other data or settings"):
        pcc.train(episodes, tmp_path, recipe=SMALL, seed=5, progress=False)
    pcc.train(episodes, tmp_path, recipe=SMALL, progress=False)
    assert epochs == [0, 1, 2, 2]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["card.json", "weights.safetensors"]
    resumed = pcc.KoopmanModel.load(tmp_path)
    assert resumed.card["loss"] == whole.card["loss"] and (resumed.A == whole.A).all()
    with pytest.raises(FileExistsError):
        pcc.train(episodes, tmp_path, recipe=SMALL)


def test_collect_and_train_commands_with_the_papers_recipe(command):
    assert command("collect", "--recipe", "paper", "--samples", 1000, "--out", "data.nc")[0] == 0
    code, output, _ = command("train", "data.nc", "--out", "model", "--epochs", 2, "--json", "--plot", "loss.png")
    assert code == 0 and json.loads(output)["errors"]["rmse"]["model"]["co2_excess"] > 0
    assert pcc.KoopmanModel.load("model").recipe == RECIPES["paper"].updated({"epochs": 2})


@pytest.mark.parametrize(
    ("file", "damage", "cause"),
    [
        ("weights.safetensors", lambda content: content[:1000], "cut off"),
        ("card.json", lambda content: content[:100], "cut off"),
        ("card.json", lambda _: b'{"name": "other"}', "not the card"),
        ("card.json", lambda content: content.replace(b'"version": ', b'"version": 9'), "Upgrade"),
        ("card.json", lambda content: content.replace(b'"signals"', b'"lost"'), "incomplete"),
    ],
)
def test_a_damaged_or_foreign_model_is_refused(tmp_path, file, damage, cause):
    folder = shutil.copytree(shipped("models") / "paper" / "dnko", tmp_path / "model")
    (folder / file).write_bytes(damage((folder / file).read_bytes()))
    with pytest.raises(ValueError, match=cause):
        pcc.KoopmanModel.load(folder)


def test_training_that_is_terminated_fails_and_keeps_its_checkpoint(episodes, tmp_path):
    episodes.to_netcdf(tmp_path / "data.nc")
    arguments = "train", "data.nc", "--out", "model", "--epochs", "1000"
    process = subprocess.Popen([sys.executable, "-m", "pcc_toolbox", *arguments], cwd=tmp_path)
    try:
        while not (tmp_path / "model" / "checkpoint.safetensors").exists():
            assert process.poll() is None
            time.sleep(0.1)
        process.terminate()
        assert process.wait(120) == 128 + signal.SIGTERM
    finally:
        process.kill()
    assert [path.name for path in (tmp_path / "model").iterdir()] == ["checkpoint.safetensors"]


def test_ctrl_c_in_training_is_an_ordinary_interrupt(episodes, monkeypatch):
    def interrupt(network):
        raise KeyboardInterrupt

    handler = signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(DNKO, "on_train_epoch_start", interrupt)
    with pytest.raises(KeyboardInterrupt):
        pcc.train(episodes, recipe=SMALL, progress=False)
    assert signal.getsignal(signal.SIGINT) == handler
