"""An output folder is used by one command at a time, and holds one result."""

import os
import subprocess
import sys

import pandas as pd
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.common.folders import locked

pytestmark = pytest.mark.usefixtures("blank_plots")

STUDY = {"controllers": ["hold"], "steps": 3, "scenarios": {"a": {"load_percent": [60, 60]}}}
DEARER = STUDY | {"scenarios": {"b": {"load_percent": [90, 90]}}}
DESIGN = {"plant": "two_stroke", "scenarios": {"sea": {"legs": [{"hours": 2, "load_percent": 70}]}}}
ROLES = {"inputs": {"valve": "FV-1"}, "outputs": {"level": "LI-2"}}


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_study_that_is_stopped_while_it_replaces_another_leaves_files_of_one(tmp_path, monkeypatch):
    pcc.run_study(STUDY, tmp_path, progress=False)
    first = files_in(tmp_path)
    replace = os.replace

    def stop_after_the_dataset(source, target):
        replace(source, target)
        if target.name == "results.nc":
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", stop_after_the_dataset)
        pcc.run_study(DEARER, tmp_path, overwrite=True, progress=False)
    assert not set(first.items()) & set(files_in(tmp_path).items())

    cost = pcc.run_study(DEARER, tmp_path, progress=False).summary.settled_cost_usd[0]
    assert pd.read_csv(tmp_path / "summary.csv").settled_cost_usd[0] == pytest.approx(cost)
    assert f"${cost:,.2f}" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert len(list((tmp_path / "runs").iterdir())) == 1


def test_a_second_study_is_refused_while_the_first_runs(tmp_path):
    def intruder(observation):
        with pytest.raises(FileExistsError, match="in use"):
            pcc.run_study(DEARER, tmp_path, overwrite=True, progress=False)
        return observation.previous_input

    results = pcc.run_study(STUDY, tmp_path, controllers={"intruder": intruder}, progress=False)
    assert not results.summary.error.any()
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "plots",
        "report.html",
        "results.nc",
        "runs",
        "summary.csv",
    ]


@pytest.mark.parametrize(
    "use",
    [
        lambda out: pcc.design_plant(DESIGN, out, overwrite=True),
        lambda out: pcc.train("data.nc", out, overwrite=True),
        lambda out: pcc.train("log.csv", out, mapping=ROLES, overwrite=True),
        lambda out: pcc.train_sac("paper", out, steps=1, overwrite=True),
        lambda out: pcc.run_study(STUDY, progress=False).save(out, overwrite=True),
    ],
    ids=["design", "train", "train on a log", "train_sac", "save"],
)
def test_every_command_keeps_out_of_a_folder_in_use(use, tmp_path):
    with locked(tmp_path), pytest.raises(FileExistsError, match="in use"):
        use(tmp_path)


@pytest.mark.parametrize(
    ("held", "overwrite", "for_a_log", "for_collected_data"),
    [
        ("card.json", False, "card.json exists", "card.json exists"),
        ("card.json", True, "missing.csv", "missing.nc"),
        ("report.html", False, "report.html exists", "missing.nc"),
        ("report.html", True, "missing.csv", "missing.nc"),
        ("results.nc", True, "holds a study's results", "missing.nc"),
    ],
)
def test_training_is_refused_a_folder_only_for_the_files_that_it_writes(
    tmp_path, held, overwrite, for_a_log, for_collected_data
):
    """A log's model has a report. Training that gets its folder stops at the missing data."""
    (tmp_path / held).write_bytes(b"earlier")
    with pytest.raises(OSError, match=for_a_log):
        pcc.train(tmp_path / "missing.csv", tmp_path, mapping=ROLES, overwrite=overwrite)
    with pytest.raises(OSError, match=for_collected_data):
        pcc.train(tmp_path / "missing.nc", tmp_path, overwrite=overwrite)
    assert files_in(tmp_path) == {held: b"earlier"}


def test_the_lock_ends_with_a_process_that_is_killed(tmp_path):
    code = "import pathlib, sys; from pcc_toolbox.common.folders import locked\n"
    code += "with locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", code, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        with pytest.raises(FileExistsError, match="in use"):
            pcc.run_study(STUDY, tmp_path, progress=False)
        other.kill()
    assert len(pcc.run_study(STUDY, tmp_path, progress=False).summary) == 1


def test_a_design_and_a_study_never_share_a_folder(tmp_path):
    pcc.run_study(STUDY, tmp_path, progress=False)
    before = files_in(tmp_path)
    with pytest.raises(FileExistsError, match="holds a study's results"):
        pcc.design_plant(DESIGN, tmp_path, overwrite=True)
    assert files_in(tmp_path) == before
    (tmp_path / "results.nc").rename(tmp_path / "design.nc")
    with pytest.raises(FileExistsError, match="holds a design"):
        pcc.run_study(STUDY, tmp_path, overwrite=True, progress=False)
