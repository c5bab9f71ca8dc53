"""The `pcc` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import os
import sys

import typer

from .commands import live, models, plant, studies
from .commands.calibrate import calibrate
from .commands.common import print_any_character
from .commands.design import design
from .commands.plan import plan
from .commands.voyage import voyage
from .numerics.interrupts import interruptible

_INTERRUPTED = 130  # the status that shells give to Ctrl-C

app = typer.Typer(
    help="Simulate, optimise and control a ship's amine carbon-capture plant.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    studies.run,
    studies.init,
    plan,
    design,
    voyage,
    plant.steady,
    plant.simulate,
    plant.validate,
    calibrate,
):
    app.command()(command)
for trainer in (models.collect, models.train, models.score, models.train_sac):
    app.command()(trainer)
for stage in (live.export, live.replay, live.serve, live.live, live.report, live.certificate):
    app.command()(stage)


def main() -> None:
    """Run a command. A failure is one message, with no traceback."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # the matrices are small, and runs go side by side instead
    print_any_character()
    try:
        with interruptible():
            app(prog_name="pcc")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except (ValueError, RuntimeError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(1)
