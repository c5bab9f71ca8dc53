import shutil

import casadi as ca
import numpy as np
import pytest
from scipy.linalg import expm

from pcc_toolbox.numerics.c_code import jacobian_code
from pcc_toolbox.numerics.compiler import load_library
from pcc_toolbox.numerics.dae import Dae, Lifter
from pcc_toolbox.numerics.instructions import OPERATIONS
from pcc_toolbox.numerics.integrators import Compiled

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")


def test_the_generated_jacobian_is_casadis_for_every_operation():
    values, drive = ca.SX.sym("x", 3), ca.SX.sym("u")
    a, b, c = ca.vertsplit(values)
    shared = ca.tanh(a * b) - ca.log(c) / ca.sqrt(a + drive)
    equations = ca.vertcat(shared**2, -ca.exp(shared), 1 / b, a**b + c**1.7, 2 * c, b, drive, shared, shared)
    function = ca.Function("f", [values, drive], [equations])
    used = {OPERATIONS.get(function.instruction_id(k)) for k in range(function.n_instructions())}
    assert used >= set(OPERATIONS.values())
    code, rows, columns = jacobian_code(function)
    point, slopes = (np.array([0.7, 1.3, 2.1]), np.array([0.4])), np.empty(len(rows))
    load_library(code.source, "-O1").jacobian(*(array.ctypes for array in (*point, code.constants, slopes)))
    found = np.zeros((9, 3))
    found[rows, columns] = slopes
    expected = ca.Function("j", [values, drive], [ca.jacobian(equations, values)])(*point).full()
    assert found == pytest.approx(expected, rel=1e-12)


def test_a_sparse_ring_with_empty_algebraic_diagonals_follows_its_exact_solution():
    size = 12
    states, drive, flows = ca.SX.sym("x", size + 2), ca.SX.sym("u"), Lifter()
    *cells, first, second = ca.vertsplit(states)
    inflows = [first, second, *(flows(cell, 1.0) for cell in cells[1:-1])]
    rates = [(inflow - cell) / 3 for inflow, cell in zip(inflows, cells, strict=True)]
    dae = Dae.build([1.0] * (size + 2), states, drive, rates, [second - cells[0], first - cells[-1]], [first], flows)
    start = np.linspace(1, 2, size)
    values = dae.complete(np.append(start, [start[-1], start[0]]), np.zeros(1))
    end = Compiled(dae).advance(values, np.zeros(1), 10.0, 1e-7, 10.0)
    ring = (np.roll(np.eye(size), 1, axis=0) - np.eye(size)) / 3
    assert end[:size] == pytest.approx(expm(10 * ring) @ start, abs=1e-6)
