"""pcc live against pcc serve."""

import json
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import tomli_w
from asyncua.sync import Client
from served import INPUTS, STUDY, calm, live, node, serving

import pcc_toolbox as pcc
from pcc_toolbox.live.run import check_tags

ONLY_ITS_REQUIREMENTS = """
import sys
for name in "casadi cvxpy do_mpc jinja2 matplotlib netCDF4 pandas plotly pyomo rich scipy torch xarray".split():
    sys.modules[name] = None
from pcc_toolbox.cli import main
main()
"""


def write(server, **values):
    with Client(server.endpoint) as client:
        for name, value in values.items():
            client.get_node(node(name.replace("__", "."))).write_value(value)


def finish(server):
    with Client(server.endpoint) as client:
        while not client.get_node(node("finished")).read_value():
            client.get_node(node("step_done")).write_value(client.get_node(node("step")).read_value())


@pytest.mark.parametrize("name", ["dnko", "trimmed", "scheduled"])
def test_in_lock_step_it_gives_the_studys_trajectory_also_across_a_restart(name, exported, studied, tmp_path):
    with serving(STUDY) as server:
        first, _ = live(exported(name), server, tmp_path, write=True, steps=30)
        second, _ = live(exported(name), server, tmp_path, write=True)
    run, study = server.results.dataset.squeeze(drop=True), studied(name)
    assert study.standby.any() and not study.standby[-1]
    for signal in (*INPUTS, "capture_rate", "reboiler_temperature", "standby"):
        np.testing.assert_allclose(run[signal], study[signal], rtol=1e-7, atol=1e-7, err_msg=signal)
    record = pcc.open_record(tmp_path).dataset
    assert first.written_steps + second.written_steps == record.sizes["time"] == study.sizes["time"]
    np.testing.assert_allclose(record.fuel_flow_action[:-1], study.fuel_flow[:-1], atol=1e-6)


def test_without_write_it_only_advises(exported, tmp_path):
    with serving(calm(5), writes=tmp_path / "writes.csv") as server:
        tally, _ = live(exported("dnko"), server, tmp_path / "record")
    assert (tally.steps, tally.written_steps) == (5, 0) and pd.read_csv(tmp_path / "writes.csv").empty
    record = pcc.open_record(tmp_path / "record")
    assert record.dataset.fuel_flow_advice.notnull().all() and "fuel_flow_written" not in record.dataset
    assert server.results.summary.handover_steps.item() == 5


def test_each_fault_has_its_outcome_and_the_watchdog_takes_over(exported, tmp_path):
    def steps(count, **writes):
        write(server, **writes)
        live(exported("trimmed"), server, tmp_path / "record", write=True, steps=count)

    with serving(calm(24), writes=tmp_path / "writes.csv") as server:
        steps(2)
        steps(2, fuel_flow__mode=0, fuel_flow__by_hand=330.0)
        steps(2, fuel_flow__mode=2)
        steps(2, capture_rate__fault=2)
        steps(10, capture_rate__fault=0, engine_load__fault=1)
        steps(6, engine_load__fault=0)
    record, writes = pcc.open_record(tmp_path / "record"), pd.read_csv(tmp_path / "writes.csv")
    reasons = " | ".join(record.fallbacks.reason)
    for reason in ("fuel_flow is not in remote", "capture_rate is bad", "engine_load is stale", "started afresh"):
        assert reason in reasons
    assert set(writes.status) == {"Good"}
    withheld = np.flatnonzero(record.dataset.withheld)
    assert withheld.tolist() == [*range(12, 18)]  # the load may be three steps old
    fuel = writes[writes.node == "fuel_flow.set_point"].set_index("step").value
    assert sorted({*range(24)} - {*fuel.index}) == [2, 3, *withheld]
    assert not {*withheld} & {*writes[writes.node == "heartbeat"].step}
    assert server.results.summary.handover_steps.item() == 4
    span = np.ptp(record.facts["bounds"]["fuel_flow"])
    assert 0 < abs(fuel[4] - record.dataset.fuel_flow[4]) <= 0.0101 * span


def test_every_wrong_tag_is_named_before_anything_is_written(exported, tmp_path):
    with serving(calm(1), writes=tmp_path / "writes.csv") as server:
        inputs, signals = server.tags["inputs"], server.tags["signals"]
        assert check_tags(exported("dnko"), server.tags, write=True)["readings"]["engine_load"] == 70
        del signals["capture_rate"], inputs["seawater_flow"]["remote"]
        signals["reboiler_temperature"]["unit"] = "degC"
        signals["engine_load"]["node"] = node("nothing")
        signals["co2_released"] = {"node": node("capture_rate")}
        inputs["fuel_flow"]["set_point"] = node("fuel_flow")
        server.tags["heartbeat"] = "pulse"
        with pytest.raises(ValueError, match="7 of the checks") as refusal:
            live(exported("dnko"), server, tmp_path / "record", write=True)
        finish(server)
    for cause in ("lacks it", "never be remote", "says degC", "no such", "be converted", "not write", "no node id"):
        assert cause in str(refusal.value)
    assert pd.read_csv(tmp_path / "writes.csv").empty


def test_the_server_refuses_a_write_beyond_a_bound_or_in_another_mode():
    with serving(calm(1), mode="local") as server:
        with pytest.raises(Exception, match="BadInvalidState"):
            write(server, fuel_flow__set_point=100.0)
        with pytest.raises(Exception, match="BadOutOfRange"):
            write(server, fuel_flow__mode=2, fuel_flow__set_point=1e6)
        with pytest.raises(Exception, match="BadNotWritable"):
            write(server, capture_rate=99.0)
        finish(server)


def test_do_mpcs_own_client_reads_and_drives_the_plant():
    from do_mpc.opcua import ClientOpts, Namespace, RTClient

    with serving(calm(4), watchdog_steps=0) as server:
        client = RTClient(ClientOpts("do-mpc", server.endpoint, 0), Namespace("plant", []))
        client.connect()
        try:
            fuel = client.readData(node("fuel_flow"))
            temperatures = []
            for step in range(4):
                temperatures.append(client.readData(node("reboiler_temperature")))
                client.writeData(node("fuel_flow.set_point"), [fuel + 50])
                client.writeData(node("step_done"), [step])
        finally:
            client.disconnect()
    assert server.results.dataset.fuel_flow.values.ravel()[-1] == pytest.approx(fuel + 50, abs=10)
    assert temperatures[-1] > temperatures[0]


def test_it_reconnects_to_a_server_that_comes_back_and_runs_on_its_own_requirements(exported, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        endpoint = f"opc.tcp://127.0.0.1:{probe.getsockname()[1]}"
    (tmp_path / "ahead.csv").write_text("Time;Engine load (%)\n2000-01-01 00:00;70\n2200-01-01 00:00;70\n")
    command = [sys.executable, "-c", ONLY_ITS_REQUIREMENTS, "live", exported("dnko"), "--tags", "tags.toml", "--write"]
    command += ["--out", "record", "--ahead", "ahead.csv", "--steps", "6", "--patience", "60", "--json"]
    with serving(calm(3), endpoint) as server:
        del server.tags["finished"]
        (tmp_path / "tags.toml").write_text(tomli_w.dumps(server.tags))
        process = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    with serving(calm(3), endpoint):
        output, messages = process.communicate(timeout=90)
    assert process.returncode == 0, messages
    assert (json.loads(output)["written_steps"], json.loads(output)["lost_connections"]) == (6, 1)
    assert pcc.open_record(tmp_path / "record").events.event.str.startswith("Lost the connection").sum() == 1


def test_the_report_of_a_live_run(exported, command):
    with serving(calm(3)) as server:
        live(exported("dnko"), server, "record", write=True)
    code, output, _ = command("report", "record")
    assert code == 0 and "answered 3 of 3 steps" in output
    assert pcc.open_record("record/record.nc").dataset.fuel_flow_written.count() == 3
    with pytest.raises(FileExistsError, match="another controller"):
        live(exported("scheduled"), server, "record")
