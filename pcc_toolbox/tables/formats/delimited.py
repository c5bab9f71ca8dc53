"""Rows of a CSV or TSV file, numbered by their line."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from ..names import is_value

Row = tuple[int, list[str]]

_SEPARATORS = ("\t", ";", "|", ",")
_SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_BLOCK_CHARACTERS = 1_000_000
_MAX_LINES_IN_CELL = 20


def find_separator(text: str) -> str:
    """The separator that a `sep=` line declares, or else the one that yields the most numbers and dates."""
    if declared := _SEPARATOR_LINE.match(text):
        return declared[1]
    opening = text[:200_000]

    def merit(separator: str) -> tuple[int, int]:
        rows = [cells for _, cells in islice(split_rows(opening, separator), 200) if len(cells) > 1]
        values = sum(is_value(cell.strip()) for cells in rows for cell in cells)
        return values, 0 if values else len(rows)

    return max(_SEPARATORS, key=merit)


def split_rows(text: str, separator: str) -> Iterator[Row]:
    """Yield each line's number and cells. A stray quote spoils its own row and no other."""
    start = 0
    offset = 0
    while start < len(text):
        stop = text.find("\n", start + _BLOCK_CHARACTERS)
        stop = len(text) if stop < 0 else stop
        lines = text[start:stop].split("\n")
        consumed = 0
        for index, line in enumerate(lines):
            if index < consumed:
                continue
            if '"' in line:
                cells, count = _quoted_row(lines, index, separator)
                consumed = index + count
            else:
                cells = line.split(separator)
            yield offset + index + 1, cells
        start = stop + 1
        offset = offset + len(lines)


def _quoted_row(lines: list[str], index: int, separator: str) -> tuple[list[str], int]:
    """The cells of the row that starts at `index`, and how many lines it takes."""
    line = lines[index]
    closed = line.count('"') % 2 == 0
    source = [line] if closed else [f"{more} " for more in lines[index : index + _MAX_LINES_IN_CELL]]
    try:
        if not closed:
            count = _lines_in_row(lines[index : index + _MAX_LINES_IN_CELL], separator)
            source = source[:count]
        return next(csv.reader(source, delimiter=separator, skipinitialspace=True)), len(source)
    except csv.Error:
        return line.split(separator), 1


def _lines_in_row(lines: list[str], separator: str) -> int:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    next(reader)
    return reader.line_num
