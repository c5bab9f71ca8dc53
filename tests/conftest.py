import copy
import gc
import os
import sys
import tempfile
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

import pcc_toolbox as pcc
from pcc_toolbox import cli

settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("quick")


# These run whole studies, designs and trainings. `make check` leaves them out. `make test` starts them in this order,
# roughly the longest first, so that its workers end together.
SLOW = (
    "test_examples.py",
    "controllers/",
    "study/test_study.py",
    "study/test_sweep.py",
    "design/",
    "planning/",
    "commissioning/",
    "calibration/test_calibrate.py",
    "study/test_piperazine.py",
    "study/test_accounts.py",
    "test_released.py",
    "koopman/test_hybrid.py",
    "koopman/test_koopman.py",
    "api/test_one_rig.py",
    "api/test_do_mpc_controller.py",
    "learning/test_store.py",
    "steady/",
    "simulation/",
    "study/test_ships.py",
    "koopman/test_parametric.py",
    "validation/",
    "learning/test_any_log.py",
    "study/test_staleness.py",
    "report/test_page.py",
    "study/test_silent_faults.py",
    "api/test_do_mpc_simulator.py",
)

# `make test` must end within 20 minutes on two cores, so these are left to `make test-long`.
LONG = (
    "test_python_examples_run[log-to-controller.md]",
    "test_a_design_can_be_sailed_and_counts_its_own_starts[ferry]",
    "test_no_rule_of_waiting_beats_the_optimum_on_a_small_tank",
    "test_the_voyage_costs_what_was_promised[dnko]",
    "test_a_killed_command_resumes_on_local_workers",
    "test_a_model_tells_every_change_of_the_running_plant_and_no_other[two_stroke]",
    "test_example_studies[exchanger",
    "test_example_studies[absorber_height",
    "test_a_sweep_is_compared_and_a_cold_sea_makes_a_cheaper_plant",
)


def place(item):
    path = item.path.relative_to(Path(__file__).parent).as_posix()
    return next((number for number, start in enumerate(SLOW) if path.startswith(start)), len(SLOW))


def pytest_collection_modifyitems(items):
    items.sort(key=place)
    for item in items:
        if place(item) < len(SLOW):
            item.add_marker("slow")
        if item.name.startswith(LONG):
            item.add_marker("long")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of make check")
    config.addinivalue_line("markers", "long: left out of make test")
    os.environ.setdefault("MPLBACKEND", "agg")
    if not hasattr(config, "workerinput"):  # the workers of one test run share one empty cache
        cache = tempfile.TemporaryDirectory()
        config.add_cleanup(cache.cleanup)
        os.environ["PCC_CACHE_DIR"] = cache.name


@pytest.fixture(scope="session", autouse=True)
def rare_garbage_collection():
    """Each full collection walks every imported library and every Pyomo model that is kept."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture
def blank_plots(monkeypatch):
    """For tests of which files are written. Figures are built, and a blank image is saved for each."""
    from matplotlib.figure import Figure

    save = Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda _, target, **options: save(Figure((0.1, 0.1)), target, **options))


@pytest.fixture(scope="session")
def fresh():
    """`fresh(make, *arguments)` copies what `make` gave the first time. A do-mpc model takes a second to build."""
    built = cache(lambda make, *arguments: make(*arguments))
    return lambda make, *arguments: copy.deepcopy(built(make, *arguments))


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
