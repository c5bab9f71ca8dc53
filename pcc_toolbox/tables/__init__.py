"""Users' text, TOML and table files, read as editors, loggers and spreadsheets save them."""

from pcc_toolbox.tables.records import read_records
from pcc_toolbox.tables.text import read_text
from pcc_toolbox.tables.toml import read_toml

__all__ = ["read_records", "read_text", "read_toml"]
