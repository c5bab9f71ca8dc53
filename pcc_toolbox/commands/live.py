"""The commands of commissioning. `live` and `certificate` need only an exported controller's requirements."""

import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from .common import AsJson, Overwrite, print_json, warn

StudyName = Annotated[str, typer.Argument(metavar="STUDY", help="A shipped study, or a TOML file.")]
Exported = Annotated[Path, typer.Argument(metavar="DIR", help="An exported controller.")]
Scenario = Annotated[str | None, typer.Option(metavar="NAME", help="The study's scenario; else its first.")]
Certificate = Annotated[Path | None, typer.Option(metavar="FILE", help="Our own certificate.")]
Key = Annotated[Path | None, typer.Option(metavar="FILE", help="Its private key.")]
Trusted = Annotated[
    Path | None, typer.Option(metavar="PATH", help="The other side's certificate, or a folder of them.")
]
User = Annotated[str | None, typer.Option(metavar="NAME", help="A user, with the password in PCC_OPCUA_PASSWORD.")]
Insecure = Annotated[bool, typer.Option("--insecure", help="Do without certificates beyond loopback.")]


@contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: warn([str(message)])
        yield


def _stop_as_for_ctrl_c() -> None:
    """That is how a service manager asks."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def export(
    source: Annotated[str, typer.Argument(metavar="STUDY", help="A study; or a model's folder, with --settings.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The controller's folder.")],
    controller: Annotated[str, typer.Option(metavar="NAME", help="dnko, trimmed, scheduled or a variant.")] = "dnko",
    scenario: Scenario = None,
    settings: Annotated[Path | None, typer.Option(metavar="FILE", help="A model's bounds, prices and limits.")] = None,
    step_s: Annotated[float | None, typer.Option(metavar="S", help="A model's step, if its data had no times.")] = None,
    accept_concerns: Annotated[bool, typer.Option("--accept-concerns", help="Export a model with concerns.")] = False,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Write a controller as a folder of plain files, to run outside the toolbox."""
    from ..api.export import export_controller

    with _plain_warnings():
        made = export_controller(
            source,
            out,
            controller=controller,
            scenario=scenario,
            settings=settings,
            step_s=step_s,
            accept_concerns=accept_concerns,
            overwrite=overwrite,
        )
    if as_json:
        print_json({"out": str(out)} | {key: getattr(made, key) for key in ("reads", "inputs", "units", "step_s")})
    else:
        typer.echo(f"Wrote {out}. Every {made.step_s:g} s it moves {', '.join(made.inputs)}.")
        typer.echo(f"It reads {', '.join(name for name in made.reads if name not in made.inputs)}.")


def _tell_of(record: Any, out: Path, as_json: bool) -> None:
    from ..report.record_page import answer

    warn(record.facts["notes"])
    if as_json:
        tables = {name: getattr(record, name) for name in ("advice", "predictions")}
        content = {name: t.astype(object).where(t.notna(), None).to_dict("index") for name, t in tables.items()}
        spells = record.fallbacks.astype({"start": str}).to_dict("records")
        steps = record.dataset.sizes["time"]
        print_json({"out": str(out), "steps": steps, **content, "fallbacks": spells, "warnings": record.warnings})
    else:
        headline, *details = answer(record)
        typer.echo("\n".join([f"{headline}.", *details, f"Report: {out / 'report.html'}"]))


def replay(
    controller: Exported,
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A historian's export.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="For the record; else results/LOG_replay.")] = None,
    mapping: Annotated[Path | None, typer.Option(metavar="FILE", help="Its columns; else the model's own.")] = None,
    preview: Annotated[bool, typer.Option("--preview", help="Let it see the log's later disturbances.")] = False,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Set an exported controller's advice beside what was done, over a recorded log."""
    from ..api import record

    out = out or Path("results", f"{log.stem}_replay")
    with _plain_warnings():
        replayed = record.replay(controller, log, out, mapping=mapping, preview=preview, overwrite=overwrite)
    _tell_of(replayed, out, as_json)


def serve(
    study: StudyName,
    endpoint: Annotated[str, typer.Option(metavar="URL", help="Where to listen.")] = "opc.tcp://127.0.0.1:4840",
    tags: Annotated[Path, typer.Option(metavar="FILE", help="The tags file to write.")] = Path("tags.toml"),
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for the plant's results.")] = None,
    scenario: Scenario = None,
    speed: Annotated[float | None, typer.Option(metavar="X", help="So many times faster than real time.")] = None,
    lock_step: Annotated[bool, typer.Option("--lock-step", help="Wait for a client's answer at each step.")] = False,
    patience: Annotated[float | None, typer.Option(metavar="S", help="The longest such wait; else 600.")] = None,
    mode: Annotated[str, typer.Option(metavar="NAME", help="At the start: manual, local or remote.")] = "remote",
    watchdog: Annotated[int, typer.Option(metavar="STEPS", help="With no heartbeat, before it takes over.")] = 3,
    writes: Annotated[Path | None, typer.Option(metavar="FILE", help="A CSV file of the clients' writes.")] = None,
    certificate: Certificate = None,
    key: Key = None,
    trusted: Trusted = None,
    user: User = None,
    insecure: Insecure = False,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Offer the simulated plant as an OPC UA server, until its voyage is over."""
    from ..api import serve as api

    _stop_as_for_ctrl_c()
    results = api.serve(
        study,
        endpoint,
        out,
        scenario=scenario,
        speed=speed,
        lock_step=lock_step,
        patience_s=patience,
        mode=mode,
        watchdog_steps=watchdog,
        tags=tags,
        writes=writes,
        certificate=certificate,
        key=key,
        trusted=trusted,
        user=user,
        insecure=insecure,
        overwrite=overwrite,
    )
    warn(results.warnings)
    run = results.summary.iloc[0]
    if as_json:
        print_json({"out": out and str(out), "summary": run.astype(object).where(run.notna(), None).to_dict()})
    elif not run.error:
        typer.echo(f"The voyage is over. The plant captured {run.capture_percent:.1f} %, for ${run.cost_usd:,.0f}.")
        typer.echo(f"The watchdog had the inputs at {run.handover_steps:,.0f} steps.")
    if out is not None and not as_json:
        typer.echo(f"Report: {out / 'report.html'}")
    if run.error:
        raise RuntimeError(run.error)


def _check(controller: Path, tags: Path, write: bool, as_json: bool, security: dict[str, Any]) -> None:
    from ..live.run import check_tags

    found = check_tags(controller, tags, write=write, **security)
    warn(found["warnings"])
    if as_json:
        print_json(found)
        return
    for name, value in found["readings"].items():
        unit = "" if found["units"][name] == "1" else found["units"][name]
        typer.echo(f"{name}: no sound reading" if value is None else f"{name} = {value:.6g} {unit}".strip())
    typer.echo(f"Every tag is fit for {'writing' if write else 'advice'}. Nothing was written.")


def live(
    controller: Exported,
    tags: Annotated[Path, typer.Option(metavar="FILE", help="Where the server has each signal.")],
    write: Annotated[bool, typer.Option("--write", help="Write the inputs that are in remote.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="For the record; else results/DIR_live.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Only check the tags, and show their values.")] = False,
    ahead: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of the load to come.")] = None,
    steps: Annotated[int | None, typer.Option(min=1, metavar="N", help="Stop after so many steps.")] = None,
    patience: Annotated[float | None, typer.Option(metavar="S", help="Give up after so long with no step.")] = None,
    certificate: Certificate = None,
    key: Key = None,
    trusted: Trusted = None,
    user: User = None,
    insecure: Insecure = False,
    as_json: AsJson = False,
) -> None:
    """Run an exported controller against an OPC UA server. Without --write it only advises."""
    from ..live.run import run_live

    security: dict[str, Any] = {"certificate": certificate, "key": key, "trusted": trusted}
    security |= {"user": user, "insecure": insecure}
    with _plain_warnings():
        if check:
            if any(option is not None for option in (out, ahead, steps, patience)):
                raise ValueError("--check makes no step, so it takes no --out, --ahead, --steps or --patience.")
            _check(controller, tags, write, as_json, security)
            return
        _stop_as_for_ctrl_c()
        tally = run_live(controller, tags, out, write=write, ahead=ahead, steps=steps, patience_s=patience, **security)
    has_report = tally.steps > 0 and all(map(find_spec, ("xarray", "netCDF4", "plotly", "casadi")))
    if has_report:
        _write_report(Path(tally.out))
    if as_json:
        print_json(asdict(tally))
        return
    typer.echo(f"{tally.steps:,} steps: {tally.written_steps:,} written, and {tally.withheld_steps:,} withheld.")
    typer.echo(f"Report: {Path(tally.out, 'report.html')}" if has_report else f"The record is in {tally.out}.")


def _write_report(folder: Path) -> Any:
    from ..api.record import open_record, write_views

    if not folder.is_dir():
        raise ValueError(f"{folder} is no folder. Name the --out of pcc live.")
    record = open_record(folder)
    write_views(record, folder)
    return record


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out of pcc live.")], as_json: AsJson = False
) -> None:
    """Write record.nc and report.html of a live run, also while it goes on or after it was killed."""
    _tell_of(_write_report(folder), folder, as_json)


def certificate(
    name: Annotated[Path, typer.Argument(metavar="NAME", help="It writes NAME.der and NAME.key.")],
    days: Annotated[int, typer.Option(metavar="N", help="For how long it is valid.")] = 730,
    overwrite: Overwrite = False,
) -> None:
    """Make a self-signed certificate and its key, for pcc serve or pcc live."""
    from ..live.security import make_certificate

    files = make_certificate(name, days, overwrite)
    typer.echo(f"Give {files.certificate} to the other side, to trust. Keep {files.key} on this machine.")
