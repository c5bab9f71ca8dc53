"""`pcc collect`, `pcc train` and `pcc train-sac`."""

from pathlib import Path
from typing import Annotated

import typer

from ..common.files import refuse_existing
from .common import AsJson, Overwrite, PlantName, Plot, Seed, check_plot, keeping_partial, print_json, save_plot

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
    data: Annotated[Path, typer.Argument(metavar="DATA", help="From pcc collect, or a historian export.")],
    out: Folder,
    mapping: Annotated[Path | None, typer.Option(metavar="FILE", help="The export's columns, in TOML.")] = None,
    plant: Annotated[str | None, typer.Option(metavar="NAME", help="The export's preset or plant file.")] = None,
    recipe: Annotated[
        str | None, typer.Option(metavar="NAME", help="parametric, linear, improved or paper; else the data's.")
    ] = None,
    epochs: Annotated[int | None, typer.Option(help="Else the recipe's.")] = None,
    seed: Seed = 0,
    plot: Plot = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
    start: Annotated[
        str, typer.Option(metavar="FROM", help="First weights of a parametric model: shipped, random or a folder.")
    ] = "shipped",
) -> None:
    """Train a Koopman model and report its held-out errors. After an interruption, the same command resumes."""
    from ..learning import training

    check_plot(plot, overwrite)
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
    )
    save_plot(model, plot)
    card = model.card
    errors = model.card["errors"]
    if as_json:
        print_json({"out": str(out), **{key: card[key] for key in ("errors", "units", "back_off", "warnings")}})
        return
    typer.echo(f"Root mean square error over {errors['steps']} steps, on {errors['windows']:,} held-out windows:")
    typer.echo(f"{'':<26}{'model':>10}{'ridge':>10}")
    for name, unit in card["units"].items():
        typer.echo(f"{name:<26}{errors['rmse']['model'][name]:>10.4f}{errors['rmse']['ridge'][name]:>10.4f}  {unit}")
    typer.echo(f"Saved the model in {out}.")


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
