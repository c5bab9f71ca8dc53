from functools import cache

import pytest
from served import STUDY

import pcc_toolbox as pcc


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """The folder of the controller of that name."""

    @cache
    def folder(name):
        out = tmp_path_factory.mktemp(name)
        pcc.export_controller(STUDY, out, controller=name, progress=False)
        return out

    return folder


@pytest.fixture(scope="session")
def studied():
    """The run of the controller of that name."""
    return cache(lambda name: pcc.run_study(STUDY | {"controllers": [name]}, progress=False).dataset.squeeze(drop=True))
