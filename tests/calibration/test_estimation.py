import numpy as np
import pytest

from pcc_toolbox.calibration.estimation import Problem, Unknown, cross_validated, estimate

X = np.linspace(0, 1, 40)


def line(measured, names=("level", "slope")):
    def predict(values, picked):
        return (values["level"] + values.get("twin", 0) + values["slope"] * X)[picked]

    unknowns = [Unknown(name, 0.0, 5.0, -100, 100) for name in names]
    return Problem(unknowns, predict, measured, 0 * X, np.full(len(X), 1e-3), np.arange(len(X)) % 8)


def test_the_intervals_hold_the_truth_about_as_often_as_they_say():
    random = np.random.default_rng(0)
    found = [estimate(line(1 + 2 * X + random.normal(0, 0.5, len(X)))) for _ in range(100)]
    inside = np.mean([np.abs(5 * each.best - [1, 2]) < 5 * each.half_widths for each in found], axis=0)
    assert inside.min() >= 0.9 and np.median([5 * each.half_widths[1] for each in found]) < 0.8


def test_an_odd_point_does_not_rule_the_fit_and_shows_when_it_is_left_out():
    measured = 1 + 2 * X + 0.01 * np.cos(37 * X) + 30 * (X == 1)
    problem = line(measured)
    found = estimate(problem)
    assert problem.values(found.best) == pytest.approx({"level": 1, "slope": 2}, abs=0.35)
    assert cross_validated(problem, found, refit=True)[-1] == pytest.approx(3, abs=0.02)


def test_what_the_data_cannot_tell_is_named_and_stays_at_its_prior():
    found = estimate(line(1 + 2 * X + 0.05 * np.cos(37 * X), ("level", "slope", "twin", "idle")))
    assert found.tangled == [(0, 2)] and found.is_told.tolist() == [False, True, False, False]
    assert found.best[3] == pytest.approx(0, abs=1e-9)
