import logging

import pandas as pd
import pytest
from asyncua.sync import Client
from served import calm, live, node, serving

import pcc_toolbox as pcc

PASSWORD = "a long pass phrase"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The options of one side, given whom it trusts."""
    folder = tmp_path_factory.mktemp("certificates")
    made = {name: pcc.make_certificate(folder / name) for name in ("plant", "controller", "stranger")}
    return lambda own, other: {**made[own]._asdict(), "trusted": made[other].certificate}


def test_only_a_trusted_client_with_the_password_writes(files, exported, tmp_path, monkeypatch, caplog):
    def attempt(own="controller", other="plant", user="operator"):
        return live(exported("scheduled"), server, tmp_path / "record", write=True, user=user, **files(own, other))

    monkeypatch.setenv("PCC_OPCUA_PASSWORD", PASSWORD)
    caplog.set_level(logging.DEBUG)
    with serving(calm(2), writes=tmp_path / "writes.csv", user="operator", **files("plant", "controller")) as server:
        with pytest.raises(ValueError, match="does not admit us"):
            attempt(own="stranger")
        with pytest.raises(ValueError, match="does not admit us"):
            attempt(user="guest")
        with pytest.raises(ValueError, match="its certificate is not among the trusted"):
            attempt(other="stranger")
        with pytest.raises(ValueError, match="only secured sessions"):
            live(exported("scheduled"), server, tmp_path / "record", write=True)
        with pytest.raises(Exception, match=r"polic|endpoint|Bad"), Client(server.endpoint) as plain:
            plain.get_node(node("heartbeat")).write_value(1)
        assert pd.read_csv(tmp_path / "writes.csv").empty
        tally, events = attempt()
    assert tally.written_steps == 2
    assert PASSWORD not in " ".join([caplog.text, *events, *server.events])
    assert not any(PASSWORD.encode() in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())


def test_a_client_with_certificates_refuses_a_plain_server(files, exported, tmp_path):
    with serving(calm(1)) as server:
        with pytest.raises(ValueError, match="no signed and encrypted session"):
            live(exported("scheduled"), server, tmp_path, **files("controller", "plant"))
        live(exported("scheduled"), server, tmp_path)
