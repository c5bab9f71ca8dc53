import copy
import pickle
import subprocess
import sys
from dataclasses import dataclass, is_dataclass, replace

import numpy as np
import pytest

import pcc_toolbox as pcc
from pcc_toolbox.empc.families import economic_controller


@dataclass
class Count:
    steps: int = 0


class Ramp:
    """A simpler controller whose inputs show how many steps it remembers."""

    def __init__(self):
        self.memory = Count()

    def take_over(self, observation):
        self.memory = Count(self.memory.steps + 10)

    def step(self, observation):
        self.memory = Count(self.memory.steps + 1)
        return pcc.Decision(np.array([60.0 + self.memory.steps / 2, 2500, 50]))


def leaves(value):
    if is_dataclass(value):
        value = tuple(vars(value).values())
    return [leaf for part in value for leaf in leaves(part)] if isinstance(value, tuple) else [value]


def test_a_new_controller_with_a_copy_of_the_memory_continues_the_run_at_any_step(problem, rough_run):
    whole = economic_controller(*problem, Ramp())
    memory = copy.deepcopy(whole.memory)
    faults = ""
    for seen in rough_run:
        resumed = economic_controller(*problem, Ramp())
        resumed.memory = memory
        expected, decision = whole.step(seen), resumed.step(seen)
        np.testing.assert_equal(vars(decision), vars(expected))
        memory = copy.deepcopy(resumed.memory)
        faults += decision.fallback
    assert "handed over" in faults and "disturbance missing" in faults


def test_stepping_changes_nothing_but_the_memory_which_holds_only_arrays_and_numbers(problem, rough_run):
    mpc = economic_controller(*problem, Ramp())
    first = copy.deepcopy(mpc.memory)
    mpc.memory = copy.deepcopy(first)
    built = pickle.dumps(mpc)
    for seen in rough_run:
        mpc.step(seen)
        for leaf in leaves(mpc.memory):
            assert leaf is None or isinstance(leaf, int) or leaf.dtype in (float, bool)
    assert pickle.dumps(mpc) != built
    mpc.memory = copy.deepcopy(first)
    assert pickle.dumps(mpc) == built


def test_the_memory_of_another_kind_of_controller_is_refused(problem):
    mpc = economic_controller(*problem)
    for memory in (economic_controller(*problem, Ramp()).memory, replace(mpc.memory, plan=Count())):
        with pytest.raises(ValueError, match="another family of MPC, or"):
            mpc.memory = memory


def test_building_and_stepping_import_no_heavy_library(problem, rough_run):
    program = """
import pickle, sys
from pcc_toolbox.empc.families import economic_controller
problem, run = pickle.load(sys.stdin.buffer)
mpc = economic_controller(*problem)
assert all(mpc.step(seen).prediction for seen in run)
print(*sys.modules)
"""
    given = pickle.dumps((problem, rough_run[:3]))
    done = subprocess.run([sys.executable, "-c", program], input=given, capture_output=True, check=True)
    assert not {"torch", "lightning", "pyomo", "casadi", "do_mpc"} & set(done.stdout.decode().split())
