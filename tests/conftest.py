import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

import pcc_toolbox as pcc
from pcc_toolbox import cli

settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("quick")


# These run whole studies, designs and trainings. `make check` leaves them out.
SLOW = (
    "api/test_do_mpc_controller.py",
    "api/test_do_mpc_simulator.py",
    "api/test_one_rig.py",
    "controllers/",
    "design/",
    "koopman/test_hybrid.py",
    "koopman/test_koopman.py",
    "koopman/test_parametric.py",
    "learning/test_any_log.py",
    "learning/test_store.py",
    "report/test_page.py",
    "simulation/",
    "steady/",
    "study/test_ships.py",
    "study/test_silent_faults.py",
    "study/test_staleness.py",
    "study/test_study.py",
    "study/test_sweep.py",
    "test_examples.py",
    "test_released.py",
    "validation/",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.relative_to(Path(__file__).parent).as_posix().startswith(SLOW):
            item.add_marker("slow")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of make check")
    os.environ.setdefault("MPLBACKEND", "agg")
    if not hasattr(config, "workerinput"):  # the workers of one test run share one empty cache
        cache = tempfile.TemporaryDirectory()
        config.add_cleanup(cache.cleanup)
        os.environ["PCC_CACHE_DIR"] = cache.name


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public measurements are not in ../shared/data")
    return folder


@pytest.fixture(params=["paper", "heat_integrated"])
def preset(request):
    return request.param


@pytest.fixture(params=["four_stroke", "two_stroke"])
def ship(request):
    return request.param


@pytest.fixture(scope="session")
def episodes():
    return pcc.collect("paper", "improved", samples=3000, seed=7, progress=False)


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs pcc in an empty folder, and returns its exit code, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pcc", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run
