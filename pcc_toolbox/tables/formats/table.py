"""A table in a CSV, TSV, xlsx or Parquet file: its columns, and the cells of chosen columns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from statistics import mode

import numpy as np

from ..names import did_you_mean, listed, matching, name_key, split_name
from ..numbers import decimal_mark
from ..units import parse_unit
from .delimited import Row, find_separator, split_rows
from .heading import HeaderScore, find_heading, is_data, is_remark
from .parquet import is_parquet, parquet_rows, parquet_schema
from .text import check_file, read_text
from .workbook import is_workbook, sheet_openings, sheet_rows

MAX_ROWS = 10_000_000
OPENING_ROWS = 300


Source = Callable[[Sequence[int]], Iterator[Row]]
"""Gives every row, with at least these columns."""

_TEXT = np.dtypes.StringDType()
_CHUNK_ROWS = 20_000


@dataclass(frozen=True)
class Cells:
    """The cells of some columns, for every data row that is not empty."""

    rows: np.ndarray
    """Row numbers in the file."""
    columns: dict[int, np.ndarray]
    """Trimmed text, by the column's position."""
    overlong: np.ndarray
    """Rows with more cells than the header, whose values may sit in the wrong columns."""
    cut: np.ndarray
    """Rows that stop early, at or before a chosen column, whose last value may be incomplete."""

    def stepped(self, step: int) -> "Cells":
        """The same rows; last first for a step of -1."""
        columns = {position: texts[::step] for position, texts in self.columns.items()}
        return Cells(self.rows[::step], columns, self.overlong[::step], self.cut[::step])


@dataclass(frozen=True)
class Table:
    """An opened table. Only its opening rows are split into cells until `read` is called."""

    label: str
    """The file, and the sheet if it has several, for messages."""
    names: list[str]
    units: list[str]
    """From a row of units below the header; empty text where there is none."""
    descriptions: list[str]
    """From any other rows of words there."""
    header_row: int
    """0 if the table has no header."""
    opening: list[Row]
    """The first data rows."""
    separator: str | None
    """None unless it is text."""
    all_rows: Source
    unknown_zones: dict[int, str] = field(default_factory=dict)
    """The zones that a Parquet file names and nobody knows, by column. Those times are given in UTC."""

    def title(self, column: int) -> str:
        """A column's name with its unit, wherever the file gives that."""
        unit = self.units[column].strip("()[] ")
        name = self.names[column] or f"column {column + 1}"
        has_one = split_name(name)[1] and (parse_unit(split_name(name)[1]) or not parse_unit(unit))
        return f"{name} ({unit})" if unit and not has_one else name

    def sample(self, column: int) -> list[str]:
        """A column's cells in the opening rows, without the empty ones."""
        return [cells[column] for _, cells in self.opening if column < len(cells) and cells[column]]

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark that the opening rows show, if they show one."""
        return decimal_mark(cell for _, cells in self.opening for cell in cells)

    def matches(self, name: str) -> list[int]:
        """The columns with this name."""
        return matching(name, [(self.title(column), own) for column, own in enumerate(self.names)])

    def find(self, name: str, remedy: str) -> int:
        """The position of the one column with this name."""
        found = self.matches(name)
        if len(found) > 1:
            raise ValueError(
                f"{self.label}, row {self.header_row}: {name!r} fits columns "
                f"{' and '.join(str(i + 1) for i in found)} ({listed(map(self.title, found))}); "
                "give the full name, or rename one of them."
            )
        if not found:
            where = f"Row {self.header_row} has" if self.header_row else "It has no header, only"
            raise ValueError(
                f"{self.label} has no column {name!r}.{did_you_mean(name, self.names)} "
                f"{where} {listed(self.names)}; {remedy}."
            )
        return found[0]

    def read(self, columns: Sequence[int]) -> Cells:
        """Read these columns to the end of the file, skipping empty rows, comments and repeated headers."""
        rows = []
        overlong = []
        cut = []
        parts: dict[int, list[np.ndarray]] = {column: [] for column in columns}
        for numbers, kept, long_rows, cut_rows in self._chunks(columns):
            rows.append(np.array(numbers, dtype=np.int64))
            overlong += long_rows
            cut += cut_rows
            for column, arrays in parts.items():
                arrays.append(np.array([cells[column].strip() for cells in kept], dtype=_TEXT))
        row = np.concatenate(rows)
        texts = {column: np.concatenate(parts.pop(column)) for column in list(parts)}
        return Cells(row, texts, np.isin(row, overlong), np.isin(row, cut))

    def _chunks(self, columns: Sequence[int]) -> Iterator[tuple[list[int], list[list[str]], list[int], list[int]]]:
        needed = max(columns) + 1
        width = len(self.names)
        first = self.opening[0][0]
        named = max((i for i, name in enumerate(self.names) if name), default=0) + 1
        usual = mode(len(cells) for _, cells in self.opening) if self.separator else 0
        source = self.all_rows(columns)
        while True:
            numbers = []
            kept = []
            overlong = []
            cut = []
            number = 0
            for number, cells in islice(source, _CHUNK_ROWS):
                if number < first or (not cells[0][:1].isdigit() and self._is_filler(cells)):
                    continue
                if len(cells) > width and self.separator and "".join(cells[named:]).strip():
                    overlong.append(number)
                elif len(cells) <= needed:
                    if len(cells) < usual:
                        cut.append(number)
                    cells = cells + [""] * (needed - len(cells))
                numbers.append(number)
                kept.append(cells)
            if number == 0:
                return
            if number > MAX_ROWS:
                raise _too_many_rows(self.label)
            yield numbers, kept, overlong, cut

    def _is_filler(self, cells: list[str]) -> bool:
        first = cells[0].strip()
        if first == self.names[0] and [cell.strip() for cell in cells] == self.names:
            return True
        return is_remark(cells) or not (first or "".join(cells).strip())


def open_table(
    path: str | Path,
    score: HeaderScore,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    sheet_remedy: str = "keep only one of them",
) -> Table:
    """Open a file and find its header: the row that scores best, then the one closest above data."""
    file = check_file(path)
    if is_parquet(file):
        return _open_parquet(file)
    if not is_workbook(file):
        text = read_text(file, encoding=encoding)
        if text.count("\n") > MAX_ROWS:
            raise _too_many_rows(str(file))
        separator = find_separator(text)
        opening = list(islice((row for row in split_rows(text, separator) if "".join(row[1]).strip()), OPENING_ROWS))
        return _lay_out(str(file), opening, score, separator, lambda _: split_rows(text, separator))
    openings = sheet_openings(file, OPENING_ROWS)
    name = _choose_sheet(file, openings, score, sheet, sheet_remedy)
    label = f"{file} (sheet {name!r})" if len(openings) > 1 else str(file)
    return _lay_out(label, openings[name], score, None, lambda _: sheet_rows(file, name))


def _open_parquet(file: Path) -> Table:
    names, units, rows, unknown_zones = parquet_schema(file)
    if rows > MAX_ROWS:
        raise _too_many_rows(str(file))
    if not rows:
        raise ValueError(f"{file} has no data rows; export it again.")
    opening = [
        (n, [cell.strip() for cell in cells])
        for n, cells in islice(parquet_rows(file, None, OPENING_ROWS), OPENING_ROWS)
    ]
    return Table(
        str(file), names, units, [""] * len(names), 1, opening, None, partial(parquet_rows, file), unknown_zones
    )


def _too_many_rows(label: str) -> ValueError:
    return ValueError(f"{label} has more than {MAX_ROWS:,} rows, which is the limit; split it.")


def _choose_sheet(
    file: Path, openings: dict[str, list[Row]], score: HeaderScore, sheet: str | None, remedy: str
) -> str:
    if not openings:
        raise ValueError(f"{file} is empty; save or export it again.")
    if sheet is not None:
        found = [sheet] if sheet in openings else [n for n in openings if name_key(n) == name_key(sheet)]
        if not found:
            raise ValueError(f"{file} has no sheet {sheet!r} with data, only {listed(openings)}; {remedy}.")
        return found[0]
    merits = {
        name: (any(is_data(cells) for _, cells in rows), max(score(cells) for _, cells in rows))
        for name, rows in openings.items()
    }
    best = [name for name, merit in merits.items() if merit == max(merits.values())]
    if len(best) > 1:
        raise ValueError(f"{file} has several sheets that could hold the data: {listed(best)}; {remedy}.")
    return best[0]


def _lay_out(label: str, opening: list[Row], score: HeaderScore, separator: str | None, source: Source) -> Table:
    return Table(label, *find_heading(label, opening, score), separator, source)
