"""The limits of an import. docs/data.md lists them."""

FILE_BYTES = 2**30
LINES = 5_000_000
COLUMNS = 16_384
CELL_LENGTH = 2**18
"""Room for the largest info, however it is escaped."""
ROW_LENGTH = 2**23
HEADER_ROWS = 100
"""The header is among this many first rows."""
UNPACKED_BYTES = 256 * 2**20
SHEETS = 256
SHEET_ROWS = 2**20
MEMORY_BYTES = 2**30
CPU_SECONDS = 1800
PROBLEMS = 100
AT_ONCE = 2
"""Imports in one server process. Others wait their turn."""
IDLE_SECONDS = 60
"""An upload that sends nothing for this long gives up its turn."""
