import subprocess
import sys

import pytest

import pcc_toolbox as pcc
from pcc_toolbox.common.files import shipped
from pcc_toolbox.empc.families import FAMILIES
from pcc_toolbox.koopman.forms.registry import FORMS
from pcc_toolbox.koopman.recipe import RECIPES
from pcc_toolbox.koopman.training.registry import LEARNERS


@pytest.mark.parametrize("name", FORMS)
def test_each_form_has_a_recipe_a_network_and_a_family_of_mpc(name):
    form = RECIPES[name].form
    assert form.name == name and name in LEARNERS and form.family in FAMILIES
    assert pcc.Recipe.checked(RECIPES[name].model_dump()).form is form


def test_only_a_constant_operator_can_be_read():
    constant, parametric = (pcc.KoopmanModel.load(shipped("models") / "paper" / n) for n in ("dnko_paper", "dnko"))
    assert (constant.weights["A"] == constant.A).all()
    with pytest.raises(AttributeError, match="changes with the inputs"):
        _ = parametric.A


def test_windows_and_transfer_import_without_torch():
    program = "import sys, pcc_toolbox.koopman.windows, pcc_toolbox.koopman.training.transfer; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded and not {"torch", "lightning"} & set(loaded)
