"""Write docs/reference.md from the docstrings and declarations: python docs/make_reference.py.

The page must be the same on every machine, so it shows no annotations and nothing that another library wrote.
"""

import inspect
import json
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import typer

import pcc_toolbox as pcc
from pcc_toolbox import cli
from pcc_toolbox.common.settings import Settings, allowed
from pcc_toolbox.empc.qp import INSTALLED
from pcc_toolbox.plant import signals
from pcc_toolbox.plant.ship.hosts import PaperShip, RealShip
from pcc_toolbox.plant.solvents.files import shipped_solvent
from pcc_toolbox.plant.solvents.tables import Correlation
from pcc_toolbox.plant.states import measured_names
from pcc_toolbox.simulation.simulator import PlantSimulator
from pcc_toolbox.steady.state import SteadyState
from pcc_toolbox.voyage.result import Voyage

PAGE = Path(__file__).with_name("reference.md")
WIDTH = 120
RETURNED = {PlantSimulator: "make_simulator", SteadyState: "steady_state", Voyage: "read_voyage"}


def prose(text: str) -> str:
    """Escape what Markdown would take for markup, outside `code`."""
    return re.sub(r"(`[^`]*`)|([*<|])", lambda found: found[1] or "\\" + found[2], text)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    first, *others = ("| " + " | ".join(map(prose, row)) + " |" for row in (headings, *rows))
    return "\n".join([first, "|---" * len(headings) + "|", *others])


def docstring_parts(documented: Any) -> tuple[str, list[tuple[str, str]], str]:
    """The description, each argument with its meaning, and the example."""
    text, _, example = inspect.cleandoc(documented.__doc__ or "").partition("\nExample:\n")
    description, _, arguments = text.partition("\nArgs:\n")
    entries = re.split(r"\n(?=\S)", textwrap.dedent(arguments).strip()) if arguments else []
    pairs = (" ".join(entry.split()).split(": ", 1) for entry in entries)
    named = [(", ".join(f"`{name}`" for name in names.split(", ")), meaning) for names, meaning in pairs]
    return description.strip(), named, textwrap.dedent(example).strip()


def shown_default(value: Any) -> str:
    """A plain value as it is typed. Any other, and the solvers that this machine happens to have, as dots."""
    if isinstance(value, Path):
        return repr(value.as_posix())
    is_plain = value is None or isinstance(value, str | int | float | tuple)
    return repr(value) if is_plain and value is not INSTALLED else "..."


def signature(name: str, function: Callable[..., Any]) -> str:
    parts = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        default = "" if each.default is each.empty else f"={shown_default(each.default)}"
        if each.name not in ("self", "cls"):
            parts.append(stars + each.name + default)
    return f"{name}({', '.join(parts)})"


def call(name: str, public: Any) -> str:
    if inspect.isclass(public) and issubclass(public, Exception):
        return f"class pcc.{name}({public.__base__.__name__})"
    if inspect.isclass(public) and issubclass(public, Settings):  # the table that follows has the defaults
        return f"pcc.{name}(*, {', '.join(public.model_fields)})"
    return signature(f"pcc.{name}", public)


def members(owner: type) -> Iterator[str]:
    """The public methods and properties that the toolbox defines, and those that it refuses."""
    ours = [each for each in reversed(owner.__mro__) if each.__module__.startswith(pcc.__name__)]
    public = {name: member for each in ours for name, member in vars(each).items() if not name.startswith("_")}
    lines = []
    refused = []
    for name, member in public.items():
        member = getattr(member, "__func__", member)
        if not (inspect.isfunction(member) or isinstance(member, property | cached_property)):
            continue
        description, arguments, _ = docstring_parts(member)
        if description.startswith("Refused:"):
            refused.append(f"`{name}`")
            continue
        title = signature(name, member) if inspect.isfunction(member) else name
        lines.append(f"- `{title}`: {' '.join(description.split())}".removesuffix(": "))
        lines += [f"  - {argument}: {meaning}" for argument, meaning in arguments]
    if refused:
        lines.append(f"- Refused, with what to use instead: {', '.join(refused)}")
    if lines:
        yield "Methods and properties:"
        yield prose("\n".join(lines))


def python_names() -> Iterator[str]:
    yield "## Python"
    yield (
        "The examples assume `import numpy as np` and `import pcc_toolbox as pcc`. Where a default is shown as `...`,\n"
        "it is empty, or the text says what it is."
    )
    yield textwrap.fill(", ".join(f"[`{name}`](#{name.lower()})" for name in pcc.__all__), WIDTH)
    for name in pcc.__all__:
        public = getattr(pcc, name)
        description, arguments, example = docstring_parts(public)
        yield f"### `{name}`"
        yield f"```text\n{textwrap.fill(call(name, public), WIDTH, subsequent_indent='    ')}\n```"
        yield prose(description)
        if arguments:
            yield table(("Argument", "Meaning"), arguments)
        if inspect.isclass(public):
            yield from members(public)
        yield f"```pycon\n{example}\n```"
    for returned, maker in RETURNED.items():
        yield f"### What `{maker}` returns"
        yield prose(docstring_parts(returned)[0])
        yield from members(returned)


def commands() -> Iterator[str]:
    yield "## Commands"
    for name, command in typer.main.get_command(cli.app).commands.items():
        declared = inspect.signature(inspect.unwrap(command.callback)).parameters
        rows = []
        for each in command.params:
            default = declared[each.name].default
            words = [" / ".join([*each.opts, *each.secondary_opts])] if each.param_type_name == "option" else []
            if not isinstance(default, bool):
                words.append(each.metavar or "N")
            rows.append((f"`{' '.join(words)}`", flag_default(default), each.help))
        yield f"### `pcc {name}`"
        yield prose(inspect.cleandoc(command.callback.__doc__))
        yield table(("Argument or flag", "Default", "Meaning"), rows)


def flag_default(default: Any) -> str:
    if default is inspect.Parameter.empty:
        return "required"
    if default is None or default is False:
        return ""
    return "on" if default is True else f"`{default}`"


def only_for(key: str) -> str:
    if key in PaperShip.unused_keys:
        return " Real ships only."
    return " Not on a real ship." if key in RealShip.unused_keys else ""


def plant_table(name: str, settings: Settings) -> Iterator[str]:
    rows = []
    inner = []
    for key, field in type(settings).model_fields.items():
        value = getattr(settings, key)
        if isinstance(value, Settings):
            inner += plant_table(f"{name}.{key}", value)
        else:
            meaning = f"{field.description}.{only_for(f'{name}.{key}')}"
            rows.append((f"`{key}`", f"`{json.dumps(value)}`", allowed(field), meaning))
    yield f"### `[{name}]`"
    yield prose(docstring_parts(type(settings))[0].splitlines()[0]) + only_for(name)
    yield table(("Key", "Default", "Range", "Meaning"), rows)
    yield from inner


def plant_file() -> Iterator[str]:
    yield "## The plant file"
    yield (
        "A key's unit is the end of its name. The defaults are the preset `paper`. A file whose `base` names another\n"
        "preset starts from that one's values, which `pcc init DIR --plant NAME` writes out."
    )
    plant = pcc.Plant()
    for name in pcc.Plant.model_fields:
        yield from plant_table(name, getattr(plant, name))


def solvent_file() -> Iterator[str]:
    yield "## The solvent file"
    yield "The values are those of `mea`. Every table but `[amine]` has a `source`, and may have ranges."
    rows = []
    for name, settings in shipped_solvent("mea"):
        if isinstance(settings, Settings):
            own = {
                key: field for key, field in type(settings).model_fields.items() if key not in Correlation.model_fields
            }
            for key, field in own.items():
                rows.append(
                    (
                        f"`{name}.{key}`",
                        f"`{json.dumps(getattr(settings, key))}`",
                        allowed(field),
                        f"{field.description}.",
                    )
                )
    yield table(("Key", "MEA", "Range", "Meaning"), rows)


def plant_signals() -> Iterator[str]:
    yield "## Signals"
    yield "Results hold these for each step. A unit of 1 means a plain number."
    groups = {"Inputs and load": signals.DRIVES, "Outputs": signals.OUTPUTS, "Status": signals.STATUS}
    for title, group in groups.items():
        yield f"### {title}"
        yield table(("Signal", "Unit", "Meaning"), ((f"`{name}`", *rest) for name, *rest in group.values()))
    sensors = dict.fromkeys(re.sub(r"_\d+$", "_N", name) for name in measured_names(pcc.Plant()))
    yield "### Measurements"
    yield "N is a column's layer, from 1 at the top."
    yield table(("Signal", "Unit"), ((f"`{n}`", signals.describe(n.replace("_N", "_1"))["units"]) for n in sensors))


def reference() -> str:
    opening = [
        "# Reference",
        "<!-- fmt:off -->",  # or ruff would lay the examples out anew, and the page would count as stale
        "`make reference` writes this page from the code, so change the docstrings and not the page. It covers\n"
        "[Python](#python), the [commands](#commands), [the plant file](#the-plant-file),\n"
        "[the solvent file](#the-solvent-file) and the [signals](#signals).",
    ]
    return (
        "\n\n".join([*opening, *python_names(), *commands(), *plant_file(), *solvent_file(), *plant_signals()]) + "\n"
    )


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
