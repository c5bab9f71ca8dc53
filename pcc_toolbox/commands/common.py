"""Options and output that several commands share."""

import codecs
import io
import json
import sys
import textwrap
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ..common.files import atomic_path, refuse_existing

PlantName = Annotated[str, typer.Option("--plant", metavar="NAME", help="A preset, such as two_stroke, or a file.")]
_LEAST_COLUMN_WIDTH = 9

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is already there.")]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Seed of the random numbers.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Save a plot as .png, .svg or .pdf.")]

_STAND_INS = str.maketrans(
    {"°": "deg", "×": "x", "·": "*", "⁄": "/"}
    | dict.fromkeys("‐‒–—−", "-")
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("“”„", '"')
)
_SPELL_OUT = "pcc_spell_out"
_TRUE_ASCII = "pcc_ascii"  # Typer takes a stream named ASCII for a mistake, and sends it UTF-8


def _in_ascii(character: str) -> str:
    """A look-alike for a sign, such as 3 for ³. A letter becomes its escape, so that names stay distinct."""
    plain = unicodedata.normalize("NFKC", character).translate(_STAND_INS)
    return plain if plain.isascii() else character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _true_ascii(name: str) -> codecs.CodecInfo | None:
    if name != _TRUE_ASCII:
        return None
    usual = codecs.lookup("ascii")
    return codecs.CodecInfo(
        usual.encode,
        usual.decode,
        incrementalencoder=usual.incrementalencoder,
        incrementaldecoder=usual.incrementaldecoder,
        name=name,
    )


def print_any_character() -> None:
    """From now on, standard output and error spell out in ASCII whatever their encoding lacks."""
    codecs.register_error(_SPELL_OUT, _spell_out)
    codecs.register(_true_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding=_TRUE_ASCII if is_ascii else stream.encoding, errors=_SPELL_OUT)


def print_json(content: dict[str, Any]) -> None:
    typer.echo(json.dumps(content, indent=2))


def warn(warnings: list[str] | tuple[str, ...]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)


def check_plot(path: Path | None, overwrite: bool) -> None:
    """Refuse a plot's path before the work is done."""
    if path is not None:
        if path.suffix.lower() not in (".png", ".svg", ".pdf") or path.is_dir():
            raise ValueError(f"--plot needs a file name that ends in .png, .svg or .pdf, not {str(path)!r}.")
        refuse_existing(path, overwrite)


def save_plot(result: Any, path: Path | None) -> None:
    if path is not None:
        with atomic_path(path) as scratch:
            result.plot().savefig(scratch, dpi=150)


@contextmanager
def keeping_partial(out: Path) -> Iterator[None]:
    """If the plant fails, save the steps before the failure."""
    from ..common.netcdf import write_dataset
    from ..simulation.stepper import SimulationError

    try:
        yield
    except SimulationError as error:
        partial = out.with_suffix(".partial.nc")
        if error.results is None:
            raise
        write_dataset(error.results, partial)
        raise RuntimeError(f"{error} What ran before it is in {partial}.") from None


def print_table(content: dict[str, Any]) -> None:
    """Print what `formatted` gives, with each heading wrapped to its column."""
    headings = []
    widths = []
    for heading, cells in zip(content["headings"], zip(*content["rows"], strict=True), strict=True):
        width = max(_LEAST_COLUMN_WIDTH, *map(len, cells))
        lines = textwrap.wrap(heading, width, break_long_words=False)
        headings.append(lines)
        widths.append(max(width, *map(len, lines)))
    depth = max(map(len, headings))
    heading_rows = zip(*([""] * (depth - len(lines)) + lines for lines in headings), strict=True)
    for row in (*heading_rows, *content["rows"]):
        aligned = [
            text.rjust(width) if numeric else text.ljust(width)
            for text, width, numeric in zip(row, widths, content["numeric"], strict=True)
        ]
        typer.echo("  ".join(aligned).rstrip())
    typer.echo()
