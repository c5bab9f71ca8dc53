import doctest
import inspect
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pcc_toolbox as pcc

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def test_the_stirred_tank_rides_its_temperature_limit():
    example = runpy.run_path(str(ROOT / "studies" / "stirred_tank.py"))
    run = example["closed_loop"]()
    temperature, limit = run["_x", "temperature"][20:], example["LIMIT_K"]
    assert limit - 1.5 < temperature.min() and temperature.max() <= limit + 0.1
    assert run["_u"][20:].std() > 1  # the coolant offsets the feed


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


def test_toml_examples_are_valid(tmp_path):
    from pcc_toolbox.commissioning.mpc_file import load_mpc_settings
    from pcc_toolbox.historian.mapping import load_roles
    from pcc_toolbox.learning.mapping import ColumnMapping
    from pcc_toolbox.live.tags import load_tags
    from pcc_toolbox.tables import read_toml

    examples = [block for page in PAGES for block in blocks(page, "toml")]
    assert examples
    for block in examples:
        (path := tmp_path / "example.toml").write_text(block, encoding="utf-8")
        if "[columns]" in block:
            ColumnMapping.checked(read_toml(path))
        elif block.startswith("endpoint"):
            load_tags(path)
        elif block.startswith("[input_bounds]"):
            load_mpc_settings(path)
        elif re.search(r"^\[inputs\]", block, re.M):
            load_roles(path)
        else:
            (pcc.load_plant if block.startswith("base") else pcc.load_study)(path)


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "results", "build", "*.egg-info", "__pycache__"))
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([*install, "--no-compile", "--target", tmp_path / "site", source], check=True)
    shutil.rmtree(source)
    code = (
        "import pcc_toolbox as pcc; from pcc_toolbox.common.files import shipped; print(shipped('models'));"
        "study = pcc.load_study('paper', {'steps': 3, 'scenarios': {'even': {'load_percent': [60, 60]}}});"
        "print(pcc.run_study(study, 'out').summary.cost_usd.count());"
        "from pcc_toolbox.validation.published import MEASUREMENTS; print(len(list(MEASUREMENTS.iterdir())))"
    )
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", code],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == [str(tmp_path / "site" / "pcc_toolbox" / "models"), "6", "10"], done.stderr


@pytest.mark.parametrize("name", pcc.__all__)
def test_a_public_docstring_gives_each_argument_and_an_example_that_runs(name, tmp_path, monkeypatch):
    public = getattr(pcc, name)
    text = inspect.getdoc(public)
    if not (inspect.isclass(public) and issubclass(public, Exception)):
        for each in inspect.signature(public).parameters:
            assert re.search(rf"^ +(\w+, )*\**{each}(, \w+)*: (?!Default)\S", text, re.M), each
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {"pcc": pcc, "np": np}, name, None, None)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted and not outcome.failed


def test_the_manual_and_the_package_send_no_one_to_a_folder_that_they_lack():
    for path in (*PAGES, *ROOT.glob("pcc_toolbox/**/*.py"), *ROOT.glob("studies/*.*")):
        assert not re.search(r"\.\./shared|\"shared\"", path.read_text(encoding="utf-8")), path
