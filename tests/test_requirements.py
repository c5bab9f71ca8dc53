"""What is installed on which machine."""

from configparser import ConfigParser

import pytest
from packaging.requirements import Requirement


@pytest.mark.parametrize(
    ("python", "system", "machine", "has_wheel"),
    [
        ("3.11", "linux", "x86_64", True),
        ("3.12", "darwin", "x86_64", True),
        ("3.12", "win32", "AMD64", True),
        ("3.13", "linux", "x86_64", False),
        ("3.14", "win32", "AMD64", False),
        ("3.11", "linux", "aarch64", False),
        ("3.12", "darwin", "arm64", False),
        ("3.12", "win32", "ARM64", False),
    ],
)
def test_ecos_is_required_only_where_it_has_a_wheel(pytestconfig, python, system, machine, has_wheel):
    setup = ConfigParser()
    setup.read(pytestconfig.rootpath / "setup.cfg")
    requirements = map(Requirement, setup["options"]["install_requires"].strip().splitlines())
    marker = next(each.marker for each in requirements if each.name == "ecos")
    environment = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    assert (marker is None or marker.evaluate(environment)) == has_wheel
