"""Users' text, TOML and table files, read as editors, loggers and spreadsheets save them."""

from .records import read_records
from .text import read_text
from .toml import read_toml

__all__ = ["read_records", "read_text", "read_toml"]
