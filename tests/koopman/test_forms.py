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
    assert form.name == name and form.family in FAMILIES
    assert name in LEARNERS or name == "hybrid", "which is no single network"
    assert pcc.Recipe.checked(RECIPES[name].model_dump()).form is form


@pytest.mark.parametrize(
    ("settings", "form", "history"),
    [
        ({}, "hybrid", 89),
        ({"linear_path": True}, "improved", 8),
        ({"linear_path": False}, "paper", 8),
        ({"parametric": True}, "parametric", 8),
        ({"parametric": True, "deep": False}, "linear", 8),
    ],
)
def test_the_switches_of_earlier_releases_choose_the_same_forms_and_sizes(settings, form, history):
    for recipe in (pcc.Recipe(**settings), pcc.Recipe().updated(settings)):
        assert (recipe.form.name, recipe.history) == (form, history)


def test_only_a_constant_operator_can_be_read():
    constant, parametric = (pcc.KoopmanModel.load(shipped("models") / "paper" / n) for n in ("dnko_paper", "dnko"))
    assert (constant.weights["A"] == constant.A).all()
    with pytest.raises(AttributeError, match="changes with the inputs"):
        _ = parametric.A


def test_windows_and_transfer_import_without_torch():
    program = "import sys, pcc_toolbox.koopman.windows, pcc_toolbox.koopman.training.transfer; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded and not {"torch", "lightning"} & set(loaded)
