"""Users' text, TOML and table files, read as editors, loggers and spreadsheets save them."""

from .formats.records import read_records
from .formats.text import read_text
from .formats.toml import read_toml

__all__ = ["read_records", "read_text", "read_toml"]
