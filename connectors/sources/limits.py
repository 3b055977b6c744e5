"""Stated limits on the size of files. Parquet and databases are streamed and have none."""

MAX_TEXT_BYTES = 64 << 30
"""A CSV file, after any decompression."""

MAX_ROW_BYTES = 4 << 20
MAX_COLUMNS = 25_000

MAX_HEADER_ROW = 100
"""The column names stand within this many rows that are not empty."""

MAX_WORKBOOK_BYTES = 512 << 20
"""A workbook, packed or unpacked, and the text of one sheet."""

MAX_UNPACK_RATIO = 100
"""Unpacked size over packed size, once the first passes SMALL_WORKBOOK_BYTES. Real sheets reach about 30."""

SMALL_WORKBOOK_BYTES = 32 << 20

MAX_SHEET_CELLS = 16_000_000
"""Rows times columns, from A1 to the last filled row and column."""

MAX_SPARSENESS = 50
"""That area over the cells that the file spells out, once it passes SMALL_SHEET_CELLS."""

SMALL_SHEET_CELLS = 1_000_000
