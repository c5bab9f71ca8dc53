"""Rows of an xlsx sheet as text cells, numbered as the spreadsheet numbers them."""

import datetime as dt
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..names import split_cell
from ..numbers import duration_cell, number_text
from .delimited import Row

MAX_UNPACKED_BYTES = 2_000_000_000

_LAST_YEAR_OF_A_CLOCK = 1904  # a clock that runs past midnight is stored as a date just after the epoch
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_NOT_CODE = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')

# What openpyxl lets through from a damaged file. XML parse errors are SyntaxErrors.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, SyntaxError, TypeError, ValueError, OSError)


def is_workbook(file: Path) -> bool:
    """Tell an xlsx file by its content, since exports are often misnamed."""
    with file.open("rb") as stream:
        start = stream.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise ValueError(f"{file} is an old .xls workbook or has a password; save it as plain .xlsx or CSV.")
    return start == b"PK\x03\x04"


@contextmanager
def _opened(file: Path) -> Iterator[Any]:
    import openpyxl

    with file.open("rb") as stream:
        try:
            unpacked = sum(part.file_size for part in zipfile.ZipFile(stream).infolist())
            if unpacked <= MAX_UNPACKED_BYTES:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
                    book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
                yield book
                return
        except _DAMAGE as error:
            raise ValueError(
                f"{file} is damaged or is not an xlsx workbook ({error}); save it again as .xlsx or CSV."
            ) from None
    raise ValueError(
        f"{file} unpacks to {unpacked / 1e6:,.0f} MB and the limit is {MAX_UNPACKED_BYTES / 1e6:,.0f} MB; "
        "save the columns you need as CSV."
    )


def sheet_openings(file: Path, count: int) -> dict[str, list[Row]]:
    """The first `count` rows that are not empty, for each sheet that has any."""
    openings: dict[str, list[Row]] = {}
    with _opened(file) as book:
        for sheet in book.worksheets:
            for row in _rows(sheet):
                openings.setdefault(sheet.title, []).append(row)
                if len(openings[sheet.title]) == count:
                    break
    return openings


def sheet_rows(file: Path, sheet: str) -> Iterator[Row]:
    """Yield every row of a sheet that is not empty."""
    with _opened(file) as book:
        yield from _rows(book[sheet])


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some loggers declare a wrong size
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        texts = [_cell_text(cell) for cell in cells]
        if any(texts):
            yield number, texts


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) in (int, float):
        factor, unit = _shown_as(cell.number_format)
        return number_text(value if factor == 1 else float(f"{value * factor:.15g}")) + unit
    if isinstance(value, dt.datetime) and value.year <= _LAST_YEAR_OF_A_CLOCK:
        value = dt.timedelta(days=_serial_number(value, cell.parent.parent.epoch))
    if isinstance(value, dt.timedelta):
        return duration_cell(value.total_seconds())
    return str(value)


def _serial_number(moment: dt.datetime, epoch: dt.datetime) -> float:
    from openpyxl.utils.datetime import to_excel

    return to_excel(moment, epoch)


@lru_cache(maxsize=256)
def _shown_as(number_format: str) -> tuple[float, str]:
    """The factor by which a format scales a number, and the unit that it adds. A quoted % is only a label."""
    positive = number_format.split(";")[0]
    code = _NOT_CODE.sub("", positive)
    if "%" in code:
        return 100, "%"
    label = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(positive)).strip()
    if not split_cell(f"1 {label}")[1]:
        return 1, ""
    thousands = len(code.rstrip()) - len(code.rstrip().rstrip(","))
    return 1000**-thousands, f" {label}"
