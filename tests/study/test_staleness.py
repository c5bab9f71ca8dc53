import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import LocalCluster

import pcc_toolbox as pcc
from pcc_toolbox.common.files import shipped
from pcc_toolbox.learning.store import Training, find_model

pytestmark = pytest.mark.usefixtures("blank_plots")

STUDY = {"controllers": ["hold"], "steps": 3, "scenarios": {"a": {"load_percent": [60, 60]}}}


@pytest.fixture
def changed_toolbox(tmp_path):
    """The environment of a toolbox with one constant of the plant changed."""
    folder = tmp_path / "site" / "pcc_toolbox"
    shutil.copytree(Path(pcc.__file__).parent, folder)
    for name in ("models", "studies"):
        if not (folder / name).exists():
            (folder / name).symlink_to(shipped(name))
    with (folder / "plant" / "properties.py").open("a") as file:
        file.write("GAS_VISCOSITY *= 1.5\n")
    return {**os.environ, "PYTHONPATH": str(folder.parent)}


def test_runs_are_not_reused_once_the_code_has_changed(changed_toolbox, tmp_path):
    study = {**STUDY, "controllers": ["dnko"]}
    before = pcc.run_study(study, tmp_path / "out", progress=False)
    assert not any("equations" in warning for warning in before.warnings)
    code = f"""
import pcc_toolbox as pcc, pytest
with pytest.raises(FileExistsError, match="another version"):
    pcc.run_study({study}, "out")
pcc.run_study({study}, "out", overwrite=True)
"""
    subprocess.run([sys.executable, "-c", code], env=changed_toolbox, cwd=tmp_path, check=True)
    after = pcc.open_results(tmp_path / "out")
    assert abs(after.summary.capture_percent[0] - before.summary.capture_percent[0]) > 0.05
    assert any("equations have changed" in warning for warning in after.warnings)


def test_a_run_is_not_reused_once_its_models_card_has_changed(tmp_path):
    folder = shutil.copytree(shipped("models") / "paper" / "dnko", tmp_path / "model")
    study = {**STUDY, "controllers": ["dnko"], "models": {"dnko": str(folder)}}
    before = pcc.run_study(study, tmp_path / "out", progress=False).dataset
    card = json.loads((folder / "card.json").read_text())
    card["back_off"]["floor"]["capture_rate"] = 200
    (folder / "card.json").write_text(json.dumps(card))
    after = pcc.run_study(study, tmp_path / "out", overwrite=True, progress=False).dataset
    assert abs(after.solvent_flow - before.solvent_flow).max() > 0.1


def test_a_cached_model_is_not_reused_once_the_code_has_changed(monkeypatch):
    monkeypatch.setattr("pcc_toolbox.learning.store._train", lambda *_: None)
    plant = pcc.Plant().updated({"absorber.height_m": 13})
    folders = [find_model("dnko", plant, Training()) for _ in range(2)]
    monkeypatch.setattr("pcc_toolbox.learning.store.code_fingerprint", lambda *_: "other")
    assert folders[0] == folders[1] != find_model("dnko", plant, Training())


def test_a_worker_with_another_toolbox_is_refused(changed_toolbox, tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=0, processes=False, protocol="tcp", **options) as cluster:
        arguments = "dask", "worker", cluster.scheduler_address, "--host", "127.0.0.1", "--no-dashboard", "--no-nanny"
        arguments += ("--dashboard-address", "127.0.0.1:0")
        worker = subprocess.Popen([sys.executable, "-m", *arguments], env=changed_toolbox, cwd=tmp_path)
        try:
            with pytest.raises(RuntimeError, match="toolbox on the Dask worker tcp://127.0.0.1.* differs"):
                pcc.run_study(STUDY, tmp_path / "out", scheduler=cluster.scheduler_address, progress=False)
        finally:
            worker.kill()
            worker.wait()
    assert not list(tmp_path.glob("out/**/*.nc"))


def test_overwriting_removes_the_earlier_studys_plots_and_no_others(tmp_path):
    pcc.run_study({**STUDY, "sweep": {"seed": [1, 2]}}, tmp_path, progress=False)
    (tmp_path / "plots" / "mine.png").write_bytes(b"mine")
    assert (tmp_path / "plots" / "sweep.png").exists()
    pcc.run_study(STUDY, tmp_path, overwrite=True, progress=False)
    assert not (tmp_path / "plots" / "sweep.png").exists() and (tmp_path / "plots" / "mine.png").exists()
