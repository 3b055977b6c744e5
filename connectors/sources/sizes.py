"""Stated limits on the size of files."""

MAX_PARQUET_ROWS = 1_000_000_000
LONGEST_CELL = 300

MAX_TEXT_BYTES = 64 << 30
"""A CSV file, after any decompression."""

MAX_ROW_BYTES = 4 << 20
MAX_COLUMNS = 25_000

MAX_LINE_COLUMNS = 16
"""Unused columns that are read to tell order lines apart, and as many again that name a version or unit."""

MAX_JUDGED_CELLS = 20_000_000
"""Cells that are held at once, to check totals against their parts or to see how dates are spaced."""

MAX_HEADER_ROW = 100
"""The column names stand within this many rows that are not empty."""

MAX_WORKBOOK_BYTES = 512 << 20
"""A workbook, packed or unpacked."""

MAX_UNPACK_RATIO = 200
"""Unpacked size over packed size, once the first passes SMALL_WORKBOOK_BYTES."""

SMALL_WORKBOOK_BYTES = 32 << 20

PARSER_BYTES = 200 << 20
"""Memory to parse a sheet: this, and PARSER_BYTES_PER_BYTE for each unpacked byte, up to MAX_PARSER_BYTES."""

PARSER_BYTES_PER_BYTE = 10
MAX_PARSER_BYTES = 1536 << 20

PARSER_SECONDS = 10
"""Processor time to parse a sheet: this, and a second for each unpacked megabyte."""
