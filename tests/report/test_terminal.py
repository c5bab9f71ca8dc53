import io
import json
import sys
from pathlib import Path

import pytest

from pcc_toolbox import cli

STUDY = """
plant = "four_stroke"
controllers = ["hold"]
steps = 3
scenarios."Tromsø – 東京".load_percent = [70, 70]
"""


@pytest.fixture
def terminal(monkeypatch, tmp_path):
    """Runs pcc with the streams that Python gives it under an encoding, and returns what a reader of those gets."""
    monkeypatch.chdir(tmp_path)
    Path("ship.toml").write_text(STUDY, encoding="utf-8")

    def run(encoding, *arguments):
        streams = [io.TextIOWrapper(io.BytesIO(), encoding, errors) for errors in ("strict", "backslashreplace")]
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            patch.setattr(sys, "argv", ["pcc", *arguments])
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            cli.main()
        return stop.value.code, *(stream.detach().getvalue().decode(encoding) for stream in streams)

    return run


def test_a_design_is_printed_where_there_is_no_cubed_sign(terminal):
    code, output, _ = terminal("cp932", "design", "ship.toml", "--no-curve")
    assert code == 0 and " m3. Installed, the plant weighs" in output


@pytest.mark.parametrize(("encoding", "name"), [("cp932", r"Troms\xf8 - 東京"), ("ascii", r"Troms\xf8 - \u6771\u4eac")])
def test_names_are_spelt_out_as_far_as_the_terminal_needs(terminal, encoding, name):
    code, output, _ = terminal(encoding, "run", "ship.toml")
    assert code == 0 and name in output and "Report: " in output
    code, output, _ = terminal(encoding, "run", "ship.toml", "--json")
    assert code == 0 and json.loads(output)["summary"][0]["scenario"] == "Tromsø – 東京"
    code, _, messages = terminal(encoding, "run", "Tromsø – 東京")
    assert code == 1 and name in messages
