"""Typed settings that refuse a wrong key, unit or value with a message an engineer can act on."""

import difflib
import inspect
import textwrap
import typing
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator
from pydantic.fields import FieldInfo

MOST_KEY_PARTS = 20


class Settings(BaseModel):
    """An immutable table of settings. Keys carry their units."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    other_keys: ClassVar[tuple[str, ...]] = ("version",)
    """Keys at the top of its file that something else reads."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        """Let `help()` show each setting."""
        text, example, rest = inspect.cleandoc(cls.__doc__ or "").partition("Example:")
        arguments = (f"{name}: {_meaning(field)}" for name, field in cls.model_fields.items())
        lines = [textwrap.fill(line, 116, initial_indent=" " * 4, subsequent_indent=" " * 8) for line in arguments]
        cls.__doc__ = "\n".join([text.rstrip(), "", "Args:", *lines, "", example + rest]).rstrip()

    @field_validator("*", mode="before")
    @classmethod
    def _no_switch_for_number(cls, value: Any, info: Any) -> Any:
        items = value if isinstance(value, list | tuple) else [value]
        numeric = _is_numeric(cls.model_fields[info.field_name].annotation)
        if numeric and any(isinstance(item, bool) for item in items):
            raise ValueError("expected a number, not true or false")
        return value

    @classmethod
    def checked(cls, data: Mapping[str, Any], origin: str = "") -> Self:
        """Build from nested tables, or raise one ValueError that lists every problem."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            problems = dict.fromkeys(_describe(cls, item) for item in error.errors())
            raise ValueError((f"{origin}: " if origin else "") + "\n".join(problems)) from None

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with `changes`, given as dotted keys or nested tables."""
        return self.checked(merged(self.model_dump(), changes))


def quantity(default: Any, low: float, high: float, description: str) -> Any:
    """Declare a number with its allowed range."""
    return Field(default=default, ge=low, le=high, description=description)


def check_range(pair: Sequence[float], low: float, high: float) -> None:
    """Refuse a [lowest, highest] pair that is out of order or outside `low` to `high`."""
    if not low <= pair[0] < pair[1] <= high:
        raise ValueError(f"expected [lowest, highest], rising, within {low:g} to {high:g}")


def _check_depth(key: object, depth: int) -> None:
    if depth + str(key).count(".") >= MOST_KEY_PARTS:
        raise ValueError(f"A key has more than {MOST_KEY_PARTS} dotted parts, at {str(key)[:40]!r}. No setting has.")


def merged(base: Mapping[str, Any], changes: Mapping[str, Any], depth: int = 0) -> dict[str, Any]:
    """Lay `changes`, whose keys may be dotted, over nested tables."""
    result = dict(base)
    for key, value in changes.items():
        _check_depth(key := str(key), depth)
        head, _, rest = key.partition(".")
        if key in result:  # such as a scenario with a dot in its name
            head = key
            rest = ""
        change = {rest: value} if rest else value
        if isinstance(change, Mapping):
            inner = result.get(head)
            change = merged(inner if isinstance(inner, Mapping) else {}, change, depth + 1)
        result[head] = change
    return result


def flattened(tables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of nested tables, with its dotted key."""
    for key, value in tables.items():
        _check_depth(f"{prefix}{key}", 0)
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def suggest(name: str, known: Iterable[str]) -> str:
    """Say which of the known names was probably meant, and list them."""
    names = list(known)
    close = difflib.get_close_matches(name.lower(), names, n=1)
    return (f"Did you mean {close[0]}? " if close else "") + f"Allowed: {', '.join(names)}."


def field_range(field: FieldInfo) -> tuple[float, ...]:
    """The lowest and highest value of a field; empty unless it has both."""
    ends = {key: getattr(rule, key) for rule in field.metadata for key in ("ge", "le") if hasattr(rule, key)}
    return (ends["ge"], ends["le"]) if len(ends) == 2 else ()


def allowed(field: FieldInfo) -> str:
    """Describe the range of a field, if it has one."""
    return " to ".join(f"{end:.10g}" for end in field_range(field))


def _meaning(field: FieldInfo) -> str:
    if isinstance(field.default, BaseModel) and not field.description:
        return str(field.default.__doc__).splitlines()[0]
    default = "" if field.is_required() else f"Default {field.default!r}"
    values = f"{default}; {allowed(field)}" if default and allowed(field) else default or allowed(field)
    return " ".join(f"{part.rstrip('.')}." for part in (field.description, values) if part)


def _is_numeric(annotation: Any) -> bool:
    return annotation in (int, float) or any(a in (int, float) for a in typing.get_args(annotation))


def _table_class(annotation: Any) -> type[BaseModel] | None:
    """The kind of table that a field holds, alone or in any lists and named tables."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_class, typing.get_args(annotation))), None)


def _locate(table: type[BaseModel], path: Sequence[Any]) -> tuple[type[BaseModel], FieldInfo | None]:
    field = None
    for part in path:
        if part in table.model_fields:
            field = table.model_fields[part]
            table = _table_class(field.annotation) or table
    return table, field


def _tables_with(table: type[BaseModel], key: str, prefix: str = "") -> Iterator[str]:
    for name, field in table.model_fields.items():
        if inner := _table_class(field.annotation):
            title = prefix + name + ".NAME" * (typing.get_origin(field.annotation) is dict)
            if key in inner.model_fields:
                yield title
            yield from _tables_with(inner, key, f"{title}.")


def _home_of(root: type[BaseModel], key: str) -> str:
    """Where a key that is unknown in one table is known. In TOML, a key belongs to the last table above it."""
    if key in root.model_fields and _table_class(root.model_fields[key].annotation):
        return f"in a table of its own, [{key}]"
    if key in root.model_fields or key in getattr(root, "other_keys", ()):
        return "at the top of the file, above the first table"
    tables = list(_tables_with(root, key))
    return f"under {' or '.join(f'[{table}]' for table in tables)}" if tables else ""


def _dotted(path: Sequence[Any]) -> str:
    """A key as users write it. One of a list of tables is told by its number, from 1."""
    parts = [f".{part}" if isinstance(part, str) else f"[{part + 1}]" for part in path]
    while parts and parts[-1].startswith("["):
        parts.pop()
    return "".join(parts).removeprefix(".")


def _describe(root: type[BaseModel], error: Any) -> str:
    path = error["loc"]
    value = error["input"]
    key = _dotted(path)
    if error["type"] == "extra_forbidden":
        table, _ = _locate(root, path[:-1])
        if home := _home_of(root, str(path[-1])):
            return f"{key} = {value!r} is in the wrong place: {path[-1]} belongs {home}."
        hint = suggest(str(path[-1]), table.model_fields)
        return f"unknown key {key} = {value!r} (a key's unit is part of its name). {hint}"
    reason = error["msg"].removeprefix("Value error, ")
    if error["type"] == "missing" and not isinstance(path[-1], int):
        return f"{key} is required."
    if isinstance(value, Mapping) and error["type"] == "value_error":
        return f"{key}: {reason}." if key else f"{reason}."
    if error["type"] in ("float_parsing", "int_parsing"):
        reason = "write a plain number, in the unit that the key names"
    elif error["type"] in ("tuple_type", "missing", "too_long"):
        reason = "expected a list such as [lowest, highest]"
    _, field = _locate(root, path)
    limits = f" Allowed: {allowed(field)}." if field and allowed(field) else ""
    return f"{key} = {value!r}: {reason[0].lower()}{reason[1:]}.{limits}"


def within(name: str, given: ArrayLike, low: float, high: float) -> np.ndarray:
    """An argument as a row of numbers. Refuses one that is empty or has a value outside `low` to `high`."""
    values = np.array(given, dtype=float).ravel()
    allowed = f"Allowed: {low:.10g} to {high:.10g}."
    if not len(values):
        raise ValueError(f"{name} is empty. {allowed}")
    wrong = values[~((values >= low) & (values <= high))]
    if len(wrong):
        raise ValueError(f"{name} = {wrong[0]:.10g} is out of range. {allowed}")
    return values
