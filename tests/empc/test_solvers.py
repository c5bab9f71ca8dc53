import subprocess
import sys

import pytest

WITHOUT_ECOS = """
import sys
sys.modules["ecos"] = None  # as if it were not installed
import numpy as np
import pcc_toolbox as pcc
from pcc_toolbox.empc import qp
signals = pcc.Signals(["valve"], [], ["level"], ["level"], "loss")
"""


def without_ecos(program):
    return subprocess.run([sys.executable, "-c", WITHOUT_ECOS + program], capture_output=True, text=True)


def test_the_default_chain_passes_over_a_missing_ecos_and_finds_that_out_without_cvxpy():
    done = without_ecos("""
settings = pcc.MpcSettings({"valve": (0, 1)})
settings.check(signals, 4)
assert "cvxpy" not in sys.modules

def broken(solver, program):
    raise ArithmeticError

qp.solve_with, failed = broken, []
qp.solve(qp.Program.bounded(np.eye(1), np.ones(1), np.zeros(1), np.ones(1)), settings.solvers, failed)
print(*failed)
""")
    assert done.stdout.split() == ["DAQP", "OSQP", "CLARABEL", "SCS"], done.stderr


@pytest.mark.parametrize("solvers", [("ECOS",), ("DAQP", "ECOS")])
def test_a_missing_solver_that_is_named_is_refused(solvers):
    done = without_ecos(f'pcc.MpcSettings({{"valve": (0, 1)}}, solvers={solvers}).check(signals, 4)')
    assert "ValueError: solvers names ECOS, which is not installed. Run `pip install ecos`" in done.stderr
