"""`pcc collect`, `pcc train`, `pcc score` and `pcc train-sac`."""

from pathlib import Path
from typing import Annotated

import typer

from ..common.files import refuse_existing
from .common import AsJson, Overwrite, PlantName, Plot, Seed, check_plot, keeping_partial, print_json, save_plot, warn

Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the model.")]


def collect(
    out: Annotated[Path, typer.Option(metavar="FILE", help="NetCDF file for the episodes.")],
    plant: PlantName = "paper",
    recipe: Annotated[str, typer.Option(metavar="NAME", help="parametric, improved or paper.")] = "parametric",
    samples: Annotated[int | None, typer.Option(help="To train and validate on; else the recipe's.")] = None,
    seed: Seed = 0,
    overwrite: Overwrite = False,
) -> None:
    """Excite the simulated plant, and save the episodes."""
    from ..common.netcdf import write_dataset
    from ..learning import collection

    refuse_existing(out, overwrite)
    with keeping_partial(out):
        data = collection.collect(plant, recipe, samples=samples, seed=seed)
    write_dataset(data, out)
    typer.echo(f"Saved {int(data.engine_load.count()):,} samples in {data.sizes['episode']} episodes to {out}.")


def train(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="Any plant's log, or a file from pcc collect.")],
    out: Folder,
    mapping: Annotated[Path | None, typer.Option(metavar="FILE", help="The log's columns, in TOML.")] = None,
    plant: Annotated[str | None, typer.Option(metavar="NAME", help="Only for a mapping of columns: the plant.")] = None,
    recipe: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="hybrid, parametric, linear, improved or paper; else the data's."),
    ] = None,
    epochs: Annotated[int | None, typer.Option(help="Else the recipe's.")] = None,
    seed: Seed = 0,
    plot: Plot = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
    start: Annotated[
        str, typer.Option(metavar="FROM", help="First weights of a parametric model: shipped, random or a folder.")
    ] = "shipped",
    ahead: Annotated[
        str | None, typer.Option(metavar="TIME", help='For any plant\'s log: how far to predict, such as "60 min".')
    ] = None,
) -> None:
    """Train a Koopman model and report its held-out errors. After an interruption, the same command resumes."""
    from ..api import training
    from ..common.folders import REPORT_FILE
    from ..learning.concerns import concerns_withheld
    from ..report.model_text import training_facts, training_lines

    check_plot(plot, overwrite)
    with concerns_withheld() as withheld:
        model = training.train(
            data,
            out,
            recipe=recipe,
            mapping=mapping,
            plant=plant,
            epochs=epochs,
            seed=seed,
            overwrite=overwrite,
            start=start,
            ahead=ahead,
        )
        withheld += model.card["concerns"]
    save_plot(model, plot)
    card = model.card
    report = out / REPORT_FILE if "mapping" in card else None
    if as_json:
        print_json({"out": str(out), "report": report and str(report), **training_facts(model)})
    else:
        typer.echo("\n".join([*training_lines(model), f"Saved the model in {out}."]))
        if report:
            typer.echo(f"Report: {report}")
    shown_before_training = card["warnings"]
    warn([concern for concern in card["concerns"] if concern not in shown_before_training])


def score(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A folder from pcc train.")],
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A log that the model has not learned from.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for a report.")] = None,
    mapping: Annotated[Path | None, typer.Option(metavar="FILE", help="The log's columns; else the model's.")] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Give a model's errors on a new log, beside those of the linear model and of persistence."""
    from ..api import scoring
    from ..common.folders import REPORT_FILE
    from ..learning.concerns import concerns_withheld
    from ..report.model_text import score_lines

    with concerns_withheld() as withheld:
        result = scoring.score(model, log, out, mapping=mapping, overwrite=overwrite)
        withheld += result.concerns
    if as_json:
        print_json({"out": out and str(out), **result.to_dict()})
    else:
        typer.echo("\n".join(score_lines(result)))
        if out:
            typer.echo(f"Report: {out / REPORT_FILE}")
    for note in result.notes:
        typer.echo(f"Note: {note}", err=True)
    warn(result.concerns)


def train_sac(
    out: Folder,
    plant: PlantName = "paper",
    steps: Annotated[int, typer.Option(help="Steps on the plant.")] = 100_000,
    seed: Seed = 0,
    overwrite: Overwrite = False,
) -> None:
    """Train the soft actor-critic baseline."""
    from ..learning import sac_training

    sac_training.train_sac(plant, out, steps=steps, seed=seed, overwrite=overwrite)
    typer.echo(f"Saved the policy in {out}.")
