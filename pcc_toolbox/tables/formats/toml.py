"""TOML files, with syntax errors explained."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .text import read_text

MAX_TOML_BYTES = 5_000_000
MAX_TOML_DEPTH = 20

_STRING = re.compile(r'"(?:[^"\\]|\\.)*"' + r"|'[^']*'")
# Closing quotes are optional, so that one pass gets through any text. tomllib names what is wrong with it.
_LONG_STRING = r'"""[^"\\]*(?:(?:\\.?|"(?!""))[^"\\]*)*"{0,5}' + r"|'''.*?(?:'{3,5}|\Z)"
_KEY_PART = re.compile(r'[\w-]+|"[^"\\\n]*(?:\\[^\n][^"\\\n]*)*"?' + r"|'[^'\n]*'?")
_DOTTED = rf"(?:{_KEY_PART.pattern})(?:[ \t]*\.[ \t]*(?:{_KEY_PART.pattern})){{0,{MAX_TOML_DEPTH}}}"
_TOKEN = re.compile(rf"#[^\n]*|{_LONG_STRING}|(?P<dotted>{_DOTTED})|[\[\]{{}},\n]", re.DOTALL)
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
    _refuse_deep_nesting(path, text)
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(_explain(path, text, str(error))) from None
    _refuse_escaped_paths(path, text)
    return content


def _refuse_deep_nesting(path: str | Path, text: str) -> None:
    """Before parsing, since tomllib's time and memory grow with the square of a key's parts."""
    for position, key_depth, brackets in _depths(text):
        if max(key_depth, brackets) > MAX_TOML_DEPTH:
            line = text.count("\n", 0, position) + 1
            what = "keys" if key_depth > MAX_TOML_DEPTH else "brackets"
            raise ValueError(
                f"{path}, line {line}: {what} nest more than {MAX_TOML_DEPTH} deep, which is the limit; "
                "check the dots and the brackets."
            )


def _depths(text: str) -> Iterator[tuple[int, int, int]]:
    """For each token: its position, how deep the key that it belongs to lies, and how many brackets are open."""
    opened: list[tuple[str, int]] = []  # each open bracket of a value, with the depth of that value's key
    table_depth = depth = 0
    at_key, in_header = True, False
    for token in _TOKEN.finditer(text):
        mark = token[0]
        if token["dotted"] and at_key:
            depth += len(_KEY_PART.findall(mark))
            table_depth = depth if in_header else table_depth
            at_key = in_header = False
        elif mark == "\n" and not opened:
            depth, at_key, in_header = table_depth, True, False
        elif mark == "[" and at_key and not opened:
            depth, in_header = 0, True
        elif mark in ("[", "{"):
            opened.append((mark, depth))
            at_key = mark == "{"
        elif mark == "," and opened:
            bracket, depth = opened[-1]
            at_key = bracket == "{"
        elif mark in ("]", "}") and opened:
            _, depth = opened.pop()
            at_key = False
        yield token.start(), depth, len(opened)


def _explain(path: str | Path, text: str, error: str) -> str:
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", error)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1][:1000]  # the patterns below are slow on a very long one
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
