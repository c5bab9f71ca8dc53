"""`pcc steady`, `pcc simulate` and `pcc validate`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ..common.files import refuse_existing
from .common import AsJson, Overwrite, PlantName, Plot, check_plot, keeping_partial, print_json, save_plot, warn

Load = Annotated[
    float, typer.Option(metavar="PERCENT", help="Engine load, 20 to 100; a real ship also stands by below that.")
]


def _print_signals(signals: dict[str, float]) -> None:
    from ..plant.signals import describe

    for name, value in signals.items():
        typer.echo(f"{name:<26}{value:>12.{4 if abs(value) < 10 else 2}f}  {describe(name)['units']}")


def _print_flowsheet(state: Any) -> None:
    headings = "".join(f"{heading:>10}" for heading in ("K", "kg/s", "N2, O2", "CO2", "Amine", "H2O"))
    typer.echo(f"\n{'Stream':<16}{headings}")
    for name, temperature, *flows in state.streams().itertuples():
        typer.echo(f"{name:<16}{temperature:>10.1f}" + "".join(f"{flow:>10.3f}" for flow in flows))
    typer.echo(f"\n{'Duty':<26}{'kW':>10}")
    for name, duty in state.duties().items():
        typer.echo(f"{name:<26}{duty:>10.1f}")


def _print_binding(limits: Sequence[Any]) -> None:
    typer.echo("\nBinding limits, and what easing each would save:" if limits else "\nNo limit binds.")
    for signal, side, limit, unit, usd_per_h in limits:
        bound = f"{'at least' if side == 'lower' else 'at most'} {limit:g} {unit}"
        typer.echo(f"  {signal:<26}{bound:<22}{usd_per_h:>10.4g} USD/h for each {'point' if unit == '%' else unit}")


def steady(
    plant: PlantName = "paper",
    load: Load = 60,
    as_json: AsJson = False,
    plot: Plot = None,
    overwrite: Overwrite = False,
) -> None:
    """Find the economic steady optimum: its streams, duties and binding limits. --plot shows its columns."""
    from ..api.steady import steady_state

    check_plot(plot, overwrite)
    state = steady_state(plant, load)
    save_plot(state, plot)
    warn(state.warnings)
    if as_json:
        print_json(state.to_dict())
    else:
        _print_signals(state.signals)
        _print_flowsheet(state)
        _print_binding(state.binding)
        typer.echo(f"Solved by {state.solver}.")


def simulate(
    plant: PlantName = "paper",
    load: Load = 60,
    steps: Annotated[int, typer.Option(help="Steps of 40 s.")] = 800,
    solvent: Annotated[float | None, typer.Option(metavar="L/S", help="Solvent flow.")] = None,
    fuel: Annotated[float | None, typer.Option(metavar="KG/H", help="Fuel for heat.")] = None,
    seawater: Annotated[float | None, typer.Option(metavar="L/S", help="Seawater flow.")] = None,
    step: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SIGNAL=SIZE",
            help="A step test, such as fuel_flow=+20, solvent_flow=-10% of its range, or engine_load=+5. Repeatable.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the run as NetCDF, and a step test's plot beside it.")
    ] = None,
    plot: Plot = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Step the inputs from the steady optimum, run open loop, and print the last step.

    With --step, print the gains, time constants and dead times of a step test. --plot draws its responses.
    """
    from ..api import simulation
    from ..common.netcdf import write_dataset

    flows = {"solvent_flow": solvent, "fuel_flow": fuel, "seawater_flow": seawater}
    if step:
        if any(flow is not None for flow in flows.values()):
            raise ValueError("--step starts from the steady optimum. Leave out --solvent, --fuel and --seawater.")
        _step_test(plant, load, steps, _step_sizes(step), out, plot, overwrite, as_json)
        return
    if plot is not None:
        raise ValueError("--plot draws a step test. Add --step, such as --step fuel_flow=+20.")
    if out is not None:
        refuse_existing(out, overwrite)
    with keeping_partial(out or Path("simulation.nc")):
        run = simulation.simulate(plant, load, steps, **flows, progress=True)
    if out is not None:
        write_dataset(run, out)
    warn(json.loads(run.attrs["warnings"]))
    last = {str(name): float(values[-1]) for name, values in run.data_vars.items()}
    (print_json if as_json else _print_signals)(last)


def _step_sizes(options: Sequence[str]) -> dict[str, str]:
    from ..common.settings import suggest
    from ..plant.signals import DRIVES

    sizes = {}
    for option in options:
        name, _, size = (part.strip() for part in option.partition("="))
        if name not in DRIVES:
            raise ValueError(f"--step {option}: expected SIGNAL=SIZE. {suggest(name, DRIVES)}")
        if name in sizes:
            raise ValueError(f"--step names {name} twice. Test each size in a command of its own.")
        sizes[name] = size
    return sizes


def _step_test(
    plant: str,
    load: float,
    steps: int,
    sizes: dict[str, str],
    out: Path | None,
    plot: Path | None,
    overwrite: bool,
    as_json: bool,
) -> None:
    from ..api.step_tests import claim_files, step_test

    check_plot(plot, overwrite)
    if out is not None:
        claim_files(out, overwrite)
    test = step_test(plant, load, steps, **sizes)
    if out is not None:
        test.save(out, overwrite)
    save_plot(test, plot)
    warn(test.warnings)
    (print_json if as_json else _print_fits)(test.to_dict())


def _print_fits(test: dict[str, Any]) -> None:
    headings = {"time_constant_s": "Time constant", "dead_time_s": "Dead time", "time_to_63_percent_s": "To 63 %"}
    for name, step in test["steps"].items():
        title = f"{name} {step['size']:+.4g} {step['unit']}"
        typer.echo(f"{title:<26}{'Gain':>11}{'':<17}" + "".join(f"{heading:>14}" for heading in headings.values()))
        for output, row in step["outputs"].items():
            times = "".join(f"{'-' if row[key] is None else f'{row[key]:.0f} s':>14}" for key in headings)
            typer.echo(f"  {output:<24}{row['gain']:>11.3g} {row['gain_unit']:<16}{times}  {row['note']}".rstrip())
        typer.echo()
    typer.echo("These are of the true outputs, without the instruments' lags. A note marks a poor first-order fit.")


def validate(
    equilibrium: Annotated[Path | None, typer.Option(metavar="CSV", help="Measured CO2 pressures.")] = None,
    absorber: Annotated[Path | None, typer.Option(metavar="CSV", help="Measured absorber runs.")] = None,
    desorber: Annotated[Path | None, typer.Option(metavar="CSV", help="Measured desorber runs.")] = None,
    pressure_drop: Annotated[Path | None, typer.Option(metavar="CSV", help="Measured pressure drops.")] = None,
    density_viscosity: Annotated[Path | None, typer.Option(metavar="CSV", help="Either or both, measured.")] = None,
    heat_of_absorption: Annotated[Path | None, typer.Option(metavar="CSV", help="Measured heats.")] = None,
    plant: PlantName = "four_stroke",
    layers: Annotated[int | None, typer.Option(help="Layers in each column; else the plant's.")] = None,
    as_json: AsJson = False,
    plot: Plot = None,
    overwrite: Overwrite = False,
) -> None:
    """Compare the plant's model with measurements; with no file, published ones. --plot draws parity plots."""
    from ..validation import comparison

    check_plot(plot, overwrite)
    result = comparison.validate(
        equilibrium,
        absorber,
        layers,
        desorber,
        pressure_drop,
        plant=plant,
        density_viscosity=density_viscosity,
        heat_of_absorption=heat_of_absorption,
    )
    save_plot(result, plot)
    facts = result.to_dict()
    warn(facts["warnings"])
    if as_json:
        print_json(facts)
        return
    for name, topic in comparison.TOPICS.items():
        if name in facts:
            means = (f"{facts[name][f'mean_abs_{error}']:.3g} {meaning}" for error, meaning in topic.errors.items())
            typer.echo(f"{topic.title}, {len(facts[name]['rows'])} rows: mean error {', '.join(means)}")
            for group, size in facts[name][f"by_{topic.group}"].items():
                typer.echo(f"  {group:<24}{size:.3g}")
