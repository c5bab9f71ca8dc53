from dataclasses import replace

import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.common.files import shipped
from pcc_toolbox.controllers.dnko import dnko_settings
from pcc_toolbox.koopman.windows import windows


@pytest.fixture(scope="session", params=["constant", "parametric"])
def family(request):
    return request.param


@pytest.fixture(scope="session")
def problem(family):
    """A model of that family, and settings with a threshold, a narrow limit, a tolerance and loads out of reach."""
    model = pcc.KoopmanModel.load(shipped("models") / "paper" / ("dnko_paper" if family == "constant" else "dnko"))
    settings = dnko_settings(pcc.Plant(), model)
    return model, replace(
        settings,
        threshold=float(model.scaling.target_mean[-1]),
        floors={"capture_rate": 75.0},
        output_limits={"reboiler_temperature": (388.0, 389.0)},
        tolerances={"capture_rate": 10.0},
        anchor=replace(settings.anchor, out_of_reach=settings.anchor.levels > 90),
    )


def beyond_the_data(scaling):
    """Readings that agree with each other, of which the farthest is a little beyond what training saw."""
    together = np.linalg.eigh(scaling.precision).eigenvectors[:, 0]
    reach = np.abs(scaling.measurement_range - scaling.measurement_mean).max(axis=0) + scaling.disagreement
    return scaling.measurement_mean + 1.1 * together / np.abs(together / reach).max()


@pytest.fixture(scope="session")
def rough_run(problem, episodes):
    """Observations with noise, jumps in the load, bad readings, and an analyser that goes wrong for a while."""
    model, _ = problem
    source = windows(episodes, model.signals, 1, 16)
    rows, random = source.rows, np.random.default_rng(0)
    run = []
    for step, row in enumerate(source.starts[:80]):
        readings = rows.measurements[row - 1] + random.normal(0, 0.1, rows.measurements.shape[1])
        forecast = rows.disturbances[row : row + 12].copy()
        capture = rows.targets[row - 1, 1] + random.normal(0, 0.5) - 40 * (30 <= step < 35)
        if step % 10 == 5:
            forecast[6:] = 130
        if step == 21:
            frozen = readings[3]
        if 21 < step < 28:
            readings[3] = frozen
        if step == 12:
            readings[2] = np.nan
        if step == 14:
            forecast[0] = np.nan
        if step == 16:
            readings = beyond_the_data(model.scaling)
        applied = rows.inputs[row - 1] * (np.nan if step == 18 else 1)
        seen = pcc.Observation(step, readings, model.signals.measurements, applied, forecast, {"capture_rate": capture})
        run.append(replace(seen, overruled=step == 74))
    return run
