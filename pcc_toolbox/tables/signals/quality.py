"""Columns of quality flags: which signal each is about, and which rows it condemns."""

import re

import numpy as np

from ..formats.table import Table
from ..names import listed, name_key, name_words, split_name
from ..options import OptionName, SeriesOptions

_TRUE_IS_GOOD = {"valid", "validity", "good", "ok", "isvalid", "isgood", "gültig"}
_TRUE_IS_BAD = {"invalid", "bad", "questionable", "suspect", "isbad"}
_QUALITY = {"quality", "qual", "qlty", "qc", "q", "qualität", "qualitaet", "opcquality", "dataintegrity"}
_STATUS = {"status", "statuscode", "flag", "flags"}  # which may as well be the engine's
_FLAG_WORDS = _TRUE_IS_GOOD | _TRUE_IS_BAD | _QUALITY | _STATUS
_NEUTRAL = {"is", "data", "signal", "opc", "ua", "tag", "value", "row", "record", "sensor", "code", "detail", "of"}
_GOOD = re.compile(r"good.*|ok|valid|normal|gut|g|pass(ed)?")
_BAD = re.compile(
    r"bad.*|uncertain.*|invalid|not ?(ok|valid|good|connected)|nok|questionable|suspect|doubtful|stale|error|err"
    r"|fault.*|fail.*|.*failure|comm.*|.*timeout|no data|missing|schlecht|b|u"
)
_BOOLEANS = {"true": 1.0, "yes": 1.0, "y": 1.0, "wahr": 1.0, "false": 0.0, "no": 0.0, "n": 0.0, "falsch": 0.0}
_OPC_GOOD = 192  # OPC DA's two top bits; its UA has zero for good, and sets one of these otherwise:
_OPC_UA_NOT_GOOD = 0xC0000000
_CLEAR_MAJORITY = 0.6
_MOST_FLAGS = 6  # a column with more values is a measurement


def is_flag_name(name: str) -> bool:
    return bool(_FLAG_WORDS & set(name_words(name))) and not split_name(name)[1].strip("-")


def flag_columns(table: Table, options: SeriesOptions, option: OptionName) -> list[int]:
    """Those that the options name, or whose name and cells are those of flags."""
    if options.quality_column is not None:
        if options.quality_column.strip().lower() == "none":
            return []
        return [table.find(options.quality_column, f"correct {option('quality_column')}")]
    found = []
    for column, name in enumerate(table.names):
        sample = set(table.sample(column))
        measured = any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell) for cell in sample)
        unnamed = not name and sample and all(cell.casefold().startswith(("good", "bad")) for cell in sample)
        if unnamed or (is_flag_name(name) and not measured):
            found.append(column)
    if options.good_quality is not None and not found:
        raise ValueError(f"{table.label} has no column of quality flags; name it with {option('quality_column')}.")
    return found


def _subject(name: str) -> list[str]:
    """The words and numbers of a name, without those that only say that it is a flag."""
    words = [word for part in re.split(r"(\d+)", split_name(name)[0]) for word in name_words(part) or [part.strip()]]
    return [word for word in words if word.isalnum() and word not in _FLAG_WORDS | _NEUTRAL]


def flags_of(table: Table, column: int, flags: list[int], signals: list[int], options: SeriesOptions) -> list[int]:
    """The flag columns that are about one of the `signals`: by their name, their place, or being the only one."""
    if options.quality_column is not None:
        return flags
    own = _subject(table.names[column])
    general = [flag for flag in flags if all(map(str.isdigit, _subject(table.names[flag])))]
    keys = [name_key(table.names[flag]).rstrip("0123456789") for flag in general]
    found = []
    for flag in flags:
        if flag in general:
            repeated = keys.count(name_key(table.names[flag]).rstrip("0123456789")) > 1
            about = not repeated or column == max((each for each in signals if each < flag), default=None)
        else:
            subject = _subject(table.names[flag])
            exact = [each for each in signals if "".join(_subject(table.names[each])) == "".join(subject)]
            about = column in exact if exact else set(subject) <= set(own)
        if about:
            found.append(flag)
    return found


def _number(text: str) -> float:
    if re.fullmatch(r"0x[\da-f]+", text):
        return int(text, 16)
    found = re.fullmatch(r"(-?\d+)(?:[.,]0+)?", text)
    return int(found[1]) if found else _BOOLEANS.get(text, np.nan)


def condemned(
    where: str, name: str, cells: np.ndarray, options: SeriesOptions, option: OptionName
) -> tuple[np.ndarray, list[str]]:
    """Which rows are flagged as not good, and notes on how that was judged. An empty flag condemns nothing."""
    distinct, codes, counts = np.unique(cells, return_inverse=True, return_counts=True)
    texts = [text.casefold() for text in distinct.tolist()]
    written = np.array([bool(text) for text in texts])
    numbers = np.array(list(map(_number, texts)), dtype=float)
    words = set(name_words(name))
    only_status = not words & (_FLAG_WORDS - _STATUS) and options.quality_column is None
    notes: list[str] = []
    if options.good_quality is not None:
        good = [text.strip().casefold() for text in options.good_quality.split(",")]
        bad = ~np.isin(texts, good) & ~np.isin(numbers, list(map(_number, good)))
    elif np.isnan(numbers[written]).any() or not written.any():
        bad = np.array([bool(_BAD.fullmatch(text)) for text in texts])
        known_good = np.array([bool(_GOOD.fullmatch(text)) for text in texts]) | (numbers == _OPC_GOOD)
        if known_good.any() and not only_status:
            bad = ~known_good
    elif words & (_TRUE_IS_GOOD | _TRUE_IS_BAD) and _OPC_GOOD not in numbers:
        bad = (numbers != 0) == bool(words & _TRUE_IS_BAD)
    elif (by_opc := _by_opc(numbers)) is not None:
        bad = by_opc
    else:
        bad, notes = _by_majority(where, name, distinct[written], counts[written], only_status, option)
        bad = np.isin(distinct, distinct[written][bad])
    return (bad & written)[codes], notes


def _by_opc(numbers: np.ndarray) -> np.ndarray | None:
    codes = np.nan_to_num(numbers).astype(np.int64)
    if (np.abs(codes) >= 2**30).any() and _OPC_GOOD not in codes:
        return codes & _OPC_UA_NOT_GOOD != 0
    good = (codes & _OPC_GOOD == _OPC_GOOD) & (codes > 0) & (codes < 2**16)
    return ~good if _OPC_GOOD in codes or (good & (codes < 256)).any() else None


def _by_majority(
    where: str, name: str, flags: np.ndarray, counts: np.ndarray, only_status: bool, option: OptionName
) -> tuple[np.ndarray, list[str]]:
    """Systems differ on whether 0 or 1 is good."""
    none = np.zeros(len(flags), bool)
    if len(flags) == 1:
        return none, []
    if only_status or len(flags) > _MOST_FLAGS:
        return none, [f"Column {name!r} was not taken for quality flags; {option('quality_column')} sets this."]
    usual = counts.argmax()
    plainly_good = len(flags) == 2 and _number(flags[usual].casefold()) in (1, 100)
    if counts[usual] < _CLEAR_MAJORITY * counts.sum() and not plainly_good:
        raise ValueError(
            f"{where}, column {name!r}: any of the flags {listed(flags.tolist(), 5)} could mean good; "
            f"set {option('good_quality')}, or {option('quality_column')} to none."
        )
    note = (
        f"In {name!r}, the commonest flag, {flags[usual]}, was taken to mean good; {option('good_quality')} sets this."
    )
    return flags != flags[usual], [note]
