import inspect
import re

import pytest

import pcc_toolbox as pcc
from pcc_toolbox.empc.tuning import MpcTuning


@pytest.mark.parametrize("name", ["Observation", "Decision", "MpcSettings", "Anchor", "Signals", "KoopmanModel"])
def test_help_describes_every_argument_in_order(name):
    public = getattr(pcc, name)
    section = inspect.getdoc(public).partition("Args:")[2].partition("Example:")[0]
    assert re.findall(r"^    (\w+): \S", section, re.M) == list(inspect.signature(public).parameters)


@pytest.mark.parametrize("table", [pcc.Recipe, MpcTuning])
def test_every_setting_has_a_description(table):
    assert [name for name, field in table.model_fields.items() if not field.description] == []
