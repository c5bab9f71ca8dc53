from dataclasses import replace

import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.common.settings import field_range
from pcc_toolbox.empc.families import economic_controller
from pcc_toolbox.empc.tuning import MpcTuning


def decisions(problem, run, **tuning):
    model, settings = problem
    mpc = economic_controller(model, replace(settings, tuning=tuning))
    return map(mpc.step, run)


def differ(one, other):
    return one.fallback != other.fallback or np.abs(one.inputs - other.inputs).max() > 1e-6


@pytest.fixture(scope="module")
def usual(problem, rough_run):
    return list(decisions(problem, rough_run))


@pytest.fixture(scope="module")
def trials(problem, rough_run, usual):
    """Problems in which the limit binds and in which the floor does, each with its usual decisions."""
    model, settings = problem
    floored = model, replace(settings, floors={"capture_rate": 81.0}, output_limits={})
    return (problem, usual), (floored, list(decisions(floored, rough_run)))


@pytest.mark.parametrize("name", MpcTuning.model_fields)
def test_a_changed_setting_changes_the_decisions_or_is_refused(name, family, problem, rough_run, trials):
    field = MpcTuning.model_fields[name]
    ends = field_range(field)
    if "family only" in field.description and f"({family} family only)" not in field.description:
        with pytest.raises(ValueError, match=f"{name} = .* no effect.* {family} family"):
            decisions(problem, rough_run, **{name: ends[ends[1] != field.default]})
    else:
        assert any(
            any(map(differ, decisions(tried, rough_run, **{name: end}), usual))
            for tried, usual in trials
            for end in ends
        )


def test_the_defaults_written_out_suit_either_family(problem, rough_run, usual):
    assert not any(map(differ, decisions(problem, rough_run, **MpcTuning().model_dump()), usual))


def test_the_mpc_acts_again_after_as_many_good_steps_as_asked(problem, rough_run):
    def handed_over(steps):
        return sum("handed over" in each.fallback for each in decisions(problem, rough_run, recovery_steps=steps))

    assert handed_over(9) - handed_over(2) == 7


@pytest.mark.parametrize(
    ("tuning", "cause"),
    [
        ({"recovery_step": 3}, "tuning: unknown key recovery_step.*Did you mean recovery_steps"),
        ({"recovery_share": 2}, "Allowed: 0.01 to 1"),
        ({"recovery_steps": 2.5}, "recovery_steps = 2.5"),
        ({"bias_drift": np.nan}, "bias_drift"),
        (None, "expected an MpcTuning, or a dict"),
    ],
)
def test_a_wrong_tuning_is_refused(tuning, cause):
    with pytest.raises(ValueError, match=cause):
        pcc.MpcSettings({"valve": (0, 1)}, tuning=tuning)
