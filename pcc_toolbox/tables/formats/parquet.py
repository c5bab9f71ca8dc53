"""Rows of a Parquet file as text cells, numbered as if its names were row 1."""

import datetime as dt
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ..numbers import duration_cell, number_text
from ..times.zones import find_zone, offsets_at
from .delimited import Row

_BATCH_ROWS = 20_000
_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# Arrow raises a plain OSError for most of what it lacks, as it does for damage.
_LACKING = re.compile(r"not supported|unsupported|not (yet )?implemented", re.IGNORECASE)


class Schema(NamedTuple):
    """What a file says of itself."""

    names: list[str]
    units: list[str]
    rows: int
    unknown_zones: dict[int, str]
    """By the column's position. Their times are given in UTC."""


def is_parquet(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(4) in (b"PAR1", b"PARE")  # the second is encrypted


@contextmanager
def _opened(file: Path) -> Iterator[Any]:
    import pyarrow
    import pyarrow.parquet

    try:
        with file.open("rb") as stream:
            yield pyarrow.parquet.ParquetFile(stream)
    except MemoryError:
        raise OSError(f"There is too little memory to read {file}; close other programs, or split it.") from None
    except (pyarrow.ArrowException, OSError) as error:
        raise _explained(file, error) from None


def _explained(file: Path, error: Exception) -> Exception:
    if isinstance(error, OSError) and error.errno:  # the system's, such as no permission or a lost drive
        return OSError(error.errno, error.strerror, str(file))
    cause = " ".join(str(error).split()).rstrip(".")
    if re.search("(en|de)crypt", cause, re.IGNORECASE):
        return ValueError(f"{file} is an encrypted Parquet file; export it without encryption.")
    if isinstance(error, NotImplementedError) or _LACKING.search(cause):
        return ValueError(
            f"{file} uses a part of Parquet that pyarrow cannot read ({cause}); "
            "export it with plain columns and Snappy or no compression, or as CSV."
        )
    return ValueError(f"{file} is a damaged or cut-off Parquet file ({cause}); copy or export it again.")


def parquet_schema(file: Path) -> Schema:
    """A column's unit may stand in its metadata."""
    with _opened(file) as parquet:
        fields = parquet.schema_arrow
        about = [field.metadata or {} for field in fields]
        units = [each.get(b"unit", each.get(b"units", b"")).decode(errors="replace") for each in about]
        names = ["" if name.startswith("__index_level_") else name.strip() for name in fields.names]
        zones = [getattr(field.type, "tz", None) for field in fields]
        unknown_zones = {column: zone for column, zone in enumerate(zones) if zone and _known_zone(zone) is None}
        return Schema(names, units, parquet.metadata.num_rows, unknown_zones)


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
                _column_texts(file, name, batch.column(name if chosen else k)) if k in wanted else empty
                for k, name in enumerate(names)
            ]
            yield from enumerate(map(list, zip(*texts, strict=True)), start=number)
            number += batch.num_rows


def _column_texts(file: Path, name: str, column: Any) -> list[str]:
    try:
        return _texts(column)
    except (ValueError, OverflowError, NotImplementedError, KeyError):
        raise ValueError(
            f"{file}, column {name!r} holds values of type {column.type} that cannot be read; "
            "export it as numbers, times or text, or leave it out."
        ) from None


def _texts(column: Any) -> list[str]:
    import pyarrow

    if pyarrow.types.is_timestamp(column.type):
        return _stamp_texts(column)
    if pyarrow.types.is_float32(column.type):  # by its shortest spelling, so that 70.1 stays 70.1
        column = column.cast(pyarrow.string()).cast(pyarrow.float64())
    return list(map(_text, column.to_pylist()))


@cache
def _known_zone(name: str) -> dt.tzinfo | None:
    try:
        return find_zone(name)
    except ValueError:
        return None


def _stamp_texts(column: Any) -> list[str]:
    """Local times with their offsets. Arrow is not shown the zone, since on Windows it has no database of them."""
    import pyarrow

    unit, zone_name = column.type.unit, column.type.tz
    zone = _known_zone(zone_name) if zone_name not in (None, "UTC") else None
    ticks = column.cast(pyarrow.int64()).fill_null(0).to_numpy()
    if zone is None:
        endings = ["Z" if zone_name else ""] * len(ticks)
    else:
        offsets_s = offsets_at(ticks // _TICKS_PER_SECOND[unit], zone)
        ticks = ticks + offsets_s * _TICKS_PER_SECOND[unit]
        endings = list(map(_offset_text, offsets_s.tolist()))
    local = pyarrow.array(ticks, pyarrow.timestamp(unit), mask=column.is_null().to_numpy(zero_copy_only=False))
    texts = local.cast(pyarrow.string()).to_pylist()
    return [text + ending if text else "" for text, ending in zip(texts, endings, strict=True)]


@cache
def _offset_text(offset_s: int) -> str:
    hours, minutes = divmod(abs(offset_s) // 60, 60)
    return f"{'-' if offset_s < 0 else '+'}{hours:02}{minutes:02}"


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else number_text(value)
    if isinstance(value, dt.timedelta):
        return duration_cell(value.total_seconds())
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)
