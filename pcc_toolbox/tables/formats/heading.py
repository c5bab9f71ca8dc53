"""Where a table's names, units and descriptions are, among the rows above its data."""

import re
from collections.abc import Callable
from itertools import zip_longest
from statistics import mode
from typing import NamedTuple

from ..names import is_value
from ..units import parse_unit
from .delimited import Row

HeaderScore = Callable[[list[str]], int]
"""How much a row looks like the header that the caller expects; 0 for not at all."""

_MOST_ROWS_BELOW = 4
_UNIT_LIKE = re.compile(
    r"[(\[].*[)\]]|[-–%]|°?\s?[CFK]|deg\s?[CFK]|[kM]?W|k?Pa|bar[ag]?|kn|rpm|kNm|m|ms|s|sec|min|h|UTC|units?"
    r"|pu|fraction|percent|[\w³]{1,4}/\w{1,4}|[ymdhs:/. -]{5,}",
    re.IGNORECASE,
)


class Heading(NamedTuple):
    """With an entry for each column, which may be empty."""

    names: list[str]
    units: list[str]
    descriptions: list[str]
    header_row: int
    opening: list[Row]


def is_data(cells: list[str]) -> bool:
    return sum(is_value(cell.strip()) for cell in cells) >= 2


def is_remark(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith(("# ", "```")) and not is_data(cells[1:])


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    units = sum(bool(_UNIT_LIKE.fullmatch(cell) or parse_unit(cell)) for cell in filled)
    return not any(map(is_value, filled)) and 2 * units >= len(filled)


def find_heading(label: str, opening: list[Row], score: HeaderScore) -> Heading:
    """Rows of words between the header and the data are units or descriptions. Units may also stand just above it."""
    rows = [(number, [cell.strip() for cell in cells]) for number, cells in opening]
    if not rows:
        raise ValueError(f"{label} is empty; save or export it again.")
    header = _find_header(rows, score)
    if header is None:
        body = [row for row in rows if row[0] >= next(n for n, cells in rows if is_data(cells))]
        names = [f"column {i + 1}" for i in range(mode(len(cells) for _, cells in body))]
        return Heading(names, [""] * len(names), [""] * len(names), 0, body)
    header_row, names = rows[header]
    body = [row for row in rows[header + 1 :] if not is_remark(row[1])]
    count = next((k for k, (_, cells) in enumerate(body[: _MOST_ROWS_BELOW + 1]) if any(map(is_value, cells))), 0)
    below = [cells for _, cells in body[: count or int(bool(body) and _is_units(body[0][1]))]]
    body = body[len(below) :]
    if not body:
        raise ValueError(f"{label} has no data rows below row {header_row}; export it again.")
    above = [
        cells for _, cells in rows[:header][-1:] if len(cells) == len(names) and all(map(_is_unit_cell, cells[1:]))
    ]
    units = max(
        filter(_is_units, [*below, *above]), key=lambda cells: sum(map(bool, map(parse_unit, cells))), default=[]
    )
    words = [cells for cells in below if cells is not units and cells != names]
    descriptions = [" ".join(filter(None, column)) for column in zip_longest(*words)]

    def fitted(cells: list[str]) -> list[str]:
        return (cells + [""] * len(names))[: len(names)]

    return Heading(names, fitted(units), fitted(descriptions), header_row, body)


def _is_unit_cell(cell: str) -> bool:
    return cell in ("", "-") or parse_unit(cell) is not None


def _find_header(rows: list[Row], score: HeaderScore) -> int | None:
    """The header's position in `rows`, or None if data comes without one."""
    data = [is_data(cells) for _, cells in rows]
    merits = {}
    distance = len(rows)  # rows from here to the next data, not counting a row of units
    for i in reversed(range(len(rows))):
        cells = rows[i][1]
        filled = sum(map(bool, cells))
        units = _is_units(cells) and i > 0 and not data[i - 1]
        if not data[i]:
            words_only = not any(map(is_value, cells))
            merit = score(cells)
            if merit or (words_only and not any(data[:i]) and (filled > 1 or not any(data))):
                merits[i] = (filled > 1, words_only, merit, not units, -distance, -i)
        if data[i]:
            distance = 0
        elif not units:
            distance += 1
    if merits:
        return max(merits, key=merits.__getitem__)
    return None if any(data) else 0
