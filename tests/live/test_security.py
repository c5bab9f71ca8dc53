"""These checks come before any socket is opened."""

import pytest

import pcc_toolbox as pcc
from pcc_toolbox.live.security import Security
from pcc_toolbox.live.tags import load_tags


@pytest.mark.parametrize("host", ["0.0.0.0", "192.0.2.1", "plant.example", "[::]", "127.0.0.1.example"])
def test_beyond_loopback_certificates_are_needed_unless_waived(host):
    with pytest.raises(ValueError, match="beyond loopback"):
        Security.checked(f"opc.tcp://{host}:4840")
    assert Security.checked(f"opc.tcp://{host}:4840", insecure=True).identity is None


def test_a_password_is_never_sent_in_the_clear(monkeypatch):
    monkeypatch.setenv("PCC_OPCUA_PASSWORD", "secret")
    with pytest.raises(ValueError, match="in the clear"):
        Security.checked("opc.tcp://192.0.2.1", user="operator", insecure=True)


@pytest.mark.parametrize("tables", [{"endpoint": "opc.tcp://me:secret@localhost"}, {"password": "secret"}])
def test_a_password_in_the_tags_file_is_refused_and_not_repeated(tables):
    with pytest.raises(ValueError, match="PCC_OPCUA_PASSWORD") as refusal:
        load_tags({"endpoint": "opc.tcp://localhost", "inputs": {}} | tables)
    assert "secret" not in str(refusal.value)


def test_a_key_is_private_and_opens_only_with_its_password(tmp_path, monkeypatch):
    monkeypatch.setenv("PCC_OPCUA_KEY_PASSWORD", "secret")
    certificate, key = pcc.make_certificate(tmp_path / "plant")
    assert not key.stat().st_mode & 0o077
    assert Security.checked("opc.tcp://localhost", certificate, key, tmp_path).identity.uri.endswith(":plant")
    monkeypatch.delenv("PCC_OPCUA_KEY_PASSWORD")
    with pytest.raises(ValueError, match="not its password"):
        Security.checked("opc.tcp://localhost", certificate, key, tmp_path)
