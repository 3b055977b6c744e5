"""A table as a CSV file, with the marks that the reader's spreadsheet expects."""

from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from connectors.common.formulas import defused


def write_csv(schema: pa.Schema, pages: Iterable[pa.Table], path: Path, delimiter: str, decimal: str) -> int:
    """Returns the number of rows."""
    count = 0
    with path.open("wb") as file:
        pyarrow.csv.write_csv(schema.empty_table(), file, pyarrow.csv.WriteOptions(delimiter=delimiter))
        for page in map(defused, pages):
            if decimal == ".":
                pyarrow.csv.write_csv(
                    page, file, pyarrow.csv.WriteOptions(include_header=False, delimiter=delimiter)
                )
            elif page.num_rows:
                file.write(_with_decimal_commas(page, delimiter))
            count += page.num_rows
    return count


def _with_decimal_commas(page: pa.Table, delimiter: str) -> pa.Buffer:
    """Arrow has no other decimal mark, and would quote a number that it is given as text."""

    def quoted(texts: pa.ChunkedArray) -> pa.ChunkedArray:
        return pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")

    def spelled(cells: pa.ChunkedArray) -> pa.ChunkedArray:
        if pa.types.is_floating(cells.type):
            texts = pc.replace_substring(cells.cast(pa.string()), ".", ",")
            return quoted(texts) if delimiter == "," else texts
        return quoted(cells) if pa.types.is_string(cells.type) else cells.cast(pa.string())

    lines = pc.binary_join_element_wise(*map(spelled, page.columns), delimiter, null_handling="replace")
    ended = pc.binary_join_element_wise(lines, "\n", "").combine_chunks()
    return pc.binary_join(pa.ListArray.from_arrays([0, len(ended)], ended), "")[0].as_buffer()
