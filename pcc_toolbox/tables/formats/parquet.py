"""Rows of a Parquet file as text cells, numbered as if its names were row 1."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ..numbers import duration_cell, number_text
from .delimited import Row

_BATCH_ROWS = 20_000


class Schema(NamedTuple):
    """What a file says of itself."""

    names: list[str]
    units: list[str]
    rows: int


def is_parquet(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(4) == b"PAR1"


@contextmanager
def _opened(file: Path) -> Iterator[Any]:
    import pyarrow
    import pyarrow.parquet

    try:
        with file.open("rb") as stream:
            yield pyarrow.parquet.ParquetFile(stream)
    except (pyarrow.ArrowException, OSError) as error:
        raise ValueError(f"{file} is a damaged or cut-off Parquet file ({error}); copy or export it again.") from None


def parquet_schema(file: Path) -> Schema:
    """A column's unit may stand in its metadata."""
    with _opened(file) as parquet:
        fields = parquet.schema_arrow
        about = [field.metadata or {} for field in fields]
        units = [each.get(b"unit", each.get(b"units", b"")).decode(errors="replace") for each in about]
        names = ["" if name.startswith("__index_level_") else name.strip() for name in fields.names]
        return Schema(names, units, parquet.metadata.num_rows)


def parquet_rows(file: Path, columns: Sequence[int] | None = None, batch_rows: int = _BATCH_ROWS) -> Iterator[Row]:
    """Yield every row. Cells outside `columns` are left empty, and are not read."""
    with _opened(file) as parquet:
        names = parquet.schema_arrow.names
        wanted = set(range(len(names)) if columns is None else columns)
        chosen = None if len(set(names)) < len(names) else [names[k] for k in sorted(wanted)]
        number = 2
        for batch in parquet.iter_batches(batch_rows, columns=chosen):
            empty = [""] * batch.num_rows
            texts = [
                _texts(batch.column(names[k] if chosen else k)) if k in wanted else empty for k in range(len(names))
            ]
            yield from enumerate(map(list, zip(*texts, strict=True)), start=number)
            number += batch.num_rows


def _texts(column: Any) -> list[str]:
    import pyarrow

    if pyarrow.types.is_timestamp(column.type):
        return [text or "" for text in column.cast(pyarrow.string()).to_pylist()]
    if pyarrow.types.is_float32(column.type):  # by its shortest spelling, so that 70.1 stays 70.1
        column = column.cast(pyarrow.string()).cast(pyarrow.float64())
    return list(map(_text, column.to_pylist()))


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else number_text(value)
    if isinstance(value, dt.timedelta):
        return duration_cell(value.total_seconds())
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)
