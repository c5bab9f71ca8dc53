"""TOML files, with syntax errors explained."""

import re
import tomllib
from pathlib import Path
from typing import Any

from .text import read_text

MAX_TOML_BYTES = 5_000_000

_STRING = re.compile(r'"(?:[^"\\]|\\.)*"' + r"|'[^']*'")
_BACKSLASH_HINT = "in a Windows path, use forward slashes or single quotes: 'C:\\logs\\week.csv'"
# Each pattern is tried on the faulty line, with its strings emptied and its comment removed.
_HINTS = (
    (r"[“”„‘’]", 'replace the curly quotes with straight ones (")'),
    (r"^\s*```", "delete the ``` lines around the text"),
    (r"[\u00a0\u202f\u200b\u3000]", "replace the no-break or invisible space with an ordinary one"),
    (r"=\s*[-+]?\d+,\d+\s*$", "write numbers with a decimal point and no thousands separator, as in 0.38"),
    (r"=\s*[-+]?\.\d", "write a zero before the decimal point, as in 0.38"),
    (r"=\s*$", "give a value after the ="),
    (r"=\s*(True|False|TRUE|FALSE)\s*$", "write true and false in lower case"),
    (r"=\s*\d{4}-\d\d-\d\d[ T]\d\d:\d\d\s*$", "add the seconds to the time, or put it in quotes"),
    (r"=\s*[-+]?[\d.]+\s*[A-Za-z%°]", "write the number without its unit, or put the value in quotes"),
    (r"=\s*\[?\s*(?!true|false)[^\W\d]|=\s*\d+[/.]\d+[/.]\d", 'put text in quotes, as in name = "text"'),
    (r"^\s*[\w.]+\s*:", "write key = value, not key: value"),
)


def read_toml(path: str | Path) -> dict[str, Any]:
    """Parse a TOML file in any ordinary encoding. A syntax error names the file, the line and the cause."""
    text = read_text(path, max_bytes=MAX_TOML_BYTES)
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(_explain(path, text, str(error))) from None
    except RecursionError:
        raise ValueError(f"{path} nests its brackets too deeply; check that they are closed.") from None
    _refuse_escaped_paths(path, text)
    return content


def _explain(path: str | Path, text: str, error: str) -> str:
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", error)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    cause = error.split(" (at ")[0]
    code = _STRING.sub('""', line).split("#")[0]
    if re.search(r'"[^"]*\\', line) and re.search("Unescaped|hex|Escaped|Illegal|Unterminated", cause):
        hint = _BACKSLASH_HINT
    elif "overwrite" in cause or "twice" in cause:
        hint = "each key and each [table] may appear only once"
    else:
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, code))
        hint = next(hints, "check the quotes, commas and brackets on this line and the one before")
    return f"{path}, line {number}: not valid TOML ({cause}) in `{line.strip()[:100]}`; {hint}."


def _refuse_escaped_paths(path: str | Path, text: str) -> None:
    """`"logs\\new.csv"` is valid TOML, but it holds a line break in place of the folder separator."""
    for number, line in enumerate(text.split("\n"), start=1):
        value = re.match(r'[^#=]*=\s*"((?:[^"\\]|\\.)*\.[A-Za-z]{2,5})"', line)
        if value and re.search(r"\\[bfnrt]", value[1].replace("\\\\", "")):
            raise ValueError(
                f"{path}, line {number}: the backslash in `{line.strip()[:100]}` starts an escape code; "
                f"{_BACKSLASH_HINT}."
            )
